"""Biology and selectivity that are resampled from past years, as in EqSim."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from operator import methodcaller

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.biology import Biology, biology_by_year, last_fished_year, mean_weight, require
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.fishery import fbar_by_year, fishery_by_year, one_fleet
from bayes_sr.core.landings import landed_fish_weight, landed_share
from bayes_sr.core.stock import Stock
from bayes_sr.projection.schedules import Schedules

OverYears = Callable[[Array], Array]  # a way of choosing among the years, or of averaging them


@dataclass(frozen=True)
class History:
    """Each rate is by year and age. The weights of fish go with the years of ``biology``.

    ``selectivity`` and ``landed_share`` have years of their own.
    """

    biology: Biology
    catch_weight: Array
    landed_fish_weight: Array
    selectivity: Array
    landed_share: Array
    fbar_mask: Array

    @property
    def _counts(self) -> tuple[int, int]:
        return len(self.catch_weight), len(self.selectivity)

    def _mix(self, of_biology: OverYears, of_fishing: OverYears) -> Schedules:
        landed_weight = of_biology(self.landed_fish_weight) * of_fishing(self.landed_share)
        fishery = one_fleet(
            of_fishing(self.selectivity),
            of_biology(self.catch_weight),
            landed_weight,
            self.fbar_mask,
        )
        return Schedules(self.biology.mapped(of_biology), fishery)

    def mean(self) -> Schedules:
        return self._mix(lambda values: values.mean(axis=0), lambda values: values.mean(axis=0))

    def means(self, draws: int, rng: np.random.Generator) -> Schedules:
        """Draws of the mean, by a Bayesian bootstrap of the years."""
        return self._mix(*(rng.dirichlet(np.ones(years), draws).dot for years in self._counts))

    def resampled(self, draws: int, rng: np.random.Generator) -> Schedules:
        picks = (rng.integers(years, size=draws) for years in self._counts)
        return self._mix(*(methodcaller("take", years, axis=0) for years in picks))


def _filled(weights: Array, weighed: Array) -> Array:
    """Where no fish was weighed, the mean of that age stands in."""
    return np.where(weighed, weights, mean_weight(weights, weighed))


def history_of(stock: Stock, bio_years: Sequence[int], sel_years: Sequence[int]) -> History:
    for flag, years in (("--bio-years", bio_years), ("--sel-years", sel_years)):
        if years[0] < stock.years[0] or years[-1] > last_fished_year(stock):
            raise InputError(
                f"{flag} {spans(years)} reaches outside {stock.facts.source}, which gives F for "
                f"{stock.years[0]}-{last_fished_year(stock)}. Choose years within those."
            )
    biology, fished = biology_by_year(stock, bio_years), fbar_by_year(stock, sel_years) > 0
    if not fished.any():
        raise InputError(
            f"{stock.facts.source} has no fishing in {spans(sel_years)}. Choose other --sel-years."
        )
    catch_weight = require(stock, "catch_weight", bio_years, require(stock, "f", bio_years) > 0)
    stock_weight = _filled(biology.stock_weight, biology.stock_weight > 0)
    return History(
        biology=replace(biology, stock_weight=stock_weight),
        catch_weight=_filled(catch_weight, catch_weight > 0),
        landed_fish_weight=_filled(landed_fish_weight(stock, bio_years), catch_weight > 0),
        selectivity=fishery_by_year(stock, sel_years).total_selectivity[fished],
        landed_share=landed_share(stock, sel_years)[fished],
        fbar_mask=stock.fbar_mask,
    )
