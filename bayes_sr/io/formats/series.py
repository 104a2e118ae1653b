"""A plain table of SSB, recruits and covariates, by year or by year class."""

import re

import numpy as np
import xarray as xr

from bayes_sr.core.errors import InputError
from bayes_sr.core.facts import Facts
from bayes_sr.io.tables.cells import is_number, plain
from bayes_sr.io.tables.grid import MAX_AGE, SSB_NAMES, read_years
from bayes_sr.io.tables.table import Table

YEARCLASS_NAMES = ("yearclass", "cohort", "yc", "broodyear")
RECRUIT_NAMES = ("recruits", "rec", "recruitment", "recruit", "recr", "r")
_RECRUITS_AT_AGE = re.compile(r"(?i)(?:r|rec\w*?)[\W_]*(?:at[\W_]*)?age[\W_]*(\d+)(?:\W.*)?")
_AGE = ("recruitment_age", "rec_age")
_NOT_COVARIATES = ("year", "yearclass", *map(plain, _AGE))


def recruit_column(table: Table) -> str | None:
    aged = [name for name in table.header if _RECRUITS_AT_AGE.fullmatch(name)]
    return table.find(*RECRUIT_NAMES) or (aged[0] if len(aged) == 1 else None)


def _stated_age(table: Table) -> int | None:
    """The recruitment age in a column of its own, or in a heading such as ``Recruits (age 1)``."""
    if column := table.find(*_AGE):
        ages = np.unique(table.whole_numbers(column, "an age", MAX_AGE))
        if ages.size > 1:
            raise InputError(f"{table.source} has several values in '{column}'. Give one age.")
        return int(ages[0])
    match = _RECRUITS_AT_AGE.fullmatch(recruit_column(table) or "")
    return int(match[1]) if match and int(match[1]) <= MAX_AGE else None


def _time(table: Table) -> tuple[str, str]:
    """The dimension that the rows run over, and its column."""
    yearclass, year = table.find(*YEARCLASS_NAMES), table.find("year", "years")
    if not (yearclass or year):
        raise InputError(
            f"{table.source} has no 'year' or 'yearclass' column; its columns are "
            f"{', '.join(table.header[:12])}. Rename the one that holds the years."
        )
    return ("yearclass", yearclass) if yearclass else ("year", str(year))


def _holds_numbers(table: Table, name: str) -> bool:
    return any(map(is_number, table.cells[[name]].to_numpy().ravel()))


def _obstacle(table: Table, name: str) -> str | None:
    """Why a column cannot be a covariate, if it cannot."""
    if "/" in name:
        return f"{table.source}: the heading '{name}' holds a slash. Rename it."
    try:
        table.numbers(name)
    except InputError as error:
        return str(error)
    return None


def series_facts(table: Table, facts: Facts) -> Facts:
    """The recruitment age of a table of pairs, and notes on what was passed over in reading it."""
    notes = [
        f"The column '{name}' cannot serve as a covariate. {obstacle}"
        for name in table.header
        if name and _holds_numbers(table, name) and (obstacle := _obstacle(table, name))
    ]
    if _time(table)[0] == "yearclass" and table.find("year", "years"):
        notes.append(
            "The table has both years and year classes. Each row is taken as a finished pair: its "
            "SSB is the one that spawned its recruits."
        )
    return facts.updated(notes=tuple(notes), recruitment_age=_stated_age(table))


def _read(table: Table, named: dict[str, str]) -> xr.Dataset:
    """The named columns, and any others that hold numbers, in time order."""
    dimension, time = _time(table)
    years = read_years(table, time)
    table.refuse_repeats({dimension: years})
    columns = dict(named)
    for name in table.header:
        taken = name in (time, "", *named, *named.values()) or plain(name) in _NOT_COVARIATES
        if not taken and _holds_numbers(table, name) and not _obstacle(table, name):
            columns[name] = name
    values = {key: (dimension, table.numbers(column)) for key, column in columns.items()}
    return xr.Dataset(values, coords={dimension: years}).sortby(dimension)


def read_series(table: Table) -> xr.Dataset:
    """``ssb``, ``recruits`` and covariates, over ``year`` or ``yearclass`` as the table has it."""
    ssb, recruits = table.find(*SSB_NAMES), recruit_column(table)
    if not (ssb and recruits):
        raise InputError(
            f"{table.source} is not in a layout that can be read; its columns are "
            f"{', '.join(table.header[:12])}. A table of pairs needs year or yearclass, ssb and "
            "recruits. An FLR table needs slot, age, year and data. For year-by-age tables, name "
            "their folder. Map other headings with --column ssb=HEADING."
        )
    return _read(table, {"ssb": ssb, "recruits": recruits})


def read_covariates(table: Table) -> xr.Dataset:
    """Covariates by year class. A calendar year is taken as the year of spawning."""
    values = _read(table, {}).drop_vars(["ssb", "recruits"], errors="ignore")
    return values.rename(year="yearclass") if "year" in values.dims else values


def read_summary(table: Table) -> dict[str, xr.DataArray]:
    """The SSB, recruits and catch of an assessment's summary, as far as it has them."""
    if not (year := table.find("year")):
        return {}
    years = read_years(table, year)
    table.refuse_repeats({"year": years})
    columns = {"ssb": table.find(*SSB_NAMES), "recruits": recruit_column(table)}
    columns["catch"] = table.find("catch", "catches", "landings")
    return {
        f"reported_{name}": xr.DataArray(table.numbers(c), coords={"year": years}).sortby("year")
        for name, c in columns.items()
        if c
    }
