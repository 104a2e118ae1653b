"""The stock as a manager sees it: all that a harvest rule is given."""

from dataclasses import dataclass, replace

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.projection.controls import solve, triggered
from bayes_sr.projection.engine import Year


def _column(values: Array | float) -> Array:
    return np.reshape(values, (-1, 1))


def with_recruits(numbers: Array, recruits: Array) -> Array:
    numbers = numbers.copy()
    numbers[..., 0] = recruits
    return numbers


@dataclass(frozen=True)
class StockView:
    """What a harvest rule is given: estimates for the year of the TAC.

    Arrays are by draw, and then by age or by earlier year.

    Parameters
    ----------
    average_recruits, last_tac : array
        The geometric mean of the last ten years' recruits, and last year's TAC.
    past_ssb : array
        The estimates on which the earlier TACs were set, the oldest first.

    Examples
    --------
    >>> def stepped(view):
    ...     return view.catch_at(np.where(view.ssb > 100_000, 0.4, 0.1))
    >>> results = bayes_sr.evaluate(bayes_sr.demo_stock(), rules=stepped)
    """

    _estimate: Year
    average_recruits: Array
    last_tac: Array
    past_ssb: Array

    @property
    def year(self) -> int:
        return self._estimate.year

    @property
    def numbers(self) -> Array:
        """Numbers at age on 1 January."""
        return self._estimate.fish(0.0).numbers[:, 0].copy()

    @property
    def ssb(self) -> Array:
        """This year's SSB, if there were no fishing before spawning."""
        return self._estimate.ssb(0.0)[:, 0]

    def catch_at(self, fbar: Array | float) -> Array:
        """The catch that this Fbar is expected to take."""
        return self._estimate.fish(_column(fbar)).catch[:, 0]

    def ssb_after(self, fbar: Array | float) -> Array:
        """The SSB that this Fbar leaves: this year's if most F precedes spawning, or the next."""
        now = self._estimate
        if now.schedules.biology.f_before_spawning.mean() >= 0.5:
            return now.ssb(_column(fbar))[:, 0]
        numbers = with_recruits(now.fish(_column(fbar)).survivors, _column(self.average_recruits))
        return replace(now, numbers=numbers).ssb(_column(fbar))[:, 0]

    def f_leaving(self, ssb: Array | float, f_max: float) -> Array:
        """The highest Fbar, up to ``f_max``, that leaves this SSB; 0 if none does."""
        return solve(lambda fbar: ssb - self.ssb_after(fbar), f_max)

    def f_triggered(self, fbar: float, btrigger: float) -> Array:
        """This Fbar, lowered in proportion as SSB falls below the trigger."""
        return triggered(self._estimate, fbar, btrigger)[:, 0]
