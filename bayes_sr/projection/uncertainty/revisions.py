"""The revision that an assessment can expect, from its region and the state of its stock."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError, unknown

NEW_REGION = "any other"
# What is known at the time, and how a sentence names a high and a low value of it.
FEATURES = {
    "rise": ("SSB has risen over three years", "SSB has fallen over three years"),
    "last_rise": ("SSB rose in the last year", "SSB fell in the last year"),
    "level": ("SSB is high for this stock", "SSB is low for this stock"),
    "f_trend": ("F has risen", "F has fallen"),
}
LIMIT = 3.0  # a state counts as at most this many s.d. from the record's mean
_GRID = np.linspace(-4, 4, 801)


def state_of(ssb: pd.Series, fbar: pd.Series, last: int) -> dict[str, float]:
    """From series by year, up to the ``last`` catch. A feature that they cannot give is NaN."""
    years = range(last - 20, last + 1)
    ssb, fbar = (np.log(v.where(v > 0).reindex(years).astype(float)) for v in (ssb, fbar))
    rise, changes = ssb[last] - ssb[last - 3], (ssb.diff() ** 2).mean()
    return {
        "rise": rise,
        "last_rise": ssb[last] - ssb[last - 1],
        "level": ssb[last] - ssb.tail(20).mean(),
        "f_trend": fbar[last] - fbar.iloc[-6:-1].mean(),
        "roughness": np.log(changes) / 2 if changes > 0 else np.nan,
        "movement": abs(rise),
    }


@dataclass(frozen=True)
class Expected:
    """The ``median`` of ln(later SSB / SSB now), and half the width of its 90% band.

    ``parts`` are what the region and each feature add to the median.
    """

    median: float
    half_width: float
    parts: Mapping[str, float]
    reasons: Mapping[str, str]


@dataclass(frozen=True)
class RevisionModel:
    """Posterior draws of a Student t whose centre and ln scale are linear in the features.

    ``centres`` and ``log_scales`` are by region, and the slopes by feature, which is scaled by its
    ``means`` and ``sds``. ``state_sd`` is the spread of the centre over the record's states.

    A year later the revision is ``onward`` times as large. That of the next assessment is
    correlated with it by ``autocorrelation``, and ``carry`` of a stock's own mean goes on. Each
    year keeps ``f_kept`` of the error in status quo F.
    """

    centres: Mapping[str, Array]
    log_scales: Mapping[str, Array]
    centre_slopes: Mapping[str, Array]
    scale_slopes: Mapping[str, Array]
    df: Array
    means: Mapping[str, float]
    sds: Mapping[str, float]
    state_sd: float
    onward: float
    autocorrelation: float
    carry: float
    f_kept: float

    def _standardised(self, state: Mapping[str, float]) -> dict[str, float]:
        scores = {k: (state.get(k, np.nan) - mean) / self.sds[k] for k, mean in self.means.items()}
        return {k: float(np.nan_to_num(z).clip(-LIMIT, LIMIT)) for k, z in scores.items()}

    def quantiles(self, region: str | None, state: Mapping[str, float], levels: Array) -> Array:
        """Of the posterior predictive. A region that is unset is one that the record lacks."""
        if (name := region or NEW_REGION) not in self.centres:
            raise InputError(
                f"{unknown('region', name, [r for r in self.centres if r != NEW_REGION])} For any "
                "other region, leave out --region."
            )
        z = self._standardised(state)
        centre = self.centres[name] + sum(v * z[k] for k, v in self.centre_slopes.items())
        log_scale = self.log_scales[name] + sum(v * z[k] for k, v in self.scale_slopes.items())
        shares = stdtr(self.df, (_GRID[:, None] - centre) / np.exp(log_scale)).mean(axis=1)
        return np.interp(levels, shares, _GRID)

    def of_future_assessments(self, region: str | None) -> dict[str, float]:
        """The error of an estimate over the truth, in states that are not yet known."""
        usual = self.expected(region, {})
        variance = (usual.half_width / 1.645) ** 2 + self.state_sd**2
        values = {"cv": np.sqrt(np.expm1(variance)), "phi": self.autocorrelation}
        values["bias"] = np.exp(-usual.median)
        return {f"assessment_{name}": round(float(value), 2) for name, value in values.items()}

    def expected(self, region: str | None, state: Mapping[str, float]) -> Expected:
        low, median, high = self.quantiles(region, state, np.array([0.05, 0.5, 0.95])).tolist()
        z = self._standardised(state)
        parts = {name: float(v.mean()) * z[name] for name, v in self.centre_slopes.items()}
        reasons = {name: FEATURES[name][int(state.get(name, 0) < 0)] for name in parts}
        parts["region"] = median - sum(parts.values())
        return Expected(median, (high - low) / 2, parts, reasons)
