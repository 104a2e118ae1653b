"""The assessment's error: in the starting numbers, in recent SSB and recruits, and in F."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.special import stdtrit

from bayes_sr.core.arrays import Array, matrix_root
from bayes_sr.projection.uncertainty.revisions import Expected
from bayes_sr.projection.uncertainty.shared import Revisions

SD_OF_RANGE = 1 / 3.29  # a normal's s.d., as a share of its 90% range
SCALE_YEARS = range(-14, -4)  # counted from the last catch year: there an assessment has settled
_LIMIT = 6.0  # exp(t) has no mean, so Student t errors stop here
_REVISION_LIMIT = 3.0  # one revision counts as at most this many s.d.


def scale_between(then: xr.DataArray, now: xr.DataArray, last_year: int) -> float | None:
    """The factor that puts a later series on an earlier one's scale, if they share 5 old years."""
    ratios = (then.where(then > 0) / now.where(now > 0)).reindex(
        year=[last_year + k for k in SCALE_YEARS]
    )
    return float(np.exp(np.log(ratios).mean())) if ratios.count() >= 5 else None


def stock_revisions(past: xr.DataArray, ssb: xr.DataArray, last_year: int) -> dict[int, float]:
    """ln(now / then) for the last SSB of each ``past`` assessment, by the years that have passed.

    ``past`` is by ``last_year`` and year.
    """
    revisions = {}
    for end in past["last_year"].values.tolist():
        then = past.sel(last_year=end, drop=True)
        both = [float(series.reindex(year=[end])[0]) for series in (ssb, then)]
        if end < last_year and min(both) > 0 and np.isfinite(both).all():
            revisions[last_year - end] = np.log(
                both[0] / both[1] * (scale_between(then, ssb, end) or 1)
            )
    return revisions


def scale_and_bias(record: Revisions, revisions: dict[int, float]) -> tuple[float, float]:
    """The size of a stock's error as a multiple of the record's, and its expected bias."""
    recent = {
        years: value
        for years, value in revisions.items()
        if years <= len(record.sd_by_years_passed)
    }
    sizes = np.array(
        [value / record.sd_by_years_passed[years - 1] for years, value in recent.items()]
    )
    squares = np.minimum(sizes**2, _REVISION_LIMIT**2).sum()
    scale = np.sqrt((record.weight + squares) / (record.weight + sizes.size))
    expected = record.median * np.array([record.sd_by_years_passed[years - 1] for years in recent])
    surplus = sum(recent.values()) - expected.sum() / max(record.sd_by_years_passed)
    return float(scale), record.median + record.carry * surplus / len(record.sd_by_years_passed)


@dataclass(frozen=True)
class AssessmentError:
    """The record of revisions, times ``scale``, about a median of ``bias``.

    ``stated`` is the covariance of ln N that came with the assessment, which is part of the error.
    ``revisions`` counts the stock's own that set the scale. The error that all ages share is
    further times ``width``, as the ``expected`` revision of this stock has it. Each year keeps
    ``f_kept`` of the error in status quo F. The variance of ln SSB ``between`` the members of an
    ensemble is a part of the error too.
    """

    record: Revisions
    scale: float = 1.0
    bias: float = 0.0
    stated: Array | None = None
    revisions: int = 0
    expected: Expected | None = None
    f_kept: float = 1.0
    between: float = 0.0

    @property
    def width(self) -> float:
        return (
            2 * self.expected.half_width / (self.record.high - self.record.low)
            if self.expected
            else 1.0
        )

    def _parts(self, shares: Array) -> tuple[float, Array]:
        """The multiple of the common error, and the covariance by age, that ``stated`` leaves."""
        record, index = self.record, np.arange(shares.size)
        spread = self.scale * np.array(record.by_age)[index.clip(max=len(record.by_age) - 1)]
        correlation = record.neighbours ** abs(index[:, None] - index)
        whole = correlation * np.outer(spread, spread)
        common = (record.high - record.low) * SD_OF_RANGE
        shared = max((self.scale * self.width) ** 2 - self.between / common**2, 0)
        if self.stated is None:
            return shared**0.5, whole
        in_ssb = shares @ self.stated @ shares
        spread = np.sqrt((spread**2 - (self.stated.diagonal() - in_ssb).clip(0)).clip(0))
        rest = correlation * np.outer(spread, spread)
        lacking = max(shared * common**2 + shares @ whole @ shares - in_ssb, 0)
        rest *= min(1, lacking / max(shares @ rest @ shares, 1e-300))
        return float(np.sqrt(max(lacking - shares @ rest @ shares, 0)) / common), rest

    def multipliers(self, spawners: Array, drawn: Array, rng: np.random.Generator) -> Array:
        """Errors by draw and age, to go on the multipliers that were ``drawn`` from ``stated``.

        ``spawners`` is the SSB at each age. The median of its sum ends at ``bias``.
        """
        record, shares = self.record, spawners / max(spawners.sum(), 1e-300)
        multiple, covariance = self._parts(shares)
        t = rng.standard_t(record.df, len(drawn)).clip(-_LIMIT, _LIMIT) / stdtrit(record.df, 0.95)
        centre = record.median if self.bias else 0.0
        if self.expected:  # whose features explain the skew of the record
            centre = (record.low + record.high) / 2
        common = multiple * t * np.where(t < 0, centre - record.low, record.high - centre)
        errors = np.exp(
            common[:, None] + rng.standard_normal(drawn.shape) @ matrix_root(covariance)
        )
        return errors * np.exp(self.bias) / (np.median((drawn * errors) @ shares) or 1)

    def f_multipliers(self, ssb_errors: Array, rng: np.random.Generator) -> Array:
        """True status quo F over the assessment's, from each draw's error in ln SSB."""
        slope, spread = self.record.f_slope, self.scale * self.record.f_sd
        errors = slope * ssb_errors + spread * rng.standard_normal(ssb_errors.size)
        return np.exp(errors - np.median(errors) + slope * self.bias)

    def f_multipliers_with(
        self, stated: Array, added: Array, ssb_errors: Array, rng: np.random.Generator
    ) -> Array:
        """The same where the assessment has ``stated`` errors in ln F, by draw.

        The record supplies what is left of its variance, first through the error in ln SSB that it
        has ``added``.
        """
        slope, spread = self.record.f_slope, self.scale * self.record.f_sd
        errors = stated + slope * added
        rest = max(slope**2 * ssb_errors.var() + spread**2 - errors.var(), 0)
        errors = errors + np.sqrt(rest) * rng.standard_normal(errors.size)
        return np.exp(errors - np.median(errors) + slope * self.bias)
