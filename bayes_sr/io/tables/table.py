"""A table of text with a header, and its columns as checked numbers."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError
from bayes_sr.io.tables.cells import MISSING, decimal_mark, is_number, number_in, plain

Rows = Sequence[tuple[int, list[str]]]  # the rows that hold something, with their line numbers
_FOOTERS = ("total", "totals", "sum", "mean", "average")


@dataclass(frozen=True)
class Table:
    """Cells as text, indexed by line number, with the decimal mark that they use."""

    source: str
    cells: pd.DataFrame
    decimal: str = "point"

    @property
    def header(self) -> list[str]:
        return [str(name) for name in self.cells.columns]

    def find(self, *names: str) -> str | None:
        """The column with the first of these names that occurs."""
        for name in names:
            found = [column for column in self.header if plain(column) == plain(name)]
            if len(found) > 1:
                raise InputError(
                    f"{self.source} has {len(found)} columns called '{name}' "
                    f"({', '.join(found)}). Keep one."
                )
            if found:
                return found[0]
        return None

    def where(self, keep: Array) -> "Table":
        return Table(self.source, self.cells[keep], self.decimal)

    def renamed(self, columns: Mapping[str, str]) -> "Table":
        """With the user's headings under our names. Any column already so named is dropped."""
        theirs = {self.find(heading): name for name, heading in columns.items()}
        theirs.pop(None, None)
        ours = set(map(plain, theirs.values()))
        kept = [name in theirs or plain(name) not in ours for name in self.header]
        return Table(self.source, self.cells.loc[:, kept].rename(columns=theirs), self.decimal)

    def place(self, row: int, column: str) -> str:
        return f"{self.source}, line {self.cells.index[row]}, column '{column}'"

    def texts(self, column: str) -> Array:
        if self.header.count(column) > 1:
            raise InputError(f"{self.source} has two columns called '{column}'. Keep one.")
        return self.cells[column].to_numpy(dtype=object)

    def numbers(self, column: str) -> Array:
        """A column of numbers, NaN where one is marked as missing."""
        codes, cells = pd.factorize(self.texts(column))
        values = np.full(len(cells), np.nan)
        for index, cell in enumerate(cells):
            if (value := number_in(cell, self.decimal)) is None:
                raise InputError(
                    f"{self.place(int(np.argmax(codes == index)), column)}: '{cell[:40]}' is not a "
                    f"number with a decimal {self.decimal}. Correct it, or write NA if it is "
                    "missing."
                )
            values[index] = value
        return values[codes]

    def whole_numbers(self, column: str, what: str, largest: int) -> Array:
        """Years or ages, which cannot be missing. A plus group may be written ``6+``."""
        cells = self.cells[[column]].assign(**{column: [c.strip("+ ") for c in self.texts(column)]})
        values = Table(self.source, cells, self.decimal).numbers(column)
        wrong = ~((values >= 0) & (values <= largest) & (values == np.round(values)))
        if wrong.any():
            row = int(np.argmax(wrong))
            raise InputError(
                f"{self.place(row, column)}: '{self.texts(column)[row]}' is not {what}. Give a "
                f"whole number from 0 to {largest}, or remove the row."
            )
        return values.astype(int)

    def refuse_repeats(self, keys: dict[str, Array]) -> None:
        frame = pd.DataFrame(keys, index=self.cells.index)
        if (repeated := frame.duplicated()).any():
            row = frame[repeated].iloc[0]
            first = frame.index[(frame == row).all(axis=1)][0]
            what = ", ".join(f"{key} {value}" for key, value in row.items())
            raise InputError(
                f"{self.source}, line {row.name}: {what} was already given on line {first}. "
                "Keep one of the two."
            )


def _is_footer(row: list[str], above: list[str]) -> bool:
    """Whether a row is a footnote or a row of totals. A stock called Total has several rows."""
    cells = [cell for cell in row if cell]
    totals = plain(cells[0]) in _FOOTERS and cells[0] not in above
    return totals or (len(cells) == 1 and not is_number(cells[0]))


def _lined_up(rows: Rows, source: str) -> pd.DataFrame:
    """Find the header below any titles, and line the rows up under it."""
    filled = [sum(map(bool, row)) for _, row in rows]
    numeric = [
        n for (_, row), n in zip(rows[:200], filled, strict=False) if any(map(is_number, row))
    ]
    usual = np.median(numeric) if numeric else 0
    start = next((i for i, n in enumerate(filled) if n >= max(2, usual - 1)), None)
    # Two title cells can pass for the header of a narrow table; the real one then follows them.
    while start is not None and start + 2 < len(rows) and filled[start + 1] >= filled[start]:
        below = rows[start + 1][1]
        if any(is_number(c) or c.lower() in MISSING - {""} or c[:1] in ("(", "[") for c in below):
            break
        start += 1
    if start is None or start + 1 >= len(rows) or not numeric:
        raise InputError(f"{source} holds no table. It needs a header row and rows of numbers.")
    header, body = list(rows[start][1]), list(rows[start + 1 :])
    while len(body) > 1 and _is_footer(body[-1][1], body[-2][1]):
        body.pop()
    if len(body) > 1 and not any(re.match(r"[+-]?[.,]?\d", cell) for cell in body[0][1]):
        body.pop(0)  # units under the headings
    if all(len(row) == len(header) + 1 for _, row in body) and any(row[-1] for _, row in body):
        header.insert(0, "")  # R's write.table gives the row names no heading
    width = len(header)
    needed = max(i for i, name in enumerate(header) if name) + 1
    for line, row in body:
        if any(row[width:]) or len(row) < needed:
            raise InputError(
                f"{source}, line {line} has {len(row)} cells, but the header on line "
                f"{rows[start][0]} has {needed}. Write NA for a missing value, and check for "
                "stray separators."
            )
    cells = pd.DataFrame(
        [(row + [""] * width)[:width] for _, row in body],
        index=[line for line, _ in body],
        columns=header,
        dtype=object,
    )
    return cells.loc[
        :, [bool(name) or (cells.iloc[:, i] != "").any() for i, name in enumerate(header)]
    ]


def table_from_cells(
    cells: pd.DataFrame, source: str, decimal: str | None, delimiter: str
) -> Table:
    rows = zip(cells.index, cells.to_numpy(), strict=True)
    every = ((line, cell) for line, row in rows for cell in row)
    return Table(source, cells, decimal or decimal_mark(every, delimiter, source))


def table_from_rows(rows: Rows, source: str, decimal: str | None, delimiter: str) -> Table:
    """The table among rows that may also hold titles and footnotes."""
    return table_from_cells(_lined_up(rows, source), source, decimal, delimiter)


def table_from_frame(frame: pd.DataFrame, source: str) -> Table:
    """A DataFrame, to be checked as a file would be. Its rows count from 1."""
    if any(frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).map(lambda value: "" if pd.isna(value) else str(value).strip())
    cells = cells.set_axis([str(name) for name in frame.columns], axis=1).astype(object)
    return Table(source, cells.set_axis(range(1, len(frame) + 1)))
