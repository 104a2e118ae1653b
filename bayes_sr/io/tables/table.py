"""A table of text with a header, and its columns as checked numbers."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError
from bayes_sr.io.tables.cells import decimal_mark, number_in, plain, simple_numbers
from bayes_sr.io.tables.header import (
    ROW_NAMES,
    Rows,
    are_years,
    first_lines,
    lined_up,
    with_years_named,
)

# Columns that split an assessment further than by year and age.
SEASONS = ("season", "step", "timestep", "quarter", "semester", "half", "halfyear", "month")
SPLITS = (*SEASONS, "area", "sex", "unit", "fleet", "iter", "iteration")
_BLOCK = 50_000  # cells


@dataclass(frozen=True)
class Table:
    """Cells as text, indexed by line number, with their decimal mark and what was left out."""

    source: str
    cells: pd.DataFrame
    decimal: str = "point"
    notes: tuple[str, ...] = ()

    @cached_property
    def header(self) -> list[str]:
        return [str(name) for name in self.cells.columns]

    @cached_property
    def _by_name(self) -> dict[str, list[str]]:
        columns: dict[str, list[str]] = {}
        for column in self.header:
            columns.setdefault(plain(column), []).append(column)
        return columns

    def has(self, *names: str) -> bool:
        return any(plain(name) in self._by_name for name in names)

    def find(self, *names: str) -> str | None:
        """The column with the first of these names that occurs."""
        for name in names:
            columns = self._by_name.get(plain(name), [])
            if len(columns) > 1:
                raise InputError(
                    f"{self.source} has {len(columns)} columns called '{name}' "
                    f"({', '.join(columns)}). Keep one."
                )
            if columns:
                return columns[0]
        return None

    def where(self, keep: Array) -> "Table":
        return replace(self, cells=self.cells[keep])

    def renamed(self, columns: Mapping[str, str]) -> "Table":
        """With the user's headings under our names. Any column already so named is dropped."""
        if not columns:
            return self
        theirs = {self.find(heading): name for name, heading in columns.items()}
        theirs.pop(None, None)
        ours = set(map(plain, theirs.values()))
        kept = [name in theirs or plain(name) not in ours for name in self.header]
        return replace(self, cells=self.cells.loc[:, kept].rename(columns=theirs))

    def place(self, row: int, column: str) -> str:
        return f"{self.source}, line {self.cells.index[row]}, column '{column}'"

    def texts(self, column: str) -> Array:
        if self.header.count(column) > 1:
            raise InputError(f"{self.source} has two columns called '{column}'. Keep one.")
        return self.cells[column].to_numpy(dtype=object)

    def numbers(self, column: str) -> Array:
        """A column of numbers, NaN where one is marked as missing."""
        return self._numbers(column, *pd.factorize(self.texts(column)))

    def _numbers(self, column: str, codes: Array, cells: Array) -> Array:
        if (values := simple_numbers(cells, self.decimal)) is not None:
            return values[codes]
        parsed = [number_in(cell, self.decimal) for cell in cells]
        if wrong := [index for index, value in enumerate(parsed) if value is None]:
            rows = np.flatnonzero(np.isin(codes, wrong))
            others = first_lines(self.cells.index[rows[1:]].tolist())
            also = f" Nor is line {others}." if others else ""
            raise InputError(
                f"{self.place(int(rows[0]), column)}: '{cells[wrong[0]][:40]}' is not a number "
                f"with a decimal {self.decimal}.{also} "
                "Correct it, or write NA if it is missing."
            )
        return np.array(parsed, dtype=float)[codes]

    def whole_numbers(self, column: str, what: str, largest: int) -> Array:
        """Years or ages, which cannot be missing. A plus group may be written ``6+``."""
        codes, cells = pd.factorize(self.texts(column))
        values = self._numbers(column, codes, np.array([c.strip("+ ") for c in cells], object))
        wrong = ~((values >= 0) & (values <= largest) & (values == np.round(values)))
        if wrong.any():
            row = int(np.argmax(wrong))
            raise InputError(
                f"{self.place(row, column)}: '{self.texts(column)[row]}' is not {what}. Give a "
                f"whole number from 0 to {largest}, or remove the row."
            )
        return values.astype(int)

    def refuse_splits(self) -> None:
        """Refuse a table that has rows for several seasons, areas or the like."""
        for column in filter(None, map(self.find, SPLITS)):
            if len(levels := pd.unique(self.texts(column))) > 1:
                remedy = f"Give one row for each year, combined over '{column}'."
                if plain(column) in SEASONS:
                    remedy = (
                        "Seasonal assessments are not supported. Give annual tables, or for 'fit' "
                        "a table of year, ssb and recruits."
                    )
                raise InputError(
                    f"{self.source} is split by '{column}' ({', '.join(levels[:4])}). {remedy}"
                )

    def refuse_repeats(self, keys: dict[str, Array]) -> None:
        frame = pd.DataFrame(keys, index=self.cells.index)
        if (repeated := frame.duplicated()).any():
            row = frame[repeated].iloc[0]
            first = frame.index[(frame == row).all(axis=1)][0]
            if "year" in keys:
                self.where(frame.index.isin([first, row.name])).refuse_splits()
            what = ", ".join(f"{key} {value}" for key, value in row.items())
            raise InputError(
                f"{self.source}, line {row.name}: {what} was already given on line {first}. "
                "Keep one of the two."
            )


def _marked(cells: pd.DataFrame) -> Iterator[tuple[int, str]]:
    """Each different cell with a point or a comma, and its line."""
    grid, step = cells.to_numpy(), max(1, _BLOCK // max(1, cells.shape[1]))
    for start in range(0, len(grid), step):
        block = grid[start : start + step].ravel().tolist()
        if "." in (text := "".join(block)) or "," in text:
            lines = np.repeat(cells.index[start : start + step], cells.shape[1]).tolist()
            first = dict(zip(reversed(block), reversed(lines), strict=True))
            yield from sorted((n, cell) for cell, n in first.items() if "." in cell or "," in cell)


def table_from_cells(
    cells: pd.DataFrame, source: str, decimal: str | None, delimiter: str
) -> Table:
    return Table(source, cells, decimal or decimal_mark(_marked(cells), delimiter, source))


def table_from_rows(rows: Rows, source: str, decimal: str | None, delimiter: str) -> Table:
    """The table among rows that may also hold titles and footnotes."""
    cells, notes = lined_up(rows, source)
    return replace(table_from_cells(cells, source, decimal, delimiter), notes=tuple(notes))


def table_from_frame(frame: pd.DataFrame, source: str) -> Table:
    """A DataFrame, to be checked as a file would be. Its rows count from 1."""
    if any(frame.index.names):
        frame = frame.reset_index()
    elif are_years(map(str, frame.index), frame.columns):
        frame = frame.rename_axis(index=ROW_NAMES).reset_index()
    cells = frame.astype(object).map(lambda value: "" if pd.isna(value) else str(value).strip())
    cells = cells.set_axis([str(name) for name in frame.columns], axis=1).astype(object)
    return Table(source, with_years_named(cells.set_axis(range(1, len(frame) + 1))))
