"""Fleets in a forecast: where they come from, and the efforts that meet their limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array, ratio
from bayes_sr.core.errors import InputError, unknown
from bayes_sr.core.fishery import Fishery, with_values
from bayes_sr.core.quantities import BY_FLEET
from bayes_sr.core.stock import Stock
from bayes_sr.projection.engine import Year

Target = Literal["f", "catch", "effort"]
_STEPS, _TOLERANCE, _LEAST = 400, 1e-11, 1e-14


def split_fishery(whole: Fishery, stock: Stock, years: Sequence[int]) -> Fishery:
    """By the fleets' shares of F in these years. Together they fish just like the ``whole``."""
    data = stock.data.sel(year=list(years))
    f = data[BY_FLEET["f"]].fillna(0)
    fished = f.sum("year").transpose("fleet", "age").values
    shares = ratio(fished, fished.sum(axis=0), 1 / len(fished))

    def own(name: str, otherwise: xr.DataArray | float) -> xr.DataArray:
        return xr.ones_like(f) * data.get(BY_FLEET[name], xr.DataArray(np.nan)).fillna(otherwise)

    def scaled(values: xr.DataArray, total: Array) -> Array:
        means = values.weighted(f).mean("year").transpose("fleet", "age").fillna(0).values
        return total * ratio(means, (shares * means).sum(axis=0), 1.0)

    weight, share = own("catch_weight", data["catch_weight"]), own("landed_fraction", 1.0)
    return replace(
        whole,
        selectivity=whole.selectivity * shares,
        catch_weight=scaled(weight, whole.catch_weight),
        landed_weight=scaled(share * own("landings_weight", weight), whole.landed_weight),
        landed_share=scaled(share, whole.landed_share),
    )


def table_fishery(like: Fishery, values: xr.Dataset, source: str) -> tuple[Fishery, float]:
    """One year of a table of fleets, and its Fbar."""
    given = {str(name): array.values for name, array in values.items()}
    if not (fbar := float(given["f"].sum(axis=0)[like.fbar_mask].mean())):
        raise InputError(f"{source} has no F at the Fbar ages. Check --fbar.")
    weight = np.nan_to_num(
        given["landings_weight" if "landings_weight" in given else "catch_weight"]
    )
    plain = Fishery(given["f"] / fbar, weight, weight, like.fbar_mask, np.ones(weight.shape))
    return replace(with_values(plain, given), weighted_fbar=like.weighted_fbar), fbar


def _index(name: str, names: Sequence[str], flag: str) -> int:
    if len(names) < 2:
        raise InputError(f"{flag} needs fleets, and these data have one. Give --fleet-table.")
    if name not in names:
        raise unknown(f"fleet for {flag}", name, names)
    return names.index(name)


def membership(groups: Mapping[str, Sequence[str]], names: Sequence[str]) -> dict[str, Array]:
    """For each group, and each fleet that is in none, which of the fleets belong to it."""
    places = np.arange(len(names))
    members = {
        group: np.isin(places, [_index(name, names, "--fleet-group") for name in fleets])
        for group, fleets in groups.items()
    }
    counts = sum(members.values(), np.zeros(places.size))
    alone = {name: places == i for i, name in enumerate(names) if not counts[i]}
    if counts.max() > 1 or members.keys() & alone.keys():
        raise InputError("--fleet-group has a fleet in two groups, or reuses a name. Change it.")
    return members | alone


def grouped(fishery: Fishery, members: Sequence[Array]) -> Fishery:
    """Each group as one fleet, with its weights averaged over its catch."""
    selectivity = np.array(members) @ fishery.selectivity
    joined = fishery.mapped(
        lambda v: ratio(np.array(members) @ (v * fishery.selectivity), selectivity)
    )
    return replace(joined, selectivity=selectivity)


def chosen_fleets(chosen: Sequence[str], names: Sequence[str], flag: str) -> Array:
    """Which fleets these are. None stands for all."""
    places = [_index(name, names, flag) for name in chosen]
    return np.isin(np.arange(len(names)), places) | (not chosen)


@dataclass(frozen=True)
class FixedFleets:
    """One year's fixed catches and Fbars, by fleet. Both are NaN for a fleet that is free."""

    catch: Array
    fbar: Array

    @property
    def free(self) -> Array:
        return np.isnan(self.catch) & np.isnan(self.fbar)


def fixed_fleets(
    catches: Mapping[str, float], fbars: Mapping[str, float], names: Sequence[str], lead: str
) -> FixedFleets:
    """``lead`` starts the names of this year's flags."""
    if both := catches.keys() & fbars.keys():
        raise InputError(f"{lead}-catch and {lead}-f both fix the fleet {min(both)}. Give one.")
    values = np.full((2, len(names)), np.nan)
    for row, (given, end) in enumerate(((catches, "catch"), (fbars, "f"))):
        for name, value in given.items():
            values[row, _index(name, names, f"{lead}-{end}")] = value
    return FixedFleets(*values)


def efforts(
    year: Year,
    pattern: Array,
    fixed: FixedFleets,
    kind: Target,
    target: Array | float,
    cap: float,
    counted: Array | bool = True,
) -> Array:
    """Each fleet's effort. The free ones share a multiplier of the ``pattern``, to meet a target.

    That is the total Fbar, the catch of the ``counted`` fleets, or the Fbar if all were free. A
    catch is nearly proportional to its own effort, so scaling each by its miss converges.
    """
    shares, free, by_catch = year.fbar_shares, fixed.free, ~np.isnan(fixed.catch)
    selectivity = year.schedules.fishery.for_engine[0]
    highest = cap * ratio(
        selectivity.sum(axis=1, keepdims=True).max(axis=-1), selectivity.max(axis=-1)
    )
    free_fbar = (pattern * shares * free).sum(axis=-1)
    set_effort = np.where(by_catch, 0.1, np.nan_to_num(ratio(fixed.fbar, shares)))
    multiplier = np.full(year.numbers.shape[:2], 0.1)
    for _ in range(_STEPS):
        effort = np.where(free, pattern * multiplier[..., None], set_effort)
        catch = year.fish(effort).fleet_catch
        scaled = np.minimum(effort * ratio(fixed.catch, catch), highest[:, None])
        set_effort = np.where(by_catch, scaled, set_effort)
        set_fbar = (set_effort * shares * ~free).sum(axis=-1)
        if kind == "catch":
            left = target - (np.where(by_catch, fixed.catch, catch) * ~free * counted).sum(axis=-1)
            multiplier = multiplier * ratio(left, (catch * free * counted).sum(axis=-1))
            multiplier = np.minimum(multiplier, ratio(cap - set_fbar, free_fbar))
        elif kind == "f":
            multiplier = ratio(target - set_fbar, free_fbar)
        else:
            multiplier = target / (pattern * shares).sum(axis=-1) * np.ones(multiplier.shape)
        multiplier = multiplier.clip(_LEAST)
        updated = np.where(free, pattern * multiplier[..., None], set_effort)
        if np.allclose(updated, effort, rtol=_TOLERANCE, atol=0):
            break
    return np.where(free & (multiplier[..., None] == _LEAST), 0, updated)
