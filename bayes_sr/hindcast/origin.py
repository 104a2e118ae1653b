"""One origin of a hindcast: fit the earlier year classes, and predict the later ones."""

from typing import Any

import numpy as np
import pandas as pd

from bayes_sr.core.arrays import stream
from bayes_sr.core.errors import InputError
from bayes_sr.core.pairs import Pairs
from bayes_sr.core.parallel import Record
from bayes_sr.core.settings import Settings
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import verdict_of
from bayes_sr.hindcast.scores import compare
from bayes_sr.hindcast.ssb import hindcast_ssb
from bayes_sr.recruitment.ensemble import take
from bayes_sr.recruitment.future import recruitment_of
from bayes_sr.recruitment.origin import Origin, fit_origin, observed_covariates
from bayes_sr.recruitment.regression import make_regression


def origins_of(name: str, pairs: Pairs, stock: Stock | None, settings: Settings) -> list[Origin]:
    wanted = settings.hindcast
    years = make_regression(pairs, settings.fit.terms).yearclasses
    sizes = range(wanted.first_pairs, years.size - wanted.min_remaining + 1, wanted.step)
    if not sizes:
        raise InputError(
            f"{pairs.facts.source} has {years.size} pairs, and a hindcast needs "
            f"{wanted.first_pairs} to fit and {wanted.min_remaining} to predict. Lower "
            "--first-pairs or --min-remaining."
        )
    return [Origin(name, pairs, stock, int(years[size - 1]), settings) for size in sizes]


def _records(table: pd.DataFrame, **labels: Any) -> list[Record]:
    return [labels | {str(k): v for k, v in row.items()} for row in table.to_dict("records")]


def run_origin(origin: Origin) -> Record:
    """Rows of the tables ``fits`` and ``predictions``, and for a stock ``ssb`` and ``risks``."""
    wanted, seed = origin.settings.hindcast, origin.seed
    ensembles, checks = fit_origin(origin)
    everything = make_regression(origin.pairs, origin.settings.fit.terms)
    later = np.flatnonzero(everything.yearclasses > origin.yearclass)[: wanted.horizon]
    years = everything.yearclasses[later]
    span = range(origin.yearclass + 1, max(years[-1], origin.yearclass + wanted.horizon) + 1)
    futures = observed_covariates(origin, span[-1]) if everything.terms else {}
    rows: Record = {"fits": checks, "predictions": [], "ssb": [], "risks": [], "problems": []}
    for method, ensemble in ensembles.items():
        labels = {"method": method, "verdict": verdict_of(ensemble.attrs["doubts"])}
        members = take(ensemble, wanted.draws, stream(seed, "members"))
        recruits = recruitment_of(members, span, seed, futures)
        draws = np.hstack(
            [
                recruits(y, np.array([[s]]))
                for y, s in zip(years, everything.ssb[later], strict=True)
            ]
        )
        columns = {"yearclass": years, "lead": years - origin.yearclass}
        table = pd.DataFrame(columns | compare(draws, everything.recruits[later]))
        rows["predictions"] += _records(table, **labels)
        if origin.stock is None or rows["problems"]:
            continue
        try:
            ssb, risks = hindcast_ssb(origin.stock, ensemble, origin.settings, seed, futures)
        except InputError as error:
            rows |= {"ssb": [], "risks": [], "problems": [f"SSB was not hindcast. {error}"]}
        else:
            rows["ssb"] += _records(ssb, **labels)
            rows["risks"] += _records(risks, **labels)
    return rows
