"""A plain table of SSB, recruits and covariates, by year or by year class."""

import xarray as xr

from bayes_sr.core.errors import InputError
from bayes_sr.io.grid import SSB_NAMES, read_years
from bayes_sr.io.text import MISSING, Table, is_number

_YEARCLASS = ("yearclass", "cohort", "yc", "broodyear")
_RECRUITS = ("recruits", "rec", "recruitment", "recruit", "r")


def _time(table: Table) -> tuple[str, str]:
    """The dimension that the rows run over, and its column."""
    yearclass, year = table.find(*_YEARCLASS), table.find("year", "years")
    if not (yearclass or year):
        raise InputError(
            f"{table.source} has no 'year' or 'yearclass' column; its columns are "
            f"{', '.join(table.header[:12])}. Rename the one that holds the years."
        )
    return ("yearclass", yearclass) if yearclass else ("year", str(year))


def _read(table: Table, named: dict[str, str]) -> xr.Dataset:
    """The named columns, and any others that hold numbers, in time order."""
    dimension, time = _time(table)
    years = read_years(table, time)
    table.refuse_repeats({dimension: years})
    columns = dict(named)
    for name in table.header:
        taken = name in (time, "", "year", "yearclass", *named, *named.values())
        if not taken and table.header.count(name) == 1 and "/" not in name:
            cells = [cell for cell in table.texts(name) if cell.lower() not in MISSING]
            if cells and all(map(is_number, cells)):
                columns[name] = name
    values = {key: (dimension, table.numbers(column)) for key, column in columns.items()}
    return xr.Dataset(values, coords={dimension: years}).sortby(dimension)


def read_series(table: Table) -> xr.Dataset:
    """``ssb``, ``recruits`` and covariates, over ``year`` or ``yearclass`` as the table has it."""
    ssb, recruits = table.find(*SSB_NAMES), table.find(*_RECRUITS)
    if not (ssb and recruits):
        raise InputError(
            f"{table.source} is not in a layout that can be read; its columns are "
            f"{', '.join(table.header[:12])}. A table of pairs needs year or yearclass, ssb and "
            "recruits. An FLR table needs slot, age, year and data. For year-by-age tables, name "
            "their folder."
        )
    return _read(table, {"ssb": ssb, "recruits": recruits})


def read_covariates(table: Table) -> xr.Dataset:
    """Covariates by year class. A calendar year is taken as the year of spawning."""
    values = _read(table, {}).drop_vars(["ssb", "recruits"], errors="ignore")
    return values.rename(year="yearclass") if "year" in values.dims else values
