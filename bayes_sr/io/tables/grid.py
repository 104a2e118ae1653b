"""Years, ages and quantity names, as every reader meets them."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError
from bayes_sr.core.facts import Facts, RawData
from bayes_sr.core.quantities import LAST_AGE, QUANTITIES
from bayes_sr.io.tables.cells import plain
from bayes_sr.io.tables.table import Table

MAX_AGE = 200
MAX_YEARS = 2000
SSB_NAMES = ("ssb", "stocksize", "spawningstockbiomass", "spawningbiomass", "spawners", "s")
_QUANTITY = {
    plain(name): key for key, (words, names) in QUANTITIES.items() for name in (key, words, *names)
}


def quantity_named(name: object) -> str | None:
    """Our name for an FLR slot, a TAF file or a column, if it is one that we use."""
    return _QUANTITY.get(plain(name))


def check_years(years: Array, source: str) -> Array:
    if years.size and np.ptp(years) >= MAX_YEARS:
        raise InputError(
            f"{source}: the years run from {years.min()} to {years.max()}, past the limit of "
            f"{MAX_YEARS} years. Look for a mistyped year."
        )
    return years


def read_years(table: Table, column: str) -> Array:
    return check_years(table.whole_numbers(column, "a year", 9999), table.source)


def read_ages(table: Table, column: str) -> Array:
    return table.whole_numbers(column, "an age", MAX_AGE)


def on_grid(years: Array, ages: Array, values: Array) -> xr.DataArray:
    """One value for each (year, age) listed, as an array with NaN in the other cells."""
    (year, rows), (age, columns) = (np.unique(v, return_inverse=True) for v in (years, ages))
    grid = np.full((year.size, age.size), np.nan)
    grid[rows, columns] = values
    return xr.DataArray(grid, coords={"year": year, "age": age}, dims=("year", "age"))


def combine(arrays: dict[str, xr.DataArray]) -> xr.Dataset:
    """Arrays whose years and ages may differ, on the union of them."""
    data = xr.merge([array.rename(name) for name, array in arrays.items()], join="outer")
    if "numbers" in arrays and arrays["numbers"].size:
        data["numbers"] = data["numbers"].assign_attrs(
            {LAST_AGE: int(arrays["numbers"]["age"].max())}
        )
    return data


def remarked(array: xr.DataArray, texts: Iterable[str], kind: str = "notes") -> xr.DataArray:
    """An array that carries ``notes`` or ``warnings`` on its reading, until they join the facts."""
    remarks = (*array.attrs.get(kind, ()), *texts)
    return array.assign_attrs({kind: remarks}) if remarks else array


def with_remarks(data: xr.Dataset, facts: Facts) -> RawData:
    """Move the remarks from the arrays to the facts."""
    data = data.copy()
    for holder in (*data.data_vars.values(), data):
        for kind, add in (("notes", Facts.noting), ("warnings", Facts.warning)):
            if isinstance(holder.attrs.get(kind), tuple):
                for text in holder.attrs.pop(kind):
                    facts = add(facts, text)
    return data, facts
