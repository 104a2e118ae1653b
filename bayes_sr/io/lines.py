"""Files that are read line by line, with no header row: the Lowestoft and Aberdeen formats."""

import re

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError
from bayes_sr.io.text import MISSING

_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?")
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]+,[0-9]+(?:[eE][+-]?[0-9]+)?")


def _commas_are_decimal(lines: list[str]) -> bool:
    """Whether commas stand inside numbers that blanks or semicolons separate, and points do not."""
    rows = [re.split(r"[\s;]+", line) for line in lines if re.match(r"[-+\d]", line)]
    cells = [cell for row in rows for cell in row]
    if any("." in cell and _NUMBER.fullmatch(cell) for cell in cells):
        return False
    marked = [cell for cell in cells if "," in cell]
    separated = any(len(row) > 1 for row in rows)
    return separated and bool(marked) and all(map(_DECIMAL_COMMA.fullmatch, marked))


class Lines:
    """A cursor over the lines after the title. Blank lines and ``#`` comments are skipped."""

    def __init__(self, source: str, text: str) -> None:
        title, *rest = text.split("\n")
        self.source, self.title = source, title.strip(' \t,;"')
        bare = (re.sub(r"(^|\s)#(?!N/A).*", "", line).strip(" \t,;\u00a0") for line in rest)
        self._lines = [(number, line) for number, line in enumerate(bare, 2) if line]
        self._decimal_comma = _commas_are_decimal([line for _, line in self._lines])
        self._next = 0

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
        return f"{self.source}, line {self._lines[index][0]}"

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
        line = self.text(what)
        line = line.replace(",", ".") if self._decimal_comma else line
        # Two commas or semicolons together leave an empty cell, and the columns in their places.
        values, cells = [], re.split(r"\s*[,;]\s*|\s+", line)
        for cell in cells:
            if _NUMBER.fullmatch(cell):
                values.append(float(cell.lower().replace("d", "e")))
            elif cell.lower() in MISSING:
                values.append(np.nan)
            else:
                break
        rest = cells[len(values) :]
        if len(values) < least or (rest and re.match(r"[-+.]?\d", rest[0])):
            found = f"'{rest[0][:40]}' is not a number" if rest else f"it has {len(values)}"
            raise InputError(
                f"{self.last_place} should hold {what} ({least} numbers), but {found}. Correct "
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
