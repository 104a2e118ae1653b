"""Tables of what other assessments of a stock said: earlier ones, and later ones."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError
from bayes_sr.io.tables.grid import SSB_NAMES, read_years
from bayes_sr.io.tables.table import Table
from bayes_sr.io.tables.text import read_side_table


def _column(table: Table, *names: str) -> str:
    if not (column := table.find(*names)):
        raise InputError(
            f"{table.source} has no '{names[0]}' column; its columns are "
            f"{', '.join(table.header[:12])}. Add or rename one."
        )
    return column


def _amounts(table: Table, *names: str, zero: bool = False) -> Array:
    values = table.numbers(column := _column(table, *names))
    if (wrong := np.isinf(values) | (values < 0) | ((values == 0) & (not zero))).any():
        place, least = (
            table.place(int(np.argmax(wrong)), column),
            "0 or more" if zero else "above 0",
        )
        raise InputError(f"{place} must be {least}. Correct it, or leave it empty.")
    return values


def _read(path: Path, decimal: str | None) -> Table:
    if (table := read_side_table(path, decimal)).cells.empty:
        raise InputError(f"{path} has no rows. Check that it is the table you meant.")
    return table


def read_later(
    path: Path, decimal: str | None, fishing: str = "fbar"
) -> dict[str | None, xr.Dataset]:
    """``ssb`` and the ``fishing``, fbar or catch, by year and stock. An unnamed stock is None."""
    table = _read(path, decimal)
    keys = {"year": read_years(table, _column(table, "year"))}
    if column := table.find("stock"):
        keys["stock"] = table.texts(column)
    table.refuse_repeats(keys)
    values = {
        "ssb": _amounts(table, "ssb", *SSB_NAMES),
        fishing: _amounts(table, fishing, "f" if fishing == "fbar" else "catches", zero=True),
    }
    rows = pd.DataFrame(values, pd.Index(keys["year"], name="year"))
    if not column:
        return {None: rows.sort_index().to_xarray()}
    return {
        str(name): stock_rows.sort_index().to_xarray()
        for name, stock_rows in rows.groupby(keys["stock"])
    }


def read_past_assessments(path: Path, decimal: str | None, last_year: int) -> xr.DataArray:
    """SSB by each earlier run's ``last_year`` of catch, and by year.

    Runs are told apart by their last catch year, by the years peeled off, or by the year in which
    they were made, which is taken as the one after their last catch.
    """
    table = _read(path, decimal)
    if (column := table.find("stock")) and len(set(table.texts(column))) > 1:
        raise InputError(f"{path} holds several stocks. Keep only the rows of this one.")
    if column := table.find("last_catch_year", "last_year"):
        ends = read_years(table, column)
    elif column := table.find("peel"):
        ends = last_year - table.whole_numbers(column, "a number of years", 100)
    else:
        ends = read_years(table, _column(table, "assessment_year")) - 1
    keys = {"last_year": ends, "year": read_years(table, _column(table, "year"))}
    table.refuse_repeats({"assessment": ends, "year": keys["year"]})
    index = pd.MultiIndex.from_arrays(list(keys.values()), names=list(keys))
    return pd.Series(_amounts(table, "ssb", *SSB_NAMES), index).to_xarray()
