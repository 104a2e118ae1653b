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

_NEWTON_STEPS, _NEWTON_STEP = 20, 0.01  # after so small a step, the error is its square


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
def fbar_for_catch_ratio(
    numbers: Array,
    fbar: Array,
    m: Array,
    selectivity: Array,
    weight: Array,
    ratios: Array,
    cap: float,
) -> Array:
    """The Fbar that takes each draw's multiple of the catch at ``fbar``, by Newton's method.

    ``selectivity`` is that of all fleets together, and ``weight`` is it times their catch weight.
    """
    draws, scenarios, ages = numbers.shape
    solved = fbar.copy()
    for d in range(draws):
        d_m, d_select, d_weight = _row(m, d), _row(selectivity, d), _row(weight, d)
        for s in range(scenarios):
            target, trial = 0.0, fbar[d, s]
            for step in range(_NEWTON_STEPS):
                catch, slope = 0.0, 0.0
                for a in range(ages):
                    f = trial * selectivity[d_select, a]
                    z = max(f + m[d_m, a], 1e-9)
                    biomass, left = numbers[d, s, a] * weight[d_weight, a], math.exp(-z)
                    dead = (1 - left) / z
                    catch += biomass * trial * dead
                    slope += biomass * (dead + f * (left - dead) / z)
                if step == 0:
                    target = catch * ratios[d]
                last, trial = trial, min(max(trial + (target - catch) / max(slope, 1e-300), 0), cap)
                if abs(trial - last) <= _NEWTON_STEP * last:
                    break
            solved[d, s] = trial
    return solved
