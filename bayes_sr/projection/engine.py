"""One year of every path, and the loop over years that every kind of projection shares.

Arrays are by draw and scenario, then by age or by fleet. The arithmetic is compiled, in ``step``.
The loop over years is Python, so that curves and management rules stay plain functions; it runs
once for all paths together.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.background import in_background
from bayes_sr.core.biology import Biology
from bayes_sr.core.cache import is_on_disk
from bayes_sr.core.errors import InputError
from bayes_sr.core.fishery import one_fleet
from bayes_sr.projection import step
from bayes_sr.projection.schedules import Schedules
from bayes_sr.recruitment.future import Recruitment

_OVERFLOW = 1e150  # low enough for sums and squares of any outcome to stay finite
_SECANT_STEPS, _TOLERANCE = 400, 1e-13


class Unbounded(InputError):
    """A curve lets the stock grow without limit."""


@dataclass(frozen=True)
class Start:
    """The stock on 1 January of the first projected year.

    ``numbers`` is by age, with an optional first axis of draws; NaN at the first age means that
    those recruits are to be simulated. ``lag`` counts the years from spawning to recruitment, and
    ``past_ssb`` holds the SSB of that many years before the start.
    """

    year: int
    numbers: Array
    lag: int
    past_ssb: Array
    plus_group: bool = True

    @property
    def youngest_yearclass(self) -> int:
        """The one that recruits in the first year."""
        return self.year - self.lag


@dataclass(frozen=True)
class Outcome:
    """One year of every path. ``numbers`` are at its start and ``survivors`` at its end."""

    year: int
    numbers: Array
    survivors: Array
    fbar: Array
    ssb: Array
    effort: Array
    fleet_catch: Array
    fleet_landings: Array

    @property
    def recruits(self) -> Array:
        return self.numbers[..., 0]

    @property
    def catch(self) -> Array:
        return self.fleet_catch.sum(axis=-1)

    @property
    def landings(self) -> Array:
        return self.fleet_landings.sum(axis=-1)


def joined(outcomes: Sequence[Outcome]) -> Outcome:
    """One year of several stocks, draws end to end. Their ages may differ, so the first is kept."""
    parts = [
        replace(o, numbers=o.numbers[..., :1], survivors=o.survivors[..., :1]) for o in outcomes
    ]
    names = [field.name for field in fields(Outcome)][1:]
    return Outcome(parts[0].year, *(np.concatenate([getattr(p, n) for p in parts]) for n in names))


def _by_age(numbers: Array) -> Array:
    """As the compiled step takes them. Its own survivors need no copy."""
    return np.ascontiguousarray(numbers.swapaxes(1, 2), dtype=float)


def _with_recruits(of_older: Array, per_recruit: Array, spawned: Callable[[Array], Array]) -> Array:
    """The SSB that is the older fish's plus that of the recruits which it spawns.

    The secant method works on ln SSB, in which the equation is nearly a straight line.
    """

    def excess(log_ssb: Array) -> Array:
        total = of_older + per_recruit * spawned(np.exp(log_ssb))
        return log_ssb - np.log(total.clip(1e-300))

    log_ssb = np.log(of_older.clip(1e-300))
    gap, slope = excess(log_ssb), np.ones(log_ssb.shape)
    for _ in range(_SECANT_STEPS):
        if not (open_ := abs(gap) > _TOLERANCE).any():
            break
        change = np.where(open_, -gap / slope, 0).clip(-2, 2)
        log_ssb, last_gap = log_ssb + change, gap
        gap = excess(log_ssb)
        slope = ((gap - last_gap) / np.where(open_, change, 1)).clip(0.1)
    else:
        raise Unbounded(
            "Mature age-0 fish spawn more than their own weight in the same year, so SSB has no "
            "limit. Check the maturity at age 0, and leave out curves with no density dependence."
        )
    return np.exp(log_ssb)


@dataclass(frozen=True)
class Year:
    """A year whose F is still to be chosen. A control may try out any F on it.

    An F is one Fbar for the whole fishery, by draw and scenario. With a third axis it is each
    fleet's effort: the Fbar that the fishery would have if all fleets fished as hard as that one.
    ``spawned`` gives this year's recruits from this year's SSB, when they are age 0. ``parents``
    is the SSB of the year classes that are yet to recruit, the oldest first.
    """

    year: int
    numbers: Array
    schedules: Schedules
    plus_group: bool = True
    spawned: Callable[[Array], Array] | None = None
    previous: Outcome | None = None
    parents: tuple[Array, ...] = ()

    @cached_property
    def fbar_weights(self) -> Array:
        """The weight of each age in Fbar, by draw and scenario."""
        fishery = self.schedules.fishery
        counted = np.nan_to_num(self.numbers) if fishery.weighted_fbar else np.ones((1, 1, 1))
        weights = counted.clip(1e-300) * fishery.fbar_mask
        return weights / weights.sum(axis=-1, keepdims=True)

    @cached_property
    def fbar_shares(self) -> Array:
        """The Fbar that an effort of 1 gives, by draw, scenario and fleet."""
        return self.fbar_weights @ self.schedules.fishery.for_engine[0].swapaxes(1, 2)

    @property
    def _fbar_per_effort(self) -> Array | float:
        return self.fbar_shares.sum(axis=-1) if self.schedules.fishery.weighted_fbar else 1.0

    def _arguments(self, f: Array | float) -> tuple[Array, step.Rates, step.Rates]:
        biology, fishery = self.schedules.biology, self.schedules.fishery
        draws, scenarios, _ = self.numbers.shape
        effort = np.empty((draws, fishery.selectivity.shape[-2], scenarios))
        given = f if np.ndim(f) == 3 else np.divide(f, self._fbar_per_effort)[..., None]
        effort.swapaxes(1, 2)[:] = given
        return effort, biology.for_engine, fishery.for_engine

    def ssb(self, f: Array | float) -> Array:
        """Of every mature fish, as in the assessment: this year's age-0 recruits count too."""
        return self._ssb(self._arguments(f))

    def _ssb(self, arguments: tuple[Array, step.Rates, step.Rates]) -> Array:
        counted = step.spawning_biomass(_by_age(self.numbers), *arguments, int(bool(self.spawned)))
        if not (self.spawned and self.schedules.biology.maturity[..., 0].any()):
            return counted
        one_recruit = step.spawning_biomass(np.ones(counted.shape)[:, None], *arguments, 0)
        return _with_recruits(counted, one_recruit, self.spawned)

    def fbar_for_catch(self, catch: Array | float, cap: float, of: Array | None = None) -> Array:
        """The Fbar that takes this catch, or this multiple of the catch ``of`` another Fbar.

        It leaves out fish that are yet to be spawned. A multiple is solved only as closely as a
        scan needs.
        """
        selectivity, catch_weight, _ = self.schedules.fishery.for_engine
        weight = (selectivity * catch_weight).sum(axis=1)
        rates = self.schedules.biology.for_engine[0], selectivity.sum(axis=1), weight
        numbers = np.nan_to_num(self.numbers) if self.previous is None else self.numbers
        scale, relative = self._fbar_per_effort, of is not None
        guess, targets, caps = (
            np.full(numbers.shape[:2], values, dtype=float)
            for values in (0 if of is None else of / scale, catch, cap / scale)
        )
        last_step = 1e-2 if relative else 1e-7
        effort = step.effort_for_catch(
            _by_age(numbers), guess, rates, targets, relative, caps, last_step
        )
        return np.where(effort == caps, cap, effort * scale)

    def with_recruits(self, recruitment: Recruitment) -> "Year":
        """With its recruits in its numbers, or ready to be ``spawned`` if they are age 0."""
        if not self.parents:
            return replace(self, spawned=partial(recruitment, self.year))
        self.numbers[..., 0] = recruitment(self.year - len(self.parents), self.parents[0])
        return self

    def following(
        self,
        fished: Outcome,
        schedules: Schedules,
        recruitment: Recruitment,
        survival: Array | None,
    ) -> "Year":
        """The next year. ``survival``, by draw and age, multiplies the survivors."""
        numbers = fished.survivors if survival is None else fished.survivors * survival[:, None]
        parents = (*self.parents, fished.ssb)[1:]
        year = Year(self.year + 1, numbers, schedules, self.plus_group, None, fished, parents)
        return year.with_recruits(recruitment)

    def fish(self, f: Array | float) -> Outcome:
        numbers, ssb = self.numbers, self._ssb(arguments := self._arguments(f))
        if self.spawned:
            numbers = numbers.copy(order="K")
            numbers[..., 0] = self.spawned(ssb)
        stepped = step.catch_and_survivors(_by_age(numbers), *arguments, self.plus_group)
        effort, catch, landings, survivors = (v.swapaxes(1, 2) for v in (arguments[0], *stepped))
        fbar = np.full(
            ssb.shape, (effort * self.fbar_shares).sum(axis=-1) if np.ndim(f) == 3 else f, float
        )
        return Outcome(self.year, numbers, survivors, fbar, ssb, effort, catch, landings)


