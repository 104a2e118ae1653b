"""The tables and settings in the text of Stock Synthesis's Report.sso, versions 3.24 and 3.30."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError
from bayes_sr.io.tables.table import Table

MAX_ROWS = 100_000
MAX_CELLS = 3_000_000
_LARGEST = 1e60
_REMARKS = 12  # the most lines between a heading and the names of its columns
_END = re.compile(r"\n(?! *\d)")


def is_report(opening: str) -> bool:
    """Every file of the program starts with its version. Only the report lists its key words."""
    if re.search(r"(?m)^ *TIME_SERIES\b.*\n *Area +Yr +Era\b", opening):
        return True
    signed = re.match(r"\s*(#V3\.|SS-V3\.)", opening) is not None
    return signed and re.search(r"(?mi)^(#_?)?(KeyWords|Convergence_Level:)", opening) is not None


class TooLarge(InputError):
    """The tables at age are beyond our limits. SSB and recruits may still be read."""


@dataclass(frozen=True)
class Report:
    """The text starts with an added line break, so that every line follows one.

    Versions 3.30.16 and 17 indent their headings, and some of their settings.
    """

    source: str
    text: str

    def damaged(self, problem: str) -> InputError:
        return InputError(
            f"{self.source} is a Stock Synthesis report, but {problem}. It seems cut short or "
            "damaged: copy it again, or run the model again."
        )

    def stated(self, *labels: str) -> str:
        """The rest of the first line that starts with one of these labels."""
        for label in labels:
            if match := re.search(rf"\n {{0,4}}{re.escape(label)}[: ]([^\n]{{0,500}})", self.text):
                return match[1].strip()
        return ""

    def number(self, *labels: str) -> float | None:
        match = re.match(r"\d{1,9}(\.\d*)?(e-\d+)?(?!\S)", self.stated(*labels))
        return float(match[0]) if match else None

    def _header(self, heading: str, mark: str) -> tuple[list[str], int] | None:
        """The names of a table's columns, and where their line ends.

        A heading may also stand in the list of key words, with no table under it.
        """
        for match in islice(re.finditer(rf"\n {{0,4}}{heading}(?=\s)", self.text), 10):
            end = match.start()
            for line in self.text[end + 1 : end + 200_000].split("\n", _REMARKS + 1)[:-1]:
                end += len(line) + 1
                if re.match(rf"(?i) *{mark} ", line):
                    return line.split(), end
        return None

    def table(self, heading: str, mark: str, having: str = "") -> Table | None:
        """The rows that hold ``having``, under a heading and columns that start with ``mark``."""
        if not (located := self._header(heading, mark)):
            return None
        header, start = located
        if not (end := _END.search(self.text, start)):
            raise self.damaged("it ends in the middle of a table")
        self._limit(self.text.count("\n", start, end.start()), MAX_ROWS)
        lines = enumerate(self.text[start : end.start()].split("\n"), self._line(start))
        return self._lined_up(header, {n: row for n, row in lines if row and having in row})

    def factor(self, name: str) -> Table | None:
        """The rows of AGE_SELEX for one factor."""
        if not (located := self._header("AGE_SELEX", "factor")):
            return None
        header, position = located
        rows, line = {}, self._line(position)
        for row in re.compile(rf"\n{name} [^\n]*").finditer(self.text, position):
            line += self.text.count("\n", position, row.start() + 1)
            position, rows[line] = row.start() + 1, row[0]
            self._limit(len(rows), MAX_ROWS)
        return self._lined_up(header, rows)

    def _line(self, position: int) -> int:
        return self.text.count("\n", 0, position)

    def _limit(self, count: int, limit: int) -> None:
        if count > limit:
            raise TooLarge(
                f"{self.source} has a table of over {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. "
                "Give its numbers, F and biology as year-by-age tables instead."
            )

    def _lined_up(self, header: list[str], lines: dict[int, str]) -> Table | None:
        if not lines:
            return None
        self._limit(sum(line.count(" ") for line in lines.values()), MAX_CELLS)
        rows = [line.split() for line in lines.values()]
        # Some versions name a last column of the time series that only forecast years fill.
        usual = Counter(map(len, rows)).most_common(1)[0][0]
        width = len(header) if header[-1].isdecimal() else usual
        for line, row in zip(lines, rows, strict=True):
            if len(row) != width:
                raise self.damaged(f"line {line} has {len(row)} values in place of {width}")
        cells = np.array(rows, dtype=object)[:, : len(header)]
        return Table(self.source, pd.DataFrame(cells, list(lines), header[:width], dtype=object))

    def column(self, table: Table, *names: str) -> str:
        if not (column := table.find(*names)):
            raise self.damaged(f"the table on line {table.cells.index[0]} has no '{names[0]}'")
        return column

    def keys(self, table: Table, *names: str) -> Array:
        """A column of years, fleets or the like."""
        values = self.amounts(table, [self.column(table, *names)])[:, 0]
        if (odd := (values != values.round()) | (values > 9999)).any():
            raise self.damaged(f"line {table.cells.index[odd.argmax()]} has an odd {names[0]}")
        return values.astype(int)

    def amounts(self, table: Table, columns: list[str]) -> Array:
        """Columns that must be finite and not negative."""
        cells = table.cells[columns].to_numpy()
        try:
            values = cells.astype(float)
        except ValueError:
            values = pd.to_numeric(cells.ravel(), errors="coerce").reshape(cells.shape)
        if (wrong := ~((values >= 0) & (values < _LARGEST))).any():
            row, column = np.argwhere(wrong)[0]
            raise InputError(
                f"{self.source}, line {table.cells.index[row]}: '{cells[row, column][:40]}' is not "
                "a number of 0 or more. Check that the Stock Synthesis model converged, and that "
                "its report is whole."
            )
        return values
