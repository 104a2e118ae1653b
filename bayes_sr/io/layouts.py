"""The stocks in a file, a folder or an object, each with the function that reads it."""

from collections.abc import Callable, Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.errors import InputError, unknown
from bayes_sr.core.facts import Facts, Found
from bayes_sr.core.quantities import QUANTITIES
from bayes_sr.core.results import Results
from bayes_sr.core.settings import DataSettings
from bayes_sr.io.formats import aberdeen, folder, r_data, sag
from bayes_sr.io.formats.flr import is_long, read_long
from bayes_sr.io.formats.series import read_series, series_facts
from bayes_sr.io.recognition import format_of, whole_files
from bayes_sr.io.results_file import FILE_NAME, holds_assessed_stock, read_results
from bayes_sr.io.tables.cells import is_number
from bayes_sr.io.tables.grid import combine, quantity_named
from bayes_sr.io.tables.table import Table, table_from_frame
from bayes_sr.io.tables.text import read_table
from bayes_sr.io.tables.wide import read_wide

Layout: TypeAlias = (
    str | PathLike[str] | pd.DataFrame | xr.Dataset | Mapping[str, pd.DataFrame] | Results
)
Reader: TypeAlias = Callable[[], Found]

_STOCK_COLUMN = ("stock", "stockkeylabel", "fishstock")
_GENERIC_NAMES = ("flstock", "stock", "data", "pairs", "index")


def _name_of(path: Path) -> str:
    if path.is_dir():
        return path.resolve().name
    return path.resolve().parent.name if path.stem.lower() in _GENERIC_NAMES else path.stem


def chosen_names(names: list[str], wanted: str | None, source: str) -> list[str]:
    """All the names, or the one that ``--stock`` gives in full or by a part that only it has."""
    if wanted is None:
        return names
    found = [wanted] if wanted in names else [n for n in names if wanted.lower() in n.lower()]
    if len(found) != 1:
        raise InputError(f"{source}: {unknown('stock', wanted, found or names)}")
    return found


def _stock_column(table: Table) -> str | None:
    """The column of stock names. In FLR's summaries, ``stock`` is a biomass instead."""
    column = table.find(*_STOCK_COLUMN)
    if column is None:
        return None
    names = set(table.texts(column))
    biomass = len(names) > max(1, len(table.cells) / 2) and any(map(is_number, names))
    return None if biomass else column


def stock_tables(table: Table, name: str, settings: DataSettings) -> dict[str, Table]:
    """The rows of each stock in a table, or of the one that the settings choose."""
    if table.cells.empty:
        raise InputError(f"{table.source} has no rows. Check that it is the table you meant.")
    for ours, heading in settings.columns.items():
        if not table.find(heading):
            raise InputError(f"{table.source}, {ours}: {unknown('column', heading, table.header)}")
    table = table.renamed(settings.columns)
    column = _stock_column(table)
    names = table.texts(column) if column else np.full(len(table.cells), name, dtype=object)
    names = sag.sag_names(table, names) if sag.is_sag(table) else names
    groups = pd.Series(names).groupby(names, sort=False).indices
    chosen = chosen_names(list(map(str, groups)), settings.stock, table.source)
    return {
        key: Table(table.source, table.cells.iloc[groups[key]], table.decimal) for key in chosen
    }


def _from_table(name: str, table: Table) -> Found:
    facts = Facts(f"{table.source} (stock {name})" if _stock_column(table) else table.source, name)
    if sag.is_sag(table):
        return sag.read_sag(table, facts)
    if is_long(table):
        return read_long(table), facts
    return read_series(table), series_facts(table, facts)


def _in_table(table: Table, name: str, settings: DataSettings) -> dict[str, Reader]:
    return {k: partial(_from_table, k, t) for k, t in stock_tables(table, name, settings).items()}


def _alone(found: Found, settings: DataSettings) -> dict[str, Reader]:
    facts = found[1]
    if settings.stock not in (None, facts.name):
        raise InputError(f"{facts.source} holds one stock. Leave out --stock, or use --name.")
    return {facts.name: lambda: found}


def _from_frames(frames: Mapping[Any, pd.DataFrame]) -> xr.Dataset:
    arrays = {}
    for name, frame in frames.items():
        if not (quantity := quantity_named(name)):
            raise unknown("quantity", name, QUANTITIES)
        if not isinstance(frame, pd.DataFrame):
            raise InputError(
                f"'{name}' is not a DataFrame. Give years as rows and ages as columns."
            )
        if not any(str(column).lower() in ("year", "age") for column in frame.columns):
            frame = frame.rename_axis(index="year")
        arrays[quantity] = read_wide(table_from_frame(frame, f"The table '{name}'"))
    return combine(arrays)


