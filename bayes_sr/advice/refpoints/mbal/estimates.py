"""Estimates of the minimum biologically acceptable level (1993 ICES methods report, 4.4)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.recruitment.curves import SURVEY_GRID, unit_traits
from bayes_sr.recruitment.ensemble import by_curve, equilibrium_ssb, median_recruitment

# In the report's order, (a) to (d).
ESTIMATES = {
    "half_max": "(a) SSB at half the maximum recruitment",
    "serebryakov": "(b) Serebryakov's level",
    "virgin_curve": "(c) 20% of virgin SSB, by the curve",
    "virgin_mean": "(d) 20% of virgin SSB, by mean recruitment",
}
VIRGIN_SHARE = 0.2
NARROW = 0.2  # a range of SSB, as a share of the virgin SSB, that makes the choice tentative


def maximum_recruitment(ensemble: xr.Dataset) -> Array:
    """The height of each draw's curve: infinite if it rises without bound."""
    height = np.empty(ensemble.sizes["draw"])
    for curve, rows, shape in by_curve(ensemble):
        height[rows] = unit_traits(curve, shape)[2]
    return ensemble["alpha"].values * height


def half_maximum_ssb(ensemble: xr.Dataset) -> Array:
    """The lowest SSB that gives half the maximum. NaN if a curve never rises through that."""
    recruits, half = median_recruitment(ensemble), maximum_recruitment(ensemble)[:, None] / 2
    grid = ensemble.attrs["ssb_scale"] * SURVEY_GRID
    first = (recruits(grid) >= half).argmax(axis=1)[:, None]
    low, high = grid[(first - 1).clip(0)], grid[first]
    for _ in range(40):
        middle = (low + high) / 2
        reached = recruits(middle) >= half
        low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    return np.where(first > 0, high, np.nan)[:, 0]


def curve_estimates(ensemble: xr.Dataset, unfished: float) -> dict[str, Array]:
    """Estimates (a) and (c) by draw. ``unfished`` is SSB per recruit with no fishing."""
    virgin = equilibrium_ssb(ensemble, np.array([unfished]))[:, 0]
    virgin[(virgin == 0) | np.isinf(virgin)] = np.nan
    return {"half_max": half_maximum_ssb(ensemble), "virgin_curve": VIRGIN_SHARE * virgin}


def data_estimates(ssb: Array, recruits: Array, unfished: float) -> dict[str, Array]:
    """Estimates (b) and (d), from pairs along the last axis."""
    good, survival = (np.quantile(v, 0.9, axis=-1) for v in (recruits, recruits / ssb))
    return {
        "serebryakov": good / survival,
        "virgin_mean": VIRGIN_SHARE * unfished * recruits.mean(axis=-1),
    }


@dataclass(frozen=True)
class Choice:
    """Where steps 7 to 11 lead. ``row`` is the chosen row of the estimates, if there is one."""

    outcome: str
    ssb: float
    row: int | None = None


def choose(estimates: pd.DataFrame, slope: float, ssb: Array, virgin: float) -> Choice:
    """Steps 7 to 11. ``slope`` is that of all the pairs. Rows of (a) are in order of preference."""
    if slope < 0:
        return Choice("at or below the lowest SSB", float(ssb.min()))
    if ssb.max() < VIRGIN_SHARE * virgin:
        return Choice("above the highest SSB", float(ssb.max()))
    passed = estimates[estimates["acceptable"]]
    if passed.empty:
        return Choice("no estimate passes", np.nan)
    preferred = passed.index[passed["estimate"] == "half_max"]
    row = int(preferred[0] if preferred.size else passed["recruitment_ratio"].idxmax())
    return Choice("estimate", float(estimates["value"][row]), row)
