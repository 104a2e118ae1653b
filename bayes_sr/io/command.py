"""``read`` and ``inspect``: the data alone, with no fitting."""

import math
from collections.abc import Iterable
from typing import Any

from bayes_sr.core.options.described import takes
from bayes_sr.core.pairs import Pairs, by_calendar_year, pairs_of
from bayes_sr.core.stock import Stock
from bayes_sr.core.surveys import Surveys
from bayes_sr.io.inputs import Source, read_any
from bayes_sr.io.model_file import ModelFile
from bayes_sr.io.options import resolve
from bayes_sr.io.settings import INSPECT, READ
from bayes_sr.io.surveys import SurveySource


@takes(READ)
def read(
    data: Source | SurveySource, *, model: ModelFile = None, **options: Any
) -> Stock | Pairs | Surveys:
    """Read and check an assessment, a table of pairs, or survey indices.

    ``data`` is a path, a DataFrame, a Dataset or a dictionary of year-by-age DataFrames.
    """
    return read_any(data, resolve(READ, model, options).data)


def _plain(values: Iterable[float]) -> list[float | None]:
    return [None if math.isnan(value) else float(value) for value in values]


def _surveys(surveys: Surveys) -> dict[str, Any]:
    facts, years = surveys.facts, surveys.data["year"].values.tolist()
    return {
        "kind": "surveys",
        "name": facts.name,
        "source": facts.source,
        "recruitment_age": None,
        "pairs": 0,
        "years": years,
        "ssb": [None] * len(years),
        "recruits": [None] * len(years),
        "fleets": surveys.counts.to_dict("records"),
        "warnings": list(facts.warnings),
        "notes": list(facts.notes),
    }


@takes(INSPECT)
def inspect(
    data: Source | SurveySource, *, model: ModelFile = None, **options: Any
) -> dict[str, Any]:
    """What was read and how it was paired, as plain data that JSON can hold."""
    settings = resolve(INSPECT, model, options)
    found = read_any(data, settings.data)
    if isinstance(found, Surveys):
        return _surveys(found)
    everything = pairs_of(found)
    pairs, facts = everything.through(settings.fit.last_yearclass), everything.facts
    series = by_calendar_year(everything)
    return {
        "kind": "stock" if isinstance(found, Stock) else "pairs",
        "name": facts.name,
        "source": facts.source,
        "recruitment_age": facts.recruitment_age,
        "lag": facts.lag,
        "ages": found.ages.tolist() if isinstance(found, Stock) else None,
        "plus_group": facts.plus_group if isinstance(found, Stock) else None,
        "fbar": list(facts.fbar) if facts.fbar else None,
        "blim": facts.blim,
        "bpa": facts.bpa,
        "years": series["year"].values.tolist(),
        "ssb": _plain(series["ssb"].values),
        "recruits": _plain(series["recruits"].values),
        "pairs": len(pairs),
        "paired": {
            "yearclass": pairs.yearclasses.tolist(),
            "ssb": _plain(pairs.ssb),
            "recruits": _plain(pairs.recruits),
        },
        "covariates": pairs.covariates,
        "warnings": list(facts.warnings),
        "notes": list(facts.notes),
    }
