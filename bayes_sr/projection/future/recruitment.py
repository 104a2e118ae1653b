"""Recruitment: the year classes that are known, and each member's curve for the others."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array, stream
from bayes_sr.core.settings import ProjectionSettings
from bayes_sr.projection.baseline import Baseline
from bayes_sr.projection.future.start import DrawnStart
from bayes_sr.projection.start import assessed_recruits
from bayes_sr.recruitment import noise
from bayes_sr.recruitment.ensemble import noise_of, take
from bayes_sr.recruitment.future import Futures, Recruitment, central, recruitment_of

ByYearclass = Mapping[int, Array]  # each by draw, or one value for all


@dataclass(frozen=True)
class FutureRecruits:
    """From a year class and its SSB to its recruits, by draw and scenario.

    A year class that is not ``known`` comes from the ``model``. Its parents' SSB has
    ``log_ssb_errors``, ``shifts`` are added to its ln R, and it stops at any ``ceiling``.
    """

    model: Recruitment | None = None
    known: ByYearclass = field(default_factory=dict)
    log_ssb_errors: ByYearclass = field(default_factory=dict)
    shifts: ByYearclass = field(default_factory=dict)
    ceiling: Array | None = None

    def __call__(self, yearclass: int, ssb: Array) -> Array:
        if yearclass in self.known:
            return self.known[yearclass][:, None] * np.ones(ssb.shape)
        assert self.model
        if yearclass in self.log_ssb_errors:
            ssb = ssb * np.exp(self.log_ssb_errors[yearclass])[:, None]
        recruits = self.model(yearclass, ssb)
        if yearclass in self.shifts:
            recruits = recruits * np.exp(self.shifts[yearclass])[:, None]
        return recruits if self.ceiling is None else np.minimum(recruits, self.ceiling[:, None])


def draw_recruitment(
    baseline: Baseline,
    members: xr.Dataset,
    drawn: DrawnStart,
    settings: ProjectionSettings,
    seed: int,
    futures: Futures | None,
    residuals: bool,
) -> FutureRecruits:
    """Without ``residuals``, recruits lie on each member's curve."""
    last_fitted, youngest = int(members.attrs["last_yearclass"]), baseline.start.youngest_yearclass
    assessed = assessed_recruits(baseline.stock, youngest, last_fitted, settings.resimulate)
    first = last_fitted + 1 if settings.resimulate else youngest + len(assessed)
    last = youngest + settings.years - 1
    model = recruitment_of(members, range(first, last + 1), seed, futures, residuals)
    if not baseline.sources.recruitment:
        model = central(model, members.attrs["ssb_scale"])
    parents = {c: error for c, error in drawn.log_ssb_errors.items() if c >= min(first, youngest)}
    recruits = FutureRecruits(model, log_ssb_errors=parents)
    if drawn.log_number_errors is not None:
        shifts = _shifts_from_start_errors(baseline, members, drawn.log_number_errors, last)
        recruits = replace(recruits, shifts=shifts)

    varies = residuals and baseline.sources.recruitment
    surveyed = _surveyed_recruits(baseline, members.sizes["draw"], seed, varies)
    if surveyed and baseline.informed and varies:
        recruits = _conditioned_on_surveys(recruits, baseline, members, surveyed, last)
    known = {
        yearclass: np.array([value])
        for yearclass, value in (assessed | dict(baseline.given_recruits)).items()
    }
    return replace(recruits, known=known | surveyed)


def _surveyed_recruits(baseline: Baseline, draws: int, seed: int, varies: bool) -> dict[int, Array]:
    """Each path takes all its surveyed year classes from one draw, or else the medians."""
    if baseline.surveyed is None:
        return {}
    chosen = take(baseline.surveyed.to_dataset(name="r"), draws, stream(seed, "surveyed"))["r"]
    values = chosen.values if varies else np.median(baseline.surveyed.values, axis=0, keepdims=True)
    return dict(zip(chosen["yearclass"].values.tolist(), values.T, strict=True))


def _shifts_from_start_errors(
    baseline: Baseline, members: xr.Dataset, log_errors: Array, last: int
) -> dict[int, Array]:
    """How each draw's errors in ln N change the ln R of year classes up to ``last``.

    The catches are known, so an error in survivors is exp(-F) times as large a year before. That
    gives the errors of the recruits that were fitted, and so of the residual process's state.
    """
    fitted = int(members.attrs["last_yearclass"])
    f = baseline.fbar * baseline.fishery.total_selectivity
    recruits = (log_errors * np.exp(f - f.cumsum()))[:, :-1]  # the oldest age may hold several
    unfitted = baseline.start.youngest_yearclass - fitted
    recruits = np.pad(recruits, ((0, 0), (max(-unfitted, 0), 0)))[:, max(unfitted, 0) :]
    shifts = noise.carried_forward(noise_of(members), recruits[:, ::-1], max(last - fitted, 0))
    return dict(enumerate(shifts.T, fitted + 1))


def _conditioned_on_surveys(
    recruits: FutureRecruits,
    baseline: Baseline,
    members: xr.Dataset,
    surveyed: ByYearclass,
    last: int,
) -> FutureRecruits:
    """Let the surveyed year classes change the ln R of later ones, up to ``last``.

    Each draw has simulated its own residuals for them. The filter's answer to the gap between
    those and the surveyed ones turns its path into one that is conditioned on the surveys.
    """
    parents = baseline.stock.ssb.sel(year=slice(baseline.start.year - 1)).dropna("year").to_series()
    if not (seen := [yearclass for yearclass in surveyed if yearclass in parents]):
        return recruits
    gaps = np.zeros((members.sizes["draw"], seen[-1] - seen[0] + 1))
    for yearclass in seen:
        simulated = recruits(yearclass, np.array([[parents[yearclass]]]))[:, 0]
        gaps[:, yearclass - seen[0]] = np.log(surveyed[yearclass] / simulated)
    changes = noise.carried_forward(noise_of(members), gaps, max(last - seen[-1], 0))
    shifts = dict(recruits.shifts)
    for yearclass, change in enumerate(changes.T, seen[-1] + 1):
        shifts[yearclass] = shifts.get(yearclass, 0.0) + change
    return replace(recruits, shifts=shifts)
