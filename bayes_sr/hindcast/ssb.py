"""Hindcasts of SSB: project from a past year at the F, or the catch, that followed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.biology import last_fished_year
from bayes_sr.core.errors import InputError
from bayes_sr.core.fishery import fbar_by_year
from bayes_sr.core.settings import Settings
from bayes_sr.core.stock import Stock
from bayes_sr.hindcast.scores import compare
from bayes_sr.projection.baseline import Baseline, baseline_of
from bayes_sr.projection.controls import for_catch
from bayes_sr.projection.engine import Year
from bayes_sr.projection.future.recruitment import FutureRecruits
from bayes_sr.projection.paths import Paths, paths_of
from bayes_sr.projection.schedules import Schedules, observed_schedules
from bayes_sr.projection.uncertainty.assessment import scale_between
from bayes_sr.projection.uncertainty.shared import Shared
from bayes_sr.projection.uncertainty.sources import Sources, sources_of
from bayes_sr.recruitment.future import Futures
from bayes_sr.recruitment.origin import known_at
from bayes_sr.risk.largest_f import crossing

FISHING = {"f": "fbar", "catch": "catch"}
SHARES = np.linspace(1, 0, 11)  # of the catches that followed, to find the largest that was safe


@dataclass(frozen=True)
class Trial:
    """What was known at an origin, and the ``ssb`` and ``fbar`` or ``catch`` that ``followed``.

    Within one assessment, the ``schedules`` of those years are known too.
    """

    baseline: Baseline
    followed: xr.Dataset
    schedules: Sequence[Schedules] = ()


def within(stock: Stock, yearclass: int, settings: Settings, shared: Shared | None = None) -> Trial:
    """The assessment's own later years. Its error is left out, since it is the judge."""
    past, projection = known_at(stock, yearclass), settings.projection
    baseline = baseline_of(past, projection.average_years)
    first = baseline.start.year
    years = np.arange(first, min(first + settings.hindcast.horizon, last_fished_year(stock) + 1))
    observed = stock.ssb.sel(year=years)
    if not (years.size and (observed > 0).all()):
        raise InputError(
            f"{stock.facts.source} lacks the F or the SSB of a year after {first - 1}."
        )
    schedules, fbar = observed_schedules(stock, years.tolist()), fbar_by_year(stock, years.tolist())
    sources = replace(sources_of(past, projection, None, shared), assessment=None)
    followed = xr.Dataset({"ssb": observed, "fbar": ("year", fbar)})
    if settings.hindcast.project_at == "catch":
        followed = xr.Dataset({"ssb": observed, "catch": stock.catch.sel(year=years)})
    return Trial(replace(baseline, sources=sources), followed, schedules)


def in_real_time(baseline: Baseline, later: xr.Dataset, horizon: int, source: str) -> Trial:
    """A later assessment's years, put on this one's scale if the two share enough old years."""
    stock, first = baseline.stock, baseline.start.year
    scales = {k: scale_between(getattr(stock, k), later[k], first - 1) or 1 for k in later}  # type: ignore[call-overload]
    followed = later.assign({k: later[k] * scale for k, scale in scales.items()})
    followed = followed.reindex(year=np.arange(first, first + horizon))
    fishing = "catch" if "catch" in later else "fbar"
    known, early = followed[fishing].notnull().values, baseline.biology.f_before_spawning.any()
    reached = np.logical_and.accumulate(known if early else np.append(True, known[:-1]))
    if not (scored := np.flatnonzero(reached & followed["ssb"].notnull().values)).size:
        raise InputError(
            f"{source} has no SSB to score from {first} on, with the {fishing} of every year "
            "that leads to it. Add those years."
        )
    followed = followed.isel(year=slice(scored[-1] + 1))
    return Trial(baseline, followed.assign({fishing: followed[fishing].fillna(0)}))


def _thresholds(past: Stock) -> dict[str, float]:
    """The reference points, and two levels of past SSB so that every probability is tried."""
    ssb = past.ssb.where(past.ssb > 0)
    levels = {"blim": past.facts.blim, "bpa": past.facts.bpa}
    levels |= {"bloss": float(ssb.min()), "median": float(ssb.median())}
    return {name: value for name, value in levels.items() if value}


