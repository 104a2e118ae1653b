"""Cells of text as people type them: names, numbers and marks for missing values."""

import re
from collections import Counter
from collections.abc import Iterable

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError

MISSING = {"", "na", "n/a", "#n/a", "nan", "<na>", "null", "none", "-", "--", "–", "—", ".", "?"}
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ \u00a0\u202f\u2009'\u2019]\d{3})+(?:[.,]\d+)?")


def _number_pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?")


_NUMBER = {"point": _number_pattern(".", ","), "comma": _number_pattern(",", ".")}
_SIMPLE = {"point": re.compile(r"[0-9.eE+-]*"), "comma": re.compile(r"[0-9,eE+-]*")}
_ENOUGH_VOTES, _ENOUGH_CELLS = 1000, 200_000


def plain(name: object) -> str:
    """A name without case, punctuation or a bracketed unit, for matching."""
    bare = re.sub(r"(?<=\w)\s*[(\[].*[)\]]\s*$", "", str(name)[:200].lower())
    return re.sub(r"[\W_]", "", bare)


def _tidy(cell: str) -> str:
    cell = cell.replace("\u2212", "-")
    return re.sub(r"[^\d.,+-]", "", cell) if _SPACED.fullmatch(cell) else cell


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(_tidy(cell)) for pattern in _NUMBER.values())


def number_in(cell: str, decimal: str) -> float | None:
    """A cell's value: NaN if it is marked as missing, and None if it is not a number."""
    if _NUMBER[decimal].fullmatch(text := _tidy(cell)):
        return float(text.replace("," if decimal == "point" else ".", "").replace(",", "."))
    return np.nan if cell.lower() in MISSING else None


def simple_numbers(cells: Array, decimal: str) -> Array | None:
    """Many cells at once, if all are bare numbers, empty or NA."""
    values, given = np.full(len(cells), np.nan), (cells != "") & (cells != "NA")
    texts = cells[given].tolist()
    if not _SIMPLE[decimal].fullmatch("".join(texts)):
        return None
    try:
        points = texts if decimal == "point" else [text.replace(",", ".") for text in texts]
        values[given] = list(map(float, points))
    except ValueError:
        return None
    return values


def decimal_mark(cells: Iterable[tuple[int, str]], delimiter: str, source: str) -> str:
    """The mark that the cells, each with its line, show. One such as 1,234 shows neither."""
    votes: Counter[str] = Counter()
    doubtful: list[tuple[int, str]] = []
    seen: set[str] = set()
    for line, cell in cells:
        if ("," in cell or "." in cell) and cell not in seen:
            seen.add(cell)
            fits = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(_tidy(cell))]
            if len(fits) == 1:
                votes[fits[0]] += 1
            elif fits and ("," in cell or delimiter == ";"):
                doubtful.append((line, cell))
            if votes.total() >= _ENOUGH_VOTES or len(seen) >= _ENOUGH_CELLS:
                break
    if doubtful and not votes:
        raise InputError(
            f"{source}, line {doubtful[0][0]}: '{doubtful[0][1]}' may have a decimal mark or a "
            "thousands separator, and no other number settles it. Give --decimal point or "
            "--decimal comma."
        )
    return "comma" if votes["comma"] > votes["point"] else "point"
