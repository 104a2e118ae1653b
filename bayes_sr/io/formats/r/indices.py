"""Survey indices in an R data file: FLIndex and FLIndexBiomass objects, alone or in FLIndices."""

from pathlib import Path

import numpy as np
import xarray as xr

from bayes_sr.core.errors import InputError
from bayes_sr.io.formats.r.contents import Entry, entries_of
from bayes_sr.io.formats.r.quants import read_quant
from bayes_sr.io.formats.r.r_data import expecting
from bayes_sr.io.formats.tuning import Fleet

_MAX_FLEETS = 100


def _fleet(entry: Entry, source: str) -> Fleet:
    node, limits, notes = entry.node, entry.node["range"].named_numbers, []
    name = entry.name if entry.within.names else "".join(node["name"].texts[:1]) or entry.name
    # The slot index is already per unit of effort.
    raw = not np.isfinite(node["index"].numbers).any() and len(node["catch.n"]) > 0
    quant = node["catch.n" if raw else "index"]
    ages = quant.labels[0]
    biomass = "FLIndexBiomass" in node.classes or node["type"].texts == ["biomass"]
    aged = len(ages) > 1 or (ages[0].isdigit() and not biomass)
    values = read_quant(quant, source, aged)
    if (values < 0).any():
        values = values.where(values >= 0)
        notes.append(f"The negative values of {name} are taken as missing.")
    if "unit" in values.dims:
        values = values.sum("unit", skipna=False)
        notes.append(f"The units of {name} are added up.")
    if aged and f"{limits.get('plusgroup', np.nan):g}" == ages[-1]:
        notes.append(f"Age {ages[-1]} of {name} is marked as a plus group, but is read as one age.")
    effort: xr.DataArray | float = 1.0
    if raw:
        effort = read_quant(node["effort"], source, aged=False, split=())
        notes.append(f"{name} has no index, so its catch at age over its effort is used.")
    season = (limits["startf"], limits["endf"]) if {"startf", "endf"} <= set(limits) else None
    return Fleet(name, values, effort, season, tuple(notes))


def holds_only_indices(path: Path) -> bool:
    return {entry.kind for entry in entries_of(path)} == {"index"}


def r_fleets(path: Path) -> list[Fleet]:
    indices = [entry for entry in entries_of(path) if entry.kind == "index"]
    if not 0 < len(indices) <= _MAX_FLEETS:
        raise InputError(
            f"{path} is an R data file with {len(indices) or 'no'} FLIndex objects. Save the "
            "FLIndices of one stock, or export the indices as a table."
        )
    fleets = []
    for entry in indices:
        with expecting(source := f"{path} (object {entry.name})", "an FLIndex"):
            fleets.append(_fleet(entry, source))
    return fleets
