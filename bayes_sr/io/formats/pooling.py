"""Sexes or fleets made into one, so that SSB, catch and survivors stay as they were."""

from typing import Any

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array, ratio
from bayes_sr.core.errors import InputError
from bayes_sr.core.facts import Facts, RawData
from bayes_sr.core.quantities import BY_FLEET, FECUNDITY, TIMING
from bayes_sr.core.wording import listing

MAX_PARTS = 50
_OF_THE_CATCH = ("catch_weight", "landings_weight", "discard_weight", "landed_fraction")


def spawning_output(output: Array, weight: Array) -> dict[str, tuple[Any, ...]]:
    """Output per fish by year and age, which may be eggs, as a weight times a share up to 1."""
    marks = {FECUNDITY: 1} if (output > 2 * weight).any() else {}
    weight, dims = np.maximum(weight, output), ("year", "age")
    return {"stock_weight": (dims, weight, marks), "maturity": (dims, ratio(output, weight))}


def _dying(z: Any) -> Any:
    """The share that dies in a year, for each unit of mortality."""
    z = z.clip(min=1e-300)
    return -np.expm1(-z) / z


def pooled_rates(numbers: Array, survivors: Array, caught: Array) -> tuple[Array, Array]:
    """The F that gives this catch in numbers, and the M that leaves these survivors.

    Every format pools its sexes, seasons and areas in this way. Both are NaN with no fish.
    """
    z = -np.log(ratio(survivors, numbers, np.nan).clip(1e-30, 1))
    f = ratio(caught, numbers, np.nan) / _dying(z)
    return f, (z - f).clip(min=0)


def _total(values: xr.DataArray, dim: str) -> xr.DataArray:
    return values.sum(dim, skipna=False) if dim in values.dims else values


def _mean(values: xr.DataArray, weights: xr.DataArray, dim: str) -> xr.DataArray:
    """Weighted wherever there are weights. A part with none does not count, even if missing."""
    if dim not in values.dims:
        return values
    weights = weights.broadcast_like(values)
    total = _total(weights, dim)
    weighted = _total((values * weights).where(weights != 0, 0), dim) / total.where(total > 0)
    return weighted.where(total > 0, values.mean(dim))


def _added(data: xr.Dataset, dim: str, alive: xr.DataArray, caught: xr.DataArray) -> xr.Dataset:
    """Numbers are summed. The rest are means over the fish alive, caught, landed or discarded."""
    weights = dict.fromkeys(_OF_THE_CATCH, caught)
    for part in ("landings", "discard"):
        if "landed_fraction" in data:
            share = data["landed_fraction"] if part == "landings" else 1 - data["landed_fraction"]
            weights[f"{part}_weight"] = caught * share
        elif f"{part}_numbers" in data:
            weights[f"{part}_weight"] = data[f"{part}_numbers"]
    added = {
        name: _total(values, dim)
        if str(name).endswith("numbers")
        else _mean(values, weights.get(str(name), alive), dim)
        for name, values in data.items()
    }
    return xr.Dataset(added).transpose("year", "age", ...)


def fleets_added(data: xr.Dataset, facts: Facts) -> RawData:
    """F by ``fleet`` is summed. It weights the rest, since all fleets fish the same numbers.

    Each fleet's own values are kept beside the totals, under the names in ``BY_FLEET``.
    """
    if (count := data.sizes["fleet"]) == 1:
        return data.isel(fleet=0, drop=True), facts
    added = _added(data, "fleet", data["f"], data["f"]).assign(f=_total(data["f"], "fleet"))
    if {"landings_numbers", "discard_numbers"} <= set(data) and "landed_fraction" not in data:
        caught = data["landings_numbers"] + data["discard_numbers"]
        data = data.assign(landed_fraction=data["landings_numbers"] / caught.where(caught > 0))
    kept = {
        label: data[name].transpose("year", "age", "fleet")
        for name, label in BY_FLEET.items()
        if name in data and "fleet" in data[name].dims
    }
    names = data["fleet"].values if "fleet" in data.coords else np.arange(count) + 1
    return added.assign(kept).assign_coords(fleet=names.astype(str).astype(object)), facts.noting(
        f"The F of {count} fleets ({', '.join(map(str, names))}) is added up. Their weights and "
        "landed fractions are averaged over the catch. 'forecast' can keep them apart."
    )


def _spawning(data: xr.Dataset) -> xr.DataArray:
    """The mature fish that live until spawning."""
    mature = data["numbers"] * data["maturity"]
    for share, rate in zip(TIMING, ("f", "m"), strict=True):
        if share in data:
            mature = mature * np.exp(-(data[share] * data[rate]).where(data[share] > 0, 0))
    return mature


def _pooled(data: xr.Dataset) -> xr.Dataset:
    data = data.drop_dims("fleet", errors="ignore")
    numbers, f, m = data["numbers"], data["f"], data["m"]
    caught = numbers * f * _dying(f + m)
    pooled = _added(data, "unit", numbers, caught)
    totals = (_total(values, "unit") for values in (numbers, numbers * np.exp(-f - m), caught))
    rates = pooled_rates(*(values.transpose("year", "age").values for values in totals))
    for name, values in zip(("f", "m"), rates, strict=True):
        pooled[name] = pooled["numbers"].copy(data=values).fillna(pooled[name])
    ssb = (_spawning(data) * data["stock_weight"]).where(numbers * data["maturity"] != 0, 0)
    spawners = _spawning(pooled)
    weight = _total(ssb, "unit") / spawners.where(spawners > 0)
    pooled["stock_weight"] = weight.where(spawners > 0, pooled["stock_weight"])
    return pooled.transpose("year", "age", ...)


def pooled_units(data: xr.Dataset, facts: Facts) -> RawData:
    """One stock from quantities by ``unit``, year and age. The units are usually the sexes.

    F and M give the same survivors and the same catch in numbers, the catch weight the same catch
    in weight, and the stock weight the same SSB.
    """
    if "unit" not in data.dims:
        return data, facts
    units = list(map(str, data["unit"].values))
    opening = f"The units {listing(units)} are pooled"
    needed = ("numbers", "f", "m", "maturity", "stock_weight")
    if not all(name in data and data[name].notnull().any() for name in needed):
        caught = data.get("catch_numbers", xr.DataArray(1.0))
        return _added(data, "unit", caught, caught), facts.noting(
            f"{opening}: numbers are summed, and the rest averaged over the catch."
        )
    if "unit" not in data["numbers"].dims:
        raise InputError(
            f"{facts.source} has the units {listing(units)}, but its numbers at age are not split "
            "between them. Give every quantity the same units."
        )
    mature = (data["numbers"] * data["maturity"] > 0).any(("year", "age")).values
    spawning = listing([unit for unit, counts in zip(units, mature, strict=True) if counts])
    return _pooled(data), facts.noting(
        f"{opening}, keeping the numbers, the catch and the SSB of every year and age. SSB counts "
        f"the mature fish of {spawning or 'no unit'}, and recruits count all."
    )
