"""Small formulas for uncertainty, on numbers or arrays."""

from typing import Any

import numpy as np

from bayes_sr.core.arrays import Array


def share_se(share: Any, size: Any) -> Any:
    """The standard error of a share of this many independent draws."""
    return np.sqrt(share * (1 - share) / size)


def sd_of_log(cv: Any) -> Any:
    """The s.d. of the logarithm of a lognormal quantity with this CV."""
    return np.sqrt(np.log1p(cv**2))


def crps(draws: Array, observed: Array) -> Array:
    """The continuous ranked probability score of each column of draws. Lower is better."""
    size = len(draws)
    spread = (2 * np.arange(size) + 1 - size) @ np.sort(draws, axis=0) / size**2
    return abs(draws - observed).mean(axis=0) - spread


def matrix_root(covariance: Array) -> Array:
    """The symmetric root is unique, so one seed gives the same draws with any LAPACK."""
    values, vectors = np.linalg.eigh(covariance)
    varies = covariance.diagonal() > 0
    return (vectors * np.sqrt(values.clip(0))) @ vectors.T * np.outer(varies, varies)
