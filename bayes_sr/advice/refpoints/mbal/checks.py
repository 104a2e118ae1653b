"""The checks of an MBAL estimate: slopes on either side, and how recruitment differs across it."""

import math

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import Array, share_se
from bayes_sr.recruitment.ensemble import median_recruitment
from bayes_sr.recruitment.future import residual_paths

MIN_POINTS = 5  # the report discards a slope from fewer
SENSIBLE, TOO_FEW = "sensible", "too few points"
_TILTS = np.linspace(-12, 12, 97)


def linear_slope(ssb: Array, recruits: Array) -> tuple[float, float]:
    """The slope of R = a + b SSB with lognormal errors, and its standard error.

    The line is searched by the log ratio of its heights at the two ends, which keeps it positive.
    """
    from scipy.optimize import minimize_scalar  # slow to import

    if ssb.size < MIN_POINTS or np.ptp(ssb) == 0:
        return math.nan, math.nan
    along, logs = (ssb - ssb.min()) / np.ptp(ssb), np.log(recruits)

    def variance(tilt: Array | float) -> Array:
        return (logs - np.log1p(np.multiply.outer(np.expm1(tilt), along))).var(axis=-1)

    near, step = _TILTS[variance(_TILTS).argmin()], _TILTS[1] - _TILTS[0]
    best = minimize_scalar(variance, bounds=(near - step, near + step), options={"xatol": 1e-10})
    rise = math.expm1(best.x)
    start = np.exp(np.mean(logs - np.log1p(rise * along)))
    gradient = np.column_stack([np.ones(ssb.size), along]) / (1 + rise * along)[:, None]
    spread = np.linalg.norm(np.linalg.pinv(gradient)[1])
    error = spread * math.sqrt(best.fun * ssb.size / (ssb.size - 2))
    return float(start * rise / np.ptp(ssb)), float(start * error / np.ptp(ssb))


def slope_verdict(below: float, above: float) -> str:
    """The report's decision diagram."""
    if math.isnan(below) or math.isnan(above):
        return TOO_FEW
    if below > 0:
        return SENSIBLE if above < below else "risky"
    return "pathological" if above > 0 else "over-conservative"


def split_table(ssb: Array, recruits: Array) -> pd.DataFrame:
    """The checks for every way to divide the pairs: a row for each SSB, then one above them all.

    A row holds for any level up to its ``ssb`` and above that of the row before.
    """
    rows = []
    for level in (*np.unique(ssb), np.inf):
        low = ssb < level
        (below, below_se), (above, above_se) = (
            linear_slope(ssb[side], recruits[side]) for side in (low, ~low)
        )
        divided = low.any() and not low.all()
        rows.append(
            {
                "ssb": level,
                "n_below": int(low.sum()),
                "n_above": int((~low).sum()),
                "recruitment_ratio": recruits[~low].mean() / recruits[low].mean()
                if divided
                else math.nan,
                "slope_below": below,
                "slope_below_se": below_se,
                "slope_above": above,
                "slope_above_se": above_se,
                "slope_verdict": slope_verdict(below, above),
            }
        )
    return pd.DataFrame(rows)


def checks_at(splits: pd.DataFrame, levels: Array) -> pd.DataFrame:
    """The rows of :func:`split_table` that hold at these finite levels of SSB."""
    return splits.iloc[np.searchsorted(splits["ssb"], levels)].drop(columns="ssb")


def quartiles(recruits: Array) -> Array:
    """Recruitment is poor below the first of these, and good above the second."""
    return np.quantile(recruits, [0.25, 0.75])


def window_size(pairs: int) -> int:
    return max(MIN_POINTS, pairs // 3)


def observed_chances(ssb: Array, recruits: Array) -> pd.DataFrame:
    """Shares of good and poor year classes in a window that moves along the pairs, by SSB."""
    order, size = np.argsort(ssb, kind="stable"), window_size(ssb.size)
    windows = np.lib.stride_tricks.sliding_window_view(order, size)
    poor, good = quartiles(recruits)
    table = {"ssb": np.median(ssb[windows], axis=1)}
    for name, happened in (("p_good", recruits > good), ("p_poor", recruits < poor)):
        share = happened[windows].mean(axis=1)
        table |= {name: share, f"{name}_se": share_se(share, size)}
    return pd.DataFrame(table)


def modelled_chances(
    ensemble: xr.Dataset, ssb: Array, recruits: Array, rng: np.random.Generator
) -> pd.DataFrame:
    """The same probabilities from an ensemble, with their Monte Carlo errors.

    They are over as many years as the data have, after as many again to forget the present state.
    """
    grid, (poor, good) = np.linspace(ssb.min(), ssb.max(), 41), quartiles(recruits)
    scatter = np.exp(residual_paths(ensemble, 2 * ssb.size, rng)[:, ssb.size :])
    rows = []
    for level, median in zip(grid, median_recruitment(ensemble)(grid).T, strict=True):
        drawn, row = median[:, None] * scatter, {"ssb": level}
        for name, happened in (("p_good", drawn > good), ("p_poor", drawn < poor)):
            shares = happened.mean(axis=1)
            row |= {name: shares.mean(), f"{name}_se": shares.std() / math.sqrt(shares.size)}
        rows.append(row)
    return pd.DataFrame(rows)
