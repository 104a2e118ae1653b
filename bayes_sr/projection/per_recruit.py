"""Spawning biomass and yield per recruit at equilibrium, by the engine's own year step."""

from dataclasses import dataclass

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.biology import survivorship
from bayes_sr.core.stock import Stock
from bayes_sr.projection.engine import Outcome, Year
from bayes_sr.projection.schedules import Schedules


@dataclass(frozen=True)
class PerRecruit:
    """A life history and its fishery."""

    schedules: Schedules
    plus_group: bool = True

    def at(self, fbar: Array | float) -> Outcome:
        """The steady state that one recruit a year gives, by draw and by each value of Fbar."""
        biology, fishery = self.schedules.biology, self.schedules.fishery
        fbar = np.atleast_2d(fbar)
        z = biology.m[..., None, :] + fbar[..., None] * fishery.total_selectivity[..., None, :]
        numbers = survivorship(z, self.plus_group)
        return Year(0, numbers, self.schedules, self.plus_group).fish(fbar)


def life_of(stock: Stock, schedules: Schedules) -> PerRecruit:
    return PerRecruit(schedules, stock.facts.plus_group)
