"""Biology and selectivity at age, taken from the years of an assessment."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.quantities import describe, first_cell
from bayes_sr.core.stock import Stock


@dataclass(frozen=True)
class Biology:
    """One year's rates, each by age, with an optional first axis of draws.

    ``selectivity`` is F at age over Fbar. ``landed_weight`` is the weight landed per fish caught.
    """

    m: Array
    maturity: Array
    stock_weight: Array
    f_before_spawning: Array
    m_before_spawning: Array
    selectivity: Array
    catch_weight: Array
    landed_weight: Array

    @property
    def spawning_weight(self) -> Array:
        """SSB for each fish alive on 1 January, with no fishing."""
        return self.maturity * self.stock_weight * np.exp(-self.m_before_spawning * self.m)

    @cached_property
    def packed(self) -> Array:
        """The engine's form: by draw (or one for all), field and age. See ``engine.M`` onwards."""
        spawning, early = self.spawning_weight, self.f_before_spawning * self.selectivity
        rows = (self.m, self.selectivity, spawning, early, self.catch_weight, self.landed_weight)
        stacked = np.stack(np.broadcast_arrays(*map(np.atleast_2d, rows)), axis=1)
        return np.ascontiguousarray(stacked, dtype=float)


FIELDS = tuple(field.name for field in fields(Biology))


def require(
    stock: Stock, quantity: str, years: Sequence[int], matters: Array | bool = True
) -> Array:
    """A quantity by year and age, refused if it is missing where it matters, and 0 elsewhere."""
    if quantity not in stock.data:
        raise InputError(
            f"{stock.facts.source} has no {describe(quantity)}, which a projection needs. Add it, "
            f"or give it as '{quantity}' under [data.supply] in a model file."
        )
    values = stock.data[quantity].sel(year=list(years))
    unknown = np.isnan(values.values)
    if (unknown & matters).any():
        place = first_cell(values.copy(data=unknown & matters))
        raise InputError(
            f"{stock.facts.source}: {describe(quantity)} is missing in {place}, "
            "and the projection needs it. Fill in that value."
        )
    return np.where(unknown, 0.0, values.values)


def last_fished_year(stock: Stock) -> int:
    """The last year with an F. One just past the last catch is assumed, and does not count."""

    def last(quantity: str) -> int:
        return int(stock.years[stock.data[quantity].notnull().any("age").values].max(initial=0))

    unobserved = "catch_numbers" in stock.data and last("catch_numbers") == last("f") - 1
    return last("f") - unobserved


def newest_yearclass(stock: Stock) -> int:
    """The one that recruits in the year after the last catch."""
    return last_fished_year(stock) + 1 - int(stock.facts.lag or 0)


def recent_years(stock: Stock, count: int) -> range:
    last = last_fished_year(stock)
    if last - count + 1 < stock.years[0]:
        raise InputError(
            f"Cannot average over {count} years: {stock.facts.source} gives F for "
            f"{stock.years[0]}-{last}. Lower --average-years."
        )
    return range(last - count + 1, last + 1)


def landed_share(data: xr.Dataset) -> xr.DataArray:
    """The share of the fish caught that are landed; NaN wherever the data do not split them."""
    if "landed_fraction" in data:
        return data["landed_fraction"].clip(max=1)
    unknown = xr.full_like(data["f"], np.nan)
    landed = data.get("landings_numbers", unknown)
    # Catch numbers come first, as in EqSim: some assessments fill the discards with a placeholder.
    total = data.get("catch_numbers", unknown).fillna(landed + data.get("discard_numbers", unknown))
    return (landed / total.where(total > 0)).clip(max=1)


def landed_fish_weight(data: xr.Dataset) -> xr.DataArray:
    """The weight of a landed fish. It is the catch weight wherever the data do not split them."""
    weight = data.get("landings_weight", data["catch_weight"])
    return weight.where(landed_share(data).notnull()).fillna(data["catch_weight"])


def _landed_weight(data: xr.Dataset) -> xr.DataArray:
    return landed_share(data).fillna(1) * landed_fish_weight(data)


def weightless_landings(stock: Stock, years: Sequence[int]) -> list[str]:
    """A warning if fish were landed, and weighed in the catch, with a landings weight of zero."""
    data = stock.data.sel(year=list(years))
    odd = (landed_fish_weight(data) == 0) & (landed_share(data) > 0) & (data["catch_weight"] > 0)
    if not odd.any():
        return []
    return [
        f"The landings weight is 0 in {int(odd.sum())} cells where fish were landed, first in "
        f"{first_cell(odd)}. It is used as given, as EqSim does, which lowers the landings. "
        "Correct it if it is a mistake."
    ]


def by_year(stock: Stock, years: Sequence[int]) -> tuple[Biology, Array]:
    """Biology with a first axis of years, and each year's Fbar. No fishing has no selectivity."""
    f, maturity = require(stock, "f", years), require(stock, "maturity", years)
    mature, fbar = maturity > 0, f[:, stock.fbar_mask].mean(axis=1)
    catch_weight = require(stock, "catch_weight", years, f > 0)
    biology = Biology(
        m=require(stock, "m", years),
        maturity=maturity,
        stock_weight=require(stock, "stock_weight", years, mature),
        f_before_spawning=require(stock, "f_before_spawning", years, mature),
        m_before_spawning=require(stock, "m_before_spawning", years, mature),
        selectivity=f / np.where(fbar > 0, fbar, np.inf)[:, None],
        catch_weight=catch_weight,
        landed_weight=_landed_weight(stock.data.sel(year=list(years))).fillna(0).values,
    )
    return biology, fbar


def averaged(stock: Stock, years: Sequence[int]) -> tuple[Biology, float]:
    """Mean biology and the status quo Fbar. Selectivity is that of the mean F at age."""
    biology, fbar = by_year(stock, years)
    if not fbar.any():
        raise InputError(
            f"{stock.facts.source} has no fishing at the Fbar ages in {spans(years)}, so there is "
            "no selectivity to project. Raise --average-years to reach a year with fishing."
        )
    # A weight of zero means that no fish was weighed, so it does not count in the mean.
    weighed = {"stock_weight": biology.stock_weight > 0}
    weighed |= dict.fromkeys(("catch_weight", "landed_weight"), biology.catch_weight > 0)
    means = {name: getattr(biology, name).mean(axis=0) for name in FIELDS}
    for name, counts in weighed.items():
        means[name] = (getattr(biology, name) * counts).sum(axis=0) / counts.sum(axis=0).clip(1)
    means["selectivity"] = fbar @ biology.selectivity / fbar.sum()
    return Biology(**means), float(fbar.mean())


def survivorship(z: Array, plus_group: bool) -> Array:
    """Numbers per recruit at equilibrium, from total mortality by age on the last axis."""
    numbers = np.exp(z - z.cumsum(axis=-1))
    if plus_group:
        if not z[..., -1].all():
            raise InputError("Natural mortality is 0 in the plus group. Give it a value.")
        numbers[..., -1] /= -np.expm1(-z[..., -1])
    return numbers


def unfished_ssb(stock: Stock, average_years: int) -> float:
    """Recent SSB per recruit with no fishing, to which the Fbar ages make no difference."""
    stock = Stock(stock.data, stock.facts.updated(fbar=(stock.ages[0], stock.ages[-1])))
    biology, _ = averaged(stock, recent_years(stock, average_years))
    spawners = survivorship(biology.m, stock.facts.plus_group) * biology.spawning_weight
    return float(spawners[int(stock.facts.lag == 0) :].cumsum()[-1])
