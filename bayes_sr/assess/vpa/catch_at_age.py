"""The inputs of a VPA, validated: an unbroken catch at age, with its biology and plus group."""

import numpy as np
import xarray as xr

from bayes_sr.assess.settings import AssessSettings
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.facts import Facts, RawData
from bayes_sr.core.quantities import (
    QUANTITIES,
    TIMING,
    ages_given,
    check_values,
    describe,
    first_cell,
    lacking,
    pooled,
    refuse_all,
)
from bayes_sr.core.wording import listing

LEAST_YEARS = 5
BIOLOGY = ("m", "maturity", "stock_weight", *TIMING)


def _present(data: xr.Dataset, facts: Facts) -> RawData:
    problems = [
        f"{facts.source} has no {describe(name)}. Add it, or give --supply {name}=VALUES."
        for name in lacking(data, BIOLOGY[:3])
    ]
    if "catch_numbers" not in data or not (data["catch_numbers"] > 0).any():
        problems.insert(
            0,
            f"{facts.source} has no catch numbers at age, which this method needs. Add them as "
            "canum.txt or catage.csv, or use --method production for a catch in weight.",
        )
    refuse_all(problems[:1] if "age" not in data.dims else problems)
    if {"numbers", "f"} & set(data):
        facts = facts.noting("The N and F that came with the data are not used.")
    kept = [q for q in QUANTITIES if q in data and q not in ("numbers", "f")]
    return data[[q for q in kept if data[q].notnull().any()]], facts


def _on_grid(data: xr.Dataset, facts: Facts, first_year: int | None) -> RawData:
    """The years with a catch and the one after, from the recruitment age to the oldest caught."""
    catch = data["catch_numbers"]
    years = catch.dropna("year", how="all")["year"].values
    ages = catch.dropna("age", how="all")["age"].values
    first = max(years[0], first_year or 0)
    if years[-1] - first + 1 < LEAST_YEARS:
        raise InputError(
            f"{facts.source} has catches for {spans(years)}, and an assessment from {first} "
            f"needs {LEAST_YEARS} years. Give more years, or check --first-year and --last-year."
        )
    youngest = ages[0] if facts.recruitment_age is None else facts.recruitment_age
    oldest = ages[(catch.sel(age=ages) > 0).any("year").values][-1]
    if youngest not in ages:
        raise InputError(
            f"{facts.source} has catches at ages {spans(ages)}. Give a --recruitment-age among "
            "them, or add the younger ages with catches of 0."
        )
    if oldest < ages[-1]:
        facts = facts.noting(f"Ages above {oldest} have no catch in any year, and are left out.")
    if youngest > ages[0]:
        facts = facts.noting(f"Catches below the recruitment age of {youngest} are left out.")
    reach = {name: ages_given(data[name]) for name in BIOLOGY[:3]}
    if longer := [describe(name) for name, given in reach.items() if given[-1] > ages[-1]]:
        facts = facts.warning(
            f"The catches end at age {ages[-1]}, but older ages are given for {listing(longer)}. "
            f"They are left out: check that the values at age {ages[-1]} stand for the older fish."
        )
    if facts.recruitment_age is None and min(given[0] for given in reach.values()) < youngest:
        facts = facts.noting(f"The catches start at age {youngest}, so younger ages are left out.")
    grid = {"year": np.arange(first, years[-1] + 2), "age": np.arange(youngest, oldest + 1)}
    data = data.reindex(grid).transpose("year", "age").astype(float)
    return data, facts.updated(recruitment_age=int(youngest))


def _with_plus_group(data: xr.Dataset, facts: Facts, age: int | None) -> RawData:
    ages, catch = data["age"].values, data["catch_numbers"][:-1].dropna("year", how="all")
    if age is not None and not facts.plus_group:
        raise InputError("--plus-age makes a plus group. Leave out either it or --no-plus-group.")
    ends = ages[-1] - catch.notnull().values[:, ::-1].argmax(axis=1)
    if age is None and facts.plus_group and (age := int(ends.min())) < ages[-1]:
        facts = facts.warning(
            f"The catches of {spans(catch['year'].values[ends == age])} end at age {age}, so that "
            "is taken as the plus group in all years. Give --plus-age to confirm or change it."
        )
    oldest = ages[-1] if age is None else age
    if not ages[0] + 1 + facts.plus_group <= oldest <= ages[-1]:
        raise InputError(
            f"{facts.source} has catches at ages {spans(ages)}, which cannot end at age {oldest}: "
            "an assessment needs two ages below any plus group. Check --plus-age and "
            "--recruitment-age."
        )
    if oldest == ages[-1]:
        return data, facts
    return pooled(data, oldest), facts.noting(
        f"Ages {oldest}-{ages[-1]} form the plus group. Its weights, maturity and M are means "
        "weighted by the catch."
    )


def _whole_catch(data: xr.Dataset, facts: Facts, fill: bool) -> RawData:
    catch = data["catch_numbers"][:-1]
    if not (gaps := catch.isnull()).any():
        return data, facts
    years = catch["year"].values[gaps.any("age").values]
    if not fill or gaps.all("year").any():
        raise InputError(
            f"{facts.source}: the catch is missing in {spans(years)}, first in {first_cell(gaps)}, "
            f"and a VPA needs every value. Fill them in, start later with --first-year "
            f"{years[-1] + 1}, or interpolate with --missing-catch fill."
        )
    filled = catch.to_pandas().interpolate(limit_direction="both").to_numpy()
    data = data.copy(deep=True)
    data["catch_numbers"].values[:-1] = filled
    return data, facts.warning(
        f"{int(gaps.sum())} missing catches in {spans(years)} are interpolated between years at "
        "the same age. The cohorts that pass through them are doubtful then and earlier."
    )


def _whole_biology(data: xr.Dataset, facts: Facts) -> RawData:
    """Carry each table forward from its last year. M must have no gaps before that."""
    years = data["year"].values
    for name in (q for q in BIOLOGY if q in data):
        last = years[data[name].notnull().any("age").values].max(initial=years[0])
        data = data.assign({name: data[name].sel(year=years.clip(max=last)).variable})
        if last < years[-2]:
            facts = facts.warning(
                f"The table of {describe(name)} ends in {last}, so its last row also serves for "
                f"{spans(range(last + 1, years[-1]))}. Extend it, or give --last-year {last}."
            )
    if (gaps := data["m"][:-1].isnull()).any():
        raise InputError(
            f"{facts.source}: {describe('m')} is missing in {first_cell(gaps)}. Fill it in, or "
            "give --supply m=VALUES."
        )
    return data, facts


def catch_at_age(data: xr.Dataset, facts: Facts, settings: AssessSettings) -> RawData:
    """Checked inputs by year and age. The last row is the year after the last catch."""
    data, facts = _on_grid(*_present(data, facts), settings.first_year)
    check_values(data, facts.source)
    data, facts = _with_plus_group(data, facts, settings.plus_age)
    if settings.method != "state-space":  # which takes gaps
        data, facts = _whole_catch(data, facts, settings.missing_catch == "fill")
    return _whole_biology(data, facts)
