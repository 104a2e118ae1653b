"""Checks on least-squares residuals: influence, independence and normality.

A nonlinear curve is replaced by its tangent plane at the estimates. On a boundary, its shape is
taken as known.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from bayes_sr.core.arrays import Array
from bayes_sr.recruitment.classical.least_squares import CurveFit

OUTLIER = 2.0  # in studentised residuals
LEVER = 3.0  # in multiples of the mean leverage
MIN_NEIGHBOURS = 4
_SIMULATIONS = 9999


@dataclass(frozen=True)
class Influence:
    """By year class. ``studentised`` is NaN where the curve must pass through the point."""

    leverage: Array
    studentised: Array

    @property
    def outliers(self) -> Array:
        return abs(self.studentised) > OUTLIER

    @property
    def levers(self) -> Array:
        return self.leverage > min(LEVER * self.leverage.mean(), 0.99)


def _tangent(fit: CurveFit) -> Array:
    """Orthonormal columns that span the changes in ln R that the parameters can make."""
    data = fit.data
    if fit.boundary:
        return linalg.orth(np.column_stack([np.ones(len(data)), data.x]))
    return linalg.orth(fit.gradient(data.s, data.x), rcond=1e-8)


def influence(fit: CurveFit) -> Influence:
    leverage = (_tangent(fit) ** 2).sum(axis=1)
    free = np.where(leverage < 1 - 1e-8, 1 - leverage, np.nan)
    return Influence(leverage, fit.residuals / np.sqrt(fit.sse / fit.df * free))


def _chance_negative(weights: Array) -> float:
    """P(a weighted sum of squared standard normals < 0), by Imhof's integral over ln u."""
    step = 0.02
    scaled = np.exp(np.arange(-30, 25, step))[:, None] * weights
    angle, decay = np.arctan(scaled).sum(axis=1) / 2, np.log1p(scaled**2).sum(axis=1) / 4
    return float(np.clip(0.5 - step * np.sin(angle) @ np.exp(-decay) / np.pi, 0, 1))


def durbin_watson(fit: CurveFit) -> tuple[float, float]:
    """The statistic and its exact two-sided p value, or NaN with too few consecutive years.

    Differences across a gap are left out, and the rest scaled up so that 2 still means none.
    """
    n, adjacent = len(fit.data), np.diff(fit.data.steps) == 1
    if adjacent.sum() < MIN_NEIGHBOURS:
        return math.nan, math.nan
    differences = np.diff(np.eye(n), axis=0)[adjacent] * math.sqrt((n - 1) / adjacent.sum())
    statistic = float(((differences @ fit.residuals) ** 2).sum() / fit.sse)
    projected = differences @ linalg.null_space(_tangent(fit).T)
    below = _chance_negative(np.linalg.eigvalsh(projected.T @ projected) - statistic)
    return statistic, 2 * min(below, 1 - below)


def normal_scores(n: int) -> Array:
    """Filliben's medians of the order statistics of a normal sample."""
    shares = (np.arange(1, n + 1) - 0.3175) / (n + 0.365)
    shares[[0, -1]] = 1 - 0.5 ** (1 / n), 0.5 ** (1 / n)
    return special.ndtri(shares)


def _plot_correlation(samples: Array) -> Array:
    scores = normal_scores(samples.shape[-1])
    return np.sort(samples) @ scores / (samples.std(axis=-1) * scores.std() * scores.size)


def filliben(fit: CurveFit, rng: np.random.Generator) -> tuple[float, float]:
    """The correlation in the normal plot of studentised residuals, and the chance of a lower one.

    The chance comes from normal errors put through the same regression.
    """
    points, basis = influence(fit), _tangent(fit)
    kept = np.isfinite(points.studentised)
    statistic = float(_plot_correlation(points.studentised[kept]))
    errors = rng.standard_normal((_SIMULATIONS, kept.size))
    simulated = (errors - errors @ basis @ basis.T)[:, kept] / np.sqrt(1 - points.leverage[kept])
    lower = int((_plot_correlation(simulated) <= statistic).sum())
    return statistic, (lower + 1) / (_SIMULATIONS + 1)
