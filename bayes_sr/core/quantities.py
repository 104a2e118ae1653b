"""The quantities that an assessment gives by year and age, and the values they may take."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.facts import Facts, RawData
from bayes_sr.core.wording import listing

# Each quantity by year and age: how messages describe it, and its names in FLR, TAF, Lowestoft
# sets and SAM.
QUANTITIES: Mapping[str, tuple[str, tuple[str, ...]]] = {
    "numbers": ("numbers at age", ("stock.n", "natage", "n", "ntable", "stock numbers")),
    "f": ("fishing mortality", ("harvest", "fatage", "ftable", "faytable")),
    "m": ("natural mortality", ("m", "natmort", "natmor", "nm")),
    "maturity": ("maturity", ("mat", "matprop", "mo", "propmat")),
    "stock_weight": ("stock weights", ("stock.wt", "wstock", "west", "sw", "stockmeanweight")),
    "catch_weight": ("catch weights", ("catch.wt", "wcatch", "weca", "cw", "catchmeanweight")),
    "f_before_spawning": (
        "the share of F before spawning",
        ("harvest.spwn", "propf", "fprop", "pf"),
    ),
    "m_before_spawning": ("the share of M before spawning", ("m.spwn", "propm", "mprop", "pm")),
    "catch_numbers": ("catch numbers", ("catch.n", "catage", "canum", "cn", "caytable")),
    "landings_numbers": ("landings numbers", ("landings.n", "latage", "lanum")),
    "landings_weight": ("landings weights", ("landings.wt", "wlandings", "wela", "weland", "lw")),
    "discard_numbers": ("discard numbers", ("discards.n", "datage", "dinum", "disnum")),
    "discard_weight": ("discard weights", ("discards.wt", "wdiscards", "wedi", "wedis", "dw")),
    "landed_fraction": ("the landed fraction", ("landfrac", "lf", "landed share")),
}
REQUIRED = ("numbers", "f", "m", "maturity", "stock_weight")
TIMING = ("f_before_spawning", "m_before_spawning")
BIOLOGY = ("m", "maturity", "stock_weight", *TIMING)
# The biology of years after the last numbers, by ``coming_year`` and age.
COMING = {name: f"coming_{name}" for name in BIOLOGY}
SHARES = ("maturity", "landed_fraction", *TIMING)
MAX_MATURITY = 1.01  # smoothed ogives in published assessments overshoot 1 slightly
LAST_AGE = "last_age"  # an attribute of the numbers: the oldest age that their table lists
FECUNDITY = "fecundity"  # an attribute of stock weights that are a spawning output, such as eggs
# What a stock with several fleets also holds by year, age and fleet.
BY_FLEET = {
    name: f"fleet_{name}"
    for name in ("f", "catch_weight", "landed_fraction", "landings_weight", "discard_weight")
}
_CATCH = ("catch_numbers", "landings_numbers", "discard_numbers")
_WEIGHED_BY = {
    "catch_weight": "catch_numbers",
    "landed_fraction": "catch_numbers",
    "landings_weight": "landings_numbers",
    "discard_weight": "discard_numbers",
}
_MAX_PROBLEMS = 12


def refuse_all(problems: Sequence[str]) -> None:
    """One error for all the problems of an input, if it has any."""
    if len(problems) == 1:
        raise InputError(problems[0])
    if problems:
        shown = "".join(f"\n- {text}" for text in problems[:_MAX_PROBLEMS])
        raise InputError(f"There are {len(problems)} problems:{shown}")


def lacking(data: xr.Dataset, quantities: Sequence[str]) -> list[str]:
    return [name for name in quantities if name not in data or data[name].isnull().all()]


def describe(quantity: str) -> str:
    words, names = QUANTITIES[quantity]
    return f"{words} ({names[0]})"


def first_cell(mask: xr.DataArray) -> str:
    """The place of the first true cell, for a message."""
    row, column = np.argwhere(mask.transpose("year", "age").values)[0]
    return f"year {mask['year'].values[row]}, age {mask['age'].values[column]}"


def check_values(data: xr.Dataset, source: str) -> None:
    problems = []
    for quantity in QUANTITIES:
        if quantity not in data:
            continue
        values = data[quantity]
        top = MAX_MATURITY if quantity == "maturity" else 1 + 1e-6 if quantity in SHARES else 1e100
        if (outside := (values.values < 0) | (values.values > top)).any():
            wrong = values.copy(data=outside)
            allowed = "between 0 and 1" if quantity in SHARES else "finite and not negative"
            count = int(wrong.sum())
            in_all = f" In all, {count} of its values are not." if count > 1 else ""
            problems.append(
                f"{source}: {describe(quantity)} is {values.values[wrong.values][0]:g} in "
                f"{first_cell(wrong)}, but must be {allowed}.{in_all} Correct it, or write "
                "NA if it is missing."
            )
    refuse_all(problems)


def ages_given(values: xr.DataArray) -> Array:
    return values["age"].values[values.notnull().any("year").values]


def _shares(old: xr.Dataset, name: str) -> xr.DataArray:
    """The numbers that weigh a mean. Years after the last catch take those of that year."""
    catch = old.get("catch_numbers", xr.zeros_like(old[name]))
    if name in ("landings_weight", "discard_weight") and "landed_fraction" in old:
        landed = old["landed_fraction"].fillna(1).clip(0, 1)
        catch = catch * (landed if name == "landings_weight" else 1 - landed)
    numbers, years = old.get(_WEIGHED_BY.get(name, ""), catch), old["year"].values
    last = years[numbers.notnull().any("age").values].max(initial=years[0])
    return numbers.sel(year=years.clip(max=last)).assign_coords(year=years).fillna(0)


def pooled(data: xr.Dataset, age: int) -> xr.Dataset:
    """Numbers are summed over the plus group, and the rest averaged with them as weights."""
    data = data.transpose("year", "age")
    old, kept = data.sel(age=slice(age, None)), data.sel(age=slice(None, age)).copy(deep=True)
    # Gaps that run to the oldest age are years in which the plus group began earlier.
    for name in map(str, data):
        if name in _CATCH:
            within = old[name].notnull().values[:, ::-1].cumsum(axis=1)[:, ::-1] > 0
            total = old[name].where(within, 0).sum("age", skipna=False)
            value = total.where(old[name].notnull().any("age"))
        else:
            mean = old[name].weighted(_shares(old, name)).mean("age")
            value = mean.fillna(old[name].sel(age=age))
        kept[name].values[:, -1] = value.values
    return kept


def ending_at(data: xr.Dataset, facts: Facts, oldest: int) -> RawData:
    """Pool the catch at older ages into the plus group. Other values there are left out."""
    longer = [q for q in QUANTITIES if q in data and ages_given(data[q]).max(initial=0) > oldest]
    kept = data.sel(age=slice(None, oldest))
    if facts.plus_group and (caught := [q for q in _CATCH if q in longer]):
        means = [
            name
            for name, numbers in _WEIGHED_BY.items()
            if name in longer and (numbers if numbers in data else "catch_numbers") in caught
        ]
        catch = data[[q for q in (*_CATCH, *_WEIGHED_BY) if q in data]].astype(float)
        check_values(catch, facts.source)
        kept = kept.assign(pooled(catch, oldest)[caught + means])
        last = max(ages_given(data[q]).max() for q in caught)
        averaged = f", and {listing([QUANTITIES[q][0] for q in means])} averaged over that catch"
        facts = facts.noting(
            f"The catch at ages {oldest}-{last} is pooled into the plus group: its numbers are "
            f"summed{averaged if means else ''}."
        )
        longer = [q for q in longer if q not in caught + means]
    if longer:
        check = ""
        if facts.plus_group:
            check = f": check that the values at age {oldest} are those of the plus group"
        facts = facts.warning(
            f"The numbers end at age {oldest}, but older ages are given for "
            f"{listing(list(map(describe, longer)))}. They are left out{check}."
        )
    return kept, facts


def with_young_ages(data: xr.Dataset, facts: Facts) -> RawData:
    """Tables of maturity and F often leave out the ages that are immature or not fished."""
    for quantity in ("maturity", "f"):
        values = data[quantity]
        if (young := data["age"] < ages_given(values)[0]).any():
            data = data.assign({quantity: values.where(~(young & values.notnull().any("age")), 0)})
            text = (
                f"The data do not give {describe(quantity)} at age "
                f"{spans(data['age'].values[young.values])}: it is taken as 0. If that is wrong, "
                f"add it, or give --recruitment-age {ages_given(values)[0]}."
            )
            checked = quantity == "maturity" and "reported_ssb" in data
            facts = facts.noting(text) if checked else facts.warning(text)
    return data, facts
