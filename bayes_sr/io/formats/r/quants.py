"""FLR's arrays, and the FLStock and FLSR that are made of them."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError
from bayes_sr.core.facts import Facts, RawData
from bayes_sr.core.quantities import QUANTITIES, describe
from bayes_sr.io.formats.flr import DIMENSIONS, harvest_rate, paired, several_levels, united
from bayes_sr.io.formats.pooling import MAX_PARTS
from bayes_sr.io.formats.r.objects import RObject
from bayes_sr.io.formats.units import without_units
from bayes_sr.io.tables.grid import MAX_AGE, check_years


def whole_numbers(labels: Sequence[str], what: str, largest: int, source: str) -> Array:
    for label in labels:
        if not re.fullmatch(r"[0-9]{1,4}\+?", label) or int(label.strip("+")) > largest:
            raise InputError(f"{source}: '{label[:20]}' is not {what}. Correct its dimnames in R.")
    if len(set(numbers := [int(label.strip("+")) for label in labels])) < len(labels):
        raise InputError(f"{source}: {what} occurs twice. Correct its dimnames in R.")
    return np.array(numbers, dtype=int)


def read_quant(
    quant: RObject, source: str, aged: bool = True, split: Sequence[str] = ("unit",)
) -> xr.DataArray:
    """An FLQuant by year, by age if ``aged``, and by any of ``split`` with several values."""
    ages, years, *others = quant.labels
    coords: dict[str, Array] = {}
    if aged:
        coords["age"] = whole_numbers(ages, "an age", MAX_AGE, source)
    coords["year"] = check_years(whole_numbers(years, "a year", 9999, source), source)
    for dimension, levels in zip(DIMENSIONS, others, strict=False):
        if len(levels) > (MAX_PARTS if dimension in split else 1):
            raise several_levels(source, dimension, levels)
        if len(levels) > 1:
            coords[dimension] = np.array(levels, dtype=object)
    values = quant.numbers.reshape(tuple(map(len, coords.values())), order="F")
    return xr.DataArray(values, coords, list(coords)).transpose("year", ...)


def read_slots(
    node: RObject, quantities: Iterable[str], source: str, split: Sequence[str] = ("unit",)
) -> dict[str, xr.DataArray]:
    """The quantities that an object has. A slot that was never filled has no true ages."""
    arrays = {}
    for quantity in quantities:
        slot = QUANTITIES[quantity][1][0]
        filled = np.isfinite(node[slot].numbers).any()
        if filled and quantity == "f" and node[slot]["units"].texts == ["hr"]:
            raise harvest_rate(source)
        if filled or (len(node[slot]) > 1 and node[slot].labels[0][0].isdigit()):
            arrays[quantity] = read_quant(node[slot], f"{source}, slot {slot}", split=split)
    return arrays


def without_marks(data: xr.Dataset, facts: Facts) -> RawData:
    """A stock that was prepared for SAM has -1 where a catch is missing, or a sum of them."""
    for name in ("catch_numbers", "landings_numbers", "discard_numbers"):
        if name in data and (marked := data[name] < 0).any():
            data = data.assign({name: data[name].where(~marked)})
            facts = facts.noting(
                f"{int(marked.sum())} negative values of {describe(name)} are taken as missing."
            )
    return data, facts


def with_fbar(node: RObject, facts: Facts) -> Facts:
    limits = node["range"].named_numbers
    if "minfbar" in limits and "maxfbar" in limits:
        return facts.updated(fbar=(int(limits["minfbar"]), int(limits["maxfbar"])))
    return facts


def states_plus_group(node: RObject) -> bool:
    """FLR has no way to say that there is none: NA is also what a stock starts with."""
    ages = (node["stock.n"].labels or [[]])[0]
    return [f"{node['range'].named_numbers.get('plusgroup', np.nan):g}"] == ages[-1:]


def read_stock(node: RObject, facts: Facts) -> RawData:
    arrays = read_slots(node, QUANTITIES, facts.source)
    return without_units(*without_marks(united(arrays, facts.source), with_fbar(node, facts)))


def read_sr(node: RObject, facts: Facts) -> RawData:
    ssb, recruits = (
        read_quant(node[slot], f"{facts.source}, slot {slot}", aged=False)
        for slot in ("ssb", "rec")
    )
    if node["covar"].items:
        facts = facts.noting("The covariates of the FLSR are not read. Give --covariate-file.")
    return paired(ssb, recruits, node["rec"].labels[0][0], facts)