Control = Callable[[Year], Array | float]  # chooses the year's F


def first_year(
    start: Start, draws: int, scenarios: int, schedules: Schedules, recruitment: Recruitment
) -> Year:
    given = np.atleast_2d(start.numbers)
    numbers = np.full((draws, scenarios, given.shape[1]), given[:, None, :], dtype=float)
    parents = tuple(np.full((draws, scenarios), ssb) for ssb in start.past_ssb)
    year = Year(start.year, numbers, schedules, start.plus_group, parents=parents)
    return year.with_recruits(recruitment) if np.isnan(given[:, 0]).any() else year


def simulate(
    start: Start,
    shape: tuple[int, int, int],
    schedules: Iterable[Schedules],
    recruitment: Recruitment,
    control: Control,
    survival: Iterator[Array] | None = None,
) -> Iterator[Outcome]:
    """Step all paths through the years. ``shape`` counts draws, scenarios and years.

    Each of ``survival``, by draw and age, multiplies one year's survivors.
    """
    draws, scenarios, years = shape
    each_year = iter(schedules)
    current = first_year(start, draws, scenarios, next(each_year), recruitment)
    for left in reversed(range(years)):
        outcome = current.fish(control(current))
        if not (outcome.ssb.max() < _OVERFLOW and outcome.recruits.max() < _OVERFLOW):
            raise Unbounded(
                f"The projection overflowed in {current.year}: a curve lets the stock grow without "
                "limit. Leave out curves with no density dependence, or project fewer years."
            )
        yield outcome
        if left:
            multipliers = None if survival is None else next(survival)
            current = current.following(outcome, next(each_year), recruitment, multipliers)


def _compile_step() -> None:
    one = np.ones(2)
    schedules = Schedules(Biology(one, one, one, one, one), one_fleet(one, one, one, one > 0))
    Year(0, np.ones((1, 1, 2)), schedules).fish(0.1)


def compiling_meanwhile() -> AbstractContextManager[object]:
    """On first use, the year step is compiled on another core while a model is."""
    return nullcontext() if is_on_disk(step.catch_and_survivors) else in_background(_compile_step)
