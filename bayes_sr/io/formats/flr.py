"""Long tables: FLR's ``as.data.frame`` of a stock or an FLSR, or one row for each year and age."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.facts import Facts, RawData
from bayes_sr.core.quantities import describe
from bayes_sr.io.formats.pooling import MAX_PARTS
from bayes_sr.io.formats.units import warn_of_copies, without_units
from bayes_sr.io.tables.grid import (
    check_years,
    combine,
    on_grid,
    quantity_named,
    read_ages,
    read_years,
)
from bayes_sr.io.tables.table import Table

DIMENSIONS = ("unit", "season", "area", "iter")
_MAX_CELLS = 1_000_000
_SLOT = ("slot", "qname")
_VALUE = ("data", "value")
_REMEDIES = {
    "unit": "Keep one unit, or one for each sex in a table of a whole stock.",
    "season": "Seasonal assessments are not supported: give an annual one.",
    "area": "Assessments with several areas are not supported: give one for the whole stock.",
    "iter": "In R, keep one with iter(stock, 1), or their medians with qapply(stock, iterMedians).",
}


def is_long(table: Table) -> bool:
    if not (table.find("year") and table.find("age")):
        return False
    return bool(table.find(*_SLOT)) or any(map(quantity_named, table.header))


def quantities_in(table: Table) -> set[str | None]:
    slot = table.find(*_SLOT)
    return set(map(quantity_named, set(table.texts(slot)) if slot else table.header))


def several_levels(source: str, dimension: str, levels: Sequence[str]) -> InputError:
    return InputError(
        f"{source} has {len(levels)} values of '{dimension}' ({', '.join(levels[:4])}). "
        f"{_REMEDIES[dimension]}"
    )


def harvest_rate(source: str) -> InputError:
    return InputError(
        f"{source}: harvest has units 'hr', a harvest rate, and not F. How it converts depends on "
        "when the model takes the catch. In R, set harvest to F, with units 'f'."
    )


def united(arrays: Mapping[str, xr.DataArray], source: str) -> xr.Dataset:
    """Arrays on the union of their years, ages and units, if that is of a sane size."""
    levels: dict[object, set] = {"year": set(), "age": set()}
    for array in arrays.values():
        for dim in array.dims:
            levels.setdefault(dim, set()).update(array[dim].values.tolist())
    if not (levels["year"] and levels["age"]):
        raise InputError(f"{source} holds nothing by year and age. Check that it is a stock.")
    check_years(np.array(list(levels["year"])), source)
    if math.prod(map(len, levels.values())) > _MAX_CELLS:
        raise InputError(f"{source} has too many years, ages and units. Keep those of one stock.")
    return combine(dict(arrays))


def paired(ssb: xr.DataArray, recruits: xr.DataArray, age: str, facts: Facts) -> RawData:
    """The series of an FLSR, which go together in order. Their years differ by the lag."""
    if "unit" in (*ssb.dims, *recruits.dims):
        facts = facts.noting("The units of the FLSR are added up.")
    if "unit" in recruits.dims and np.allclose(recruits, recruits.isel(unit=[0]), equal_nan=True):
        facts = warn_of_copies(recruits["unit"], "recruits", facts)
    ssb, recruits = (
        (s.sum("unit", skipna=False) if "unit" in s.dims else s).sortby("year")
        for s in (ssb, recruits)
    )
    spawned, recruited = ssb["year"].values, recruits["year"].values
    lags = set(recruited - spawned) if spawned.size == recruited.size else set()
    if len(lags) != 1 or (lag := int(lags.pop())) < 0:
        raise InputError(
            f"{facts.source} has ssb for {spans(spawned)} and rec for {spans(recruited)}, which do "
            "not pair up. Give each SSB the recruits that it spawned."
        )
    stated = min(int(age), lag) if age.isdecimal() else lag
    series = {"ssb": ("yearclass", ssb.values), "recruits": ("yearclass", recruits.values)}
    facts = facts.updated(recruitment_age=stated, extra_lag=lag - stated)
    return xr.Dataset(series, {"yearclass": spawned}), facts.noting(
        f"As in the FLSR, the SSB of {spawned[0]} goes with the recruits of {recruited[0]}, and so "
        "on."
    )


def _labels(table: Table, column: str) -> Array:
    """A column's labels. Those that differ only in letter case take the first spelling."""
    codes, labels = pd.factorize(table.texts(column))
    spellings = {label.casefold(): label for label in reversed(labels)}
    return np.array([spellings[label.casefold()] for label in labels], dtype=object)[codes]


def _levels(table: Table, dimension: str) -> list[str]:
    column = table.find(dimension)
    return list(pd.unique(_labels(table, column))) if column else []


def _spelled_alike(table: Table) -> Table:
    """The slots are read one by one, and must all spell a unit in the same way."""
    if not (column := table.find("unit")):
        return table
    return replace(table, cells=table.cells.assign(**{column: _labels(table, column)}))


def _refuse_levels(table: Table, units: int) -> None:
    for dimension in DIMENSIONS:
        if len(levels := _levels(table, dimension)) > (units if dimension == "unit" else 1):
            raise several_levels(table.source, dimension, levels)


def _value_column(table: Table) -> str:
    if (value := table.find(*_VALUE)) is None:
        raise InputError(f"{table.source} has no 'data' column. Export as.data.frame(stock) whole.")
    return value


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


def _read(table: Table, column: str, aged: bool = True) -> xr.DataArray:
    if len(units := _levels(table, "unit")) > 1:
        labels = _labels(table, str(table.find("unit")))
        parts = [_read(table.where(labels == unit), column, aged) for unit in units]
        return xr.concat(parts, pd.Index(units, name="unit", dtype=object), join="outer")
    years = read_years(table, str(table.find("year")))
    if not aged:
        table.refuse_repeats({"year": years})
        return xr.DataArray(table.numbers(column), {"year": years})
    ages = read_ages(table, str(table.find("age")))
    table.refuse_repeats({"year": years, "age": ages})
    return on_grid(years, ages, table.numbers(column))


def _arrays(table: Table) -> dict[str, xr.DataArray]:
    if slot := table.find(*_SLOT):
        codes, names = pd.factorize(table.texts(slot))
        keys = np.array([quantity_named(name) or "" for name in names])[codes]
        value = _value_column(table)
        parts = {key: (table.where(keys == key), value) for key in np.unique(keys).tolist() if key}
    else:
        parts = {key: (table, column) for key, column in _columns(table).items()}
    if "f" in parts and "hr" in map(str.lower, _levels(parts["f"][0], "units")):
        raise harvest_rate(table.source)
    return {key: _read(*part) for key, part in parts.items()}


def read_long(table: Table) -> xr.Dataset:
    """Quantities by year and age, from a table with one unit."""
    _refuse_levels(table, 1)
    return combine(_arrays(table))


def read_flr(table: Table, facts: Facts) -> RawData:
    """A stock with its units pooled, or the pairs of an FLSR."""
    _refuse_levels(table, MAX_PARTS)
    table, slot = _spelled_alike(table), table.find(*_SLOT)
    if slot and {"rec", "ssb"} <= set(table.texts(slot)) and not any(quantities_in(table)):
        ssb, recruits = (table.where(table.texts(slot) == name) for name in ("ssb", "rec"))
        series = [_read(part, _value_column(table), aged=False) for part in (ssb, recruits)]
        return paired(series[0], series[1], _levels(recruits, "age")[0], facts)
    return without_units(united(_arrays(table), facts.source), facts)
