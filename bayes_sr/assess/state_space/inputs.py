"""From the checked catches and the surveys to the observations that the model takes."""

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.assess.state_space.spec import CATCH, LEAST_YEARS, PROCESSES, usable
from bayes_sr.assess.vpa.inputs import noting_surveys, prepare_vpa, surveys_beside
from bayes_sr.assess.vpa.runs import Vpa
from bayes_sr.assess.vpa.statements import enough_indices
from bayes_sr.core.errors import InputError, spans, unknown
from bayes_sr.core.facts import Facts, RawData
from bayes_sr.core.findings import Findings
from bayes_sr.core.settings import Settings
from bayes_sr.core.surveys import Surveys
from bayes_sr.io.surveys import SurveySource, read_surveys


def find_surveys(source: object, given: SurveySource | None, settings: Settings) -> Surveys | None:
    if settings.state_space.catch_only:
        if given is not None:
            raise InputError("--catch-only takes no surveys. Leave out either it or --surveys.")
        return None
    given = surveys_beside(source, settings) if given is None else given
    return None if given is None else read_surveys(given, settings.data).at_age()


def _catches(data: xr.Dataset, facts: Facts) -> tuple[xr.DataArray, Facts]:
    """Where there is fishing: everywhere but in years and ages whose catches are all zero."""
    catch, ages = data["catch_numbers"], data["age"].values
    if (years := int((catch > 0).any("age").sum())) < LEAST_YEARS:
        raise InputError(
            f"{facts.source} has catches in {years} years, and the state-space model needs "
            f"{LEAST_YEARS} to tell its errors apart. Give more years, or use --method xsa."
        )
    if (absent := catch.isnull().all("year").values).any():
        raise InputError(
            f"{facts.source} has no catch at age {spans(ages[absent])} in any year. Fill it in, or "
            "write 0 if that age is not fished."
        )
    if (catch.max("year") == catch.min("year")).all():
        raise InputError(
            f"{facts.source} has the same catches in every year, which show no year classes and no "
            "errors. Give each year's own catch at age."
        )
    closed = (catch == 0).all("age")
    fished = ~closed & (catch > 0).any("year")
    if not fished.all():
        facts = facts.noting("F is 0 in any year, and at any age, whose catches are all zero.")
    if zeros := int(((catch == 0) & fished).sum()):
        facts = facts.noting(f"Catches of zero have no logarithm, and {zeros} count as missing.")
    if (gaps := catch[:-1].isnull()).any():
        when = spans(data["year"].values[:-1][gaps.any("age").values])
        facts = facts.noting(f"{int(gaps.sum())} catches are missing, in {when}.")
    return fished, facts


def _indices(surveys: Surveys, data: xr.Dataset, facts: Facts) -> tuple[xr.DataArray, Facts]:
    index, ages, facts = surveys.data["index"], data["age"].values, noting_surveys(facts, surveys)
    if taken := {CATCH, *PROCESSES} & set(surveys.fleets):
        raise InputError(f"A survey is called '{min(taken)}', as part of the model is. Rename it.")
    used, rows = index.reindex(year=data["year"], age=ages).copy(), surveys.observations
    if facts.plus_group and (rows["age"] > ages[-1]).any():
        old = index.sel(age=slice(ages[-1], None)).reindex(year=data["year"])
        whole = old.where(old.notnull().any("year"), 0).sum("age", skipna=False)
        used.values[..., -1] = whole.where(old.notnull().any("age")).values
        facts = facts.noting(f"Indices from age {ages[-1]} up are summed for the plus group.")
        rows = rows[rows["age"] <= ages[-1]]
    if other := set(rows["age"]) - set(ages):
        facts = facts.noting(f"Indices at age {spans(other)} are not used.")
    if other := set(rows["year"]) - set(data["year"].values):
        facts = facts.noting(f"Indices of {spans(other)} are not used.")
    if zeros := int((used == 0).sum()):
        facts = facts.noting(f"Indices of zero have no logarithm, and {zeros} are left out.")
    kept = usable(used).notnull().any("year")
    within = enough_indices(data["year"].values)
    if not kept.any():
        raise InputError(
            f"{surveys.facts.source}: no fleet has {within}. Check its years and ages, or give "
            "--catch-only."
        )
    surveyed = (used > 0).any("year").values
    for fleet, usable_ages, given in zip(surveys.fleets, kept.values, surveyed, strict=True):
        if not usable_ages.any():
            facts = facts.warning(f"{fleet} does not have {within}, and is not used.")
        elif (few := given & ~usable_ages).any():
            facts = facts.noting(f"{fleet} has too few indices to use at age {spans(ages[few])}.")
    return used, facts


def _check_ages(observed: xr.Dataset, settings: Settings) -> None:
    options, ages = settings.state_space, observed["age"].values.tolist()
    named = {"--f-plateau": [options.f_plateau], "--q-plateau": [settings.assess.q_plateau]}
    known = [*PROCESSES, *map(str, observed["fleet"].values)]
    for name, starts in options.age_groups.items():
        if name not in known:
            raise unknown("name in --age-groups", name, known)
        named[f"--age-groups for {name}"] = list(starts)
    for flag, values in named.items():
        for age in set(values) - {None, *ages}:
            raise InputError(f"{flag} has the age {age}. Give one of the ages {spans(ages)}.")


def observations(
    data: xr.Dataset, facts: Facts, surveys: Surveys | None, settings: Settings
) -> RawData:
    """``observed`` by fleet, year and age, where the catch is the first fleet."""
    fished, facts = _catches(data, facts)
    fleets, values, timing = [CATCH], [data["catch_numbers"].values], [0.0]
    if surveys is not None:
        indices, facts = _indices(surveys, data, facts)
        fleets += surveys.fleets
        values += list(indices.values)
        timing += surveys.timing.values.tolist()
    else:
        facts = facts.warning(
            "There are no surveys, so the last years rest on the catches and the model of F. If "
            "selectivity has changed, they can be wrong by far more than their bands. Add a survey."
        )
    observed = xr.Dataset(
        {
            "observed": (("fleet", "year", "age"), np.array(values)),
            "timing": ("fleet", timing),
            "m": (("year", "age"), pd.DataFrame(data["m"].values).ffill().to_numpy()),
            "fished": fished.transpose("year", "age").variable,
        },
        {"fleet": fleets, "year": data["year"].values, "age": data["age"].values},
        {"plus_group": int(facts.plus_group)},
    )
    _check_ages(observed, settings)
    return observed, facts


def prepare_xsa(
    data: xr.Dataset, facts: Facts, surveys: Surveys | None, settings: Settings
) -> tuple[Vpa | None, Findings]:
    """XSA for the years since the last gap in the catch, or why there is none."""
    years, gaps = data["year"].values, data["catch_numbers"][:-1].isnull().any("age").values
    first = years[:-1][gaps].max(initial=years[0] - 1) + 1
    if surveys is None or years[-1] - first < LEAST_YEARS:
        needs = "a survey" if surveys is None else f"{LEAST_YEARS} last years of unbroken catches"
        return None, Findings(notes=(f"There is no classical check: XSA needs {needs}.",))
    options = settings.assess.model_copy(update={"method": "xsa", "terminal_f": ()})
    vpa, _ = prepare_vpa(data.sel(year=slice(first, None)), facts, surveys, options)
    note = f"XSA starts in {first}, after the last missing catch."
    return vpa, Findings(notes=(note,) if gaps.any() else ())
