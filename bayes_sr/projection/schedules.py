"""Schedules at age: the biology and the fishery of one year, side by side."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import itemgetter

from bayes_sr.core.arrays import Array
from bayes_sr.core.biology import Biology, biology_by_year, mean_biology
from bayes_sr.core.fishery import Fishery, fishery_by_year, mean_fishery
from bayes_sr.core.stock import Stock


@dataclass(frozen=True)
class Schedules:
    biology: Biology
    fishery: Fishery

    def mapped(self, function: Callable[..., Array], *others: "Schedules") -> "Schedules":
        """With ``function`` applied to each rate, and to the same rate of any ``others``."""
        return Schedules(
            self.biology.mapped(function, *(other.biology for other in others)),
            self.fishery.mapped(function, *(other.fishery for other in others)),
        )


def mean_schedules(stock: Stock, years: Sequence[int]) -> Schedules:
    fishery = mean_fishery(stock, years)
    return Schedules(mean_biology(stock, years), fishery)


def observed_schedules(stock: Stock, years: Sequence[int]) -> list[Schedules]:
    """One for each of these years of the assessment."""
    yearly = Schedules(biology_by_year(stock, years), fishery_by_year(stock, years))
    return [yearly.mapped(itemgetter(index)) for index in range(len(years))]
