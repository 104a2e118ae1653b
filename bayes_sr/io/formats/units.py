"""FLR's units: parts of a stock, such as sexes, or fleets that each repeat the whole stock."""

import numpy as np
import xarray as xr

from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.facts import Facts, RawData
from bayes_sr.core.quantities import describe
from bayes_sr.core.wording import listing
from bayes_sr.io.formats.pooling import fleets_added, pooled_units

_OF_THE_FISH = ("numbers", "m", "maturity", "stock_weight", "m_before_spawning")
_CAUGHT = ("catch_numbers", "landings_numbers", "discard_numbers")
_SEXES = {"f", "m", "female", "male", "females", "males"}
_ROUNDING = 1e-5


def _differs(values: xr.DataArray) -> xr.DataArray:
    """By year, whether the units differ at any age. Missing values do not count."""
    if "unit" not in values.dims:
        return xr.zeros_like(values["year"], bool)
    spread = values.fillna(-np.inf).max("unit") - values.fillna(np.inf).min("unit")
    return (spread > _ROUNDING * abs(values).fillna(0).max("unit")).any("age")


def _repeats_numbers(data: xr.Dataset) -> bool:
    """Whether the units have the same numbers in most years."""
    if "numbers" not in data:
        return False
    known = data["numbers"].notnull()
    by_age = known.any("unit") if "unit" in known.dims else known
    differing = _differs(data["numbers"]).values[by_age.sum("age").values > 1]
    return bool(differing.size) and differing.mean() < 0.5


def _survival_gap(data: xr.Dataset, f: xr.DataArray) -> float:
    """The typical gap between ln N and the survivors of this F, below the oldest age."""
    log_n = xr.apply_ufunc(np.log, data["numbers"].where(data["numbers"] > 0))
    survivors = (log_n - f - data["m"]).shift(year=1, age=1)
    gaps = abs(log_n - survivors).isel(age=slice(None, -1)).values
    return float(np.median(gaps[np.isfinite(gaps)])) if np.isfinite(gaps).any() else np.nan


def _share_one_stock(data: xr.Dataset) -> bool:
    """Whether equal numbers are the same fish. Two sexes with one F and M are equal too."""
    if "f" not in data or "unit" not in data["f"].dims:
        return False
    if (_differs(data["f"]) & ~_differs(data["numbers"]))[:-1].any() or data.sizes["year"] == 1:
        return bool(_differs(data["f"]).any())
    if "m" not in data:
        return False
    f = data["f"]
    return _survival_gap(data, f.sum("unit", skipna=False)) < _survival_gap(data, f)


def as_fleets(data: xr.Dataset, facts: Facts) -> RawData:
    """The fish once, and F, catches and their weights by ``fleet``."""
    units = listing(list(map(str, data["unit"].values)))
    for name in _OF_THE_FISH:
        if name in data and "unit" in data[name].dims:
            if (differing := _differs(data[name])).any():
                raise InputError(
                    f"{facts.source}: the units {units} share their numbers at age, as fleets do, "
                    f"but differ in {describe(name)} in {spans(data['year'].values[differing])}. "
                    "Give fleets the same fish, or give each sex its own numbers."
                )
            data = data.assign({name: data[name].max("unit")})
    total_f = data["f"].sum("unit", skipna=False)
    shares = (data["f"] / total_f.where(total_f > 0)).fillna(1 / data.sizes["unit"])
    for name in _CAUGHT:
        if name in data and "unit" in data[name].dims:
            # Fleets with different F cannot have the same catch, so it is that of them all.
            is_total = ~_differs(data[name]) & _differs(data["f"])
            shared = data[name].max("unit") * shares
            data = data.assign({name: data[name].where(~is_total, shared)})
    return data.rename(unit="fleet"), facts.noting(
        f"The units {units} share the same numbers at age, so they are taken as fleets. The "
        "numbers are counted once."
    )


def warn_of_copies(units: xr.DataArray, what: str, facts: Facts) -> Facts:
    """Units with equal numbers may be copies of the whole stock, unless they are named as sexes."""
    names = list(map(str, units.values))
    if {name.lower() for name in names} <= _SEXES:
        return facts
    return facts.warning(
        f"The units {listing(names)} have the same {what}, which are added up as those of equal "
        "parts of the stock. If each unit repeats the whole stock, keep only one."
    )


def without_units(data: xr.Dataset, facts: Facts) -> RawData:
    """One stock from quantities by ``unit``, whether the units are fleets or parts of it."""
    if "unit" in data.dims and _repeats_numbers(data):
        if _share_one_stock(data):
            return fleets_added(*as_fleets(data, facts))
        facts = warn_of_copies(data["unit"], "numbers at age", facts)
    return pooled_units(data, facts)
