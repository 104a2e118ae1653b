"""The compiled arithmetic of one year.

``numbers`` are by draw, age and scenario, and ``effort`` by draw, fleet and scenario: times a
fleet's selectivity, it is that fleet's F at age. Scenarios come last, so that vector instructions
take several at once. ``biology`` and ``fishery`` are their ``for_engine`` arrays.
"""

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.cache import kernel, vector_kernel

Rates = tuple[Array, ...]

_NEWTON_STEPS = 60
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10  # ln 2, to twice the precision
_SHIFT = 1.5 * 2.0**52  # adding this rounds to a whole number, which is left in the lowest bits


@vector_kernel
def surviving(z: float) -> float:
    """exp(-z), to about one unit in the last place. A call of the C library's would stop vectors.

    It is 2^k exp(r) for a whole k and a small r, whose series is summed.
    """
    x = -min(z, 700.0)
    shifted = x * 1.4426950408889634 + _SHIFT
    k = shifted - _SHIFT
    r = x - k * _LN2_HIGH - k * _LN2_LOW
    tail = 1 / 3628800 + r * (1 / 39916800 + r * (1 / 479001600 + r * (1 / 6227020800)))
    tail = 1 / 720 + r * (1 / 5040 + r * (1 / 40320 + r * (1 / 362880 + r * tail)))
    series = 1 + r * (1 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r * tail)))))
    exponent = np.float64(shifted).view(np.int64) << 52
    return np.int64(np.float64(series).view(np.int64) + exponent).view(np.float64)


@kernel
def _row(values: Array, draw: int) -> int:
    """Rates have a row for each draw, or one for all."""
    return min(draw, len(values) - 1)


@vector_kernel
def spawning_biomass(
    numbers: Array, effort: Array, biology: Rates, fishery: Rates, youngest: int
) -> Array:
    _, weight, f_before = biology
    selectivity = fishery[0]
    draws, ages, scenarios = numbers.shape
    ssb, f = np.zeros((draws, scenarios)), np.empty(scenarios)
    for d in range(draws):
        for a in range(youngest, ages):
            each, before = weight[_row(weight, d), a], f_before[_row(f_before, d), a]
            if before == 0:
                for s in range(scenarios):
                    ssb[d, s] += numbers[d, a, s] * each
                continue
            f[:] = 0
            for k in range(effort.shape[1]):
                selected = selectivity[_row(selectivity, d), k, a]
                for s in range(scenarios):
                    f[s] += effort[d, k, s] * selected
            for s in range(scenarios):
                ssb[d, s] += numbers[d, a, s] * each * surviving(f[s] * before)
    return ssb


@vector_kernel
def _total_mortality(z: Array, m: Array, selectivity: Array, effort: Array) -> None:
    """Fill one draw's Z, by age and scenario."""
    ages, scenarios = z.shape
    for a in range(ages):
        natural, selected = m[a], selectivity[0, a]
        for s in range(scenarios):
            z[a, s] = natural + effort[0, s] * selected
        for k in range(1, len(effort)):
            selected = selectivity[k, a]
            for s in range(scenarios):
                z[a, s] += effort[k, s] * selected


@vector_kernel
def _grow_older(survivors: Array, left: Array, plus_group: bool) -> None:
    """Fill one draw's survivors with the fish that are ``left``, each at its next age."""
    ages, scenarios = left.shape
    for s in range(scenarios):
        survivors[0, s] = 0
    for a in range(1, ages):
        for s in range(scenarios):
            survivors[a, s] = left[a - 1, s]
    for s in range(scenarios if plus_group else 0):
        survivors[ages - 1, s] += left[ages - 1, s]


@vector_kernel
def catch_and_survivors(
    numbers: Array, effort: Array, biology: Rates, fishery: Rates, plus_group: bool
) -> tuple[Array, Array, Array]:
    """Each fleet's catch by Baranov's equation, its landings, and survivors at their next age."""
    m = biology[0]
    selectivity, catch_weight, landed_weight = fishery
    (draws, ages, scenarios), fleets = numbers.shape, effort.shape[1]
    catch, landings = np.zeros_like(effort), np.zeros_like(effort)
    survivors = np.empty_like(numbers)
    shape = ages, scenarios
    z, left, dead_per_z = np.empty(shape), np.empty(shape), np.empty(shape)
    # One draw's ages and scenarios, end to end, make a long vector even if the scenarios are few.
    alive = numbers.reshape(draws, -1)
    z_flat, left_flat, dead_flat = z.reshape(-1), left.reshape(-1), dead_per_z.reshape(-1)
    for d in range(draws):
        selected = selectivity[_row(selectivity, d)]
        _total_mortality(z, m[_row(m, d)], selected, effort[d])
        for i in range(z.size):
            left_flat[i] = alive[d, i] * surviving(z_flat[i])
            dead_flat[i] = (alive[d, i] - left_flat[i]) / max(z_flat[i], 1e-300)
        _grow_older(survivors[d], left, plus_group)
        for k in range(fleets):
            for a in range(ages):
                caught = selected[k, a] * catch_weight[_row(catch_weight, d), k, a]
                landed = selected[k, a] * landed_weight[_row(landed_weight, d), k, a]
                for s in range(scenarios):
                    taken = dead_per_z[a, s] * effort[d, k, s]
                    catch[d, k, s] += taken * caught
                    landings[d, k, s] += taken * landed
    return catch, landings, survivors


@vector_kernel
def effort_for_catch(
    numbers: Array,
    first_guess: Array,
    rates: Rates,
    targets: Array,
    relative: bool,
    caps: Array,
    last_step: float,
) -> Array:
    """The effort of all fleets together that takes each target catch, by Newton's method.

    ``rates`` are M, the selectivity of all fleets, and that times their catch weight. ``relative``
    targets are multiples of the catch at the first guess. After a relative step below
    ``last_step``, the error is about its square.
    """
    m, selectivity, weight = rates
    draws, ages, scenarios = numbers.shape
    effort, target = first_guess.copy(), targets.copy()
    catch, slope, settled = np.empty(scenarios), np.empty(scenarios), np.empty(scenarios, np.bool_)
    for d in range(draws):
        settled[:] = False
        for step in range(_NEWTON_STEPS):
            catch[:], slope[:] = 0, 0
            for a in range(ages):
                natural, selected = m[_row(m, d), a], selectivity[_row(selectivity, d), a]
                each = weight[_row(weight, d), a]
                for s in range(scenarios):
                    f = effort[d, s] * selected
                    z = max(f + natural, 1e-9)
                    biomass, left, per_z = numbers[d, a, s] * each, surviving(z), 1 / z
                    dead = (1 - left) * per_z
                    catch[s] += biomass * effort[d, s] * dead
                    slope[s] += biomass * (dead + f * (left - dead) * per_z)
            if step == 0 and relative:
                for s in range(scenarios):
                    target[d, s] *= catch[s]
            for s in range(scenarios):  # a scenario that has settled is not moved by the others
                last = effort[d, s]
                change = 0.0 if settled[s] else (target[d, s] - catch[s]) / max(slope[s], 1e-300)
                effort[d, s] = min(max(last + change, 0), caps[d, s])
                settled[s] = abs(effort[d, s] - last) <= last_step * last
            if settled.all():
                break
    return effort
