"""The table of reference points: from scans and equilibria to rows with intervals and a status."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.advice.refpoints import equilibrium
from bayes_sr.advice.refpoints.scan_points import pooled, risk_point, yield_points
from bayes_sr.core.arrays import Array
from bayes_sr.projection.long_term import Scan
from bayes_sr.projection.per_recruit import PerRecruit
from bayes_sr.projection.uncertainty.history import History
from bayes_sr.recruitment.regression import Regression

BATCHES = 10
Runner = Callable[[Scan], xr.Dataset]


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


def point_table(points: Mapping[str, Point]) -> pd.DataFrame:
    return pd.DataFrame({"name": name} | point.row() for name, point in points.items())


def _yield_points(paths: xr.Dataset) -> dict[str, Point]:
    grid, landings = paths["fbar"].values, paths["landings"].values
    sets = pooled(landings, 0.5), np.median(landings, axis=1), pooled(landings, 0.5, BATCHES)
    whole, draws, batches = (yield_points(grid, values) for values in sets)
    return {name: Point(whole[name].item(), draws[name], batches[name]) for name in whole}


def _risk_point(paths: xr.Dataset, blim: float, level: float) -> Point:
    """A draw whose risk is too high even with no fishing counts as F = 0 in the interval."""
    grid, risk = paths["fbar"].values, (paths["ssb"].values < blim).mean(axis=1)
    batches = np.column_stack([part.mean(axis=1) for part in np.array_split(risk, BATCHES, axis=1)])
    return Point(
        risk_point(grid, risk.mean(axis=1, keepdims=True), level).item(),
        np.nan_to_num(risk_point(grid, risk, level), nan=0, posinf=np.inf),
        risk_point(grid, batches, level),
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
    sets = pooled(near, level), np.quantile(near, level, axis=1), pooled(near, level, BATCHES)
    whole, draws, batches = (low ** (1 - share) * high**share for low, high in sets)
    return Point(whole.item(), draws, batches)


@dataclass(frozen=True)
class Limits:
    """The biomass reference points that the scans need. ``at_fmsy``: fished so for some years."""

    blim: float
    bpa: float
    btrigger: float | None
    at_fmsy: bool


def stochastic_points(
    scan: Scan,
    run: Runner,
    run_fixed: Runner,
    limits: Limits,
    record: Callable[[str, xr.Dataset], None],
) -> dict[str, Point]:
    """ICES's sequence of scans. ``run_fixed`` uses a segmented curve that breaks at Blim."""
    blim, exact = limits.blim, scan.exact

    def scanned(name: str, runner: Runner, settings: Scan) -> xr.Dataset:
        record(name, paths := runner(settings))
        return paths

    paths = scanned("error", run, scan)
    points = _yield_points(paths) | {"f05": _risk_point(paths, blim, 0.05)}
    points["bmsy"] = _ssb_at(paths, points["fmsy"], 0.5)

    paths = scanned("no_error", run, exact)
    points["f50"] = _risk_point(paths, blim, 0.5)
    points["b05_fmsy"] = lower = _ssb_at(paths, points["fmsy"], 0.05)
    if limits.btrigger is not None:
        trigger = Point(limits.btrigger, status="given")
    elif limits.at_fmsy and limits.bpa < lower.value < math.inf:
        trigger = replace(lower, status="b05_fmsy")
    else:
        trigger = Point(limits.bpa, status="bpa")
    points["msy_btrigger"] = trigger

    paths = scanned("trigger", run, replace(scan, btrigger=trigger.value))
    points["fp05"] = cap = _risk_point(paths, blim, 0.05)
    for name in ("fmsy", "fmsy_lower", "fmsy_upper"):
        points[f"{name}_capped"] = _capped(points[name], cap)
    points["flim"] = _risk_point(scanned("breakpoint_at_blim", run_fixed, exact), blim, 0.5)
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
