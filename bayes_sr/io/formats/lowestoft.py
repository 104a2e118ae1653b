"""Lowestoft VPA files, one quantity each, and the index files that list them."""

import re
from collections.abc import Mapping, Sequence, Set
from pathlib import Path

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError
from bayes_sr.core.facts import Facts
from bayes_sr.core.quantities import QUANTITIES, describe, refuse_all
from bayes_sr.core.wording import listing
from bayes_sr.io.files import files_in, opening, read_text
from bayes_sr.io.tables.grid import MAX_AGE, MAX_YEARS, quantity_named
from bayes_sr.io.tables.lines import Lines

_TYPES = {
    2: "catch_numbers",
    3: "catch_weight",
    4: "stock_weight",
    5: "m",
    6: "maturity",
    7: "f_before_spawning",
    8: "m_before_spawning",
    12: "f",
    13: "numbers",
    22: "discard_numbers",
    23: "discard_weight",
    25: "catch_numbers",
    26: "catch_weight",
    27: "f",
    28: "numbers",
}
# Types 1, 2 and 3 are used for several things, so a file's name is the better guide to them.
_SHARED_TYPES = (1, 2, 3, 21, 22, 23, 24, 25, 26)
_TOTALS = (1, 21, 24)  # catches in weight, which have no ages
_AS_LANDINGS = {2: "landings_numbers", 3: "landings_weight"}
_MISSING_CODES = (-1, -9, -99, -999, -9999)
_GAP = r"[ \t,;]"
_END = r"(?:[ \t,;][^\n]*)?\n(?:[ \t,;]*\n)*"
_HEADER = re.compile(
    rf"[^\n]*\n(?:{_GAP}*\n)*{_GAP}*\d{_GAP}+(\d+){_END}{_GAP}*\d{{2,4}}{_GAP}+\d{{2,4}}{_END}"
    rf"{_GAP}*-?\d+{_GAP}+-?\d+{_END}{_GAP}*\d(?:[ \t,;]*|[ \t]+[^\d\s][^\n]*)(?:\n|$)"
)
_INDEX = re.compile(rf"[^\n]*\n\s*[12]{_GAP}*\n\s*[^\n]*(?:\.[A-Za-z]|\*\*)")


def is_lowestoft(text: str) -> bool:
    return bool(_HEADER.match(text))


def is_data_file(path: Path) -> bool:
    """A name such as ``pf.dat`` counts too, so that a fault in its header is not passed over."""
    named = path.suffix.lower() == ".dat" and quantity_named(path.stem)
    return bool(named) or is_lowestoft(opening(path))


def is_index(text: str) -> bool:
    return bool(_INDEX.match(text))


def _rows(
    lines: Lines, labels: Sequence[str], width: int, first_year: int
) -> tuple[Array, list[str]]:
    """A row for each label. Rows may wrap over lines, or start with their year."""
    rows = [lines.numbers("numbers", 1) for _ in range(lines.remaining_numeric)]
    sizes, count = np.array([row.size for row in rows]), len(labels)
    if len(rows) > count and sizes.sum() == count * width and (sizes < width).all():
        return np.concatenate(rows).reshape(count, width), []
    if len(rows) < count:
        raise InputError(
            f"{lines.source} has {len(rows)} rows of values, but its header calls for {count}. "
            "Correct the years on line 3, or add the rows."
            if not lines.remaining
            else f"{lines.place} should hold the values of {labels[len(rows)]}. Correct it."
        )
    if all(row.size > width and row[0] == first_year + i for i, row in enumerate(rows)):
        rows, sizes = [row[1:] for row in rows], sizes - 1
    if (short := sizes[:count] < width).any():
        row = int(short.argmax())
        raise InputError(
            f"{lines.source}, line {lines.line_number(4 + row)} has {sizes[row]} values for "
            f"{labels[row]}, but the header calls for {width}. Write -1 for a missing value, or "
            "correct the ages on line 4."
        )
    too_many = {"rows": len(rows) > count, "columns": (sizes[:count] > width).any()}
    remarks = [
        f"{lines.source} has more {what} than its header calls for. The rest are left out: check "
        "its years and ages."
        for what, exceeded in too_many.items()
        if exceeded
    ]
    return np.array([row[:width] for row in rows[:count]]), remarks


