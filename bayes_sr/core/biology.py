"""Weight, maturity and natural mortality at age, taken from the years of an assessment."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError
from bayes_sr.core.quantities import describe, first_cell
from bayes_sr.core.stock import Stock


@dataclass(frozen=True)
class Biology:
    """The fish in one year. Each field is by age, with an optional first axis of draws."""

    m: Array
    maturity: Array
    stock_weight: Array
    f_before_spawning: Array
    m_before_spawning: Array

    @property
    def spawning_weight(self) -> Array:
        """SSB for each fish alive on 1 January, with no fishing."""
        return self.maturity * self.stock_weight * np.exp(-self.m_before_spawning * self.m)

    @cached_property
    def for_engine(self) -> tuple[Array, ...]:
        """M, spawning weight and the share of F before spawning, each with an axis of draws."""
        rates = self.m, self.spawning_weight, self.f_before_spawning
        return tuple(np.array(values, dtype=float, order="C", ndmin=2) for values in rates)

    def mapped(self, function: Callable[..., Array], *others: "Biology") -> "Biology":
        """With ``function`` applied to each field, and to the same field of any ``others``."""
        names = [field.name for field in fields(self)]
        return Biology(*(function(*(getattr(b, name) for b in (self, *others))) for name in names))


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


def recent_years(stock: Stock, count: int, flag: str = "--average-years") -> range:
    last = last_fished_year(stock)
    if last - count + 1 < stock.years[0]:
        raise InputError(
            f"Cannot average over {count} years: {stock.facts.source} gives F for "
            f"{stock.years[0]}-{last}. Lower {flag}."
        )
    return range(last - count + 1, last + 1)


def biology_by_year(stock: Stock, years: Sequence[int]) -> Biology:
    """With a first axis of years."""
    maturity = require(stock, "maturity", years)
    mature = maturity > 0
    return Biology(
        m=require(stock, "m", years),
        maturity=maturity,
        stock_weight=require(stock, "stock_weight", years, mature),
        f_before_spawning=require(stock, "f_before_spawning", years, mature),
        m_before_spawning=require(stock, "m_before_spawning", years, mature),
    )


def mean_weight(weights: Array, weighed: Array) -> Array:
    """The mean over the first axis, of the years in which fish were ``weighed``."""
    return (weights * weighed).sum(axis=0) / weighed.sum(axis=0).clip(1)


def mean_biology(stock: Stock, years: Sequence[int]) -> Biology:
    """A weight of zero means that no fish was weighed, so it does not count in the mean."""
    yearly = biology_by_year(stock, years)
    means = yearly.mapped(lambda values: values.mean(axis=0))
    return replace(means, stock_weight=mean_weight(yearly.stock_weight, yearly.stock_weight > 0))


def survivors(numbers: Array, z: Array, plus_group: bool) -> Array:
    """Next year's numbers by age, on the last axis. The recruits are missing."""
    left = numbers * np.exp(-z)
    older = np.insert(left[..., :-1], 0, np.nan, axis=-1)
    if plus_group:
        older[..., -1] += left[..., -1]
    return older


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
    biology = mean_biology(stock, recent_years(stock, average_years))
    spawners = survivorship(biology.m, stock.facts.plus_group) * biology.spawning_weight
    return float(spawners.cumsum()[-1])
