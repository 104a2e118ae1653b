"""Weights and maturity at age, for surveys that come with no assessment."""

from os import PathLike
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError, spans, unknown
from bayes_sr.core.facts import Facts
from bayes_sr.core.quantities import MAX_MATURITY, describe, first_cell
from bayes_sr.core.settings import DataSettings
from bayes_sr.io.formats.flr import is_long, read_long
from bayes_sr.io.formats.folder import read_folder
from bayes_sr.io.tables.grid import quantity_named, read_ages
from bayes_sr.io.tables.table import Table, table_from_frame
from bayes_sr.io.tables.text import read_table

BiologySource: TypeAlias = str | PathLike[str] | pd.DataFrame

NEEDED = ("stock_weight", "maturity")


def _from_table(table: Table) -> xr.Dataset:
    if not (age := table.find("age")):
        raise InputError(
            f"{table.source} has no column 'age'. Give the columns age, stock_weight and maturity, "
            "and year if they vary."
        )
    if (weight := table.find("weight")) and NEEDED[0] not in map(quantity_named, table.header):
        table = Table(table.source, table.cells.rename(columns={weight: NEEDED[0]}), table.decimal)
    if is_long(table):
        return read_long(table)
    ages = read_ages(table, age)
    table.refuse_repeats({"age": ages})
    named = {quantity_named(name): name for name in table.header}
    columns = {key: ("age", table.numbers(named[key])) for key in NEEDED if key in named}
    return xr.Dataset(columns, coords={"age": ages})


def _read(source: BiologySource | None, settings: DataSettings) -> tuple[xr.Dataset, str]:
    if source is None:
        return xr.Dataset(), "[data.supply]"
    if isinstance(source, pd.DataFrame):
        return _from_table(table_from_frame(source, "The biology")), "The biology"
    path = Path(source)
    if path.is_dir():
        return read_folder(path, Facts(str(path), ""), settings)[0], str(path)
    return _from_table(read_table(path, settings.decimal)), str(path)


def _supplied(settings: DataSettings, ages: Array) -> dict[str, xr.DataArray]:
    supplied = {}
    for name, values in settings.supply.items():
        if (quantity := quantity_named(name)) not in NEEDED:
            raise unknown("quantity in [data.supply] for surveys", name, NEEDED)
        if len(values) not in (1, ages.size):
            raise InputError(
                f"[data.supply] gives {len(values)} values of {name}. Give one, or one for each "
                f"of the surveyed ages {spans(ages)}."
            )
        supplied[str(quantity)] = xr.DataArray(np.full(ages.size, values), coords={"age": ages})
    return supplied


def read_biology(
    source: BiologySource | None, settings: DataSettings, years: Array, ages: Array
) -> tuple[xr.Dataset, list[str]]:
    """Weight and maturity on this grid, and notes on how it was filled."""
    data, origin = _read(source, settings)
    given = {name: data[name].dropna("age", how="all") for name in NEEDED if name in data}
    given, notes = given | _supplied(settings, ages), []
    biology = xr.Dataset(coords={"year": years, "age": ages})
    for name in NEEDED:
        if name not in given or given[name].isnull().all():
            raise InputError(
                f"Surveys alone need {describe(name)} at ages {spans(ages)}. Give a column "
                f"'{name}' in --biology FILE, or values under [data.supply] in a model file."
            )
        values = given[name].reindex(age=ages)
        if "year" in values.dims:
            known = given[name].dropna("year", how="all")["year"].values
            if (outside := years[(years < known[0]) | (years > known[-1])]).size:
                notes.append(f"For {spans(outside)}, {describe(name)} is that of the nearest year.")
            values = values.reindex(year=years.clip(known[0], known[-1])).assign_coords(year=years)
        biology[name] = values.broadcast_like(biology).transpose("year", "age")
    biology["stock_weight"] = biology["stock_weight"].where(
        biology["stock_weight"].notnull() | (biology["maturity"] != 0), 0.0
    )
    for name in NEEDED:
        top = MAX_MATURITY if name == "maturity" else 1e100
        if (wrong := ~((biology[name] >= 0) & (biology[name] <= top))).any():
            raise InputError(
                f"{origin}: {describe(name)} is missing or out of range in {first_cell(wrong)}. "
                f"Give it for the surveyed ages {spans(ages)}, with maturity from 0 to 1."
            )
    if (barren := ~(biology["maturity"] * biology["stock_weight"] > 0).any("age")).any():
        raise InputError(
            f"{origin}: no fish of the surveyed ages {spans(ages)} is mature and has a weight in "
            f"{spans(years[barren.values])}. Check the maturity, or choose another "
            "--reference-fleet."
        )
    return biology, notes
