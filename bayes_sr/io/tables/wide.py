"""One quantity as a table of years by ages, either way round."""

import re

import numpy as np
import xarray as xr

from bayes_sr.core.errors import InputError
from bayes_sr.core.wording import listing
from bayes_sr.io.tables.cells import plain
from bayes_sr.io.tables.grid import MAX_AGE, check_years, on_grid, read_ages, read_years, remarked
from bayes_sr.io.tables.table import SPLITS, Table

_AGE = re.compile(r"(?i)(?:age|a|x)?[ _.]?\+?(\d{1,3})(?:\.0)?\s*(?:\+|\.|plus|\+gp)?")
_YEAR = re.compile(r"(?i)(?:year|y|x)?[ _.]?([12]\d{3})(?:\.0)?")
_PLUS = ("gp", "plus", "plusgroup", "pg")
_TOTALS_AND_REMARKS = re.compile(
    r"total|totals|sum|mean|average|fbar\d*|f\d\d+|sop|remarks?|notes?|comments?"
)


def _is_total_or_remark(label: str) -> bool:
    """Whether a row or column sums up the ages or remarks on them, as is common."""
    return bool(_TOTALS_AND_REMARKS.fullmatch(plain(label))) or plain(label) in SPLITS


def _noted(array: xr.DataArray, table: Table, labels: list[str]) -> xr.DataArray:
    notes = list(table.notes)
    if skipped := [f"'{label}'" for label in dict.fromkeys(labels) if _is_total_or_remark(label)]:
        notes.append(f"{table.source}: only ages are read, and not {listing(skipped)}.")
    return remarked(array, notes)


def plus_age(table: Table) -> int | None:
    """The age that a heading or a row marks as a plus group."""
    column = table.find("age", "ages")
    labels = set(table.texts(column)) if column else table.header
    marked = (_AGE.fullmatch(label) for label in labels if "+" in label or "plus" in label)
    return next((int(match[1]) for match in marked if match), None)


def is_wide(table: Table) -> bool:
    """Whether most headings are ages, or else years."""
    return any(_mostly(pattern, table) for pattern in (_AGE, _YEAR))


def _mostly(pattern: re.Pattern[str], table: Table) -> bool:
    labels = table.header[1:]
    return sum(bool(pattern.fullmatch(name)) for name in labels) > len(labels) / 2


def _ages(labels: list[str], source: str) -> list[int]:
    ages: list[int] = []
    for label in labels:
        match = _AGE.fullmatch(label)
        age = int(match[1]) if match else ages[-1] + 1 if ages and plain(label) in _PLUS else None
        if age is None or age > MAX_AGE or age in ages:
            raise InputError(
                f"{source}: the heading '{label}' is not a new age. Put years in rows and ages in "
                "columns, under a header like Year,1,2,3,4+, or the other way round."
            )
        ages.append(age)
    if not ages:
        raise InputError(f"{source} has no ages. The header should read like Year,1,2,3,4+.")
    return ages


def _ages_in_rows(table: Table) -> xr.DataArray:
    label = table.find("age", "ages") or table.header[0]
    columns = [c for c in table.header if c not in (label, "") and not _is_total_or_remark(c)]
    years = []
    for column in columns:
        if not (match := _YEAR.fullmatch(column)) or int(match[1]) in years:
            raise InputError(f"{table.source}: the heading '{column}' is not a new year. Fix it.")
        years.append(int(match[1]))
    check_years(np.array(years), table.source)
    if len(labels := list(table.texts(label))) > 2 * MAX_AGE:
        raise InputError(f"{table.source} has {len(labels):,} rows. Give one for each age.")
    table = table.where(np.array([not _is_total_or_remark(text) for text in labels]))
    ages = _ages(list(table.texts(label)), table.source)
    values = np.concatenate([table.numbers(column) for column in columns])
    array = on_grid(np.repeat(years, len(ages)), np.tile(ages, len(years)), values)
    return _noted(array, table, [*table.header, *labels])


def _row_for_each_cell(table: Table, year: str, age: str, value: str) -> xr.DataArray:
    years, ages = read_years(table, year), read_ages(table, age)
    table.refuse_repeats({"year": years, "age": ages})
    return _noted(on_grid(years, ages, table.numbers(value)), table, table.header)


def read_wide(table: Table) -> xr.DataArray:
    table.refuse_splits()
    if _mostly(_YEAR, table):
        return _ages_in_rows(table)
    year = table.find("year", "years") or table.header[0]
    columns = [
        column
        for position, column in enumerate(table.header)
        # R's row names have no heading.
        if position != table.header.index(year) and (position, column) != (0, "")
        if not _is_total_or_remark(column)
    ]
    if (age := table.find("age")) in columns and len(columns) == 2:
        value = columns[1] if columns[0] == age else columns[0]
        return _row_for_each_cell(table, year, str(age), value)
    ages, years = _ages(columns, table.source), read_years(table, year)
    table.refuse_repeats({"year": years})
    values = np.concatenate([table.numbers(column) for column in columns])
    array = on_grid(np.tile(years, len(ages)), np.repeat(ages, years.size), values)
    return _noted(array, table, table.header)
