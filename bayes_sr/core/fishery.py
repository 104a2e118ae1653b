"""A fishery: fleets, each with its selectivity, catch weights and landings at age."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.biology import mean_weight, require
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.landings import landed_fish_weight, landed_share
from bayes_sr.core.stock import Stock

_AT_AGE = ("selectivity", "catch_weight", "landed_weight")


@dataclass(frozen=True)
class Fishery:
    """The fleets in one year. Rates are by fleet and age, with an optional first axis of draws.

    ``selectivity`` is a fleet's F at age when the Fbar of the whole fishery is 1.
    ``landed_weight`` is the weight landed per fish caught. ``fbar_mask`` marks the ages of Fbar.
    """

    selectivity: Array
    catch_weight: Array
    landed_weight: Array
    fbar_mask: Array

    @property
    def total_selectivity(self) -> Array:
        """F at age over Fbar, for all fleets together."""
        return self.selectivity.sum(axis=-2)

    @property
    def fbar_shares(self) -> Array:
        """Each fleet's part of Fbar."""
        return self.selectivity[..., self.fbar_mask].mean(axis=-1)

    @cached_property
    def for_engine(self) -> tuple[Array, ...]:
        """Selectivity, catch weight and landed weight, each with an axis of draws."""
        rates = self.selectivity, self.catch_weight, self.landed_weight
        return tuple(np.array(values, dtype=float, order="C", ndmin=3) for values in rates)

    def mapped(self, function: Callable[..., Array], *others: "Fishery") -> "Fishery":
        """With ``function`` applied to each rate, and to the same rate of any ``others``."""
        rates = {name: function(*(getattr(f, name) for f in (self, *others))) for name in _AT_AGE}
        return replace(self, **rates)


def one_fleet(
    selectivity: Array, catch_weight: Array, landed_weight: Array, fbar_mask: Array
) -> Fishery:
    """The ordinary fishery, from rates that have no axis of fleets."""
    fishery = Fishery(selectivity, catch_weight, landed_weight, fbar_mask)
    return fishery.mapped(lambda values: values[..., None, :])


def fbar_by_year(stock: Stock, years: Sequence[int]) -> Array:
    return require(stock, "f", years)[:, stock.fbar_mask].mean(axis=1)


def fishery_by_year(stock: Stock, years: Sequence[int]) -> Fishery:
    """With a first axis of years. A year with no fishing has no selectivity."""
    f, fbar = require(stock, "f", years), fbar_by_year(stock, years)
    catch_weight = require(stock, "catch_weight", years, f > 0)
    landed_weight = landed_share(stock, years) * landed_fish_weight(stock, years)
    selectivity = f / np.where(fbar > 0, fbar, np.inf)[:, None]
    return one_fleet(selectivity, catch_weight, landed_weight, stock.fbar_mask)


def mean_fishery(stock: Stock, years: Sequence[int]) -> Fishery:
    """Selectivity is that of the mean F at age."""
    yearly, fbar = fishery_by_year(stock, years), fbar_by_year(stock, years)
    if not fbar.any():
        raise InputError(
            f"{stock.facts.source} has no fishing at the Fbar ages in {spans(years)}, so there is "
            "no selectivity to project. Raise --average-years to reach a year with fishing."
        )
    weighed = yearly.catch_weight > 0
    return replace(
        yearly,
        selectivity=np.average(yearly.selectivity, axis=0, weights=fbar),
        catch_weight=mean_weight(yearly.catch_weight, weighed),
        landed_weight=mean_weight(yearly.landed_weight, weighed),
    )
