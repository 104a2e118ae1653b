"""The input table of a short-term forecast as MFDP lays it out: one block of ages for each year."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.errors import InputError, spans
from bayes_sr.io.files import opening, read_text
from bayes_sr.io.tables.cells import plain
from bayes_sr.io.tables.grid import read_ages, read_years
from bayes_sr.io.tables.table import Table, table_from_cells
from bayes_sr.io.tables.text import delimiter_of, split_rows

COLUMNS = {
    "numbers": "N",
    "m": "M",
    "maturity": "Mat",
    "f_before_spawning": "PF",
    "m_before_spawning": "PM",
    "stock_weight": "SWt",
    "f": "Sel",
    "catch_weight": "CWt",
}
DISCARDS = {"discard_f": "DSel", "discard_weight": "DCWt"}
_SHARES = ("Mat", "PF", "PM")
_HEADER = re.compile(r"(?im)^(?=.*\bage\b)(?=.*\bsel\b)(?=.*\b[sc]wt\b).*$")


def is_mfdp(path: Path) -> bool:
    """Whether a file is text with MFDP's headings near its top."""
    return bool(_HEADER.search(opening(path)[:5000]))


def _table(path: Path, decimal: str | None) -> Table:
    """The blocks as one table, with a column of years."""
    text, source = re.sub(r'^"?sep=."?', "", read_text(path)), str(path)
    delimiter = delimiter_of("\n".join(_HEADER.findall(text)))
    header: list[str] = []
    year, rows = "", {}
    for line, row in split_rows(text, delimiter, source):
        filled = [cell for cell in row if cell]
        if len(filled) == 1 and (named := re.fullmatch(r"(?i)(?:year\W*)?(\d{4})", filled[0])):
            year = named[1]
        elif _HEADER.match(" ".join(row)):
            header = [plain(cell) for cell in row]
            if len(set(filter(None, header))) < len(filled):
                raise InputError(f"{source}, line {line} repeats a heading. Keep one.")
        elif header and len(filled) > 1:
            if any(row[len(header) :]) or any(header[len(row) :]):
                raise InputError(
                    f"{source}, line {line} has {len(row)} cells under {len(header)} headings. "
                    "Write - for a missing value, and check for stray separators."
                )
            if not year and "year" not in header:
                raise InputError(
                    f"{source}, line {line} belongs to no year. Write the year on a line of its "
                    "own above each block."
                )
            rows[line] = {"year": year} | dict(zip(header, row, strict=False))
    if not rows:
        raise InputError(f"{source} has headings but no rows. Check that the file is complete.")
    cells = pd.DataFrame(list(rows.values()), index=list(rows), dtype=object).fillna("")
    return table_from_cells(cells, source, decimal, delimiter)


def read_mfdp(path: Path, decimal: str | None = None) -> xr.Dataset:
    """UncertainInputs by year and age. After the first year, only the recruits have numbers."""
    table = _table(path, decimal)
    headings = COLUMNS | (DISCARDS if any(map(table.find, DISCARDS.values())) else {})
    if lacking := [name for name in headings.values() if not table.find(name)]:
        raise InputError(f"{path} has no column {', '.join(lacking)}. Add it to every block.")
    years, ages = read_years(table, "year"), read_ages(table, "age")
    table.refuse_repeats({"year": years, "age": ages})
    grid = {"year": np.arange(years.min(), years.max() + 1)}
    grid["age"] = np.arange(ages.min(), ages.max() + 1)
    for year in grid["year"]:
        if absent := set(grid["age"]) - set(ages[years == year]):
            raise InputError(f"{path} has no row for age {spans(absent)} in {year}. Add it.")
    if grid["year"].size < 3 or grid["age"].size < 2:
        raise InputError(
            f"{path} covers {spans(years)} at ages {spans(ages)}. A forecast needs two ages or "
            "more in three years: the intermediate year, the advice year and the next."
        )
    data, order = xr.Dataset(coords=grid), np.lexsort((ages, years))
    for quantity, heading in headings.items():
        column = plain(heading)
        values, top = table.numbers(column), 1 if heading in _SHARES else 1e100
        survivors = (quantity == "numbers") & (years > years.min()) & (ages > ages.min())
        wrong = np.where(survivors, values > 0, ~((values >= 0) & (values <= top)))
        if wrong.any():
            row = int(np.argmax(wrong))
            remedy = f"Give a number {'from 0 to 1' if top == 1 else 'that is not negative'}."
            if survivors[row]:
                remedy = "The forecast works out these survivors: write - in their place."
            raise InputError(
                f"{path}, line {table.cells.index[row]}, column '{heading}': "
                f"'{table.texts(column)[row]}' cannot be used. {remedy}"
            )
        values = np.where(survivors, np.nan, values)
        data[quantity] = ("year", "age"), values[order].reshape(grid["year"].size, -1)
    return data
