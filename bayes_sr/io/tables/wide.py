"""One quantity as a table of years by ages, either way round."""

import re

import numpy as np
import xarray as xr

from bayes_sr.core.errors import InputError
from bayes_sr.io.tables.cells import plain
from bayes_sr.io.tables.grid import MAX_AGE, check_years, on_grid, read_years
from bayes_sr.io.tables.table import Table

_AGE = re.compile(r"(?i)(?:age|a|x)?[ _.]?\+?(\d{1,3})(?:\.0)?\s*(?:\+|\.|plus|\+gp)?")
_YEAR = re.compile(r"(?i)(?:year|y|x)?[ _.]?([12]\d{3})(?:\.0)?")
_PLUS = ("gp", "plus", "plusgroup", "pg")
_ASIDES = re.compile(r"total|totals|sum|mean|average|fbar\d*|f\d\d+|sop|remarks?|notes?|comments?")


def _is_aside(label: str) -> bool:
    """Whether a row or column sums up the ages or remarks on them, as is common."""
    return bool(_ASIDES.fullmatch(plain(label)))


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
    columns = [c for c in table.header if c not in (label, "") and not _is_aside(c)]
    years = []
    for column in columns:
        if not (match := _YEAR.fullmatch(column)) or int(match[1]) in years:
            raise InputError(f"{table.source}: the heading '{column}' is not a new year. Fix it.")
        years.append(int(match[1]))
    check_years(np.array(years), table.source)
    table = table.where(np.array([not _is_aside(text) for text in table.texts(label)]))
    ages = _ages(list(table.texts(label)), table.source)
    values = np.concatenate([table.numbers(column) for column in columns])
    return on_grid(np.repeat(years, len(ages)), np.tile(ages, len(years)), values)


def read_wide(table: Table) -> xr.DataArray:
    if sum(bool(_YEAR.fullmatch(name)) for name in table.header[1:]) > len(table.header[1:]) / 2:
        return _ages_in_rows(table)
    year = table.find("year", "years") or table.header[0]
    columns = [
        column
        for position, column in enumerate(table.header)
        # R's row names have no heading.
        if position != table.header.index(year) and (position, column) != (0, "")
        if not _is_aside(column)
    ]
    ages, years = _ages(columns, table.source), read_years(table, year)
    table.refuse_repeats({"year": years})
    values = np.concatenate([table.numbers(column) for column in columns])
    return on_grid(np.tile(years, len(ages)), np.repeat(ages, years.size), values)
