"""The table of reference points: from scans and equilibria to rows with intervals and a status."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.advice.refpoints import equilibrium
from bayes_sr.advice.refpoints.scan_points import (
    first_crossing,
    pooled,
    quantile,
    range_about,
    yield_points,
)
from bayes_sr.core.arrays import Array
from bayes_sr.core.wording import verdict_of
from bayes_sr.projection.long_term import Scan
from bayes_sr.projection.per_recruit import PerRecruit
from bayes_sr.projection.uncertainty.history import History
from bayes_sr.recruitment.regression import Regression

BATCHES = 10
Runner = Callable[[str, Scan], xr.Dataset]  # from the name of a scan and its plan to its paths
EXTRAPOLATED = "extrapolated"
# Multiples of the highest SSB seen, beyond which a value, or the top of its interval, is a guess.
FAR, FAR_END = 5, 10
# Each SSB, the amounts that rest on it, and the values of F that do.
_RESTING_ON = {
    "bmsy": (("msy",), ("fmsy", "fmsy_lower", "fmsy_upper")),
    "b05_fmsy": ((), ()),
    "bmsy_deterministic": (("msy_deterministic",), ("fmsy_deterministic",)),
    "b0": ((), ()),
}


@dataclass(frozen=True)
class Point:
    """A value, with its draws and its value in batches of them. Infinity is out of reach.

    ``beyond`` and ``absent`` say what an infinite and a NaN value mean.
    """

    value: float
    draws: Array = field(default_factory=lambda: np.empty(0))
    batches: Array = field(default_factory=lambda: np.empty(0))
    status: str = "found"
    beyond: str = "not reached by the F grid"
    absent: str = "does not exist"
    extrapolated: bool = False

    def row(self) -> dict[str, object]:
        known = self.draws[~np.isnan(self.draws)]
        ends = np.quantile(known, [0.05, 0.95], method="nearest") if known.size else [np.nan] * 2
        q05, q95 = (float(end) if math.isfinite(end) else math.nan for end in ends)
        status = self.status
        if not math.isfinite(self.value):
            status = self.absent if math.isnan(self.value) else self.beyond
        has_batches = self.batches.size > 1 and np.isfinite(self.batches).all()
        return {
            "value": self.value if math.isfinite(self.value) else math.nan,
            "q05": q05,
            "q95": q95,
            "mc_se": self.batches.std(ddof=1) / math.sqrt(self.batches.size)
            if has_batches
            else math.nan,
            "share_found": np.isfinite(self.draws).mean() if self.draws.size else math.nan,
            "status": status,
        }


def point_table(points: Mapping[str, Point], doubts: str = "") -> pd.DataFrame:
    table = pd.DataFrame({"name": name} | point.row() for name, point in points.items())
    far = [point.extrapolated and not doubts for point in points.values()]
    return table.assign(verdict=np.where(far, EXTRAPOLATED, verdict_of(doubts)))


def with_extrapolation(points: Mapping[str, Point], highest: float) -> dict[str, Point]:
    """Mark the points that rest on an SSB far above the ``highest`` that was seen."""
    far: set[str] = set()
    for name, (amounts, rates) in _RESTING_ON.items():
        row: dict[str, Any] = points[name].row()
        if row["value"] > FAR * highest:
            far |= {name, *amounts, *rates}
        elif row["q95"] > FAR_END * highest or (math.isnan(row["q95"]) and row["q05"] > 0):
            far |= {name, *amounts}
    far |= {
        f"{name}_capped"
        for name in far
        if points.get(f"{name}_capped", points[name]).status == "found"
    }
    far |= {"msy_btrigger"} if points["msy_btrigger"].status in far else set()
    return {name: replace(point, extrapolated=name in far) for name, point in points.items()}


def _yield_points(paths: xr.Dataset) -> dict[str, Point]:
    grid, landings = paths["fbar"].values, paths["landings"].values
    sets = pooled(landings, 0.5), quantile(landings, 0.5), pooled(landings, 0.5, BATCHES)
    whole, draws, batches = (yield_points(grid, values) for values in sets)
    return {name: Point(whole[name].item(), draws[name], batches[name]) for name in whole}


def risk_limit(paths: xr.Dataset, blim: float, level: float) -> Point:
    """A draw whose risk is too high even with no fishing counts as F = 0 in the interval."""
    grid, risk = paths["fbar"].values, (paths["ssb"].values < blim).mean(axis=1)
    batches = np.column_stack([part.mean(axis=1) for part in np.array_split(risk, BATCHES, axis=1)])
    return Point(
        first_crossing(grid, risk.mean(axis=1, keepdims=True), level).item(),
        np.nan_to_num(first_crossing(grid, risk, level), nan=0, posinf=np.inf),
        first_crossing(grid, batches, level),
        absent="exceeded with no fishing",
    )


def _capped(point: Point, cap: Point) -> Point:
    """The smaller of a point and Fp05, in each draw too. Unknown if both lie beyond the grid."""
    binds = math.isnan(cap.value) or cap.value < point.value
    return replace(
        replace(cap, status="capped at fp05") if binds else point,
        draws=np.minimum(point.draws, cap.draws),
        batches=np.minimum(point.batches, cap.batches),
    )


def _ssb_at(paths: xr.Dataset, fbar: Point, level: float) -> Point:
    if not math.isfinite(fbar.value):
        return Point(fbar.value)
    grid, ssb = paths["fbar"].values, paths["ssb"].values
    index = int(np.searchsorted(grid, fbar.value).clip(1, grid.size - 1))
    share = (fbar.value - grid[index - 1]) / (grid[index] - grid[index - 1])
    near = ssb[index - 1 : index + 1].astype(float)
    sets = pooled(near, level), quantile(near, level), pooled(near, level, BATCHES)
    whole, draws, batches = (low ** (1 - share) * high**share for low, high in sets)
    return Point(whole.item(), draws, batches)


@dataclass(frozen=True)
class Limits:
    """The biomass reference points that the scans need. ``at_fmsy``: fished so for some years."""

    blim: float
    bpa: float
    btrigger: float | None
    at_fmsy: bool


def _range_at(paths: xr.Dataset, cap: Point) -> dict[str, Point]:
    """EqSim's range about a capped F: where median landings are 95% of those at that F."""
    if not math.isfinite(cap.value):
        return dict.fromkeys(("fp05_lower", "fp05_upper"), replace(cap, draws=np.empty(0)))
    grid, landings = paths["fbar"].values, paths["landings"].values
    whole, batches = (range_about(grid, pooled(landings, 0.5, n), cap.value) for n in (1, BATCHES))
    return {f"fp05_{end}": Point(whole[end].item(), batches=batches[end]) for end in whole}


