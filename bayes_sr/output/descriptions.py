"""Each kind of input as ``inspect`` describes it. All kinds have the same basic keys."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import xarray as xr

from bayes_sr.advice.forecast.reader import read_mfdp
from bayes_sr.assess.biomass.reader import read_catch_series, read_catches
from bayes_sr.assess.vpa.catch_at_age import catch_at_age
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.facts import Facts
from bayes_sr.core.pairs import MIN_PAIRS, Pairs, by_calendar_year, pairs_of
from bayes_sr.core.quantities import QUANTITIES, ages_given, lacking
from bayes_sr.core.results import Results
from bayes_sr.core.settings import Settings
from bayes_sr.core.stock import Stock
from bayes_sr.core.surveys import Surveys
from bayes_sr.core.wording import listing
from bayes_sr.io.formats.other_inputs import KINDS
from bayes_sr.io.surveys import read_surveys, survey_files
from bayes_sr.surveys.recruits.reader import read_indices

Description: TypeAlias = dict[str, Any]

_FITS = ("fit", "priors", "hindcast")
_PROJECTIONS = ("run", "refpoints", "forecast", "evaluate")


def _plain(values: Iterable[float]) -> list[float | None]:
    return [None if math.isnan(value) else float(value) for value in values]


def described(
    kind: str, holds: str, commands: Sequence[str], facts: Facts, /, **entries: Any
) -> Description:
    years = entries.get("years", [])
    return {
        "kind": kind,
        "holds": holds,
        "commands": list(commands),
        "name": facts.name,
        "source": facts.source,
        "recruitment_age": facts.recruitment_age,
        "lag": facts.lag,
        "ages": None,
        "plus_group": None,
        "fbar": list(facts.fbar) if facts.fbar else None,
        "blim": facts.blim,
        "bpa": facts.bpa,
        "years": years,
        "ssb": [None] * len(years),
        "recruits": [None] * len(years),
        "pairs": 0,
        "paired": {"yearclass": [], "ssb": [], "recruits": []},
        "covariates": [],
        "warnings": list(facts.warnings),
        "notes": list(facts.notes),
    } | entries


def of_pairs(data: Stock | Pairs, settings: Settings) -> Description:
    everything = pairs_of(data)
    pairs, facts = everything.through(*settings.fit.span), everything.facts
    series = by_calendar_year(everything)
    if isinstance(data, Stock):  # with any recruits that make no pair
        series = xr.Dataset({"ssb": data.ssb, "recruits": data.recruits}).reindex_like(series)
    fits = len(pairs) >= MIN_PAIRS
    if not fits:
        facts = facts.warning(f"There are {len(pairs)} pairs, and a fit needs {MIN_PAIRS}.")
    entries = {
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
    }
    if isinstance(data, Pairs):
        commands = list(_FITS) if fits else []
        if pairs.covariates and facts.lag is None:  # they could be recruit indices
            commands.append("recruits")
        return described("pairs", "stock-recruit pairs", commands, facts, **entries)
    holds = f"an assessment with ages {spans(data.ages)}{'+' if facts.plus_group else ''}"
    commands = [*_PROJECTIONS, *_FITS] if fits else ["forecast --method classical"]
    if not lacking(data.data, ["catch_numbers"]):
        commands.append("assess")
    entries |= {"ages": data.ages.tolist(), "plus_group": facts.plus_group}
    return described("stock", holds, commands, facts, **entries)


def of_surveys(surveys: Surveys) -> Description:
    commands = []
    if surveys.data["index"].notnull().any():
        commands += ["yearclass", "run --biology FILE", "run --surveys", "assess --surveys"]
    if surveys.data["biomass"].notnull().any():
        commands += ["assess --method production --surveys"]
    facts = surveys.facts.updated(recruitment_age=None)
    years, fleets = surveys.data["year"].values.tolist(), surveys.counts.to_dict("records")
    return described("surveys", "survey indices", commands, facts, years=years, fleets=fleets)


def of_inputs(data: xr.Dataset, facts: Facts, source: object, settings: Settings) -> Description:
    """Catches at age with no N or F. What would stop a VPA is a warning."""
    catch, entries = data["catch_numbers"].dropna("year", how="all"), {}
    years, ages = catch["year"].values.tolist(), ages_given(catch).tolist()
    given = [words for name, (words, _) in QUANTITIES.items() if not lacking(data, [name])]
    try:
        facts = catch_at_age(data, facts, settings.assess)[1]
    except InputError as error:
        facts = facts.warning(str(error))
    try:
        path = Path(source) if isinstance(source, str | PathLike) else None
        if path and (files := survey_files(path if path.is_dir() else path.parent)):
            surveys = read_surveys(list(map(str, files)), settings.data)
            entries["fleets"] = surveys.counts.to_dict("records")
            facts = facts.updated(warnings=facts.warnings + surveys.facts.warnings)
        else:
            facts = facts.noting("No surveys lie beside the data. A tuned VPA needs --surveys.")
    except InputError as error:
        facts = facts.warning(str(error))
    holds = (
        f"the inputs of an assessment, with no numbers at age (N) and no fishing mortality (F). It "
        f"has {listing(given)}, with catches for {spans(years)} at ages {spans(ages)}"
    )
    entries |= {"years": years, "ages": ages, "plus_group": facts.plus_group}
    return described("inputs", holds, ["assess"], facts, **entries)


def of_results(results: Results, source: str) -> Description:
    commands, datasets = [], results.datasets
    if results.command == "fit" or "fit_record" in datasets:
        if "stock" in datasets:
            commands += ["project", "refpoints", "forecast", "evaluate"]
        if "relative" in datasets:
            commands.append("project")
        elif "ensemble/bayes" in datasets:
            commands.append("recruits --stock-recruit")
    if "reference_points" in results.tables:
        commands.append("forecast --refpoints")
    holds = f"the saved results of '{results.command}' for {results.facts.name}"
    facts = results.facts.updated(source=source, notes=results.notes, warnings=results.warnings)
    return described("results", holds, commands, facts, tables=list(results.tables))


def _of_kind(kind: str, details: str, facts: Facts, **entries: Any) -> Description:
    holds, command = KINDS[kind]
    return described(kind, f"{holds}, {details}", [command], facts, **entries)


def _of_forecast(source: Any, settings: Settings) -> Description:
    table = read_mfdp(path := Path(source), settings.data.decimal)
    years, ages = table["year"].values.tolist(), table["age"].values.tolist()
    facts = Facts(str(path), path.stem, ages[0]).updated(**settings.data.facts)
    details = f"for {spans(years)} at ages {spans(ages)}"
    return _of_kind("forecast_inputs", details, facts, years=years, ages=ages)


def _of_indices(source: Any, settings: Settings) -> Description:
    indices = read_indices(source, settings.data)
    years, names = indices.yearclasses, indices.data["index"].values.tolist()
    unknown = years[indices.data["vpa"].isnull().values]
    details = f"for {spans(years)}: {listing(names)}"
    if unknown.size:
        details += f". Year class {spans(unknown)} has no VPA value yet"
    return _of_kind("recruit_indices", details, indices.facts, years=years.tolist(), indices=names)


def _of_catches(kind: str, source: Any, settings: Settings) -> Description:
    """Catches alone are an input too, since --surveys can give the indices."""
    annual = kind == "catch_series"
    catch, fleets, facts, step, _ = read_catches(source, settings.data, annual)
    try:
        facts = read_catch_series(source, None, settings, annual)[1]
    except InputError as error:
        facts = facts.warning(str(error))
    times = catch.dropna().index.tolist()
    indices = f"the indices {listing(list(fleets))}" if fleets else "no index"
    details = f"for {step} {spans(times)}, with {indices}"
    return _of_kind(kind, details, facts, years=times if annual else [], indices=list(fleets))


OTHERS: dict[str, Callable[[Any, Settings], Description]] = {
    "forecast_inputs": _of_forecast,
    "recruit_indices": _of_indices,
    **{kind: partial(_of_catches, kind) for kind in ("catch_series", "depletion")},
}
