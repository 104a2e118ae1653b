"""Lowestoft tuning files: the effort and indices of several fleets."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError
from bayes_sr.io.tables.grid import MAX_AGE, MAX_YEARS
from bayes_sr.io.tables.lines import Lines


@dataclass(frozen=True)
class Fleet:
    """One fleet as a file gives it. ``values`` are by year and age, or by year for biomass."""

    name: str
    values: xr.DataArray
    effort: xr.DataArray | float = 1.0
    season: tuple[float, float] | None = None
    notes: tuple[str, ...] = ()


def is_tuning(text: str) -> bool:
    """Whether the line after the title is 100 plus a number of fleets, and a name follows."""
    return bool(re.match(r"(?:[^\n]*\n)\s*1\d\d(?:[ \t,;]*|[ \t]+#[^\n]*)\n", text[:5000]))


def _present(values: Array) -> Array:
    """In these files a negative number marks a missing value."""
    return np.where(values < 0, np.nan, values)


def _fleet(lines: Lines) -> Fleet:
    name = lines.text("the name of a fleet")
    first, last = lines.span(f"the first and last year of {name}", 0, 9999, MAX_YEARS)
    season = lines.numbers(f"'1 1 start end' for {name}", 4)[2:4]
    youngest, oldest = lines.span(f"the first and last age of {name}", -1, MAX_AGE, MAX_AGE)
    ages = np.arange(youngest, oldest + 1) if youngest >= 0 else np.zeros(1)
    years = np.arange(first, last + 1)
    rows = [lines.numbers(f"the effort and indices of {name} in {y}", 1 + ages.size) for y in years]
    notes: tuple[str, ...] = ()
    if any(row.size > 1 + ages.size for row in rows):
        notes = (f"{name} has more columns than its header has ages. The rest are left out.",)
    given = np.array([row[: 1 + ages.size] for row in rows])
    if (odd := given[(given < 0) & (given != given.round())]).size:
        notes += (
            f"{name} has {odd.size} negative values such as {odd[0]:g}, which are taken as "
            "missing. If they are logarithms, give the indices themselves.",
        )
    table = _present(given)
    values = xr.DataArray(table[:, 1:], coords={"year": years, "age": ages}, dims=("year", "age"))
    effort = xr.DataArray(table[:, 0], coords={"year": years})
    values = values if youngest >= 0 else values.squeeze("age", drop=True)
    return Fleet(name, values, effort, (float(season[0]), float(season[1])), notes)


def read_tuning(lines: Lines) -> Iterator[Fleet]:
    count = int(lines.numbers("100 plus the number of fleets", 1)[0]) - 100
    for _ in range(count):
        yield _fleet(lines)
    if lines.remaining:
        raise InputError(
            f"{lines.place}: the file goes on after the {count} fleets that it declares. Correct "
            "the count on its second line, or the years of the last fleet."
        )
