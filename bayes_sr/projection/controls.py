"""Ways of choosing a year's F."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.settings import ProjectionSettings
from bayes_sr.projection.engine import Year

_STEPS = 100
_TOLERANCE = 1e-11


def triggered(year: Year, fbar: Array | float, btrigger: Array | float) -> Array:
    """ICES's advice rule: F falls in proportion to SSB below the trigger. A trigger of 0 is none.

    The SSB is this year's. Where fishing comes before spawning, it is what the target would leave.
    """
    return fbar * np.minimum(1, year.ssb(fbar) / np.maximum(btrigger, 1e-300))


def solve(
    excess: Callable[[Array | float], Array],
    cap: Array | float,
    floor: Array | float = 0.0,
    tolerance: float = _TOLERANCE,
) -> Array:
    """For every path at once, the F from ``floor`` to ``cap`` at which ``excess`` rises through 0.

    A target out of reach gives exactly one of those ends. The engine works on whole arrays of
    paths, which SciPy's root finders would take apart, so this is the Illinois method.
    """
    below, above = excess(floor), excess(cap)
    low, high = np.full(below.shape, floor, dtype=float), np.full(below.shape, cap, dtype=float)
    fbar: Array = np.where(below >= 0, low, high)
    open_ = (below < 0) & (above > 0)
    scale = -below
    side: Array = np.zeros(below.shape)
    for _ in range(_STEPS):
        if not open_.any():
            break
        slope = np.where(open_, above - below, 1.0)
        fbar = np.where(open_, low - below * (high - low) / slope, fbar)
        gap = excess(fbar)
        over = gap > 0
        below = np.where(over, np.where(side > 0, below / 2, below), gap)
        above = np.where(over, gap, np.where(side < 0, above / 2, above))
        low, high, side = np.where(over, low, fbar), np.where(over, fbar, high), 2.0 * over - 1
        open_ &= (abs(gap) > tolerance * scale) & (high - low > tolerance * abs(high))
    return fbar


def for_catch(year: Year, catch: Array | float, cap: float) -> Array:
    """The Fbar that takes this catch, or ``cap`` where the stock cannot give it."""
    if year.spawned and year.schedules.fishery.selectivity[..., 0].any():
        if year.schedules.biology.f_before_spawning.any():  # then F changes the recruits
            return solve(lambda fbar: year.fish(fbar).catch - catch, cap)
        year = replace(year, numbers=year.fish(0.0).numbers)
    return year.fbar_for_catch(catch, cap)


def in_intermediate_year(year: Year, settings: ProjectionSettings) -> Array | float:
    kind, value = settings.intermediate or ("f", 0.0)
    return for_catch(year, value, settings.f_cap) if kind == "catch" else value
