"""One origin of a hindcast: fit the earlier year classes, and predict the later ones."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import stream
from bayes_sr.core.errors import InputError
from bayes_sr.core.pairs import Pairs
from bayes_sr.core.parallel import Record
from bayes_sr.core.settings import Settings
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import verdict_of
from bayes_sr.hindcast import statements
from bayes_sr.hindcast.scores import compare
from bayes_sr.hindcast.ssb import Trial, hindcast_ssb, simple_forecasts, within
from bayes_sr.hindcast.user_models import OwnModel, fit_user_models
from bayes_sr.recruitment.ensemble import take
from bayes_sr.recruitment.future import Futures, covariate_futures, recruitment_of
from bayes_sr.recruitment.origin import Origin, fit_origin, observed_covariates
from bayes_sr.recruitment.regression import RECRUIT_ERRORS, make_regression


def origins_of(name: str, pairs: Pairs, stock: Stock | None, settings: Settings) -> list[Origin]:
    hindcast = settings.hindcast
    years = make_regression(pairs, settings.fit.terms).yearclasses
    sizes = range(hindcast.first_pairs, years.size - hindcast.min_remaining + 1, hindcast.step)
    if not sizes:
        raise InputError(
            f"{pairs.facts.source} has {years.size} pairs, and a hindcast needs "
            f"{hindcast.first_pairs} to fit and {hindcast.min_remaining} to predict. Lower "
            "--first-pairs or --min-remaining."
        )
    return [Origin(name, pairs, stock, int(years[size - 1]), settings) for size in sizes]


def as_it_stood(name: str, pairs: Pairs, stock: Stock, settings: Settings) -> Origin:
    """The one origin of a hindcast in real time: the fit that ``run`` makes of the whole stock."""
    last = int(make_regression(pairs, settings.fit.terms).yearclasses[-1])
    errors = RECRUIT_ERRORS if "assessment" in settings.projection.uncertainty else ()
    return Origin(name, pairs, stock, last, settings, errors)


def _records(table: pd.DataFrame, **labels: Any) -> list[Record]:
    return [labels | {str(k): v for k, v in row.items()} for row in table.to_dict("records")]


def _recruits(origin: Origin, ensemble: xr.Dataset, futures: Futures) -> pd.DataFrame:
    """Predictions of the later year classes, at their observed SSB."""
    hindcast = origin.settings.hindcast
    data = make_regression(origin.pairs, origin.settings.fit.terms)
    later = np.flatnonzero(data.yearclasses > origin.yearclass)[: hindcast.horizon]
    years, span = data.yearclasses[later], range(origin.yearclass + 1, _last_predicted(origin) + 1)
    members = take(ensemble, hindcast.draws, stream(origin.seed, "members"))
    recruits = recruitment_of(members, span, origin.seed, futures)
    draws = [recruits(y, np.array([[s]])) for y, s in zip(years, data.ssb[later], strict=True)]
    columns = {"yearclass": years, "lead": years - origin.yearclass}
    return pd.DataFrame(columns | compare(np.hstack(draws), data.recruits[later]))


def _last_predicted(origin: Origin) -> int:
    """The last year class that is predicted."""
    years = make_regression(origin.pairs, origin.settings.fit.terms).yearclasses
    horizon = origin.settings.hindcast.horizon
    return int(years[years > origin.yearclass][:horizon].max(initial=origin.yearclass + horizon))


def run_origin(
    origin: Origin, trial: Trial | None = None, user_models: Mapping[str, OwnModel] | None = None
) -> Record:
    """Rows of the tables ``fits`` and ``predictions``, and for a stock ``ssb`` and ``risks``.

    A ``trial`` in real time has no later recruits or covariates, so only SSB is predicted.
    """
    settings, real_time = origin.settings, trial is not None
    ensembles, checks = fit_origin(origin)
    user_ensembles, user_checks = fit_user_models(origin, user_models or {})
    ensembles, checks = ensembles | user_ensembles, checks + user_checks
    rows: Record = {"fits": checks, "predictions": [], "ssb": [], "risks": [], "problems": []}
    futures = covariate_futures(origin.pairs, next(iter(ensembles.values())), {})
    if futures and not real_time:
        futures = observed_covariates(origin, _last_predicted(origin))
    for method, ensemble in ensembles.items():
        labels = {"method": method, "verdict": verdict_of(ensemble.attrs["doubts"])}
        if not real_time:
            rows["predictions"] += _records(_recruits(origin, ensemble, futures), **labels)
        if origin.stock is None or rows["problems"]:
            continue
        try:
            trial = trial or within(origin.stock, origin.yearclass, settings)
            ssb, risks = hindcast_ssb(trial, method, ensemble, settings, origin.seed, futures)
        except InputError as error:
            rows |= {"ssb": [], "risks": [], "problems": [statements.no_ssb(error)]}
        else:
            rows["ssb"] += _records(ssb, **labels)
            rows["risks"] += _records(risks, **labels)
    if trial and rows["ssb"]:
        rows["rivals"] = _records(simple_forecasts(trial, settings.projection.f_cap))
    return rows
