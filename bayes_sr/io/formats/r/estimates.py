"""What a state-space fit says of its own error, in the form that a projection takes."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.biology import last_fished_year
from bayes_sr.core.facts import Facts, RawData
from bayes_sr.core.stock import Stock


@dataclass(frozen=True)
class Reported:
    """The values that a fit derives, each with its name and its s.d."""

    names: list[str]
    values: Array
    errors: Array

    def named(self, name: str) -> tuple[Array, Array]:
        chosen = [index for index, label in enumerate(self.names) if label == name]
        return self.values[chosen], self.errors[chosen]


@dataclass(frozen=True)
class LastStates:
    """``covariance`` is of the last year's ln N and then its ``log_f``.

    ``keys`` give the state of each fleet and age, counted from 0, or -1 where there is no fishing.
    """

    covariance: Array
    log_f: Array
    keys: Array

    @property
    def by_age(self) -> Array:
        """The covariance of ln N and then F, both by age.

        F changes with its logarithm at the rate of its mean, which is above its median. The
        variance behind that mean stops at 1, lest the tail of a barely known F should rule.
        """
        ages = self.keys.shape[1]
        means = np.exp(self.log_f + self.covariance.diagonal()[ages:].clip(max=1) / 2)
        slopes = np.zeros((2 * ages, len(self.covariance)))
        slopes[:ages, :ages] = np.eye(ages)
        uses = (self.keys[..., None] == np.arange(self.log_f.size)).sum(axis=0)
        slopes[ages:, ages:] = uses * means
        return slopes @ self.covariance @ slopes.T


def process_error(log_sd: Array, keys: Array) -> Array:
    """By age. That of the first age is of recruitment, and not of survival."""
    if not (log_sd.size and keys.size):
        return np.empty(0)
    return np.append(np.nan, np.exp(log_sd[keys[1:].astype(int)]))


def _of_survivors(last: xr.Dataset, covariance: Array, plus_group: bool) -> Array:
    """The covariance of ln N a year on, to first order, from that of ln N and F."""
    left = (last["numbers"] * np.exp(-last["f"] - last["m"])).values
    shares = np.eye(left.size, k=-1)
    if plus_group:
        shares[-1, -2:] = left[-2:] / left[-2:].sum()
    slopes = np.hstack([shares, -shares])
    return slopes @ covariance @ slopes.T


def _with_start(data: xr.Dataset, facts: Facts, states: LastStates) -> RawData:
    ages, last = data["age"].values, int(data["year"][-1])
    first = last_fished_year(Stock(data, facts)) + 1
    if states.covariance.shape != (ages.size + states.log_f.size,) * 2:
        return data, facts.noting("The fit holds no covariance of its last N and F.")
    if first == last:
        covariance = states.by_age[: ages.size, : ages.size]
    else:
        covariance = _of_survivors(data.isel(year=-1), states.by_age, facts.plus_group)
        if "survival_error" in data:
            covariance += np.diag(data["survival_error"].fillna(0).values ** 2)
    if not np.isfinite(covariance).all() or (covariance.diagonal() < 0).any():
        return data, facts.warning(
            "The covariance of the last N and F has missing or negative variances, and is not "
            "used. Check that the fit converged."
        )
    coords = {"age": ages, "other_age": ages}
    start = xr.DataArray(covariance, coords, list(coords), attrs={"year": first})
    return data.assign(start_covariance=start), facts


def with_estimates(
    data: xr.Dataset, facts: Facts, reported: Reported, states: LastStates, survival: Array
) -> RawData:
    """Add the fit's own SSB, and its errors by year, in survival and in the starting numbers."""
    (log_ssb, ssb_error), (_, recruit_error) = reported.named("logssb"), reported.named("logR")
    series = {
        "reported_ssb": ("year", np.exp(log_ssb)),
        "ssb_error": ("year", ssb_error),
        "recruit_error": ("year", recruit_error),
        "survival_error": ("age", survival),
    }
    for name, (dim, values) in series.items():
        if values.size == data.sizes[dim] and np.isfinite(values).any():
            data = data.assign({name: (dim, values)})
    if "ssb_error" not in data:
        facts = facts.noting("The fit holds no standard errors of SSB.")
    last = int(data["year"][-1])
    if last_fished_year(Stock(data, facts)) < last:
        facts = facts.noting(
            f"{last} has surveys but no catch. Projections start from its numbers, and replace "
            "its F."
        )
    return _with_start(data, facts, states)
