"""Tables of values for the projected years, by year and age, and perhaps by fleet."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.quantities import BIOLOGY, BY_FLEET, QUANTITIES, check_values, describe
from bayes_sr.core.wording import listing
from bayes_sr.io.formats.flr import read_long
from bayes_sr.io.tables.cells import plain
from bayes_sr.io.tables.grid import quantity_named
from bayes_sr.io.tables.table import Table
from bayes_sr.io.tables.text import read_side_table

_KEYS = ("year", "age", "fleet", "unit", "season", "area", "iter", "slot", "data", "")
_REMARKS = ("remark", "remarks", "note", "notes", "comment", "comments", "source")


def _values(table: Table, allowed: Collection[str], ages: Array, first: int) -> xr.Dataset:
    names = listing([QUANTITIES[name][1][0] for name in allowed])
    odd = [
        h
        for h in table.header
        if plain(h) not in (*_KEYS, *_REMARKS) and quantity_named(h) not in allowed
    ]
    if odd or not (table.has("year") and table.has("age")):
        problem = f"the column '{odd[0]}' cannot be used" if odd else "it lacks year or age"
        raise InputError(f"{table.source}: {problem}. Give year, age and any of {names}.")
    values = read_long(table).dropna("year", how="all")
    if not (values and values.sizes["year"]) or set(values) - set(allowed):
        raise InputError(f"{table.source} has no values that can be used. Give any of {names}.")
    if others := set(values["age"].values) - set(ages):
        raise InputError(
            f"{table.source} has age {spans(others)}, but the stock has ages {spans(ages)}. "
            "Leave those rows out."
        )
    if (years := values["year"].values)[0] < first:
        raise InputError(
            f"{table.source} has values for {spans(years[years < first])}, but the projection "
            f"starts in {first}. Leave those rows out, or end the assessment with --last-year."
        )
    check_values(values := values.reindex(age=ages).transpose("year", "age"), table.source)
    if "f" in values:
        known = values["f"].notnull()
        if (partial := known.any("age") & ~known.all("age")).any():
            raise InputError(
                f"{table.source} gives {describe('f')} for only some ages in "
                f"{spans(years[partial.values])}. Give all ages, since it is a pattern."
            )
    return values


def read_future_values(
    path: Path, ages: Array, fbar_mask: Array, first: int, decimal: str | None
) -> xr.Dataset:
    """``first`` is the first projected year. After it, only the recruits may have numbers."""
    if (table := read_side_table(path, decimal)).has("fleet"):
        raise InputError(f"{path} has a column of fleets. Give it to 'forecast' as --fleet-table.")
    values = _values(table, ("numbers", *BIOLOGY, *BY_FLEET), ages, first)
    if "numbers" in values and values["numbers"].sel(year=slice(first + 1, None))[:, 1:].count():
        raise InputError(
            f"{path} gives numbers above the first age after {first}. The projection works out "
            "these survivors: leave them empty."
        )
    if "f" in values and (values["f"].values[:, fbar_mask].sum(axis=1) == 0).any():
        raise InputError(f"{path} has a year with no F at the Fbar ages. Leave that F empty.")
    return values.assign_attrs(path=str(path))


def read_fleet_table(path: Path, ages: Array, first: int, decimal: str | None) -> xr.Dataset:
    """Each fleet's F and weights, by year, fleet and age. They start in the ``first`` year."""
    table = read_side_table(path, decimal)
    if not (column := table.find("fleet")):
        raise InputError(f"{path} has no column 'fleet'. Add one, with each fleet's name.")
    names = list(dict.fromkeys(table.texts(column)))
    parts = (
        replace(table.where(table.texts(column) == n), source=f"{path} (fleet {n})") for n in names
    )
    each = [_values(part, BY_FLEET, ages, first) for part in parts]
    fleets = xr.concat(each, "fleet", join="outer").assign_coords(fleet=np.array(names, object))
    fleets = fleets.reindex(year=np.arange(first, int(fleets["year"][-1]) + 1))
    unknown = xr.full_like(next(iter(fleets.values())), np.nan)
    f, weight = fleets.get("f", unknown), fleets.get("catch_weight", unknown)
    weight = weight.fillna(fleets.get("landings_weight", unknown))
    if (lacking := f.isnull() | (weight.isnull() & (f > 0))).any():
        fleet, year, age = np.argwhere(lacking.transpose("fleet", "year", "age").values)[0]
        raise InputError(
            f"{path} lacks the F or the weight of fleet {names[fleet]} at age {ages[age]} in "
            f"{first + year}. Give harvest, and catch.wt or landings.wt."
        )
    return fleets.transpose("year", "fleet", "age")
