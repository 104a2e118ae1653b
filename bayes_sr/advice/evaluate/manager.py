"""The manager of a closed loop, who turns each year's assessment into a TAC for every rule."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from bayes_sr.advice.evaluate.perception import FAILED, Assessment
from bayes_sr.advice.evaluate.rules.built_in import Rule, bounded, limited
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

    def _projected_estimate(self) -> tuple[Year, Array]:
        """Last year's estimate, less its TAC and with average recruits."""
        if self.latest is None:
            return self.prior, self.prior.numbers[..., 0]
        last, average_recruits = self.latest
        survivors = last.fish(for_catch(last, self.tac, self.cap)).survivors
        numbers = with_recruits(survivors, average_recruits)
        return replace(last, year=last.year + 1, numbers=numbers, spawned=None), average_recruits

    def _view(
        self, index: int, estimate: Year, average_recruits: Array, recruits: Array | None
    ) -> StockView:
        estimate = replace(estimate, numbers=estimate.numbers[:, index : index + 1].copy())
        if recruits is not None:
            numbers = with_recruits(estimate.numbers, recruits[:, [index]])
            estimate = replace(estimate, numbers=numbers, spawned=None)
        by_rule = average_recruits, self.tac, self.past_ssb
        return StockView(estimate, *(values[:, index].copy() for values in by_rule))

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
        numbers, average_recruits = assessment.numbers, assessment.average_recruits
        failed, delayed = assessment.status == FAILED, delayed and self.latest is not None
        if delayed or failed.any():
            projected = self._projected_estimate()
            numbers = np.where(failed[..., None], projected[0].numbers, numbers)
            average_recruits = np.where(failed, projected[1], average_recruits)
        this_year = replace(self.prior, year=year, numbers=numbers, spawned=spawned)
        assessed = this_year, average_recruits
        advice_estimate = projected if delayed else assessed
        revised_in_season = any(rule.initial is not None for rule in self.rules)
        surveyed_recruits = survey() if revised_in_season else None
        tacs, ssb = np.empty(self.tac.shape), np.empty(self.tac.shape)
        for index, rule in enumerate(self.rules):
            if rule.initial is None:
                view, initial_tac = self._view(index, *advice_estimate, None), np.zeros(1)
            else:
                preseason_view = self._view(index, *advice_estimate, advice_estimate[1])
                initial_tac = rule.initial * self._limited_tac(index, preseason_view)
                view = self._view(index, *assessed, None if spawned else surveyed_recruits)
            ssb[:, index] = view.ssb
            tacs[:, index] = np.maximum(initial_tac, self._limited_tac(index, view))
        self.tac, self.latest = tacs, assessed
        self.past_ssb = np.concatenate([self.past_ssb, ssb[..., None]], axis=-1)
        return tacs, ssb

    def _limited_tac(self, index: int, view: StockView) -> Array:
        rule, below_blim = self.rules[index], view.ssb < self.blim
        tac = limited(rule.advise(view), self.tac[:, index], below_blim, rule.options)
        return bounded(tac, view, rule.options)
