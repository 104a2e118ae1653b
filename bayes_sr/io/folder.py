"""A folder of year-by-age tables, named as in ICES's Transparent Assessment Framework."""

import re
from pathlib import Path

import numpy as np
import xarray as xr

from bayes_sr.core.errors import InputError
from bayes_sr.core.stock import QUANTITIES
from bayes_sr.io.grid import MAX_AGE, SSB_NAMES, combine, on_grid, quantity_named, read_years
from bayes_sr.io.text import Table, plain, read_table

_AGE = re.compile(r"(?:age|a|x)?[ _.]?\+?(\d{1,3})(?:\.0)?\s*(?:\+|\.|plus)?", re.IGNORECASE)
_DEPTH = 3


def read_wide(table: Table) -> xr.DataArray:
    """A table with a row for each year and a column for each age."""
    year = table.find("year", "years") or table.header[0]
    ages = {}
    for position, column in enumerate(table.header):
        if position == table.header.index(year) or (position, column) == (0, ""):
            continue  # the years, or R's row names
        match = _AGE.fullmatch(column)
        if not match or int(match[1]) > MAX_AGE or int(match[1]) in ages:
            raise InputError(
                f"{table.source}: the heading '{column}' is not a new age. Put years in rows and "
                "ages in columns, under a header like Year,1,2,3,4+."
            )
        ages[int(match[1])] = table.numbers(column)
    if not ages:
        raise InputError(f"{table.source} has no ages. The header should read like Year,1,2,3,4+.")
    years = read_years(table, year)
    table.refuse_repeats({"year": years})
    values = np.concatenate(list(ages.values()))
    return on_grid(np.tile(years, len(ages)), np.repeat(list(ages), years.size), values)


def files_in(folder: Path, suffixes: tuple[str, ...]) -> list[Path]:
    """The visible files of these kinds in a folder and its subfolders, the nearest first."""
    return [
        path
        for depth in range(_DEPTH)
        for path in sorted(folder.glob("*/" * depth + "*"))
        if path.suffix.lower() in suffixes and path.is_file()
        if not any(part.startswith(".") for part in path.relative_to(folder).parts)
    ]


def read_folder(folder: Path, decimal: str | None) -> xr.Dataset:
    """The tables in a folder and its subfolders. Copies of one table must agree."""
    files = files_in(folder, (".csv", ".tsv"))
    arrays: dict[str, xr.DataArray] = {}
    origins: dict[str, Path] = {}
    for path in files:
        if not (quantity := quantity_named(path.stem)):
            continue
        array = read_wide(read_table(path, decimal))
        if quantity in arrays and not array.equals(arrays[quantity]):
            raise InputError(
                f"{origins[quantity]} and {path} both give {QUANTITIES[quantity][0]}, and they "
                "differ. Remove one, or point to the folder of one assessment."
            )
        arrays[quantity], origins[quantity] = array, path
    if not arrays:
        raise InputError(
            f"{folder} holds no year-by-age tables such as natage.csv, fatage.csv and wstock.csv. "
            "Add them, or name the one file to read."
        )
    summaries = [path for path in files if plain(path.stem) in ("summary", "ssb")]
    if summaries:
        table = read_table(summaries[0], decimal)
        year, ssb = table.find("year"), table.find(*SSB_NAMES)
        if year and ssb:
            years = read_years(table, year)
            table.refuse_repeats({"year": years})
            arrays["reported_ssb"] = xr.DataArray(table.numbers(ssb), coords={"year": years})
    return combine(arrays)
