"""The three years of a forecast, under any decision in the advice year."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Literal

import numpy as np

from bayes_sr.advice.forecast.assumptions import YEARS, ForecastAssumptions
from bayes_sr.advice.forecast.fleets import Target, efforts
from bayes_sr.core.arrays import Array, ratio
from bayes_sr.projection.controls import for_catch
from bayes_sr.projection.engine import Outcome, Start, Year, first_year, joined
from bayes_sr.projection.paths import Paths
from bayes_sr.projection.schedules import Schedules


@dataclass(frozen=True)
class Decision:
    """A year's Fbar or catch. An ``effort`` is the Fbar if no fleet were fixed.

    ``tac`` is a catch of the TAC's fleets. A fishery that is ``closed`` stops the fixed fleets too.
    """

    kind: Literal["f", "catch", "tac", "effort", "closed"]
    value: float = 0.0


CLOSED = Decision("closed")


@dataclass(frozen=True)
class Forecast:
    """Draws of the intermediate year, the advice year and the next.

    ``f_errors``, by draw and the first two years, multiply an F that is set, but not a catch.
    ``next_f`` applies in the last year until spawning; without it, the advice year's F goes on.
    """

    paths: Paths
    f_errors: Array
    assumptions: ForecastAssumptions
    intermediate: Decision
    cap: float
    next_f: float | None = None

    @property
    def start(self) -> Start:
        return self.paths.start

    @property
    def draws(self) -> int:
        return len(self.f_errors)

    @property
    def parts(self) -> Sequence["Forecast"]:
        """The forecasts of single assessments that make it up."""
        return (self,)

    @cached_property
    def _drawn(self) -> tuple[list[Schedules], list[Array | None]]:
        """The few years of a forecast are drawn once, since each option runs them many times."""
        survival = self.paths.survival() or [None] * YEARS
        return list(islice(self.paths.schedules(), YEARS)), list(islice(survival, YEARS - 1))

    def _following(self, year: Year, fished: Outcome) -> Year:
        (schedules, survival), index = self._drawn, year.year - self.start.year
        return year.following(fished, schedules[index + 1], self.paths.recruitment, survival[index])

    def _fished(self, year: Year, decision: Decision, pattern: Array) -> Outcome:
        """The free fleets keep the proportions of the ``pattern`` of efforts."""
        index, value = year.year - self.start.year, decision.value
        fleets, of_catch = self.assumptions.fleets, decision.kind in ("catch", "tac")
        target = value if of_catch else value * self.f_errors[:, index, None]
        counted = fleets.in_tac if decision.kind == "tac" else True
        if decision.kind == "closed":
            return year.fish(0.0)
        if all(fixed.free.all() for fixed in fleets.fixed[: index + 1]) and np.all(counted):
            return year.fish(for_catch(year, target, self.cap) if of_catch else target)
        kind: Target = "catch" if of_catch else "f" if decision.kind == "f" else "effort"
        return year.fish(
            efforts(year, pattern, fleets.fixed[index], kind, target, self.cap, counted)
        )

    @cached_property
    def first_year(self) -> Year:
        return first_year(
            self.start, self.paths.draws, 1, self._drawn[0][0], self.paths.recruitment
        )

    @cached_property
    def first(self) -> Outcome:
        return self._fished(self.first_year, self.intermediate, np.ones(1))

    @cached_property
    def advice_year(self) -> Year:
        return self._following(self.first_year, self.first)

    def advised(self, decision: Decision) -> Outcome:
        """The advice year. Its free fleets share one multiplier of their intermediate F."""
        effort, free = self.first.effort, self.assumptions.fleets.fixed[1].free
        pattern = ratio(effort, (effort * free).max(axis=-1, keepdims=True), 1.0)
        return self._fished(self.advice_year, decision, pattern)

    def ssb_next(self, advised: Outcome) -> Array:
        """By draw."""
        year = self._following(self.advice_year, advised)
        return year.ssb(advised.effort if self.next_f is None else self.next_f)[:, 0]

    def at(self, fbar: float) -> dict[str, Array]:
        """The catch and the SSB by draw, with the same Fbar in all."""
        advised = self.advised(Decision("f", fbar))
        values = {"catch": advised.catch[:, 0], "ssb": advised.ssb[:, 0]}
        return values | {"ssb_next": self.ssb_next(advised)}

    def capped(self, fished: Outcome) -> float:
        """The share of draws at the cap on F."""
        return float(np.mean(fished.fbar >= self.cap * (1 - 1e-9)))


@dataclass(frozen=True)
class _MixedOutcome(Outcome):
    parts: Sequence[Outcome]


@dataclass(frozen=True)
class MixedForecast(Forecast):
    """The draws of several assessments, end to end. The other fields are those of the first."""

    members: Sequence[Forecast] = ()

    @property
    def parts(self) -> Sequence[Forecast]:
        return self.members

    @cached_property
    def first(self) -> Outcome:
        return joined([member.first for member in self.members])

    def advised(self, decision: Decision) -> Outcome:
        parts = [member.advised(decision) for member in self.members]
        return _MixedOutcome(**vars(joined(parts)), parts=parts)

    def ssb_next(self, advised: Outcome) -> Array:
        assert isinstance(advised, _MixedOutcome)
        return np.concatenate(list(map(Forecast.ssb_next, self.members, advised.parts)))


def mixture_of(members: Sequence[Forecast]) -> Forecast:
    first, f_errors = members[0], np.concatenate([member.f_errors for member in members])
    return MixedForecast(
        first.paths,
        f_errors,
        first.assumptions,
        first.intermediate,
        first.cap,
        first.next_f,
        members,
    )
