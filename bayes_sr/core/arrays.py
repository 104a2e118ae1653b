"""Array types, seeded random streams, and the small statistics that every subject uses."""

from typing import Any
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

PERCENTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}


def stream(seed: int, *labels: object) -> np.random.Generator:
    """Random numbers that depend on the seed and the labels, and on nothing drawn elsewhere."""
    return np.random.default_rng([seed, *(crc32(str(label).encode()) for label in labels)])


def interval(values: Array) -> dict[str, float]:
    """The median and the equal-tailed 90% interval, as table columns."""
    q05, q50, q95 = np.quantile(values, [0.05, 0.5, 0.95]) if values.size else [np.nan] * 3
    return {"q05": float(q05), "q50": float(q50), "q95": float(q95)}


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


def ratio(top: Array, bottom: Array, otherwise: float = 0.0) -> Array:
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), otherwise)