def read_lowestoft(path: Path, decimal: str | None) -> tuple[xr.DataArray, list[str]]:
    """One file by year and age, and any warnings."""
    lines = Lines(str(path), read_text(path), decimal)
    lines.numbers("the sex and the file type", 2)
    first, last = lines.span("the first and last year", 0, 9999, MAX_YEARS)
    youngest, oldest = lines.span("the first and last age", 0, MAX_AGE, MAX_AGE)
    years, ages = np.arange(first, last + 1), np.arange(youngest, oldest + 1)
    if (code := lines.numbers("the format code", 1)[0]) not in (1, 2, 3, 5):
        raise InputError(
            f"{lines.last_place}: {code:g} is not a format code. Give 1 (years by ages), 2 (one "
            "row of ages), 3 (one value) or 5 (one value a year)."
        )
    labels = list(map(str, years)) if code in (1, 5) else ["all years"]
    values, warnings = _rows(lines, labels, ages.size if code in (1, 2) else 1, first)
    while lines.remaining and not lines.remaining_numeric:
        lines.text("a remark")
    if lines.remaining:
        warnings.append(
            f"{lines.place} starts more values, after a line of text. They are left out."
        )
    values = np.where(np.isin(values, _MISSING_CODES), np.nan, values)
    grid = np.broadcast_to(values, (years.size, ages.size)).copy()
    return xr.DataArray(grid, coords={"year": years, "age": ages}, dims=("year", "age")), warnings


def read_files(
    paths: Mapping[str, Path], facts: Facts, decimal: str | None
) -> tuple[dict[str, xr.DataArray], Facts]:
    """The file of each quantity. The faults of all are told together."""
    arrays, problems = {}, []
    for quantity, path in paths.items():
        try:
            arrays[quantity], warnings = read_lowestoft(path, decimal)
        except InputError as error:
            problems.append(str(error))
            continue
        for text in warnings:
            facts = facts.warning(text)
    refuse_all(problems)
    return arrays, facts


def beside_tables(
    folder: Path, absent: Set[str], facts: Facts, decimal: str | None
) -> tuple[dict[str, xr.DataArray], Facts]:
    """What a whole set of tables lacks but could use. A fault here does not stop the reading."""
    files = [path for path in files_in(folder) if is_data_file(path)]
    try:
        paths = identify(files, QUANTITIES.keys() - absent, facts)[0]
        return read_files(paths, facts, decimal)
    except InputError as error:
        return {}, facts.warning(f"The Lowestoft files beside the tables are not read. {error}")


def listed_files(index: Path) -> tuple[list[Path], list[str]]:
    """The files that an index lists, in any letter case, and the names that are absent."""
    present = {path.name.lower(): path for path in files_in(index.parent, depth=1)}
    names = (line.strip(' \t,;"').replace("\\", "/") for line in read_text(index).split("\n")[2:])
    files, absent = [], []
    for name in names:
        if name.strip("*") and not name.startswith("#"):
            exact = [p for p in files_in(index.parent) if p == index.parent / name]
            if path := next(iter(exact), present.get(name.rpartition("/")[2].lower())):
                files.append(path)
            else:
                absent.append(name)
    return list(dict.fromkeys(files)), absent


def _type_of(path: Path) -> int:
    match = _HEADER.match(opening(path))
    return int(match[1]) if match else 0


def _named(path: Path) -> str | None:
    """The quantity of a name such as ``cn.dat``, or of its last part, as in ``cod-CANUM.txt``."""
    last = re.split(r"[-_. ]", path.stem)[-1]
    return quantity_named(path.stem) or (quantity_named(last) if len(last) > 1 else None)


def identify(files: Sequence[Path], known: Set[str], facts: Facts) -> tuple[dict[str, Path], Facts]:
    """The file of each quantity, not yet ``known``, by its name or else its type."""
    types = {path: _type_of(path) for path in files}
    # Beside discards or a total catch, types 2 and 3 are the landings alone.
    split = {22, 25} & set(types.values())
    by_type: Mapping[int, str] = _TYPES | (_AS_LANDINGS if split else {})
    claims: dict[str, list[tuple[bool, Path]]] = {}
    for path, code in types.items():
        named, typed = _named(path), by_type.get(code)
        if named and typed and named != typed and code not in _SHARED_TYPES:
            facts = facts.warning(
                f"{path} is taken as {describe(named)} by its name, but its type ({code}) is that "
                f"of {describe(typed)}. Check which it holds."
            )
        if (quantity := named or typed) and quantity not in known:
            claims.setdefault(quantity, []).append((bool(named), path))
        elif not quantity and code not in _TOTALS:
            facts = facts.noting(f"{path} is not read: its name and its type ({code}) are unknown.")
    chosen, problems = {}, []
    for quantity, candidates in claims.items():
        best = [path for named, path in candidates if named] or [path for _, path in candidates]
        if len({read_text(path).partition("\n")[2] for path in best}) > 1:
            problems.append(
                f"{listing(list(map(str, best)))} {'all' if best[2:] else 'both'} give "
                f"{describe(quantity)}, and they differ. Name an index file, or choose with --file "
                f"{quantity}=NAME."
            )
        if others := [path.name for _, path in candidates if path not in best]:
            facts = facts.noting(
                f"{best[0].name} gives {describe(quantity)} by its name, so {listing(others)}, of "
                "the same type, is not read."
            )
        chosen[quantity] = best[0]
    refuse_all(problems)
    return chosen, facts
