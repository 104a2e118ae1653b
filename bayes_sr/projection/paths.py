"""The one future: every command's paths, put together from the parts in ``future``."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, islice

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array, stream
from bayes_sr.core.settings import ProjectionSettings
from bayes_sr.projection.baseline import Baseline
from bayes_sr.projection.engine import Control, Outcome, Start, simulate
from bayes_sr.projection.future.biology import draw_biology
from bayes_sr.projection.future.fishery import draw_fishery
from bayes_sr.projection.future.recruitment import FutureRecruits, draw_recruitment
from bayes_sr.projection.future.start import draw_start
from bayes_sr.projection.future.survival import draw_survival
from bayes_sr.projection.schedules import Schedules
from bayes_sr.projection.start import resimulated, with_recruits
from bayes_sr.projection.uncertainty.biology import RateErrors
from bayes_sr.projection.uncertainty.sources import Sources
from bayes_sr.recruitment.ensemble import take
from bayes_sr.recruitment.future import Futures


@dataclass(frozen=True)
class Paths:
    """The draws of one method, ready to be run under any control with the same random numbers.

    ``expected`` has the schedules of each year, and its last goes on. The ``sources`` vary them
    and survival, afresh in each run, so that no more than one year of draws is held. ``f_error``
    is the true status quo F over the assessment's, by draw. ``members`` are each path's curve.
    """

    start: Start
    recruitment: FutureRecruits
    expected: Sequence[Schedules]
    sources: Sources
    draws: int
    years: int
    seed: int
    f_error: Array | None = None
    members: xr.Dataset = field(default_factory=xr.Dataset)

    def schedules(self) -> Iterator[Schedules]:
        """Each year's biology and fishery, by draw."""
        moving, history = self.sources.biology, self.sources.history
        departures = moving and moving.departures(self.draws, stream(self.seed, "moving biology"))
        resampling = stream(self.seed, "biology")
        for index in count():
            expected = self.expected[min(index, len(self.expected) - 1)]
            if history:
                expected = history.resampled(self.draws, resampling)
            elif moving:
                expected = moving.towards_usual(expected, index)
            errors = RateErrors(next(departures) if departures else {}, self.sources.rates)
            yield Schedules(
                draw_biology(expected.biology, errors), draw_fishery(expected.fishery, errors)
            )

    def survival(self) -> Iterator[Array] | None:
        """The multipliers of each projected year's survivors, if survival varies."""
        if self.sources.survival is None:
            return None
        return islice(draw_survival(self.sources.survival, self.draws, self.seed), 1, None)

    def status_quo_error(self, year: int) -> Array:
        """The true F over the stated one in a year. The error fades as fishing changes."""
        if self.f_error is None or self.sources.assessment is None:
            return np.ones(1)
        return self.f_error ** (self.sources.assessment.f_kept ** (year - self.start.year))

    def run(self, scenarios: int, control: Control) -> Iterator[Outcome]:
        shape = self.draws, scenarios, self.years
        return simulate(
            self.start, shape, self.schedules(), self.recruitment, control, self.survival()
        )


def paths_of(
    baseline: Baseline,
    ensemble: xr.Dataset,
    settings: ProjectionSettings,
    seed: int,
    futures: Futures | None = None,
    residuals: bool = True,
) -> Paths:
    """The future of an assessed stock, with all that the baseline's sources leave uncertain.

    Without ``residuals`` only the members are drawn: recruits lie on each member's curve.
    """
    if not residuals:
        baseline = replace(baseline, error=None, sources=Sources())
    members = take(ensemble, settings.draws, stream(seed, "members"))
    drawn = draw_start(baseline, members, seed)
    recruitment = draw_recruitment(baseline, members, drawn, settings, seed, futures, residuals)

    start, stock, sources = drawn.start, baseline.stock, baseline.sources
    last_fitted = int(ensemble.attrs["last_yearclass"])
    if settings.resimulate and last_fitted < start.youngest_yearclass:
        start = resimulated(start, stock, last_fitted, recruitment)
    if baseline.surveyed is not None:
        yearclasses = baseline.surveyed["yearclass"].values.tolist()
        start = with_recruits(start, stock, {c: recruitment.known[c] for c in yearclasses})
    if sources.survival and start.year > stock.years[-1] and not baseline.error:
        # These numbers are not the assessment's, but survivors of its last year.
        survival = next(draw_survival(sources.survival, settings.draws, seed))
        start = replace(start, numbers=start.numbers * survival)
    return Paths(
        start=start,
        recruitment=recruitment,
        expected=baseline.expected,
        sources=sources,
        draws=settings.draws,
        years=settings.years,
        seed=seed,
        f_error=drawn.f_error,
        members=members,
    )
