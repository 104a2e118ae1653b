"""The start: each path's numbers at age, and the errors in the recent past that go with them."""

from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array, stream
from bayes_sr.projection.baseline import Baseline
from bayes_sr.projection.engine import Start
from bayes_sr.projection.uncertainty.posterior import PosteriorErrors, posterior_errors
from bayes_sr.recruitment.ensemble import SERIES


@dataclass(frozen=True)
class DrawnStart:
    """A start by draw. Errors are the truth over the assessment's estimate, by draw.

    ``log_number_errors``, by age, are those that the stock-recruit fit has not yet allowed for.
    ``log_ssb_errors`` are by past year. ``f_error`` is that of status quo F.
    """

    start: Start
    log_number_errors: Array | None = None
    log_ssb_errors: dict[int, Array] = field(default_factory=dict)
    f_error: Array | None = None


def draw_start(baseline: Baseline, members: xr.Dataset, seed: int) -> DrawnStart:
    """First the error that the assessment or the user states, then that of past revisions."""
    start, error, posterior = baseline.start, baseline.error, None
    if error and error.draws is not None and not error.given:
        posterior = posterior_errors(baseline.stock, baseline.years, members, stream(seed, "start"))
        if posterior:
            start = replace(start, numbers=error.draws[posterior.picks])
    if error and not posterior:
        start = error.drawn(start, members.sizes["draw"], stream(seed, "start"))
    if baseline.sources.assessment is None:
        return DrawnStart(start)
    return _with_revisions(baseline, start, posterior, members, seed)


def _with_revisions(
    baseline: Baseline,
    start: Start,
    posterior: PosteriorErrors | None,
    members: xr.Dataset,
    seed: int,
) -> DrawnStart:
    """Add what the record of revisions has beyond the stated error, unless the user gave that."""
    revisions, estimates = baseline.sources.assessment, baseline.start.numbers
    assert revisions
    known, spawners = estimates > 0, _ssb_at_age(baseline)
    no_error = np.ones((members.sizes["draw"], estimates.size))
    stated = np.where(known, start.numbers / np.where(known, estimates, 1), no_error)
    is_given = baseline.error is not None and baseline.error.given
    added = no_error
    if not is_given:
        added = revisions.multipliers(spawners, stated, stream(seed, "assessment error"))
    in_ssb, added_to_ssb = (_log_ssb_error(spawners, e) for e in (stated * added, added))

    fading = {y: revisions.record.fade ** (start.year - y) for y in baseline.stock.years.tolist()}
    rng, f_error = stream(seed, "f error"), None
    if posterior:
        by_year = {y: posterior.log_ssb[y] + added_to_ssb * fade for y, fade in fading.items()}
        f_error = revisions.f_multipliers_with(posterior.log_f, added_to_ssb, in_ssb, rng)
    else:
        by_year = {y: in_ssb * fade for y, fade in fading.items()}
        if not is_given:
            f_error = revisions.f_multipliers(in_ssb, rng)
    # A member that is fitted to a draw of the recruits has the stated part of their error already.
    unfitted = added if SERIES in members else stated * added
    return DrawnStart(
        replace(start, numbers=start.numbers * added),
        np.log(unfitted.clip(1e-3)),
        {year: errors for year, errors in by_year.items() if year < start.year},
        f_error,
    )


def _ssb_at_age(baseline: Baseline) -> Array:
    estimates = baseline.start.numbers
    return np.where(estimates > 0, estimates, 0) * baseline.expected[0].biology.spawning_weight


def _log_ssb_error(spawners: Array, multipliers: Array) -> Array:
    """What these multipliers of the numbers at age do to ln SSB, by draw."""
    if not spawners.any():
        return np.zeros(len(multipliers))
    return np.log((multipliers @ spawners / spawners.sum()).clip(1e-3))
