"""Reference points read off a stochastic scan, by EqSim's definitions.

A point beyond the grid is infinite. One that no F attains is NaN.
"""

import math

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import PERCENTILES, Array

SPAN = 0.2
RANGE = 0.95  # of the largest yield
_FINE = 1001


def loess_matrix(x: Array, at: Array) -> Array:
    """The weights that give a local quadratic fit with tricube weights, as in R's loess."""
    offsets = x - at[:, None]
    reach = np.sort(abs(offsets), axis=1)[:, max(5, int(SPAN * x.size)) - 1, None]
    roots = np.sqrt((1 - np.minimum(abs(offsets) / reach, 1) ** 3) ** 3)
    design = (offsets / reach)[..., None] ** np.arange(3) * roots[..., None]
    return np.linalg.pinv(design)[:, 0] * roots


def first_crossing(grid: Array, values: Array, level: Array | float) -> Array:
    """The F at which each column first rises above its level, interpolated."""
    above = values > level
    index, columns = above.argmax(axis=0).clip(1), np.arange(values.shape[1])
    before, after = values[index - 1, columns], values[index, columns]
    share = (level - before) / np.where(after > before, after - before, np.inf)
    fbar = grid[index - 1] + share.clip(0, 1) * (grid[index] - grid[index - 1])
    return np.where(above[0], np.nan, np.where(above.any(axis=0), fbar, np.inf))


def _peak(grid: Array, values: Array) -> Array:
    """Where each column is highest: the top of a parabola through three evenly spaced points."""
    best, columns = values.argmax(axis=0), np.arange(values.shape[1])
    middle = best.clip(1, grid.size - 2)
    left, top, right = (values[middle + step, columns] for step in (-1, 0, 1))
    bend = 2 * top - left - right
    shift = (right - left) / np.where((best == middle) & (bend > 0), 2 * bend, np.inf)
    return grid[best] + shift * (grid[1] - grid[0])


def _range(grid: Array, values: Array, level: Array) -> tuple[Array, Array]:
    """The lowest and the highest F at which each column reaches its level."""
    lower = first_crossing(grid, values, level)
    upper = first_crossing(grid[::-1], values[::-1], level)
    return (
        np.where(values[0] >= level, grid[0], lower),
        np.where(values[-1] >= level, np.inf, upper),
    )


def yield_points(grid: Array, landings: Array) -> dict[str, Array]:
    """The peak of each column of smoothed landings, and the range of F that gives 95% of it."""
    fine = np.linspace(grid[0], grid[-1], _FINE)
    smooth = loess_matrix(grid, fine) @ landings
    msy, fmsy = smooth.max(axis=0), _peak(fine, smooth)
    lower, upper = _range(fine, smooth, RANGE * msy)
    rising, none = fmsy > grid[-2], ~(landings.max(axis=0) > 0)
    points = {
        "fmsy": np.where(rising, np.inf, fmsy),
        "fmsy_lower": np.where(rising, np.inf, lower),
        "fmsy_upper": upper,
        "msy": np.where(rising, np.inf, msy),
    }
    return {name: np.where(none, np.nan, values) for name, values in points.items()}


def range_about(grid: Array, landings: Array, fbar: float) -> dict[str, Array]:
    """For each column, the lowest and the highest F with 95% of the landings at this F."""
    fine = np.linspace(grid[0], grid[-1], _FINE)
    smooth = loess_matrix(grid, np.append(fine, fbar)) @ landings
    lower, upper = _range(fine, smooth[:-1], RANGE * smooth[-1])
    return {"lower": lower, "upper": upper}


def pooled(values: Array, level: float, batches: int = 1) -> Array:
    """A quantile over years and draws, by F and by batch of draws."""
    parts = np.array_split(values, batches, axis=2)
    return np.column_stack([quantile(p.reshape(len(p), -1), level) for p in parts])


def quantile(values: Array, level: float, axis: int = 1) -> Array:
    """As NumPy's, by sorting, which vector instructions make quicker than its partition."""
    ordered, place = np.sort(np.moveaxis(values, axis, -1)), level * (values.shape[axis] - 1)
    low, high = ordered[..., math.floor(place)], ordered[..., math.ceil(place)]
    return low + (high - low) * (place % 1)


def scan_table(paths: xr.Dataset, blim: float) -> pd.DataFrame:
    """Percentiles at each F. Means are left out: a few unbounded paths would decide them."""
    grid, risk = paths["fbar"].values, (paths["ssb"].values < blim).mean(axis=(1, 2))
    parts = []
    for name, values in paths.items():
        ordered = np.sort(values.values.reshape(grid.size, -1), axis=1)
        picks = {k: ordered[:, round(p * (ordered.shape[1] - 1))] for k, p in PERCENTILES.items()}
        columns = {"fbar": grid, "quantity": name} | {k: v.astype(float) for k, v in picks.items()}
        parts.append(pd.DataFrame(columns | {"p_below_blim": risk}))
    return pd.concat(parts, ignore_index=True)