def _in_r_file(path: Path, settings: DataSettings) -> dict[str, Reader]:
    objects = r_data.r_objects(path)

    def read(name: str) -> Found:
        found = r_data.read_r_object(path, objects[name], Facts(f"{path} (object {name})", name))
        return _from_table(name, found) if isinstance(found, Table) else found

    if len(objects) == 1:
        ((name, node),) = objects.items()
        if isinstance(found := r_data.read_r_object(path, node, Facts(str(path), name)), Table):
            return _in_table(found, name, settings)
        return _alone(found, settings)
    return {n: partial(read, n) for n in chosen_names(list(objects), settings.stock, str(path))}


def _assessed(results: Results, source: str, settings: DataSettings) -> dict[str, Reader]:
    """The stock that ``assess`` estimated."""
    if results.command != "assess" or "stock" not in results.datasets:
        raise InputError(
            f"{source} holds results of '{results.command}' with no assessment at age of their "
            "own. Give the data, or the output of 'assess' by VPA."
        )
    facts = results.facts.updated(source=source, warnings=results.warnings)
    return _alone((results.datasets["stock"], facts), settings)


def _in_folder(path: Path, facts: Facts, settings: DataSettings) -> dict[str, Reader]:
    if holds_assessed_stock(path / FILE_NAME):
        return _assessed(read_results(path), str(path), settings)
    data, facts = folder.read_folder(path, facts, settings)
    if data:
        return _alone((data, facts), settings)
    if len(main := whole_files(path)) != 1:
        listed = f" It has {', '.join(file.name for file in main[:8])}." * bool(main)
        raise InputError(
            f"{path} holds no year-by-age tables such as natage.csv and fatage.csv, and no "
            f"Lowestoft files.{listed} Name the file to read, or map odd names with --file."
        )
    others = [part for part in folder.parts_of(path, settings) if part.source != str(main[0])]

    def beside(read: Reader) -> Found:
        data, facts = read()
        summary = folder.summary_of(others, settings) if "numbers" in data else {}
        return data.assign({k: v.reindex_like(data) for k, v in summary.items()}), facts

    return {name: partial(beside, read) for name, read in readers_of(main[0], settings).items()}


def _in_file(path: Path, facts: Facts, settings: DataSettings) -> dict[str, Reader]:
    if (kind := format_of(path)) == "results":
        return _assessed(read_results(path), str(path), settings)
    if kind == "r":
        return _in_r_file(path, settings)
    if kind == "workbook" and (data := folder.read_workbook(path, facts, settings)):
        return _alone((data, facts), settings)
    if kind == "aberdeen":
        return _alone(aberdeen.read_aberdeen(path, facts, settings.decimal), settings)
    if kind == "index":
        return _alone(folder.read_folder(path.parent, facts, settings, path), settings)
    if kind in ("lowestoft", "tuning"):
        what = "survey indices" if kind == "tuning" else "one quantity"
        raise InputError(
            f"{path} is a Lowestoft file of {what}. Name its index file or its folder."
        )
    try:
        return _in_table(read_table(path, settings.decimal, settings.sheet), facts.name, settings)
    except InputError:
        if path.suffix.lower() not in (".sen", ".sum"):
            raise
    raise _not_aberdeen(path)


def _not_aberdeen(path: Path) -> InputError:
    return InputError(
        f"{path} is not in the Aberdeen format, whose third line is three fleet flags such as "
        "1,0,0. Other programs use this suffix too: save it as a table of year, ssb and recruits."
    )


def table_of(source: Layout, settings: DataSettings) -> tuple[Table, str]:
    """A source that is one table, and its name."""
    if isinstance(source, xr.Dataset):
        if not source.dims:
            raise InputError("The Dataset has no dimensions. It needs year or yearclass.")
        return table_from_frame(source.to_dataframe(), "The Dataset"), "stock"
    if isinstance(source, pd.DataFrame):
        return table_from_frame(source, "The DataFrame"), "stock"
    if isinstance(source, str | PathLike):
        return read_table(Path(source), settings.decimal, settings.sheet), _name_of(Path(source))
    raise InputError(
        f"Cannot read a {type(source).__name__}. Give a path, a DataFrame, a Dataset, or a "
        "dictionary of year-by-age DataFrames."
    )


def readers_of(source: Layout, settings: DataSettings) -> dict[str, Reader]:
    """For each stock in the source that the settings allow, a function that reads it."""
    if isinstance(source, str | PathLike):
        path = Path(source)
        facts = Facts(str(path), _name_of(path))
        return (_in_folder if path.is_dir() else _in_file)(path, facts, settings)
    if isinstance(source, Results):
        return _assessed(source, f"The output for {source.facts.name}", settings)
    if isinstance(source, Mapping) and not isinstance(source, xr.Dataset):
        return _alone((_from_frames(source), Facts("The tables", "stock")), settings)
    return _in_table(*table_of(source, settings), settings)
