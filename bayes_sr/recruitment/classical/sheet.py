"""Needle's diagnostic sheet for an ARMA fit. Lags and frequencies are in years, across any gaps."""

import numpy as np
import xarray as xr
from scipy import linalg

from bayes_sr.core.arrays import Array
from bayes_sr.recruitment.classical.arma_fit import ArmaFit
from bayes_sr.recruitment.classical.residual_checks import normal_scores
from bayes_sr.recruitment.noise import simulate

MAX_LAG = 15
MIN_PRODUCTS = 3
PATHS, PATH_YEARS = 5, 20
_SIMULATIONS = 2000


def _on_calendar(values: Array, steps: Array) -> Array:
    """Values along the last axis, a place for every year, with zero in the gaps."""
    full = np.zeros((*values.shape[:-1], int(steps[-1]) + 1))
    full[..., steps.astype(int)] = values
    return full


def autocorrelations(values: Array, steps: Array, lags: int) -> tuple[Array, Array]:
    """The ACF from lag 1, and its 95% limit under independence. NaN marks too few products.

    Each sum of products is divided by their number plus the lag, which is n without gaps.
    """
    full, seen = (_on_calendar(v, steps) for v in (values - values.mean(), np.ones(values.size)))
    sums, counts = np.array([[v[k:] @ v[:-k] for k in range(1, lags + 1)] for v in (full, seen)])
    sizes = np.where(counts >= MIN_PRODUCTS, counts + np.arange(1, lags + 1), np.nan)
    return np.clip(sums / sizes / values.var(), -1, 1), 1.96 / np.sqrt(sizes)


def partial_autocorrelations(acf: Array) -> Array:
    """By Yule-Walker, up to the first lag that is missing or that no process could have."""
    partial, column = np.full(acf.size, np.nan), np.append(1.0, acf)
    for lag in range(1, acf.size + 1):
        if np.isnan(column[lag]):
            break
        value = linalg.solve_toeplitz(column[:lag], acf[:lag])[-1]
        if abs(value) >= 1:
            break
        partial[lag - 1] = value
    return partial


def cumulative_periodogram(values: Array, steps: Array) -> tuple[Array, Array]:
    """Fourier frequencies between 0 and 1/2 a year, and the share of the power up to each."""
    full = _on_calendar(values - values.mean(axis=-1, keepdims=True), steps)
    harmonics = np.arange(1, (full.shape[-1] + 1) // 2)
    power = np.cumsum(abs(np.fft.rfft(full)[..., harmonics]) ** 2, axis=-1)
    return harmonics / full.shape[-1], power / power[..., -1:]


def white_noise_band(steps: Array, rng: np.random.Generator) -> tuple[Array, float]:
    """White noise's cumulative periodogram at these years, and the distance 95% stay within."""
    _, shares = cumulative_periodogram(rng.standard_normal((_SIMULATIONS, steps.size)), steps)
    line = np.linspace(0, 1, shares.shape[1] + 1)[1:]
    return line, float(np.quantile(abs(shares - line).max(axis=1), 0.95))


def diagnostic_sheet(fit: ArmaFit, yearclasses: Array, rng: np.random.Generator) -> xr.Dataset:
    """Checks on the standardised one-step errors, and paths that continue the residuals."""
    scores, steps = fit.filtered.scores[0], fit.steps
    lags = min(MAX_LAG, scores.size // 2)
    acf, limit = autocorrelations(scores, steps, lags)
    frequencies, shares = cumulative_periodogram(scores, steps)
    line, distance = white_noise_band(steps, rng)
    copies = fit.parameters(PATHS)
    end = copies.at_end(copies.filter(np.tile(fit.residuals, (PATHS, 1)), steps), rng)
    return xr.Dataset(
        {
            "residual": ("yearclass", fit.residuals),
            "standardised": ("yearclass", scores),
            "normal_score": ("yearclass", normal_scores(scores.size)[scores.argsort().argsort()]),
            "acf": ("lag", acf),
            "pacf": ("lag", partial_autocorrelations(acf)),
            "acf_limit": ("lag", limit),
            "periodogram": ("frequency", shares),
            "white_noise": ("frequency", line),
            "paths": (("path", "future"), simulate(end, PATH_YEARS, rng)),
        },
        coords={
            "yearclass": yearclasses,
            "lag": np.arange(1, lags + 1),
            "frequency": frequencies,
            "future": yearclasses[-1] + np.arange(1, PATH_YEARS + 1),
        },
        attrs={"periodogram_limit": distance},
    )
