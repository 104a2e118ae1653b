"""The manager of a closed loop, who turns each year's assessment into a TAC for every rule."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from bayes_sr.advice.evaluate.perception import FAILED, Assessment
from bayes_sr.advice.evaluate.rules.built_in import Rule, limited
from bayes_sr.advice.evaluate.rules.view import StockView, with_recruits
from bayes_sr.core.arrays import Array
from bayes_sr.projection.controls import for_catch
from bayes_sr.projection.engine import Year


class Manager:
    """Sets TACs from assessments and surveys. It holds nothing of the true stock."""

    def __init__(
        self, rules: Sequence[Rule], prior: Year, last_tac: float, blim: float, cap: float
    ):
        """``prior`` is the real assessment's first year, with the biology that is assumed."""
        self.rules, self.blim, self.cap, self.prior = rules, blim, cap, prior
        self.tac = np.full(prior.numbers.shape[:2], last_tac)
        self.latest: tuple[Year, Array] | None = None
        self.past_ssb = np.empty((*self.tac.shape, 0))

    def _carried_forward(self) -> tuple[Year, Array]:
        """Last year's estimate, less its TAC and with average recruits."""
        if self.latest is None:
            return self.prior, self.prior.numbers[..., 0]
        last, average = self.latest
        survivors = last.fish(for_catch(last, self.tac, self.cap)).survivors
        numbers = with_recruits(survivors, average)
        return replace(last, year=last.year + 1, numbers=numbers, spawned=None), average

    def _view(
        self, index: int, estimate: Year, average: Array, recruits: Array | None
    ) -> StockView:
        own = replace(estimate, numbers=estimate.numbers[:, index : index + 1].copy())
        if recruits is not None:
            own = replace(
                own, numbers=with_recruits(own.numbers, recruits[:, [index]]), spawned=None
            )
        return StockView(own, *(a[:, index].copy() for a in (average, self.tac, self.past_ssb)))

    def set_tacs(
        self,
        assessment: Assessment,
        survey: Callable[[], Array],
        delayed: bool,
        spawned: Callable[[Array], Array] | None,
    ) -> tuple[Array, Array]:
        """This year's TACs, and the SSB that each rests on. ``survey`` counts its recruits.

        Only perfect perception has ``spawned``, which gives age-0 recruits exactly.
        """
        year = self.latest[0].year + 1 if self.latest else self.prior.year
        numbers, average = assessment.numbers, assessment.average_recruits
        failed, delayed = assessment.status == FAILED, delayed and self.latest is not None
        if delayed or failed.any():
            old = self._carried_forward()
            numbers = np.where(failed[..., None], old[0].numbers, numbers)
            average = np.where(failed, old[1], average)
        fresh = replace(self.prior, year=year, numbers=numbers, spawned=spawned), average
        basis = old if delayed else fresh
        counted = survey() if any(rule.initial is not None for rule in self.rules) else None
        tacs, ssb = np.empty(self.tac.shape), np.empty(self.tac.shape)
        for index, rule in enumerate(self.rules):
            if rule.initial is None:
                view, taken = self._view(index, *basis, None), np.zeros(1)
            else:
                early = self._view(index, *basis, basis[1])
                taken = rule.initial * self._within_limits(index, early)
                view = self._view(index, *fresh, None if spawned else counted)
            ssb[:, index] = view.ssb
            tacs[:, index] = np.maximum(taken, self._within_limits(index, view))
        self.tac, self.latest = tacs, fresh
        self.past_ssb = np.concatenate([self.past_ssb, ssb[..., None]], axis=-1)
        return tacs, ssb

    def _within_limits(self, index: int, view: StockView) -> Array:
        rule, low = self.rules[index], view.ssb < self.blim
        return limited(rule.advise(view), self.tac[:, index], low, rule.options)
