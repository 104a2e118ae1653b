"""Quantiles and log densities of the priors' families, from SciPy's special functions.

The values are those of ``scipy.stats``, as a test holds. Importing that takes as long as sampling
the default models.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from bayes_sr.core.arrays import Array

_LOG_ROOT_2PI = math.log(2 * math.pi) / 2


def _normal_tails(low: float, high: float) -> tuple[float, Array]:
    """ln Φ is accurate on the left, so a range on the right is mirrored, with a sign of -1."""
    sign = -1.0 if low > 0 else 1.0
    return sign, special.log_ndtr(sign * np.array([low, high]))


def standard_quantile(family: str, shape: tuple[float, ...], share: Any) -> Any:
    """At location 0 and scale 1. The ``shape`` of a normal is the range that it is cut to."""
    match family:
        case "normal":
            sign, (low, high) = _normal_tails(*shape)
            with np.errstate(divide="ignore"):
                below = np.logaddexp(low + np.log1p(-share), high + np.log(share))
            return sign * special.ndtri_exp(below)
        case "student_t":
            return special.stdtrit(*shape, share)
        case "lognormal":
            return np.exp(shape[0] * special.ndtri(share))
        case "gamma":
            return special.gammaincinv(*shape, share)
    return special.betaincinv(*shape, share)


def standard_log_density(family: str, shape: tuple[float, ...], x: Array) -> Array:
    """At location 0 and scale 1, for values within the family's range."""
    a = shape[0]
    match family:
        case "normal":
            less, more = np.sort(_normal_tails(*shape)[1])
            return -(x**2) / 2 - _LOG_ROOT_2PI - more - np.log1p(-np.exp(less - more))
        case "student_t":
            constant = special.betaln(a / 2, 0.5) + math.log(a) / 2
            return -(a + 1) / 2 * np.log1p(x**2 / a) - constant
        case "lognormal":
            logs = np.log(x)
            return -logs * (logs / (2 * a**2) + 1) - math.log(a) - _LOG_ROOT_2PI
        case "gamma":
            return special.xlogy(a - 1, x) - x - special.gammaln(a)
    return special.xlogy(a - 1, x) + special.xlog1py(shape[1] - 1, -x) - special.betaln(*shape)


@dataclass(frozen=True)
class MultivariateT:
    centre: Array
    scatter: Array
    df: float

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        stretch = np.sqrt(rng.chisquare(self.df, count) / self.df)[:, None]
        return self.centre + rng.multivariate_normal(0 * self.centre, self.scatter, count) / stretch

    def log_density(self, points: Array) -> Array:
        (values, vectors), size = np.linalg.eigh(self.scatter), self.centre.size
        squares = ((points - self.centre) @ vectors) ** 2 @ (1 / values)
        power = (self.df + size) / 2
        constant = math.lgamma(power) - math.lgamma(self.df / 2)
        constant -= np.log(self.df * math.pi * values).sum() / 2
        return constant - power * np.log1p(squares / self.df)
