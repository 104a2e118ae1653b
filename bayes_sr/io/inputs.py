"""From a file, a folder or an object in memory to a validated stock or set of pairs."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.errors import InputError, spans, unknown
from bayes_sr.core.facts import Facts
from bayes_sr.core.pairs import Pairs, make_pairs, pair_by_year
from bayes_sr.core.settings import DataSettings
from bayes_sr.core.stock import QUANTITIES, Stock, describe, make_stock
from bayes_sr.io.flr import is_long, read_long
from bayes_sr.io.folder import read_folder, read_wide
from bayes_sr.io.grid import combine, quantity_named
from bayes_sr.io.series import read_series, series_notes
from bayes_sr.io.text import Table, is_number, read_table, table_from_frame

Source: TypeAlias = (
    str | PathLike[str] | pd.DataFrame | xr.Dataset | Mapping[str, pd.DataFrame] | Stock | Pairs
)

_STOCK_COLUMN = ("stock", "fishstock", "stockkeylabel")
_GENERIC_NAMES = ("flstock", "stock", "data", "pairs")


def read_input(source: Source, settings: DataSettings) -> Stock | Pairs:
    """Read and check data. Settings that were given take the place of what the data say."""
    if isinstance(source, Pairs):
        known = source.facts
        wanted = (settings.recruitment_age, settings.extra_lag)
        used = (known.recruitment_age, known.extra_lag)
        if known.lag is not None and any(
            w not in (None, u) for w, u in zip(wanted, used, strict=True)
        ):
            raise InputError(f"{known.source} is already paired. Read it again to change the lag.")
    if isinstance(source, Stock | Pairs):
        return _build(source.data, source.facts, settings)
    if isinstance(source, str | PathLike) and Path(source).is_dir():
        folder = Path(source)
        facts = Facts(str(folder), folder.resolve().name)
        if settings.stock not in (None, facts.name):
            raise InputError(
                f"{folder} is a folder, which holds one stock. Leave out --stock, or use --name."
            )
        return _build(read_folder(folder, settings.decimal), facts, settings)
    if isinstance(source, Mapping) and not isinstance(source, xr.Dataset):
        return _build(_from_frames(source), Facts("The tables", "stock"), settings)
    tables = stock_tables(source, settings)
    if len(tables) > 1:
        raise InputError(
            f"{next(iter(tables.values())).source} holds {len(tables)} stocks: "
            f"{', '.join(tables)}. Choose one with --stock."
        )
    ((name, table),) = tables.items()
    return read_one(name, table, settings)


def stock_tables(source: Source, settings: DataSettings) -> dict[str, Table]:
    """The rows of each stock in a table, or of the one that the settings choose."""
    name = "stock"
    if isinstance(source, xr.Dataset):
        if not source.dims:
            raise InputError("The Dataset has no dimensions. It needs year or yearclass.")
        table = table_from_frame(source.to_dataframe(), "The Dataset")
    elif isinstance(source, pd.DataFrame):
        table = table_from_frame(source, "The DataFrame")
    elif isinstance(source, str | PathLike):
        path = Path(source)
        table = read_table(path, settings.decimal)
        name = path.resolve().parent.name if path.stem.lower() in _GENERIC_NAMES else path.stem
    else:
        raise InputError(
            f"Cannot read a {type(source).__name__}. Give a path, a DataFrame, a Dataset, or a "
            "dictionary of year-by-age DataFrames."
        )
    if table.cells.empty:
        raise InputError(f"{table.source} has no rows. Check that it is the table you meant.")
    column = _stock_column(table)
    names = table.texts(column) if column else np.full(len(table.cells), name, dtype=object)
    if settings.stock is not None and settings.stock not in names:
        raise InputError(
            f"{table.source}: {unknown('stock', settings.stock, dict.fromkeys(names))}"
        )
    chosen = [settings.stock] if settings.stock else dict.fromkeys(names)
    return {key: table.where(names == key) for key in chosen}


def read_one(name: str, table: Table, settings: DataSettings) -> Stock | Pairs:
    source = f"{table.source} (stock {name})" if _stock_column(table) else table.source
    if is_long(table):
        return _build(read_long(table), Facts(source, name), settings)
    data = read_series(table)
    return _build(data, Facts(source, name, notes=tuple(series_notes(table))), settings)


def _stock_column(table: Table) -> str | None:
    """The column of stock names. In FLR's summaries, ``stock`` is a biomass instead."""
    column = table.find(*_STOCK_COLUMN)
    if column is None:
        return None
    names = set(table.texts(column))
    biomass = len(names) > max(1, len(table.cells) / 2) and any(map(is_number, names))
    return None if biomass else column


def _from_frames(frames: Mapping[Any, pd.DataFrame]) -> xr.Dataset:
    arrays = {}
    for name, frame in frames.items():
        if not (quantity := quantity_named(name)):
            raise unknown("quantity", name, QUANTITIES)
        if not isinstance(frame, pd.DataFrame):
            raise InputError(
                f"'{name}' is not a DataFrame. Give years as rows and ages as columns."
            )
        dated = any(str(column).lower() == "year" for column in frame.columns)
        frame = frame if dated else frame.rename_axis(index="year")
        arrays[quantity] = read_wide(table_from_frame(frame, f"The table '{name}'"))
    return combine(arrays)


def _build(data: xr.Dataset, facts: Facts, settings: DataSettings) -> Stock | Pairs:
    facts = facts.updated(**settings.facts)
    if facts.blim and facts.bpa and facts.blim > facts.bpa:
        raise InputError(
            f"Blim ({facts.blim:g}) is above Bpa ({facts.bpa:g}). Check --blim and --bpa."
        )
    if "yearclass" in data.dims:
        return make_pairs(data, facts)
    if "recruits" in data:
        return pair_by_year(data, facts)
    return make_stock(*_supplied(data, facts, settings.supply))


def _supplied(
    data: xr.Dataset, facts: Facts, supply: Mapping[str, tuple[float, ...]]
) -> tuple[xr.Dataset, Facts]:
    """Set quantities that the settings give, as one value or one for each age."""
    if "numbers" not in data:
        return data, facts
    ages = data["age"].values[data["numbers"].notnull().any("year").values]
    for name, values in supply.items():
        if not (quantity := quantity_named(name)):
            raise unknown("quantity in [data.supply]", name, QUANTITIES)
        if len(values) not in (1, ages.size):
            raise InputError(
                f"[data.supply] gives {len(values)} values of {name}. Give one, or one for each "
                f"of the ages {spans(ages)}."
            )
        by_age = xr.DataArray(np.broadcast_to(values, ages.shape), coords={"age": ages})
        data = data.assign({quantity: by_age.reindex_like(data).broadcast_like(data["numbers"])})
        facts = facts.noting(f"The settings supply {describe(quantity)}.")
    return data, facts
