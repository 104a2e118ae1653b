"""The largest F that keeps a risk within a level, as in Needle's Table 4.

A profile of risk brackets each answer, and more projections then solve for it.
"""

import math
from collections.abc import Callable, Iterable, Mapping

import numpy as np
import pandas as pd

from bayes_sr.core.arrays import Array
from bayes_sr.projection.controls import solve
from bayes_sr.risk.measures import ALL_YEARS, MEASURES

SsbAt = Callable[[Array], Array]  # from levels of fishing to SSB by draw, level and year
TOLERANCE = 1e-3  # of one step of the profile


def shortfall(ratios: Array, measure: str, level: float, counted: slice = ALL_YEARS) -> float:
    """How far SSB falls short of keeping a risk within the level. It is positive if too risky.

    ``ratios`` of SSB to its threshold are by draw and year. A risk is a count, which moves in
    steps. The order statistic that decides it moves smoothly, and so can be solved for.
    """
    part = ratios[:, counted]
    samples = {
        "prob1": part.reshape(-1, 1),
        "prob2": part.min(axis=1, keepdims=True),
        "prob3": part,
        "prob_final": ratios[:, -1:],
    }[measure]
    allowed = math.floor(level * len(samples) + 1e-9)
    return float(1 - np.partition(samples, allowed, axis=0)[allowed].min())


def crossing(x: Array, y: Array, level: float) -> float:
    """Where ``y`` first rises above a level, interpolated; NaN if it starts above or never does."""
    index = int(np.argmax(y > level))
    if index == 0:
        return math.nan
    return float(np.interp(level, y[index - 1 : index + 1], x[index - 1 : index + 1]))


def _bracket(profile: pd.DataFrame, measure: str, level: float) -> dict[str, object]:
    """The step of one threshold's profile in which the risk first passes the level."""
    grid = profile["f_multiplier"].to_numpy()
    risk, error = profile[measure].to_numpy(), profile[f"{measure}_se"].to_numpy()
    row = {"measure": measure, "level": level, "f_multiplier": math.nan}
    if not (index := int(np.argmax(risk > level))):
        status = "exceeded with no fishing" if risk[0] > level else "not reached"
        return row | {"f_multiplier_se": math.nan, "status": status}
    middle, *ends = (crossing(grid, risk + sign * error, level) for sign in (0, -1, 1))
    gaps = [abs(end - middle) for end in ends if not math.isnan(end)]
    row |= {"f_multiplier_se": np.mean(gaps) if gaps else math.nan, "status": "found"}
    return row | {"low": grid[index - 1], "high": grid[index]}


def multiplier_table(
    profile: pd.DataFrame,
    levels: Iterable[float],
    ssb_at: SsbAt,
    thresholds: Mapping[str, float],
    status_quo: float,
    counted: slice = ALL_YEARS,
) -> pd.DataFrame:
    """One row for each threshold, measure and level. ``ssb_at`` takes multipliers."""
    table = pd.DataFrame(
        {"threshold": name} | _bracket(part, measure, level)
        for name, part in profile.groupby("threshold", sort=False)
        for measure in MEASURES
        for level in levels
    )
    rows = table[table["status"] == "found"]

    def excess(multipliers: Array | float) -> Array:
        by_row = zip(
            rows.to_dict("records"), ssb_at(np.asarray(multipliers)).swapaxes(0, 1), strict=True
        )
        return np.array(
            [
                shortfall(ssb / thresholds[row["threshold"]], row["measure"], row["level"], counted)
                for row, ssb in by_row
            ]
        )

    if len(rows):
        solved = solve(excess, rows["high"].to_numpy(), rows["low"].to_numpy(), TOLERANCE)
        table.loc[rows.index, "f_multiplier"] = solved
    table["fbar"] = table["f_multiplier"] * status_quo
    return table[
        ["threshold", "measure", "level", "f_multiplier", "f_multiplier_se", "fbar", "status"]
    ]


def safe_range(
    grid: Array, risks: Array, ratios_at: SsbAt, level: float
) -> tuple[float, float] | None:
    """The first stretch of a profile with the last year's risk within the level, if there is one.

    Under a domed curve, little fishing may be risky too. ``ratios_at`` gives SSB over Blim.
    """

    def edge(index: int, sign: int) -> float:
        def excess(fishing: Array | float) -> Array:
            ratios = ratios_at(np.atleast_1d(fishing))[:, 0]
            return np.array([sign * shortfall(ratios, "prob_final", level)])

        return solve(excess, grid[index], grid[index - 1], TOLERANCE).item()

    if not (safe := risks <= level).any():
        return None
    first = int(safe.argmax())
    after = first + int(safe[first:].argmin())
    return edge(first, -1) if first else grid[0], edge(after, 1) if after > first else grid[-1]
