"""Spawning biomass and yield per recruit at equilibrium, by the engine's own year step."""

from dataclasses import dataclass

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.biology import Biology, survivorship
from bayes_sr.core.stock import Stock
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
        numbers = survivorship(z, self.plus_group)
        year = Year(0, numbers, self.biology, self.plus_group, self.youngest_spawner, None, None)
        return year.fish(fbar)


def life_of(stock: Stock, biology: Biology) -> PerRecruit:
    return PerRecruit(biology, stock.facts.plus_group, int(stock.facts.lag == 0))
