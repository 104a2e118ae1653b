"""A plain table of SSB, recruits and covariates, by year or by year class."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError
from bayes_sr.core.facts import Facts
from bayes_sr.core.wording import listing
from bayes_sr.io.tables.cells import is_number, plain
from bayes_sr.io.tables.grid import MAX_AGE, SSB_NAMES, read_years, remarked
from bayes_sr.io.tables.header import ROW_NAMES
from bayes_sr.io.tables.table import Table
from bayes_sr.io.tables.wide import is_wide

YEARCLASS_NAMES = ("yearclass", "cohort", "yc", "broodyear")
RECRUIT_NAMES = ("recruits", "rec", "recruitment", "recruit", "recr", "r")
_RECRUITS_AT_AGE = re.compile(r"(?i)(?:r|rec\w*?)[\W_]*(?:at[\W_]*)?age[\W_]*(\d+)(?:\W.*)?")
_AGE = ("recruitment_age", "rec_age")
_NOT_COVARIATES = ("year", "yearclass", *map(plain, _AGE))
_BOUND = re.compile(r"(?i)(low|high)(?:\.+\d+)?")
_FBAR = re.compile(r"(?i)(?:fbar|mean\W*f|f)\W*(?:ages?\W*)?(\d{1,2}) ?[-–.:_] ?(\d{1,2})\W*")
_MISSING_CODES = (-99, -999, -9999)
_SAM_BOUNDS = 2  # standard deviations


def stated_fbar(table: Table) -> tuple[int, int] | None:
    """The ages in a heading such as ``Fbar(2-4)``."""
    ranges = {(int(m[1]), int(m[2])) for m in map(_FBAR.fullmatch, table.header) if m}
    return ranges.pop() if len(ranges) == 1 and min(ranges)[0] <= min(ranges)[1] else None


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
    return any(map(is_number, set(table.cells[name].to_numpy().ravel())))


def _obstacle(table: Table, name: str) -> str | None:
    """Why a column cannot be a covariate, if it cannot."""
    if "/" in name:
        return f"{table.source}: the heading '{name}' holds a slash. Rename it."
    try:
        table.numbers(name)
    except InputError as error:
        return str(error)
    return None


def _covariates(table: Table, taken: Collection[str | None]) -> list[str]:
    """The other columns that hold numbers."""
    return [
        name
        for name in dict.fromkeys(table.header)
        if name and name not in taken and plain(name) not in _NOT_COVARIATES
        if not _BOUND.fullmatch(name) and _holds_numbers(table, name)
    ]


def series_facts(table: Table, facts: Facts) -> Facts:
    """The ages that a table of pairs states, and notes on what was passed over in reading it."""
    notes, ssb, recruits = list(facts.notes), table.find(*SSB_NAMES), recruit_column(table)
    for name in _covariates(table, (ssb, recruits, _time(table)[1])):
        if obstacle := _obstacle(table, name):
            notes.append(f"The column '{name}' cannot serve as a covariate. {obstacle}")
        elif np.isin(table.numbers(name), _MISSING_CODES).any():
            facts = facts.warning(
                f"The column '{name}' holds a code such as -999, which is read as a value. Write "
                "NA if it is missing."
            )
        if plain(name) in SSB_NAMES:
            notes.append(f"SSB is read from the column '{ssb}', and not from '{name}'.")
        if plain(name) in RECRUIT_NAMES or _RECRUITS_AT_AGE.fullmatch(name):
            notes.append(f"Recruits are read from the column '{recruits}', and not from '{name}'.")
    if any(map(_BOUND.fullmatch, table.header)):
        notes.append("The columns Low and High are taken as bounds, and are not used.")
    if ROW_NAMES in table.header:
        notes.append("The row names are taken as calendar years.")
    if _time(table)[0] == "yearclass" and table.find("year", "years"):
        notes.append(
            "The table has both years and year classes. Each row is taken as a finished pair: its "
            "SSB is the one that spawned its recruits."
        )
    fbar = stated_fbar(table) or facts.fbar
    return facts.updated(notes=tuple(notes), recruitment_age=_stated_age(table), fbar=fbar)


def _read(table: Table, named: dict[str, str]) -> xr.Dataset:
    """The named columns, and any others that hold numbers, in time order."""
    dimension, time = _time(table)
    years = read_years(table, time)
    table.refuse_repeats({dimension: years})
    others = _covariates(table, (time, *named, *named.values()))
    columns = named | {name: name for name in others if not _obstacle(table, name)}
    values = {key: (dimension, table.numbers(column)) for key, column in columns.items()}
    return xr.Dataset(values, coords={dimension: years}).sortby(dimension)


def read_series(table: Table) -> xr.Dataset:
    """``ssb``, ``recruits`` and covariates, over ``year`` or ``yearclass`` as the table has it."""
    ssb, recruits = table.find(*SSB_NAMES), recruit_column(table)
    if not (ssb and recruits) and is_wide(table):
        raise InputError(
            f"{table.source} is one table of years by ages. If it is part of an assessment, name "
            "its folder. If it holds survey indices, give it to 'yearclass' or as --surveys."
        )
    columns = {
        "year": table.has("year", "years", *YEARCLASS_NAMES),
        "ssb": ssb,
        "recruits": recruits,
    }
    if absent := [name for name, column in columns.items() if not column]:
        raise InputError(
            f"{table.source} is not in a layout that can be read; its columns are "
            f"{', '.join(table.header[:12])[:300]}. As a table of pairs, it lacks "
            f"{listing(absent)}: map other headings with --column {absent[0]}=HEADING. An FLR "
            "table needs slot, age, year and data. For year-by-age tables, name their folder."
        )
    return _read(table, {"ssb": str(ssb), "recruits": str(recruits)})


def read_covariates(table: Table) -> xr.Dataset:
    """Covariates by year class. A calendar year is taken as the year of spawning."""
    values = _read(table, {}).drop_vars(["ssb", "recruits"], errors="ignore")
    return values.rename(year="yearclass") if "year" in values.dims else values


def _sam_error(table: Table, column: str) -> Array | None:
    """The s.d. of a logarithm, from the bounds that SAM writes after each estimate."""
    place = table.header.index(column) + 1
    marks = [_BOUND.fullmatch(name) for name in table.header[place : place + 2]]
    if [mark and mark[1] for mark in marks] != ["Low", "High"]:
        return None
    bounds = replace(table, cells=table.cells.iloc[:, place : place + 2])
    low, high = map(bounds.numbers, bounds.header)
    with np.errstate(all="ignore"):
        error = np.log(high / low) / (2 * _SAM_BOUNDS)
    return np.where((low > 0) & (error >= 0) & np.isfinite(error), error, np.nan)


def read_summary(table: Table) -> dict[str, xr.DataArray]:
    """The SSB, recruits and catch of an assessment's summary, as far as it has them."""
    if not (year := table.find("year")):
        return {}
    years = read_years(table, year)
    table.refuse_repeats({"year": years})
    columns = {"ssb": table.find(*SSB_NAMES), "recruits": recruit_column(table)}
    columns["catch"] = table.find("catch", "catches", "landings")

    def by_year(values: Array) -> xr.DataArray:
        return xr.DataArray(values, coords={"year": years}).sortby("year")

    series = {f"reported_{name}": by_year(table.numbers(c)) for name, c in columns.items() if c}
    if columns["ssb"] and _RECRUITS_AT_AGE.fullmatch(columns["recruits"] or ""):
        note = (
            f"The errors of SSB and recruits come from Low and High in {table.source}, taken as "
            f"{_SAM_BOUNDS} s.d. of the logarithm either way, as SAM writes them."
        )
        for name, key in (("ssb_error", "ssb"), ("recruit_error", "recruits")):
            if (error := _sam_error(table, str(columns[key]))) is not None:
                series[name] = remarked(by_year(error), [note])
    return series