def _ssb(trial: Trial, paths: Paths, cap: float) -> Array:
    """By draw, scenario and year. Under catches, the scenarios are their ``SHARES``."""
    followed, first = trial.followed, trial.baseline.start.year

    def control(year: Year) -> Array:
        if "fbar" in followed:
            return followed["fbar"].values[year.year - first]
        return for_catch(year, followed["catch"].values[year.year - first] * SHARES, cap)

    outcomes = paths.run(1 if "fbar" in followed else SHARES.size, control)
    return np.stack([outcome.ssb for outcome in outcomes], axis=-1)


def _labels(trial: Trial, biology: str) -> tuple[dict[str, Any], Array]:
    """The columns that name each year with an SSB to score, and which years those are."""
    years, scored = trial.followed["year"].values, np.isfinite(trial.followed["ssb"].values)
    labels = {"biology": biology, "year": years[scored], "lead": years[scored] - years[0] + 1}
    return labels | {"region": trial.baseline.stock.facts.region or ""}, scored


def _safe_share(risks: Array, level: float) -> Array:
    """From risks by share and year, the largest share of the catches that is within the level."""
    shares, risks = SHARES[::-1], risks[::-1]
    crossings = np.array([crossing(shares, by_share, level) for by_share in risks.T])
    return np.where(np.isnan(crossings), risks[0] <= level, crossings)


def hindcast_ssb(
    trial: Trial, method: str, ensemble: xr.Dataset, settings: Settings, seed: int, futures: Futures
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Predictions of SSB, and probabilities of its being below each threshold.

    With ``recent`` biology and selectivity, this is what ``run`` would have said. If the trial
    knows the ``observed`` ones, the prediction is made with them too.
    """
    changes = {"years": trial.followed.sizes["year"], "draws": settings.hindcast.draws}
    projection = settings.projection.model_copy(update=changes | {"resimulate": False})
    paths = paths_of(trial.baseline.for_method(method), ensemble, projection, seed, futures)
    variants = {"recent": paths}
    if trial.schedules:
        sources = replace(paths.sources, biology=None)
        variants["observed"] = replace(paths, expected=trial.schedules, sources=sources)
    predictions, risks = [], []
    for name, paths in variants.items():
        labels, scored = _labels(trial, name)
        draws, observed = (
            _ssb(trial, paths, projection.f_cap)[..., scored],
            trial.followed["ssb"].values[scored],
        )
        predictions.append(pd.DataFrame(labels | compare(draws[:, 0], observed)))
        for threshold, value in _thresholds(trial.baseline.stock).items():
            by_share = (draws < value).mean(axis=0)
            chances = {"probability": by_share[0], "below": observed < value}
            if "catch" in trial.followed:
                chances["safe_share"] = _safe_share(by_share, projection.risk_level)
            risks.append(pd.DataFrame(labels | {"threshold": threshold} | chances))
    return pd.concat(predictions), pd.concat(risks)


def simple_forecasts(trial: Trial, cap: float) -> pd.DataFrame:
    """The last SSB, and the deterministic forecast with the last ten years' mean recruitment."""
    baseline, years = trial.baseline, trial.followed.sizes["year"]
    past = baseline.stock.data["year"] < baseline.start.year
    ssb, recruits = (
        v[past & (v > 0)].values for v in (baseline.stock.ssb, baseline.stock.recruits)
    )
    level = np.exp(np.log(recruits[-10:]).mean())
    recruitment = FutureRecruits(lambda _, parents: np.full(parents.shape, level))
    paths = Paths(baseline.start, recruitment, baseline.expected, Sources(), 1, years, seed=0)
    labels, scored = _labels(trial, "recent")
    points = {"random_walk": ssb[-1], "deterministic": _ssb(trial, paths, cap)[0, 0, scored]}
    return pd.DataFrame(labels | {"observed": trial.followed["ssb"].values[scored]} | points)