def stochastic_points(scan: Scan, run: Runner, limits: Limits) -> dict[str, Point]:
    """ICES's sequence of scans. The last has a segmented curve that breaks at Blim."""
    blim, exact = limits.blim, scan.exact
    paths = run("error", scan)
    points = _yield_points(paths) | {"f05": risk_limit(paths, blim, 0.05)}
    points["bmsy"] = _ssb_at(paths, points["fmsy"], 0.5)

    paths = run("no_error", exact)
    points["f50"] = risk_limit(paths, blim, 0.5)
    points["b05_fmsy"] = lower = _ssb_at(paths, points["fmsy"], 0.05)
    if limits.btrigger is not None:
        trigger = Point(limits.btrigger, status="given")
    elif limits.at_fmsy and limits.bpa < lower.value < math.inf:
        trigger = replace(lower, status="b05_fmsy")
    else:
        trigger = Point(limits.bpa, status="bpa")
    points["msy_btrigger"] = trigger

    paths = run("trigger", replace(scan, btrigger=trigger.value))
    points["fp05"] = cap = risk_limit(paths, blim, 0.05)
    for name in ("fmsy", "fmsy_lower", "fmsy_upper"):
        points[f"{name}_capped"] = _capped(points[name], cap)
    points |= _range_at(paths, cap)
    points["flim"] = risk_limit(run("breakpoint_at_blim", exact), blim, 0.5)
    return points


def deterministic_points(
    life: PerRecruit,
    history: History,
    members: xr.Dataset,
    data: Regression,
    spr_percents: tuple[float, ...],
    rng: np.random.Generator,
) -> dict[str, Point]:
    """Each draw has its own curve, its own mean of the years' biology, and its own resample of R/S.

    A point that needs no curve takes its value from the mean biology, and the others their median.
    """
    draws, survival = members.sizes["draw"], data.recruits / data.ssb
    varied = replace(life, schedules=history.means(draws, rng))
    central = equilibrium.per_recruit_points(life, spr_percents)
    central |= equilibrium.replacement_points(life, survival[None])
    drawn = equilibrium.per_recruit_points(varied, spr_percents)
    drawn |= equilibrium.replacement_points(varied, rng.choice(survival, (draws, survival.size)))
    drawn |= equilibrium.equilibrium_points(varied, members)
    points = {}
    for name, values in drawn.items():
        known = values[~np.isnan(values)]
        middle = np.quantile(known, 0.5, method="nearest") if 2 * known.size > draws else math.nan
        value = central[name].item() if name in central else float(middle)
        points[name] = Point(value, values, beyond=f"not reached by F = {equilibrium.F_LIMIT:g}")
    return points
