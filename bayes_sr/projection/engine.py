"""One year of every path, and the loop over years that every kind of projection shares.

Arrays are by draw and scenario, then by age or by fleet. The arithmetic is compiled, in ``step``.
The loop over years is Python, so that curves and management rules stay plain functions; it runs
once for all paths together.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError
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
    ``spawned`` gives this year's recruits from this year's SSB, when they are age 0.
    """

    year: int
    numbers: Array
    schedules: Schedules
    plus_group: bool = True
    spawned: Callable[[Array], Array] | None = None
    previous: Outcome | None = None

    def _arguments(self, f: Array | float) -> tuple[Array, step.Rates, step.Rates, step.Fleets]:
        biology, fishery = self.schedules.biology, self.schedules.fishery
        fleets = fishery.selectivity.shape[-2]
        effort = np.empty((*self.numbers.shape[:2], fleets))
        effort[:] = f if np.ndim(f) == 3 else np.expand_dims(f, -1)
        return effort, biology.for_engine, fishery.for_engine, tuple(range(fleets))

    def ssb(self, f: Array | float) -> Array:
        """Of every mature fish, as in the assessment: this year's age-0 recruits count too."""
        arguments = self._arguments(f)
        if not self.spawned:
            return step.spawning_biomass(self.numbers, *arguments, 0)
        of_older = step.spawning_biomass(self.numbers, *arguments, 1)
        if not self.schedules.biology.maturity[..., 0].any():
            return of_older
        one_recruit = np.ones((*of_older.shape, 1))
        return _with_recruits(
            of_older, step.spawning_biomass(one_recruit, *arguments, 0), self.spawned
        )

    def fbar_for_catch_ratio(self, fbar: Array | float, ratios: Array, cap: float) -> Array:
        """The Fbar at which each draw takes ``ratios`` times the catch that ``fbar`` would take.

        It is quick enough for a scan, and leaves out fish that are yet to be spawned.
        """
        numbers = np.nan_to_num(self.numbers) if self.previous is None else self.numbers
        selectivity, catch_weight, _ = self.schedules.fishery.for_engine
        return step.fbar_for_catch_ratio(
            numbers,
            np.full(numbers.shape[:2], fbar, dtype=float),
            self.schedules.biology.for_engine[0],
            selectivity.sum(axis=1),
            (selectivity * catch_weight).sum(axis=1),
            ratios,
            cap,
        )

    def fish(self, f: Array | float) -> Outcome:
        numbers, ssb = self.numbers, self.ssb(f)
        if self.spawned:
            numbers = numbers.copy()
            numbers[..., 0] = self.spawned(ssb)
        effort, biology, fishery, fleets = self._arguments(f)
        catch, landings, survivors = step.catch_and_survivors(
            numbers, effort, biology, fishery, fleets, self.plus_group
        )
        fbar = effort[..., 0]
        if np.ndim(f) == 3:
            fbar = (effort * self.schedules.fishery.fbar_shares[..., None, :]).sum(axis=-1)
        return Outcome(self.year, numbers, survivors, fbar, ssb, effort, catch, landings)


Control = Callable[[Year], Array | float]  # chooses the year's F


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
    first = np.atleast_2d(start.numbers)
    numbers = np.full((draws, scenarios, first.shape[1]), first[:, None, :], dtype=float)
    parents = [np.full((draws, scenarios), ssb) for ssb in start.past_ssb]
    outcome = None
    for year, rates in zip(range(start.year, start.year + years), schedules, strict=False):
        unknown = year > start.year or bool(np.isnan(first[:, 0]).any())
        spawned = None
        if unknown and start.lag:
            numbers[..., 0] = recruitment(year - start.lag, parents[0])
        elif unknown:
            spawned = partial(recruitment, year)
        current = Year(year, numbers, rates, start.plus_group, spawned, outcome)
        outcome = current.fish(control(current))
        if not ((outcome.ssb < _OVERFLOW).all() and (outcome.recruits < _OVERFLOW).all()):
            raise Unbounded(
                f"The projection overflowed in {year}: a curve lets the stock grow without limit. "
                "Leave out curves with no density dependence, or project fewer years."
            )
        yield outcome
        parents, numbers = [*parents, outcome.ssb][1:], outcome.survivors
        if survival is not None:
            numbers = numbers * next(survival)[:, None]
