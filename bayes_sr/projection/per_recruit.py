"""Spawning biomass and yield per recruit at equilibrium, by the engine's own year step."""

from dataclasses import dataclass

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError
from bayes_sr.core.stock import Stock
from bayes_sr.projection.biology import Biology, averaged, recent_years
from bayes_sr.projection.engine import SELECTIVITY, M, Outcome, Year


@dataclass(frozen=True)
class PerRecruit:
    """A life history. With ``youngest_spawner`` 1, recruits do not spawn in their first year."""

    biology: Biology
    plus_group: bool = True
    youngest_spawner: int = 0

    def at(self, fbar: Array | float) -> Outcome:
        """The steady state that one recruit a year gives, by draw and by each value of Fbar."""
        life, fbar = self.biology.packed, np.atleast_2d(fbar)
        z = life[:, None, M] + fbar[..., None] * life[:, None, SELECTIVITY]
        numbers = np.exp(z - z.cumsum(axis=-1))
        if self.plus_group:
            if not z[..., -1].all():
                raise InputError("Natural mortality is 0 in the plus group. Give it a value.")
            numbers[..., -1] /= -np.expm1(-z[..., -1])
        year = Year(0, numbers, self.biology, self.plus_group, self.youngest_spawner, None, None)
        return year.fish(fbar)


def life_of(stock: Stock, biology: Biology) -> PerRecruit:
    return PerRecruit(biology, stock.facts.plus_group, int(stock.facts.lag == 0))


def unfished_ssb(stock: Stock, average_years: int) -> float:
    """Recent SSB per recruit with no fishing, to which the Fbar ages make no difference."""
    stock = Stock(stock.data, stock.facts.updated(fbar=(stock.ages[0], stock.ages[-1])))
    biology, _ = averaged(stock, recent_years(stock, average_years))
    return life_of(stock, biology).at(0.0).ssb.item()
