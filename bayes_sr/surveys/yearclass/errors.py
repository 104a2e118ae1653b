"""The errors of ln index: in one fleet's year, a shared effect and an autoregression over age.

Arrays end in the observations, which are in order of fleet, year and age. ``lag_rho`` is an error's
correlation with the one before, and ``survey`` numbers the fleets' years from zero.
"""

import numpy as np

from bayes_sr.core.arrays import Array


def replicate(
    sigma: Array, year_sd: Array, lag_rho: Array, survey: Array, rng: np.random.Generator
) -> Array:
    """New errors, with new year effects."""
    errors = rng.normal(0, sigma * np.sqrt(1 - lag_rho**2))
    for i in range(1, survey.size):
        errors[..., i] += lag_rho[..., i] * errors[..., i - 1]
    return errors + year_sd * rng.normal(size=errors.shape)[..., survey]


def given_the_rest(
    errors: Array, sigma: Array, year_sd: Array, lag_rho: Array, survey: Array
) -> tuple[Array, Array]:
    """The mean and s.d. of each error, given the others of its fleet's year."""
    weight, starts = 1 / (sigma**2 * (1 - lag_rho**2)), np.unique(survey, return_index=True)[1]

    def weighted(values: Array) -> Array:
        """Times the precision of the autoregression."""
        innovation = weight * (values - lag_rho * np.roll(values, 1, axis=-1))
        return innovation - np.roll(lag_rho * innovation, -1, axis=-1)

    def total(values: Array) -> Array:
        return np.add.reduceat(values, starts, axis=-1)[..., survey]

    # The Sherman-Morrison formula adds the year effect.
    ones = weighted(np.ones_like(errors))
    gain = year_sd**2 / (1 + year_sd**2 * total(ones))
    precision = weight + np.roll(lag_rho**2 * weight, -1, axis=-1) - gain * ones**2
    score = weighted(errors) - gain * ones * total(ones * errors)
    return errors - score / precision, precision**-0.5
