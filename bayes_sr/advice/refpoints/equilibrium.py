"""Per-recruit and deterministic equilibrium reference points, draw by draw.

Yield is landings. A point that lies beyond ``F_LIMIT`` is infinite, and one that does not exist
is NaN.
"""

from collections.abc import Callable, Iterable

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.projection.per_recruit import PerRecruit
from bayes_sr.recruitment.curves import SURVEY_GRID
from bayes_sr.recruitment.ensemble import equilibrium_ssb, median_recruitment

F_LIMIT = 5.0
_COARSE = F_LIMIT * np.linspace(0, 1, 61) ** 2
_STEP = 1e-6

OfF = Callable[[Array], Array]  # from F to a value, both by draw and a second axis


def falls_to(function: OfF, level: Array) -> Array:
    """The lowest F at which a function falls to each draw's level; 0 if it starts below it."""
    below = function(_COARSE[None]) <= level[:, None]
    index = below.argmax(axis=1)
    low, high = _COARSE[(index - 1).clip(0)], _COARSE[index]
    for _ in range(32):
        middle = (low + high) / 2
        under = function(middle[:, None])[:, 0] <= level
        low, high = np.where(under, low, middle), np.where(under, middle, high)
    return np.where(below.any(axis=1), high, np.inf)


def peak(function: OfF) -> Array:
    """The F of each draw's highest value, by closing in on the best point of a grid."""
    grid = _COARSE[None]
    for _ in range(11):
        values = function(grid)
        grid, best = np.broadcast_to(grid, values.shape), values.argmax(axis=1)[:, None]
        ends = np.take_along_axis(grid, (best + np.array([-1, 1])).clip(0, grid.shape[1] - 1), 1)
        grid = np.linspace(ends[:, 0], ends[:, 1], 9, axis=1)
    return np.where(grid[:, -1] >= F_LIMIT, np.inf, grid[:, 4])


def per_recruit_points(life: PerRecruit, spr_percents: Iterable[float]) -> dict[str, Array]:
    """Fmax, F0.1, and the F that leaves each percentage of unfished SSB per recruit."""

    def slope(f: Array) -> Array:
        return (life.at(f + _STEP).landings - life.at(f).landings) / _STEP

    unfished = life.at(0.0).ssb[:, 0]
    points = {
        "fmax": peak(lambda f: life.at(f).landings),
        "f0.1": falls_to(slope, 0.1 * slope(np.zeros((1, 1)))[:, 0]),
    }
    for percent in spr_percents:
        points[f"fspr{percent:g}"] = falls_to(lambda f: life.at(f).ssb, unfished * percent / 100)
    return points


def replacement_points(life: PerRecruit, survival: Array) -> dict[str, Array]:
    """The F that the 10th, 50th and 90th percentiles of R/S just replace.

    ``survival`` holds R/S by draw and year class.
    """
    levels = np.quantile(survival, [0.1, 0.5, 0.9], axis=1)
    return {
        name: falls_to(lambda f: life.at(f).ssb, 1 / level)
        for name, level in zip(("flow", "fmed", "fhigh"), levels, strict=True)
    }


def equilibrium(life: PerRecruit, ensemble: xr.Dataset, fbar: Array) -> tuple[Array, Array]:
    """SSB and landings at each F, with recruits on the curve."""
    steady = life.at(fbar)
    ssb = equilibrium_ssb(ensemble, steady.ssb)
    per_ssb = steady.landings / steady.ssb.clip(1e-300)
    return ssb, np.where(np.isinf(ssb), np.inf, np.nan_to_num(ssb, posinf=0) * per_ssb)


def equilibrium_points(life: PerRecruit, ensemble: xr.Dataset) -> dict[str, Array]:
    """B0, the deterministic maximum of yield, and the F at which the stock collapses."""
    grid = ensemble.attrs["ssb_scale"] * SURVEY_GRID / 100
    best_survival = (median_recruitment(ensemble)(grid) / grid).max(axis=1)
    fcrash = falls_to(lambda f: life.at(f).ssb, 1 / best_survival)
    b0 = equilibrium(life, ensemble, np.zeros((1, 1)))[0][:, 0]
    fmsy = peak(lambda f: equilibrium(life, ensemble, f)[1])
    bmsy, msy = (v[:, 0] for v in equilibrium(life, ensemble, fmsy.clip(0, F_LIMIT)[:, None]))
    # With no density dependence there is no equilibrium, and with B0 = 0 there is no yield.
    exists = np.isfinite(b0) & (b0 > 0)
    reached = exists & np.isfinite(fmsy)
    return {
        "fcrash": fcrash,
        "fcrash_half": fcrash / 2,
        "fmsy_deterministic": np.where(exists, fmsy, np.nan),
        "bmsy_deterministic": np.where(reached, bmsy, np.nan),
        "msy_deterministic": np.where(reached, msy, np.nan),
        "b0": np.where(np.isfinite(b0), b0, np.nan),
    }
