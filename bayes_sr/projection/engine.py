"""The year step, and the loop over years that every kind of projection shares.

Arrays are by draw and scenario, then by age. The step is compiled. The loop over years is Python,
so that curves and management rules stay plain functions; it runs once for all paths together.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.biology import Biology
from bayes_sr.core.cache import kernel
from bayes_sr.core.errors import InputError
from bayes_sr.recruitment.future import Recruitment

M, SELECTIVITY, SPAWNING_WEIGHT, EARLY_SELECTIVITY, CATCH_WEIGHT, LANDED_WEIGHT = range(6)
_NEWTON_STEPS, _NEWTON_STEP = 20, 0.01  # after so small a step, the error is its square
_OVERFLOW = 1e150  # low enough for sums and squares of any outcome to stay finite


class Unbounded(InputError):
    """A curve lets the stock grow without limit."""


@kernel
def _spawn(numbers: Array, fbar: Array, life: Array, youngest: int) -> Array:
    draws, scenarios, ages = numbers.shape
    ssb = np.empty((draws, scenarios))
    for d in range(draws):
        row = min(d, life.shape[0] - 1)
        for s in range(scenarios):
            total = 0.0
            for a in range(youngest, ages):
                biomass = numbers[d, s, a] * life[row, SPAWNING_WEIGHT, a]
                if life[row, EARLY_SELECTIVITY, a] > 0:
                    biomass *= math.exp(-fbar[d, s] * life[row, EARLY_SELECTIVITY, a])
                total += biomass
            ssb[d, s] = total
    return ssb


@kernel
def _fish(numbers: Array, fbar: Array, life: Array, plus_group: bool) -> tuple[Array, Array, Array]:
    """Baranov's catch, its landed part, and the survivors at their next age."""
    draws, scenarios, ages = numbers.shape
    catch, landings = np.empty((draws, scenarios)), np.empty((draws, scenarios))
    survivors = np.empty_like(numbers)
    for d in range(draws):
        row = min(d, life.shape[0] - 1)
        for s in range(scenarios):
            caught, landed, alive = 0.0, 0.0, 0.0
            for a in range(ages):
                f = fbar[d, s] * life[row, SELECTIVITY, a]
                z = f + life[row, M, a]
                survivors[d, s, a] = alive
                alive = numbers[d, s, a] * math.exp(-z)
                taken = (numbers[d, s, a] - alive) * f / max(z, 1e-300)
                caught += taken * life[row, CATCH_WEIGHT, a]
                landed += taken * life[row, LANDED_WEIGHT, a]
            if plus_group:
                survivors[d, s, ages - 1] += alive
            catch[d, s], landings[d, s] = caught, landed
    return catch, landings, survivors


@kernel
def _effort(numbers: Array, fbar: Array, life: Array, ratios: Array, cap: float) -> Array:
    """The Fbar that takes each draw's multiple of the catch at ``fbar``, by Newton's method."""
    draws, scenarios, ages = numbers.shape
    found = fbar.copy()
    for d in range(draws):
        row = life[min(d, life.shape[0] - 1)]
        for s in range(scenarios):
            wanted, trial = 0.0, fbar[d, s]
            for step in range(_NEWTON_STEPS):
                catch, slope = 0.0, 0.0
                for a in range(ages):
                    f = trial * row[SELECTIVITY, a]
                    z, biomass = max(f + row[M, a], 1e-9), numbers[d, s, a] * row[CATCH_WEIGHT, a]
                    left = math.exp(-z)
                    dead = (1 - left) / z
                    catch += biomass * f * dead
                    slope += biomass * row[SELECTIVITY, a] * (dead + f * (left - dead) / z)
                wanted = catch * ratios[d] if step == 0 else wanted
                last, trial = trial, min(max(trial + (wanted - catch) / max(slope, 1e-300), 0), cap)
                if abs(trial - last) <= _NEWTON_STEP * last:
                    break
            found[d, s] = trial
    return found


@dataclass(frozen=True)
class Start:
    """The stock on 1 January of the first projected year.

    ``numbers`` is by age, with an optional first axis of draws; NaN at the first age means that
    those recruits are to be simulated. ``past_ssb`` holds the years before, one for each year of
    lag between spawning and recruitment.
    """

    year: int
    numbers: Array
    past_ssb: Array
    plus_group: bool = True


@dataclass(frozen=True)
class Outcome:
    """One year of every path. ``numbers`` are at its start and ``survivors`` at its end."""

    year: int
    numbers: Array
    survivors: Array
    fbar: Array
    ssb: Array
    catch: Array
    landings: Array

    @property
    def recruits(self) -> Array:
        return self.numbers[..., 0]


@dataclass(frozen=True)
class Year:
    """A year whose F is still to be chosen. A control may try out any F on it.

    ``spawned`` gives this year's recruits from this year's SSB, when they are age 0.
    """

    year: int
    numbers: Array
    biology: Biology
    plus_group: bool
    youngest_spawner: int
    spawned: Callable[[Array], Array] | None
    previous: Outcome | None

    def _spread(self, fbar: Array | float) -> Array:
        return np.full(self.numbers.shape[:2], fbar, dtype=float)

    def ssb(self, fbar: Array | float) -> Array:
        return _spawn(self.numbers, self._spread(fbar), self.biology.packed, self.youngest_spawner)

    def missing(self, fbar: Array | float, ratios: Array, cap: float) -> Array:
        """The Fbar at which each draw takes ``ratios`` times the catch that ``fbar`` would take.

        It is quick enough for a scan, and leaves out fish that are yet to be spawned.
        """
        numbers = np.nan_to_num(self.numbers) if self.previous is None else self.numbers
        return _effort(numbers, self._spread(fbar), self.biology.packed, ratios, cap)

    def fish(self, fbar: Array | float) -> Outcome:
        fbar, numbers = self._spread(fbar), self.numbers
        ssb = self.ssb(fbar)
        if self.spawned:
            numbers = numbers.copy()
            numbers[..., 0] = self.spawned(ssb)
        catch, landings, survivors = _fish(numbers, fbar, self.biology.packed, self.plus_group)
        return Outcome(self.year, numbers, survivors, fbar, ssb, catch, landings)


Control = Callable[[Year], Array | float]  # gives Fbar, by draw and scenario


def simulate(
    start: Start,
    shape: tuple[int, int, int],
    biology: Callable[[int], Biology],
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
    lag, outcome = len(parents), None
    for year in range(start.year, start.year + years):
        unknown = year > start.year or bool(np.isnan(first[:, 0]).any())
        spawned = None
        if unknown and lag:
            numbers[..., 0] = recruitment(year - lag, parents[0])
        elif unknown:
            spawned = lambda ssb, year=year: recruitment(year, ssb)  # noqa: E731
        current = Year(
            year, numbers, biology(year), start.plus_group, int(lag == 0), spawned, outcome
        )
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
