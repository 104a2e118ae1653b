"""Yearly errors by age, sized on a stock's own past departures and shrunk to what stocks share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, solve_discrete_lyapunov

from bayes_sr.core.arrays import Array, matrix_root
from bayes_sr.projection.uncertainty.shared import Variation

WINDOW = 20  # the latest years of a stock's past that count
LARGEST = 1.5  # a larger departure is a slip in the data, or an age with hardly any fish


@dataclass(frozen=True)
class AgeProcess:
    """``covariance`` is of the first year's errors, by quantity and age. It rests on ``years``."""

    covariance: Array
    years: float
    variations: Sequence[Variation]

    @property
    def long_run_sd(self) -> Array:
        """By quantity and age, if the process ran for ever."""
        variances = self.covariance.diagonal().reshape(len(self.variations), -1)
        ages, sds = variances.shape[1], []
        younger = np.eye(ages, k=-1) + np.diag(np.arange(ages) == 0)
        for index, v in enumerate(self.variations):
            block = slice(index * ages, (index + 1) * ages)
            kept = (v.persistence * np.eye(ages) + v.cohort * younger) * (
                variances[index, :, None] > 0
            )
            settled = solve_discrete_lyapunov(kept, v.step**2 * self.covariance[block, block])
            sds.append(np.sqrt(settled.diagonal().clip(0)))
        return np.array(sds)

    def errors(self, draws: int, rng: np.random.Generator) -> Iterator[Array]:
        """One year after another, by draw, quantity and age. Each path has its own scale."""
        root = matrix_root(self.covariance)
        scale = np.sqrt(self.years / rng.chisquare(self.years, (draws, 1)))
        kept, cohort, step = np.array(
            [(v.persistence, v.cohort, v.step) for v in self.variations]
        ).T[..., None]

        def fresh() -> Array:
            normals = rng.standard_normal((draws, len(root)))
            return (scale * normals @ root).reshape(draws, len(self.variations), -1)

        errors, moves = fresh(), self.covariance.diagonal().reshape(len(kept), -1) > 0
        while True:
            yield errors
            younger = np.concatenate([errors[..., :1], errors[..., :-1]], axis=-1)
            errors = (kept * errors + cohort * younger) * moves + step * fresh()


def fitted_process(
    departures: Array, variations: Sequence[Variation], applies: Array, prior_years: float
) -> AgeProcess:
    """``departures`` are by year, quantity and age, and NaN where they are unknown.

    The shared covariance counts as ``prior_years`` years, at the quantities and ages to which it
    ``applies``. The result is the posterior of an inverse-Wishart prior.
    """
    known = departures[np.isfinite(departures).any(axis=(1, 2))][-WINDOW:]
    observed = np.nan_to_num(known).clip(-LARGEST, LARGEST).reshape(len(known), applies.size)
    blocks = [
        v.sd**2 * np.outer(ages, ages) * np.where(np.eye(ages.size), 1, v.correlation)
        for v, ages in zip(variations, applies, strict=True)
    ]
    years = len(observed) + prior_years
    covariance = (observed.T @ observed + prior_years * block_diag(*blocks)) / max(years, 1)
    return AgeProcess(covariance, max(years, 5), variations)


def lognormal_errors(
    rng: np.random.Generator, sd: float, shape: tuple[int, ...], phi: float = 0
) -> Array:
    """Multipliers with median 1. Their logarithms have this s.d., and are AR(1) along axis 0."""
    errors = rng.standard_normal(shape)
    if phi:
        for index in range(1, shape[0]):
            errors[index] = phi * errors[index - 1] + np.sqrt(1 - phi**2) * errors[index]
    return np.exp(sd * errors)
