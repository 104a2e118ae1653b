"""Long tables: FLR's ``as.data.frame(stock)``, or one row for each year and age."""

import numpy as np
import xarray as xr

from bayes_sr.core.errors import InputError
from bayes_sr.core.quantities import describe
from bayes_sr.io.tables.grid import combine, on_grid, quantity_named, read_ages, read_years
from bayes_sr.io.tables.table import Table

ONE_LEVEL = ("unit", "season", "area", "iter")
_SLOT = ("slot", "qname")
_VALUE = ("data", "value")


def is_long(table: Table) -> bool:
    if not (table.find("year") and table.find("age")):
        return False
    return bool(table.find(*_SLOT)) or any(map(quantity_named, table.header))


def quantities_in(table: Table) -> set[str | None]:
    slot = table.find(*_SLOT)
    return set(map(quantity_named, set(table.texts(slot)) if slot else table.header))


def several_levels(source: str, dimension: str, levels: list[str]) -> InputError:
    return InputError(
        f"{source} has {len(levels)} values of '{dimension}' ({', '.join(levels[:4])}), and one is "
        "needed. In R, export as.data.frame(simplify(iter(stock, 1)))."
    )


def read_long(table: Table) -> xr.Dataset:
    for dimension in ONE_LEVEL:
        column = table.find(dimension)
        if column and len(levels := list(dict.fromkeys(table.texts(column)))) > 1:
            raise several_levels(table.source, dimension, levels)
    slot = table.find(*_SLOT)
    if slot is None:
        return combine({key: _read(table, name) for key, name in _columns(table).items()})
    value = table.find(*_VALUE)
    if value is None:
        raise InputError(f"{table.source} has no 'data' column. Export as.data.frame(stock) whole.")
    names = {name: quantity_named(name) for name in set(table.texts(slot))}
    keys = np.array([names[name] or "" for name in table.texts(slot)])
    return combine(
        {key: _read(table.where(keys == key), value) for key in sorted(set(keys) - {""})}
    )


def _columns(table: Table) -> dict[str, str]:
    """The column that holds each quantity."""
    columns: dict[str, str] = {}
    for name in table.header:
        if quantity := quantity_named(name):
            if quantity in columns:
                raise InputError(
                    f"{table.source}: the columns '{columns[quantity]}' and '{name}' both give "
                    f"{describe(quantity)}. Keep one."
                )
            columns[quantity] = name
    return columns


def _read(table: Table, column: str) -> xr.DataArray:
    years = read_years(table, str(table.find("year")))
    ages = read_ages(table, str(table.find("age")))
    table.refuse_repeats({"year": years, "age": ages})
    return on_grid(years, ages, table.numbers(column))
