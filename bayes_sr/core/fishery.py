"""A fishery: fleets, each with its selectivity, catch weights and landings at age."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayes_sr.core.arrays import Array, ratio
from bayes_sr.core.biology import mean_weight, require
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.landings import landed_fish_weight, landed_share
from bayes_sr.core.stock import Stock

_AT_AGE = ("selectivity", "catch_weight", "landed_weight", "landed_share")


@dataclass(frozen=True)
class Fishery:
    """The fleets in one year. Rates are by fleet and age, with an optional first axis of draws.

    ``selectivity`` is a fleet's F at age when the Fbar of the whole fishery is 1.
    ``landed_weight`` is the weight landed per fish caught, and ``landed_share`` the share of the
    fish that are landed. ``fbar_mask`` marks the ages of Fbar, which may be weighted by numbers.
    """

    selectivity: Array
    catch_weight: Array
    landed_weight: Array
    fbar_mask: Array
    landed_share: Array
    weighted_fbar: bool = False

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
        rates: dict[str, Any] = {
            name: function(*(getattr(f, name) for f in (self, *others))) for name in _AT_AGE
        }
        return replace(self, **rates)


def one_fleet(
    selectivity: Array,
    catch_weight: Array,
    landed_weight: Array,
    fbar_mask: Array,
    share: Array | None = None,
) -> Fishery:
    """The ordinary fishery, from rates that have no axis of fleets."""
    share = np.ones(fbar_mask.size) if share is None else share
    fishery = Fishery(selectivity, catch_weight, landed_weight, fbar_mask, share)
    return fishery.mapped(lambda values: values[..., None, :])


def fbar_by_year(stock: Stock, years: Sequence[int]) -> Array:
    return require(stock, "f", years)[:, stock.fbar_mask].mean(axis=1)


def fishery_by_year(stock: Stock, years: Sequence[int]) -> Fishery:
    """With a first axis of years. A year with no fishing has no selectivity."""
    f, fbar = require(stock, "f", years), fbar_by_year(stock, years)
    catch_weight = require(stock, "catch_weight", years, f > 0)
    share = landed_share(stock, years)
    landed_weight = share * landed_fish_weight(stock, years)
    selectivity = f / np.where(fbar > 0, fbar, np.inf)[:, None]
    return one_fleet(selectivity, catch_weight, landed_weight, stock.fbar_mask, share)


def mean_fishery(
    stock: Stock, years: Sequence[int], catch_years: Sequence[int] | None = None
) -> Fishery:
    """Selectivity is that of the mean F at age. The catch's weights may have their own years."""
    f = require(stock, "f", years).mean(axis=0)
    if not (fbar := f[stock.fbar_mask].mean()):
        raise InputError(
            f"{stock.facts.source} has no fishing at the Fbar ages in {spans(years)}, so there is "
            "no selectivity to project. Raise --average-years to reach a year with fishing."
        )
    yearly = fishery_by_year(stock, catch_years or years)
    weighed = yearly.catch_weight > 0
    return replace(
        yearly,
        selectivity=f[None] / fbar,
        catch_weight=mean_weight(yearly.catch_weight, weighed),
        landed_weight=mean_weight(yearly.landed_weight, weighed),
        landed_share=yearly.landed_share.mean(axis=0),
    )


def with_values(fishery: Fishery, given: Mapping[str, Array]) -> Fishery:
    """With any of the catch's weights and its landed share, by age. NaN leaves a value as it is."""

    def value(name: str, otherwise: Array) -> Array:
        return np.where(np.isnan(given.get(name, np.nan)), otherwise, given.get(name, np.nan))

    share, landed, weight = fishery.landed_share, fishery.landed_weight, fishery.catch_weight
    scale = ratio(new_weight := value("catch_weight", weight), weight, np.nan)
    kept = np.where(np.isnan(scale), new_weight, scale * ratio(landed, share))
    thrown = np.where(share < 1, np.nan_to_num(scale) * ratio(weight - landed, 1 - share), kept)
    share = value("landed_fraction", share)
    landed = share * value("landings_weight", kept)
    parts = landed + (1 - share) * value("discard_weight", thrown)
    weight = value("catch_weight", parts)
    return replace(fishery, catch_weight=weight, landed_weight=landed, landed_share=share)


def with_mean_parts(fishery: Fishery, stock: Stock, years: Sequence[int]) -> Fishery:
    """As FLR's forecasts: the catch is the mean landed share at the mean weight of each part."""
    means = {}
    for name in ("landings_weight", "discard_weight"):
        if name in stock.data:
            weights = stock.data[name].sel(year=list(years))
            means[name] = weights.mean("year").values
    return with_values(fishery, means)


def with_equal_weights(fishery: Fishery) -> Fishery:
    """At each age, landed and discarded fish weigh the same."""
    return replace(fishery, landed_weight=fishery.landed_share * fishery.catch_weight)
