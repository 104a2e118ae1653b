"""The header and the body of a table, among titles, units, totals and footnotes."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from bayes_sr.core.errors import InputError, spans
from bayes_sr.io.tables.cells import MISSING, is_number, plain

Row = Sequence[str]
Rows = Sequence[tuple[int, Row]]  # the rows that hold something, with their line numbers

MAX_COLUMNS = 2500
MAX_CELLS = 15_000_000
ROW_NAMES = "year (row names)"
_TOP = 200  # the header is among this many rows, and the footnotes among as many at the end
_FOOTERS = ("total", "totals", "sum", "mean", "average")
_TIMES = {"year", "years", "yearclass", "cohort", "yc", "broodyear"}
_KEYS = {*_TIMES, "age", "ages"}
_UNNAMED = ("", "x", "unnamed0", "rownames")
_AMOUNT = r"thousands?|millions?|billions?|x?1?(?:000)+s?|x?1(?:0|0?e0?)[369]"
_UNIT = re.compile(rf"(?:in)?(?:{_AMOUNT})?(?:[km]?t|k?g|tonnes?|tons?|fish|individuals)?")
_VAGUE = re.compile(r"(?:per|1)?(?:y|yr|years?)1?|n|no|numbers?|ages?\d+|(?:deg)?c|na|")


def _is_units(row: Row) -> bool:
    """Whether a row names a unit of weight or number, and holds nothing but units."""
    words = [(plain(cell), is_number(cell)) for cell in row[:MAX_COLUMNS] if cell]
    named = any(word and _UNIT.fullmatch(word) and not number for word, number in words)
    return named and all(_UNIT.fullmatch(word) or _VAGUE.fullmatch(word) for word, _ in words)


def _has_key(row: Row) -> bool:
    return not _KEYS.isdisjoint(map(plain, row[:MAX_COLUMNS]))


def _is_title(row: Row, below: Row) -> bool:
    """Two title cells can pass for the header of a narrow table; the real one then follows them."""
    marks = MISSING - {""}
    if any(is_number(c) or c.lower() in marks or c[:1] in ("(", "[") for c in below[:MAX_COLUMNS]):
        return False
    return not (_is_units(below) or (_has_key(row) and not _has_key(below)))


def _is_footer(row: Row, above: Row) -> bool:
    """Whether a row is a footnote or a row of totals. A stock called Total has several rows."""
    cells = [cell for cell in row if cell]
    totals = plain(cells[0]) in _FOOTERS and cells[0] not in above
    return totals or (len(cells) == 1 and not is_number(cells[0]))


def _header_row(rows: Rows, source: str) -> int:
    top = [row for _, row in rows[:_TOP]]
    filled = [len(row) - row.count("") for row in top]
    if max(filled, default=0) > MAX_COLUMNS:
        raise InputError(
            f"{source} has more than the limit of {MAX_COLUMNS:,} columns. Check its separators "
            "and line ends, or keep only the columns that are needed."
        )
    numeric = [
        n for row, n in zip(top, filled, strict=True) if any(map(is_number, filter(None, row)))
    ]
    usual = np.median(numeric) if numeric else 0
    start = next((i for i, n in enumerate(filled) if n >= max(2, usual - 1)), None)
    if start is None or start + 1 >= len(rows) or not numeric:
        raise InputError(f"{source} holds no table. It needs a header row and rows of numbers.")
    while start + 2 < len(top) and filled[start + 1] >= filled[start]:
        if not _is_title(top[start], top[start + 1]):
            break
        start += 1
    return start


def _body(rows: Rows, start: int, source: str) -> tuple[Rows, list[str]]:
    """The rows of values, and a note on any rows of units or numbers that are left out."""
    first, end, notes = start + 1, len(rows), []
    while max(first + 1, len(rows) - _TOP) < end and _is_footer(rows[end - 1][1], rows[end - 2][1]):
        end -= 1
    wordy = not any(re.match(r"[+-]?[.,]?\d", cell) for cell in rows[first][1] if cell)
    while first + 1 < min(end, _TOP) and (wordy or _is_units(rows[first][1])):
        line, row = rows[first]
        notes.append(
            f"{source}, line {line} ({', '.join(filter(None, row))[:60]}) is taken as a row of "
            "units. No value is converted."
        )
        first, wordy = first + 1, False
    outside = [(n, row) for n, row in rows[:start] if is_number(next(filter(None, row)))]
    outside += [(n, row) for n, row in rows[end:] if re.search(r"(^|\t)\d", "\t".join(row))]
    if outside:
        notes.append(
            f"{source}, line {spans(n for n, _ in outside)} is taken as a title, a total or a "
            f"footnote, and left out. It starts '{next(filter(None, outside[0][1]))[:30]}'."
        )
    return rows[first:end], notes


def are_years(labels: Iterable[str], header: Iterable[object]) -> bool:
    """Whether row names are the years that no heading gives, as R keeps them."""
    if _TIMES & set(map(plain, header)):
        return False
    distinct = set(labels)
    return bool(distinct) and all(re.fullmatch(r"(1[89]|2[01])\d\d", label) for label in distinct)


def with_years_named(cells: pd.DataFrame) -> pd.DataFrame:
    unnamed = not cells.empty and plain(cells.columns[0]) in _UNNAMED
    if not (unnamed and are_years(cells.iloc[:, 0].to_numpy(), cells.columns)):
        return cells
    return cells.set_axis([ROW_NAMES, *cells.columns[1:]], axis=1)


def lined_up(rows: Rows, source: str) -> tuple[pd.DataFrame, list[str]]:
    """The cells under their headings, by line number, and notes on the rows left out."""
    start = _header_row(rows, source)
    header, (body, notes) = list(rows[start][1]), _body(rows, start, source)
    if all(len(row) == len(header) + 1 for _, row in body) and any(row[-1] for _, row in body):
        header.insert(0, "")  # R's write.table gives the row names no heading
    needed = max(i for i, name in enumerate(header) if name) + 1
    width = max(needed, min(len(header), max(len(row) for _, row in body)))
    ragged = [
        (line, len(row))
        for line, row in body
        if len(row) != width and (len(row) < needed or any(row[width:]))
    ]
    if ragged:
        others = first_lines([line for line, _ in ragged[1:]])
        also = f" Line {others} is ragged too." if others else ""
        raise InputError(
            f"{source}, line {ragged[0][0]} has {ragged[0][1]} cells, but the header on line "
            f"{rows[start][0]} has {needed}.{also} "
            "Write NA for a missing value, and check for stray separators."
        )
    if width * len(body) > MAX_CELLS:
        raise too_many_cells(source)
    flat: list[str] = []
    for _, row in body:
        flat += row if len(row) == width else [*row[:width], *[""] * (width - len(row))]
    grid = np.array(flat, dtype=object).reshape(len(body), width)
    kept = np.array(list(map(bool, header[:width])))
    kept[~kept] = grid[:, ~kept].astype(bool).any(axis=0)
    names = [name for name, keep in zip(header, kept, strict=False) if keep]
    lines = np.array([line for line, _ in body])
    cells = pd.DataFrame(grid if kept.all() else grid[:, kept], lines, names, object, copy=False)
    return with_years_named(cells), notes


def first_lines(lines: Sequence[int]) -> str:
    """The first ten line numbers, for a message."""
    return f"{spans(lines[:10])} and more" if len(lines) > 10 else spans(lines)


def too_many_cells(source: str) -> InputError:
    return InputError(
        f"{source} has more than the limit of {MAX_CELLS:,} cells. Export one stock and one "
        "iteration."
    )
