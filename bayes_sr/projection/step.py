"""The compiled arithmetic of one year.

``numbers`` are by draw, scenario and age. ``effort`` is by draw, scenario and fleet: times a
fleet's selectivity, it is that fleet's F at age. ``biology`` and ``fishery`` are their
``for_engine`` arrays. ``fleets`` is the tuple of the fleets' indices: its length is known when
compiling, so the loop over one fleet costs nothing.
"""

import math

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.cache import kernel

Rates = tuple[Array, ...]
Fleets = tuple[int, ...]

_NEWTON_STEPS = 60


@kernel
def _row(values: Array, draw: int) -> int:
    """Rates have a row for each draw, or one for all."""
    return min(draw, len(values) - 1)


@kernel
def spawning_biomass(
    numbers: Array, effort: Array, biology: Rates, fishery: Rates, fleets: Fleets, youngest: int
) -> Array:
    _, weight, f_before = biology
    selectivity = fishery[0]
    draws, scenarios, ages = numbers.shape
    ssb = np.empty((draws, scenarios))
    for d in range(draws):
        d_weight, d_before, d_select = _row(weight, d), _row(f_before, d), _row(selectivity, d)
        for s in range(scenarios):
            total = 0.0
            for a in range(youngest, ages):
                biomass = numbers[d, s, a] * weight[d_weight, a]
                if f_before[d_before, a] > 0:
                    f = 0.0
                    for k in range(len(fleets)):
                        f += effort[d, s, k] * selectivity[d_select, k, a]
                    biomass *= math.exp(-f * f_before[d_before, a])
                total += biomass
            ssb[d, s] = total
    return ssb


@kernel
def catch_and_survivors(
    numbers: Array, effort: Array, biology: Rates, fishery: Rates, fleets: Fleets, plus_group: bool
) -> tuple[Array, Array, Array]:
    """Each fleet's catch by Baranov's equation, its landings, and survivors at their next age."""
    m = biology[0]
    selectivity, catch_weight, landed_weight = fishery
    draws, scenarios, ages = numbers.shape
    catch, landings = np.empty_like(effort), np.empty_like(effort)
    survivors, dead_per_z = np.empty_like(numbers), np.empty(ages)
    for d in range(draws):
        d_m, d_select = _row(m, d), _row(selectivity, d)
        d_catch, d_landed = _row(catch_weight, d), _row(landed_weight, d)
        for s in range(scenarios):
            alive = 0.0
            for a in range(ages):
                z = m[d_m, a]
                for k in range(len(fleets)):
                    z += effort[d, s, k] * selectivity[d_select, k, a]
                survivors[d, s, a] = alive
                alive = numbers[d, s, a] * math.exp(-z)
                dead_per_z[a] = (numbers[d, s, a] - alive) / max(z, 1e-300)
            if plus_group:
                survivors[d, s, ages - 1] += alive
            for k in range(len(fleets)):
                caught, landed = 0.0, 0.0
                for a in range(ages):
                    taken = dead_per_z[a] * effort[d, s, k] * selectivity[d_select, k, a]
                    caught += taken * catch_weight[d_catch, k, a]
                    landed += taken * landed_weight[d_landed, k, a]
                catch[d, s, k], landings[d, s, k] = caught, landed
    return catch, landings, survivors


@kernel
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
    draws, scenarios, ages = numbers.shape
    solved = first_guess.copy()
    for d in range(draws):
        d_m, d_select, d_weight = _row(m, d), _row(selectivity, d), _row(weight, d)
        for s in range(scenarios):
            target, trial = targets[d, s], first_guess[d, s]
            for step in range(_NEWTON_STEPS):
                catch, slope = 0.0, 0.0
                for a in range(ages):
                    f = trial * selectivity[d_select, a]
                    z = max(f + m[d_m, a], 1e-9)
                    biomass, left = numbers[d, s, a] * weight[d_weight, a], math.exp(-z)
                    dead = (1 - left) / z
                    catch += biomass * trial * dead
                    slope += biomass * (dead + f * (left - dead) / z)
                if step == 0 and relative:
                    target *= catch
                change = (target - catch) / max(slope, 1e-300)
                last, trial = trial, min(max(trial + change, 0), caps[d, s])
                if abs(trial - last) <= last_step * last:
                    break
            solved[d, s] = trial
    return solved
