"""Recruit indices, from RCT3's own file or from a table by year class."""

from os import PathLike
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.facts import Facts
from bayes_sr.core.settings import DataSettings
from bayes_sr.core.surveys import absurd_indices
from bayes_sr.io.files import opening, read_text
from bayes_sr.io.formats.other_inputs import RCT3_COUNTS, VPA_NAMES, is_rct3, names_in
from bayes_sr.io.formats.series import YEARCLASS_NAMES
from bayes_sr.io.layouts import table_of
from bayes_sr.io.stock_tables import stock_tables
from bayes_sr.io.tables.cells import is_number, plain
from bayes_sr.io.tables.grid import SSB_NAMES, read_years
from bayes_sr.io.tables.lines import Lines
from bayes_sr.io.tables.table import Table
from bayes_sr.surveys.recruits.indices import Indices

IndexSource: TypeAlias = str | PathLike[str] | pd.DataFrame

MISSING_CODE = -11
_SSB = tuple(name for name in SSB_NAMES if name != "s")  # S could well be a survey
_NOT_INDICES = ("", "unnamed0", "year", "years")


def _native_table(path: Path, text: str) -> tuple[Table, str]:
    """The file as a table, and its title. Names may follow the rows, the counts, or both."""
    lines = Lines(str(path), text)
    counts = RCT3_COUNTS.fullmatch(lines.text("the counts"))
    assert counts
    (size, years, column), names = map(int, counts.groups()[:3]), names_in(counts[4] or "")
    if column != 2 or not size or not years:
        raise InputError(
            f"{lines.last_place} should give the numbers of indices and of year classes, and then "
            "2, the column of the VPA values. Correct it, and put those values second."
        )
    ahead = Lines(str(path), text)
    ahead.text("the counts")
    if not is_number((names_in(ahead.text("the first year class")) or [""])[0]):
        names = names_in(lines.text("the headings"))
    rows = {}
    for row in range(years):
        what = f"year class {row + 1} of {years}, with its VPA value and indices"
        values = lines.numbers(what, size + 2)
        if np.isfinite(values[size + 2 :]).any():
            raise InputError(
                f"{lines.last_place} has {values.size} numbers, but the second line implies "
                f"{size + 2}. Correct the line, or the number of indices."
            )
        rows[int(lines.last_place.rpartition(" ")[2])] = list(map(str, values[: size + 2]))
    below = [lines.text("the names").strip("'").strip() for _ in range(lines.remaining)]
    if any(len(cells := names_in(line)) > 1 and all(map(is_number, cells)) for line in below):
        raise InputError(
            f"{path} has more than the {years} year classes that its second line gives. Correct "
            "that number."
        )
    if below and len(below) not in (size, size + 1):
        raise InputError(
            f"{path} has {len(below)} lines after the year classes, for {size} indices. Give one "
            "name a line, and nothing more."
        )
    notes: tuple[str, ...] = ()
    if not below and names and not size <= len(names) <= size + 2:
        notes = (f"{path} has {len(names)} names for {size} indices, so these are numbered.",)
    names = below or (names if size <= len(names) <= size + 2 else [])
    names = names[-size:] or [f"index {number + 1}" for number in range(size)]
    cells = pd.DataFrame(list(rows.values()), list(rows), ["yearclass", "vpa", *names], object)
    return Table(str(path), cells, notes=notes), lines.title or path.stem


def _amounts(table: Table, column: str, zeros: bool) -> np.ndarray:
    values = table.numbers(column)
    values = np.where(values == MISSING_CODE, np.nan, values)
    wrong = (values < 0) | (values > 1e100) | ((values == 0) & (not zeros))
    if wrong.any():
        row = int(np.argmax(wrong))
        raise InputError(
            f"{table.place(row, column)}: {values[row]:g} must be finite and "
            f"{'not negative' if zeros else 'positive'}. Give values before any logarithm, and "
            f"write NA or {MISSING_CODE} if one is missing."
        )
    return values


def _indices(table: Table, facts: Facts) -> Indices:
    time, vpa, ssb = table.find(*YEARCLASS_NAMES), table.find(*VPA_NAMES), table.find(*_SSB)
    if not (time and vpa):
        raise InputError(
            f"{table.source} is neither an RCT3 file nor a table of recruit indices; its columns "
            f"are {', '.join(table.header[:12])}. A table needs 'yearclass', 'vpa' and a column "
            "for each index, with each row holding one year class, whatever the survey year."
        )
    years = read_years(table, time)
    table.refuse_repeats({"year class": years})
    columns = {}
    for name in table.header:
        if name in (time, vpa, ssb) or plain(name) == "stock":
            continue
        if plain(name) in (*VPA_NAMES, *YEARCLASS_NAMES, *_SSB):
            raise InputError(
                f"{table.source}: the column '{name}' repeats the role of another, and would be "
                "taken as an index. Remove it, or rename it if it is one."
            )
        is_index = plain(name) not in _NOT_INDICES and any(map(is_number, table.texts(name)))
        if is_index and np.isfinite(values := _amounts(table, name, zeros=True)).any():
            columns[name] = values
        else:
            label = f"The column '{name}'" if name else "A column with no heading"
            facts = facts.noting(f"{label} is not taken as an index.")
    if not columns:
        raise InputError(f"{table.source} holds no index. Add a column of numbers for each.")
    data = xr.Dataset(
        {
            "vpa": ("yearclass", _amounts(table, vpa, zeros=False)),
            "value": (("yearclass", "index"), np.column_stack(list(columns.values()))),
        },
        coords={"yearclass": years, "index": list(columns)},
    )
    if ssb:
        data["ssb"] = ("yearclass", _amounts(table, ssb, zeros=False))
    if absent := set(range(years.min(), years.max())) - set(years):
        facts = facts.warning(f"There is no row for year class {spans(absent)}.")
    data = data.sortby("yearclass")
    return Indices(data, absurd_indices(data["value"], "yearclass", facts))


def read_indices(source: IndexSource, settings: DataSettings) -> Indices:
    """Read and check recruit indices. A file's format is recognised by its content."""
    if not isinstance(source, str | PathLike | pd.DataFrame):
        raise InputError(f"Cannot read a {type(source).__name__}. Give a path or a DataFrame.")
    if isinstance(source, str | PathLike) and is_rct3(opening(Path(source))):
        table, name = _native_table(Path(source), read_text(Path(source)))
    else:
        (name, table), *others = stock_tables(*table_of(source, settings), settings).items()
        if others:
            raise InputError(
                f"{table.source} holds {len(others) + 1} stocks. Choose one with --stock."
            )
    return _indices(table, Facts(table.source, name, notes=table.notes).updated(**settings.facts))
