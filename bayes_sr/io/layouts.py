"""The stocks in a file, a folder or an object, each with the function that reads it."""

from collections.abc import Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
import xarray as xr

from bayes_sr.core.errors import InputError, unknown
from bayes_sr.core.facts import Facts, RawData
from bayes_sr.core.quantities import QUANTITIES
from bayes_sr.core.results import Results
from bayes_sr.core.settings import DataSettings
from bayes_sr.io.files import files_in, name_of
from bayes_sr.io.formats import aberdeen, folder, foreign
from bayes_sr.io.formats.models import wham
from bayes_sr.io.formats.models.asap import read_asap
from bayes_sr.io.formats.models.ss3 import read_ss3
from bayes_sr.io.formats.r.stocks import in_r_file
from bayes_sr.io.formats.sag_xml import read_sag_xml
from bayes_sr.io.recognition import format_of, whole_files
from bayes_sr.io.results_file import FILE_NAME, holds_assessed_stock, read_results
from bayes_sr.io.stock_tables import Reader, in_table, single_stock
from bayes_sr.io.tables.grid import combine, quantity_named
from bayes_sr.io.tables.table import Table, table_from_frame
from bayes_sr.io.tables.text import read_table
from bayes_sr.io.tables.wide import read_wide

Layout: TypeAlias = (
    str | PathLike[str] | pd.DataFrame | xr.Dataset | Mapping[str, pd.DataFrame] | Results
)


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


def _assessed(results: Results, source: str, settings: DataSettings) -> dict[str, Reader]:
    """The stock that ``assess`` estimated."""
    if results.command != "assess" or "stock" not in results.datasets:
        raise InputError(
            f"{source} holds results of '{results.command}' with no assessment at age of their "
            "own. Give the data, or the output of 'assess' on catches at age."
        )
    facts = results.facts.updated(source=source, warnings=results.warnings)
    return single_stock((results.datasets["stock"], facts), settings)


def _in_folder(path: Path, facts: Facts, settings: DataSettings) -> dict[str, Reader]:
    if holds_assessed_stock(path / FILE_NAME):
        return _assessed(read_results(path), str(path), settings)
    data, facts = folder.read_folder(path, facts, settings)
    if data:
        return single_stock(wham.pairs_if_no_biology(data, facts, settings), settings)
    if len(main := whole_files(path)) != 1:
        listed = f" It has {', '.join(file.name for file in main[:8])}." if main else ""
        raise InputError(
            f"{path} holds no year-by-age tables such as natage.csv and fatage.csv, and no "
            f"Lowestoft files.{listed} Name the file to read, such as a Report.sso or an R file, "
            "or map odd names with --file."
        )
    others = [part for part in folder.parts_of(path, settings) if part.source != str(main[0])]

    def beside(read: Reader) -> RawData:
        data, facts = read()
        if len(files_in(path, depth=1)) > 1:
            facts = facts.noting(f"The assessment in this folder is taken from {main[0].name}.")
        summary = folder.summary_of(others, settings) if "numbers" in data else {}
        return data.assign({k: v.reindex_like(data) for k, v in summary.items()}), facts

    return {name: partial(beside, read) for name, read in readers_of(main[0], settings).items()}


def _in_file(path: Path, facts: Facts, settings: DataSettings) -> dict[str, Reader]:
    if (kind := format_of(path)) == "results":
        return _assessed(read_results(path), str(path), settings)
    if kind == "r":
        return in_r_file(path, settings)
    if kind == "ss3":
        return single_stock(read_ss3(path, facts, settings), settings)
    if kind == "asap":
        return single_stock(read_asap(path, facts, settings), settings)
    if kind == "workbook" and (data := folder.read_workbook(path, facts, settings)):
        return single_stock((data, facts), settings)
    if kind == "aberdeen":
        return single_stock(aberdeen.read_aberdeen(path, facts, settings.decimal), settings)
    if kind == "index":
        return single_stock(folder.read_folder(path.parent, facts, settings, path), settings)
    if kind in ("lowestoft", "tuning"):
        what = "survey indices" if kind == "tuning" else "one quantity"
        raise InputError(
            f"{path} is a Lowestoft file of {what}. Name its index file or its folder."
        )
    if kind == "table" and (refusal := foreign.by_name(path)):
        return _despite_name(path, facts, settings, refusal)
    readers = in_table(_table_in(path, settings), facts.name, settings)
    return {k: partial(wham.with_age_beside, read, path, settings) for k, read in readers.items()}


def _despite_name(
    path: Path, facts: Facts, settings: DataSettings, refusal: InputError
) -> dict[str, Reader]:
    """A file with another program's suffix may still be a table that can be read."""
    try:
        readers = in_table(_table_in(path, settings), facts.name, settings)
        next(iter(readers.values()))()
    except InputError:
        raise refusal from None
    return readers


def _table_in(path: Path, settings: DataSettings) -> Table:
    if refusal := foreign.by_content(path):
        raise refusal
    if format_of(path) == "xml":
        return read_sag_xml(path, settings.decimal)
    return read_table(path, settings.decimal, settings.sheet)


def table_of(source: Layout, settings: DataSettings) -> tuple[Table, str]:
    """A source that is one table, and its name."""
    if isinstance(source, xr.Dataset):
        if not source.dims:
            raise InputError("The Dataset has no dimensions. It needs year or yearclass.")
        return table_from_frame(source.to_dataframe(), "The Dataset"), "stock"
    if isinstance(source, pd.DataFrame):
        return table_from_frame(source, "The DataFrame"), "stock"
    if isinstance(source, str | PathLike):
        return _table_in(Path(source), settings), name_of(Path(source))
    if isinstance(source, list | tuple) and source:
        raise InputError(
            "Cannot read a list here. Only 'run', 'forecast' and 'evaluate' take several "
            "assessments, so give one."
        )
    raise InputError(
        f"Cannot read a {type(source).__name__}. Give a path, a DataFrame, a Dataset, or a "
        "dictionary of year-by-age DataFrames."
    )


def readers_of(source: Layout, settings: DataSettings) -> dict[str, Reader]:
    """For each stock in the source that the settings allow, a function that reads it."""
    if isinstance(source, str | PathLike):
        path = Path(source)
        facts = Facts(str(path), name_of(path))
        return (_in_folder if path.is_dir() else _in_file)(path, facts, settings)
    if isinstance(source, Results):
        return _assessed(source, f"The output for {source.facts.name}", settings)
    if isinstance(source, Mapping) and not isinstance(source, xr.Dataset):
        return single_stock((_from_frames(source), Facts("The tables", "stock")), settings)
    return in_table(*table_of(source, settings), settings)
