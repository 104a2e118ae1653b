"""The one future: starting numbers, recruitment, biology and survival, drawn for every command."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, repeat

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array, stream
from bayes_sr.core.biology import Biology
from bayes_sr.core.settings import ProjectionSettings
from bayes_sr.projection.engine import Control, Outcome, Start, simulate
from bayes_sr.projection.medium_term import Baseline
from bayes_sr.projection.start import assessed_recruits, resimulated, with_recruits
from bayes_sr.projection.uncertainty.posterior import own_draws
from bayes_sr.projection.uncertainty.sources import Sources
from bayes_sr.recruitment import noise
from bayes_sr.recruitment.ensemble import SERIES, noise_of, take
from bayes_sr.recruitment.future import Futures, Recruitment, central, recruitment_of


@dataclass(frozen=True)
class Paths:
    """The draws of one method, ready to be run under any control with the same random numbers.

    ``biology`` and ``survival`` each begin their years afresh when called, so that no more than
    one year of them is held. ``f_error`` is the true status quo F over the assessment's, by draw.
    """

    members: xr.Dataset
    start: Start
    biology: Callable[[], Iterator[Biology]]
    recruitment: Recruitment
    years: int
    survival: Callable[[], Iterator[Array]] | None = None
    f_error: Array | None = None

    def run(self, scenarios: int, control: Control) -> Iterator[Outcome]:
        shape, biology = (self.members.sizes["draw"], scenarios, self.years), self.biology()
        survival = self.survival() if self.survival else None
        return simulate(
            self.start, shape, lambda _: next(biology), self.recruitment, control, survival
        )


def _surveyed(baseline: Baseline, draws: int, seed: int, varied: bool) -> dict[int, Array]:
    """Each path takes all its surveyed year classes from one draw, or else the medians."""
    if baseline.surveyed is None:
        return {}
    chosen = take(baseline.surveyed.to_dataset(name="r"), draws, stream(seed, "surveyed"))["r"]
    values = chosen.values if varied else np.median(baseline.surveyed.values, axis=0, keepdims=True)
    return dict(zip(chosen["yearclass"].values.tolist(), values.T, strict=True))


def _in_logs(baseline: Baseline, ratios: Array) -> tuple[Array, Array]:
    """The errors in ln N and in ln SSB, by draw, that go with these ratios to the estimates."""
    spawners = _spawners(baseline)
    ssb = ratios @ spawners / spawners.sum() if spawners.any() else np.ones(len(ratios))
    return np.log(ratios.clip(1e-3)), np.log(ssb.clip(1e-3))


def _spawners(baseline: Baseline) -> Array:
    estimates = baseline.start.numbers
    spawners = np.where(estimates > 0, estimates, 0) * baseline.biology.spawning_weight
    spawners[0] *= baseline.start.past_ssb.size > 0
    return spawners


def _assessed(
    baseline: Baseline, start: Start, draws: int, seed: int
) -> tuple[Start, Array, Array]:
    """The start with the assessment's error, its ratios to the estimates, and the record's part."""
    estimates, error = baseline.start.numbers, baseline.sources.assessment
    known = estimates > 0
    ratios = np.where(known, start.numbers / np.where(known, estimates, 1), np.ones((draws, 1)))
    if not error or (baseline.error and baseline.error.given):
        return start, ratios, np.ones_like(ratios)
    more = error.multipliers(_spawners(baseline), ratios, stream(seed, "assessment error"))
    return replace(start, numbers=start.numbers * more), ratios * more, more


def _carried(baseline: Baseline, members: xr.Dataset, errors: Array, last: int) -> dict[int, Array]:
    """How each draw's errors in ln N change the ln R of year classes up to ``last``.

    The catches are known, so an error in survivors is exp(-F) times as large a year before. That
    gives the errors of the recruits that were fitted, and so of the residual process's state.
    """
    fitted, start = int(members.attrs["last_yearclass"]), baseline.start
    f = baseline.fbar * baseline.biology.selectivity
    recruits = (errors * np.exp(f - f.cumsum()))[:, :-1]  # the oldest age may hold several
    unfitted = start.year - start.past_ssb.size - fitted
    recruits = np.pad(recruits, ((0, 0), (max(-unfitted, 0), 0)))[:, max(unfitted, 0) :]
    shifts = noise.carried_forward(noise_of(members), recruits[:, ::-1], max(last - fitted, 0))
    return dict(enumerate(shifts.T[..., None], fitted + 1))


def _informed(
    baseline: Baseline,
    members: xr.Dataset,
    surveyed: dict[int, Array],
    modelled: Recruitment,
    last: int,
) -> dict[int, Array]:
    """How the surveyed year classes change the ln R of later ones, up to ``last``.

    Each draw has simulated its own residuals for them. The filter's answer to the gap between
    those and the surveyed ones turns its path into one that is conditioned on the surveys.
    """
    parents = baseline.stock.ssb.sel(year=slice(baseline.start.year - 1)).dropna("year").to_series()
    if not (seen := [yearclass for yearclass in surveyed if yearclass in parents]):
        return {}
    gaps = np.zeros((members.sizes["draw"], seen[-1] - seen[0] + 1))
    for yearclass in seen:
        expected = modelled(yearclass, np.array([[parents[yearclass]]]))[:, 0]
        gaps[:, yearclass - seen[0]] = np.log(surveyed[yearclass] / expected)
    shifts = noise.carried_forward(noise_of(members), gaps, max(last - seen[-1], 0))
    return dict(enumerate(shifts.T[..., None], seen[-1] + 1))


def biology_of(baseline: Baseline, draws: int, seed: int) -> Iterator[Biology]:
    if baseline.sources.biology is None:
        return repeat(baseline.biology)
    return baseline.sources.biology.years(baseline.biology, draws, stream(seed, "moving biology"))


def survival_of(baseline: Baseline, draws: int, seed: int) -> Iterator[Array]:
    assert baseline.sources.survival
    errors = baseline.sources.survival.errors(draws, stream(seed, "survival"))
    return (np.exp(year[:, 0]) for year in errors)


def paths_of(
    baseline: Baseline,
    ensemble: xr.Dataset,
    settings: ProjectionSettings,
    seed: int,
    futures: Futures | None = None,
    residuals: bool = True,
) -> Paths:
    """Draw the members, and all that the baseline's sources leave uncertain.

    Without ``residuals`` nothing else is drawn: recruits lie on each member's curve.
    """
    baseline = baseline if residuals else replace(baseline, error=None, sources=Sources())
    sources, start, draws = baseline.sources, baseline.start, settings.draws
    members = take(ensemble, draws, stream(seed, "members"))
    last_fitted, youngest = int(ensemble.attrs["last_yearclass"]), start.year - start.past_ssb.size
    kept = assessed_recruits(baseline.stock, youngest, last_fitted, settings.resimulate)
    first = last_fitted + 1 if settings.resimulate else youngest + len(kept)
    simulated = range(first, youngest + settings.years)
    drawn = recruitment_of(members, simulated, seed, futures, residuals)
    drawn = drawn if sources.recruitment else central(drawn, ensemble.attrs["ssb_scale"])
    surveyed = _surveyed(baseline, draws, seed, residuals and sources.recruitment)
    shifts, parents, f_error = {}, {}, None

    given, own = bool(baseline.error and baseline.error.given), None
    if baseline.error and baseline.error.draws is not None and not given:
        own = own_draws(baseline.stock, list(baseline.years), members, stream(seed, "start"))
        start = replace(start, numbers=baseline.error.draws[own.picks]) if own else start
    if baseline.error and not own:
        start = baseline.error.drawn(start, draws, stream(seed, "start"))
    if error := sources.assessment:
        start, ratios, more = _assessed(baseline, start, draws, seed)
        (in_numbers, in_ssb), added = _in_logs(baseline, ratios), _in_logs(baseline, more)
        # A member that is fitted to a draw of the recruits has that part of their error already.
        unfitted = added[0] if SERIES in members else in_numbers
        shifts = _carried(baseline, members, unfitted, simulated.stop - 1)
        for year in range(min(first, youngest), start.year):
            fade = error.record.fade ** (start.year - year)
            parents[year] = (own.in_ssb[year] + added[1] * fade if own else in_ssb * fade)[:, None]
        if own:
            f_error = error.f_beyond(own.in_f, added[1], in_ssb, stream(seed, "f error"))
        elif not given:
            f_error = error.f_multipliers(in_ssb, stream(seed, "f error"))

    def modelled(yearclass: int, ssb: Array) -> Array:
        ssb = ssb * np.exp(parents[yearclass]) if yearclass in parents else ssb
        return drawn(yearclass, ssb) * np.exp(shifts.get(yearclass, 0.0))

    if surveyed and baseline.informed and residuals and sources.recruitment:
        news = _informed(baseline, members, surveyed, modelled, simulated.stop - 1)
        shifts |= {yearclass: shifts.get(yearclass, 0.0) + more for yearclass, more in news.items()}

    def recruitment(yearclass: int, ssb: Array) -> Array:
        if yearclass in surveyed:
            return surveyed[yearclass][:, None] * np.ones(ssb.shape)
        if yearclass in kept:
            return np.full(ssb.shape, kept[yearclass])
        return modelled(yearclass, ssb)

    biology = partial(biology_of, baseline, draws, seed)
    if settings.resimulate and last_fitted < youngest:
        start = resimulated(start, baseline.stock, last_fitted, recruitment)
    if surveyed:
        start = with_recruits(start, baseline.stock, surveyed)
    if sources.survival is None:
        return Paths(members, start, biology, recruitment, settings.years, None, f_error)
    if start.year > baseline.stock.years[-1] and not baseline.error:  # these are survivors too
        start = replace(start, numbers=start.numbers * next(survival_of(baseline, draws, seed)))

    def survival() -> Iterator[Array]:
        return islice(survival_of(baseline, draws, seed), 1, None)

    return Paths(members, start, biology, recruitment, settings.years, survival, f_error)
