"""Hindcasts of SSB: project from a past year at the F that followed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.biology import last_fished_year
from bayes_sr.core.errors import InputError
from bayes_sr.core.fishery import fbar_by_year
from bayes_sr.core.settings import Settings
from bayes_sr.core.stock import Stock
from bayes_sr.hindcast.scores import compare
from bayes_sr.projection.baseline import Baseline, baseline_of
from bayes_sr.projection.paths import paths_of
from bayes_sr.projection.schedules import Schedules, observed_schedules
from bayes_sr.projection.uncertainty.assessment import scale_between
from bayes_sr.projection.uncertainty.shared import SHARED, Shared
from bayes_sr.projection.uncertainty.sources import sources_of
from bayes_sr.recruitment.future import Futures
from bayes_sr.recruitment.origin import known_at


@dataclass(frozen=True)
class Trial:
    """What was known at an origin, and the ``ssb`` and ``fbar`` that ``followed``, by year.

    Within one assessment, the ``schedules`` of those years are known too.
    """

    baseline: Baseline
    followed: xr.Dataset
    schedules: Sequence[Schedules] = ()


def within(stock: Stock, yearclass: int, settings: Settings, shared: Shared = SHARED) -> Trial:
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
    return Trial(replace(baseline, sources=sources), followed, schedules)


def in_real_time(baseline: Baseline, later: xr.Dataset, horizon: int, source: str) -> Trial:
    """A later assessment's years, put on this one's scale if the two share enough old years."""
    stock, first = baseline.stock, baseline.start.year
    scales = {k: scale_between(getattr(stock, k), later[k], first - 1) or 1 for k in later}  # type: ignore[call-overload]
    followed = later.assign({k: later[k] * scale for k, scale in scales.items()})
    followed = followed.reindex(year=np.arange(first, first + horizon))
    known, early = followed["fbar"].notnull().values, baseline.biology.f_before_spawning.any()
    reached = np.logical_and.accumulate(known if early else np.append(True, known[:-1]))
    if not (scored := np.flatnonzero(reached & followed["ssb"].notnull().values)).size:
        raise InputError(
            f"{source} has no SSB to score from {first} on, with the Fbar of every year that "
            "leads to it. Add those years."
        )
    followed = followed.isel(year=slice(scored[-1] + 1))
    return Trial(baseline, followed.assign(fbar=followed["fbar"].fillna(0)))


def _thresholds(past: Stock) -> dict[str, float]:
    """The reference points, and two levels of past SSB so that every probability is tried."""
    ssb = past.ssb.where(past.ssb > 0)
    levels = {"blim": past.facts.blim, "bpa": past.facts.bpa}
    levels |= {"bloss": float(ssb.min()), "median": float(ssb.median())}
    return {name: value for name, value in levels.items() if value}


def hindcast_ssb(
    trial: Trial, method: str, ensemble: xr.Dataset, settings: Settings, seed: int, futures: Futures
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Predictions of SSB, and probabilities of its being below each threshold.

    With ``recent`` biology and selectivity, this is what ``run`` would have said. If the trial
    knows the ``observed`` ones, the prediction is made with them too.
    """
    years, observed, fbar = (trial.followed[name].values for name in ("year", "ssb", "fbar"))
    changes = {"years": years.size, "draws": settings.hindcast.draws, "resimulate": False}
    projection, scored = settings.projection.model_copy(update=changes), np.isfinite(observed)
    paths = paths_of(trial.baseline.for_method(method), ensemble, projection, seed, futures)
    variants = {"recent": paths}
    if trial.schedules:
        sources = replace(paths.sources, biology=None)
        variants["observed"] = replace(paths, expected=trial.schedules, sources=sources)
    predictions, risks, observed = [], [], observed[scored]
    for name, paths in variants.items():
        outcomes = paths.run(1, lambda year: fbar[year.year - years[0]])
        draws = np.hstack([outcome.ssb for outcome in outcomes])[:, scored]
        labels = {"biology": name, "year": years[scored], "lead": years[scored] - years[0] + 1}
        predictions.append(pd.DataFrame(labels | compare(draws, observed)))
        for threshold, value in _thresholds(trial.baseline.stock).items():
            chances = {"probability": (draws < value).mean(axis=0), "below": observed < value}
            risks.append(pd.DataFrame(labels | {"threshold": threshold} | chances))
    return pd.concat(predictions), pd.concat(risks)
