"""Files that are read line by line, with no header row: the Lowestoft and Aberdeen formats."""

import re
from itertools import takewhile

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError
from bayes_sr.io.tables.cells import decimal_mark, is_number, number_in

MAX_LINES, MAX_VALUES = 100_000, 1_000_000
_STARTS_AS_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d")


def _marks_in_numbers(rows: list[list[str]]) -> bool:
    """Whether blanks or semicolons separate the cells, so that commas belong to the numbers."""
    marked = [cell for row in rows for cell in row if "," in cell and _STARTS_AS_NUMBER.match(cell)]
    if marked and all(cell.endswith(",") for cell in marked):
        return False  # a comma and a blank, as Fortran's free format allows
    return any(len(row) > 1 for row in rows) and all(map(is_number, marked))


class Lines:
    """A cursor over the lines after the title. Blank lines and ``#`` comments are skipped."""

    def __init__(self, source: str, text: str, decimal: str | None = None) -> None:
        values = len(text.split(None, MAX_VALUES)) + text.count(",") + text.count(";")
        if text.count("\n") > MAX_LINES or values > MAX_VALUES:
            raise InputError(
                f"{source} is too long for its format: the limits are {MAX_LINES:,} lines and "
                f"{MAX_VALUES:,} values. Check that it is the file you meant."
            )
        title, *rest = text.split("\n")
        self.source, self.title = source, title.strip(' \t,;"')
        bare = (re.sub(r"(^|\s)#(?!N/A).*", "", line).strip(" \t,;\u00a0") for line in rest)
        self._lines = [(number, line) for number, line in enumerate(bare, 2) if line]
        self._next = 0
        numeric = [(n, line) for n, line in self._lines if _STARTS_AS_NUMBER.match(line)]
        rows = {n: re.split(r"[\s;]+", line) for n, line in numeric}
        self._separators, self.decimal = ",;", "point"
        if _marks_in_numbers(list(rows.values())):
            # Lines that start with a label hold numbers too.
            cells = ((n, c) for n, line in self._lines for c in re.split(r"[\s;]+", line))
            self._separators, self.decimal = ";", decimal or decimal_mark(cells, " ", source)

    def cells(self, line: str) -> list[str]:
        """Two commas or semicolons together leave an empty cell, and the rest in their places."""
        cells = re.split(rf"\s*[{self._separators}]\s*|\s+", line.strip())
        return [re.sub(r"(?<=\d)[dD](?=[-+]?\d)", "e", cell.strip('"')) for cell in cells]

    def line_number(self, index: int) -> int:
        return self._lines[index][0]

    @property
    def remaining_numeric(self) -> int:
        """How many of the next lines start with a number or a mark for a missing one."""
        starts = (self.cells(line)[0] for _, line in self._lines[self._next :])
        numeric = (_STARTS_AS_NUMBER.match(c) or number_in(c, "point") is not None for c in starts)
        return sum(1 for _ in takewhile(bool, numeric))

    @property
    def remaining(self) -> int:
        return len(self._lines) - self._next

    @property
    def place(self) -> str:
        """Where the next line is."""
        return self._place(self._next)

    @property
    def last_place(self) -> str:
        return self._place(self._next - 1)

    def _place(self, index: int) -> str:
        return f"{self.source}, line {self.line_number(index)}"

    def text(self, what: str) -> str:
        if not self.remaining:
            raise InputError(
                f"{self.source} ends before {what}. Check that it is whole, and that its header "
                "gives the right years."
            )
        self._next += 1
        return self._lines[self._next - 1][1].strip('"')

    def numbers(self, what: str, least: int) -> Array:
        """The numbers that start the next line, NaN where missing. A remark may follow them."""
        cells = self.cells(self.text(what))
        parsed = (number_in(cell, self.decimal) for cell in cells)
        values = list(takewhile(lambda value: value is not None, parsed))
        rest = cells[len(values) :]
        if len(values) < least or (rest and _STARTS_AS_NUMBER.match(rest[0])):
            problem = f"'{rest[0][:40]}' is not a number" if rest else f"it has {len(values)}"
            raise InputError(
                f"{self.last_place} should hold {what} ({least} numbers), but {problem}. Correct "
                "the line, or the years and ages in the header."
            )
        return np.array(values)

    def span(self, what: str, lowest: int, highest: int, longest: int) -> tuple[int, int]:
        """A first and a last whole number."""
        first, last = self.numbers(what, 2)[:2]
        whole = lowest <= first <= last <= highest and first % 1 == last % 1 == 0
        if not whole or last - first > longest:
            raise InputError(
                f"{self.last_place}: {first:g} and {last:g} cannot be {what}. Give whole numbers "
                f"in order, up to {highest} and at most {longest} apart."
            )
        return int(first), int(last)
