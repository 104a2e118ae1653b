"""A plain table of SSB, recruits and covariates, by year or by year class."""

import xarray as xr

from bayes_sr.core.errors import InputError
from bayes_sr.io.grid import SSB_NAMES, read_years
from bayes_sr.io.text import Table, is_number, plain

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


def series_notes(table: Table) -> list[str]:
    """What was passed over in reading a table of pairs."""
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
    return notes


def _read(table: Table, named: dict[str, str]) -> xr.Dataset:
    """The named columns, and any others that hold numbers, in time order."""
    dimension, time = _time(table)
    years = read_years(table, time)
    table.refuse_repeats({dimension: years})
    columns = dict(named)
    for name in table.header:
        taken = name in (time, "", *named, *named.values()) or plain(name) in ("year", "yearclass")
        if not taken and _holds_numbers(table, name) and not _obstacle(table, name):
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
