"""Hindcasts of SSB: project from a past year at the F that followed."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.biology import FIELDS, Biology, by_year, last_fished_year
from bayes_sr.core.errors import InputError
from bayes_sr.core.settings import Settings
from bayes_sr.core.stock import Stock
from bayes_sr.hindcast.scores import compare
from bayes_sr.projection.engine import simulate
from bayes_sr.projection.medium_term import baseline_of, paths_of
from bayes_sr.recruitment.future import Futures
from bayes_sr.recruitment.origin import known_at


def _thresholds(past: Stock) -> dict[str, float]:
    """The reference points, and two levels of past SSB so that every probability is tried."""
    ssb = past.ssb.where(past.ssb > 0)
    levels = {"blim": past.facts.blim, "bpa": past.facts.bpa}
    levels |= {"bloss": float(ssb.min()), "median": float(ssb.median())}
    return {name: value for name, value in levels.items() if value}


def hindcast_ssb(
    stock: Stock, ensemble: xr.Dataset, settings: Settings, seed: int, futures: Futures
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Predictions of SSB, and probabilities of its being below each threshold.

    Each is made twice. With ``recent`` biology and selectivity it is what ``run`` would have said.
    With the ``observed`` ones, recruitment is all that is unknown.
    """
    past = known_at(stock, ensemble.attrs["last_yearclass"])
    baseline = baseline_of(past, settings.projection.average_years)
    first = baseline.start.year
    years = np.arange(first, min(first + settings.hindcast.horizon, last_fished_year(stock) + 1))
    observed = stock.ssb.sel(year=years).values
    if not (years.size and (observed > 0).all()):
        raise InputError(
            f"{stock.facts.source} lacks the F or the SSB of a year after {first - 1}."
        )
    followed, fbar = by_year(stock, years.tolist())
    changes = {"years": years.size, "draws": settings.hindcast.draws, "resimulate": False}
    paths = paths_of(
        baseline, ensemble, settings.projection.model_copy(update=changes), seed, futures
    )
    schedules: dict[str, Callable[[int], Biology]] = {
        "recent": lambda _: baseline.biology,
        "observed": lambda year: Biology(*(getattr(followed, f)[year - first] for f in FIELDS)),
    }
    predictions, risks = [], []
    for name, biology in schedules.items():
        shape = (settings.hindcast.draws, 1, years.size)
        outcomes = simulate(
            paths.start, shape, biology, paths.recruitment, lambda y: fbar[y.year - first]
        )
        draws = np.hstack([outcome.ssb for outcome in outcomes])
        labels = {"biology": name, "year": years, "lead": years - first + 1}
        predictions.append(pd.DataFrame(labels | compare(draws, observed)))
        for threshold, value in _thresholds(past).items():
            chances = {"probability": (draws < value).mean(axis=0), "below": observed < value}
            risks.append(pd.DataFrame(labels | {"threshold": threshold} | chances))
    return pd.concat(predictions), pd.concat(risks)
