"""Draws of a residual process: filtering observed residuals, and simulating later ones."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.recruitment import arma
from bayes_sr.recruitment.process import MAX_ORDER

STATE_SIZE = MAX_ORDER + 1
# exp(t) has no mean, so simulated Student-t innovations stop at this many standard deviations.
T_LIMIT = 6.0
_SETTLING = 25  # years after which the filter's gain no longer changes


class Filtered(NamedTuple):
    """What the Kalman filter gives, with draws on the first axis."""

    pointwise: Array  # log density of each residual given the earlier ones
    scores: Array  # standardised one-step prediction errors
    levels: Array  # the drifting level, given residuals up to each year class
    end_mean: Array
    end_cov: Array
    first_cov: Array
    phi: Array
    theta: Array


@dataclass(frozen=True)
class Noise:
    """Draws of a process and its state, padded with zeros so that any processes can be mixed.

    ``nu`` is infinite for normal innovations. ``state`` and ``level`` describe one year class.
    """

    sigma: Array
    ar: Array
    ma: Array
    nu: Array
    drift: Array
    persistence: Array
    state: Array
    level: Array


@dataclass(frozen=True)
class NoiseParameters:
    """Draws in the filter's form: all but ``sigma`` have a second axis, which may be empty."""

    ar: Array
    ma: Array
    sigma: Array
    drift: Array
    nu: Array
    persistence: float = 1.0

    def filter(self, residuals: Array, steps: Array, variances: Array | None = None) -> Filtered:
        """``variances`` are those of the errors with which the residuals are observed."""
        vague = np.zeros(steps.size) if variances is None else np.array(variances, dtype=float)
        arrays = (residuals, steps, self.ar, self.ma, self.sigma, self.drift, self.nu)
        plain = [np.array(array, dtype=float, order="C") for array in arrays]
        return Filtered(*arma.filter_draws(*plain, float(self.persistence), vague))  # type: ignore

    def at_end(self, filtered: Filtered, rng: np.random.Generator | None) -> Noise:
        """The process at the last residual: its state drawn, or at its mean without ``rng``."""
        spread = _correlated(filtered.end_cov, rng) if rng else 0
        return self._noise(filtered, filtered.end_mean + spread)

    def at_start(self, rng: np.random.Generator) -> Noise:
        """The process before any residual is seen."""
        filtered = self.filter(np.zeros((self.sigma.size, 1)), np.zeros(1))
        return self._noise(filtered, _correlated(filtered.first_cov, rng))

    def _noise(self, filtered: Filtered, state: Array) -> Noise:
        order = state.shape[1] - self.drift.shape[1]
        return Noise(
            sigma=self.sigma,
            ar=_padded(filtered.phi, MAX_ORDER),
            ma=_padded(filtered.theta, MAX_ORDER),
            nu=self.nu[:, 0] if self.nu.size else np.full(self.sigma.size, np.inf),
            drift=self.drift.sum(axis=1),
            persistence=np.full(self.sigma.size, self.persistence),
            state=_padded(state[:, :order], STATE_SIZE),
            level=state[:, order:].sum(axis=1),
        )


def _padded(values: Array, width: int) -> Array:
    return np.pad(values, ((0, 0), (0, width - values.shape[1])))


def _correlated(cov: Array, rng: np.random.Generator) -> Array:
    """One normal draw for each covariance matrix, which may be singular."""
    values, vectors = np.linalg.eigh(cov)
    scaled = np.sqrt(np.maximum(values, 0)) * rng.standard_normal(values.shape)
    return np.einsum("dij,dj->di", vectors, scaled)


def simulate(noise: Noise, years: int, rng: np.random.Generator) -> Array:
    """Residuals of the next ``years`` year classes, by draw and year."""
    draws = noise.sigma.size
    heavy = np.isfinite(noise.nu)
    nu = noise.nu[heavy]
    (tails,) = rng.spawn(1)  # apart, so that light-tailed draws keep their numbers
    phi = _padded(noise.ar, STATE_SIZE)
    loading = np.column_stack([np.ones(draws), noise.ma]) * noise.sigma[:, None]
    state, level = noise.state, noise.level
    paths = np.empty((draws, years))
    for year in range(years):
        shock, wander = rng.standard_normal((2, draws))
        stretched = shock[heavy] * np.sqrt((nu - 2) / tails.chisquare(nu))
        shock[heavy] = np.clip(stretched, -T_LIMIT, T_LIMIT)
        following = phi * state[:, :1] + loading * shock[:, None]
        following[:, :-1] += state[:, 1:]
        state, level = following, noise.persistence * level + noise.drift * wander
        paths[:, year] = state[:, 0] + level
    return paths


def _arma_system(noise: Noise) -> tuple[Array, Array]:
    """By draw: the ARMA state's transition, and the covariance of its shocks.

    The state has only the elements that some draw uses.
    """
    step = np.tile(np.eye(STATE_SIZE, k=1), (noise.sigma.size, 1, 1))
    step[:, :MAX_ORDER, 0] = noise.ar
    loading = np.column_stack([np.ones(noise.sigma.size), noise.ma]) * noise.sigma[:, None]
    size = 1 + np.flatnonzero(step[:, :, 0].any(axis=0) | loading.any(axis=0)).max(initial=0)
    return step[:, :size, :size], loading[:, :size, None] * loading[:, None, :size]


def _autocovariances(noise: Noise, lags: int) -> Array:
    """Of the ARMA part, by draw and lag, from the stationary covariance of its state."""
    step, shocks = _arma_system(noise)
    draws, cells = len(step), step[0].size
    twice = np.einsum("dij,dkl->dikjl", step, step).reshape(draws, cells, cells)
    stationary = np.linalg.solve(np.eye(cells) - twice, shocks.reshape(draws, cells, 1))
    column, by_lag = stationary.reshape(step.shape)[:, :, 0], np.empty((draws, lags))
    for lag in range(lags):
        by_lag[:, lag], column = column[:, 0], np.einsum("dij,dj->di", step, column)
    return by_lag


def covariances(noise: Noise, steps: Array, variances: Array) -> tuple[Array, Array]:
    """By draw: the covariance of the level at these years, and that of the observed residuals."""
    gaps, kept = abs(steps[:, None] - steps).astype(int), noise.persistence[:, None]
    lags, spread = np.arange(gaps.max() + 1), noise.drift[:, None] ** 2
    level = (spread * kept**lags / (1 - kept**2).clip(1e-12)).take(gaps, axis=1)
    walks = noise.persistence >= 1  # which start on the curve
    level[walks] = spread[walks, None] * np.minimum(steps[:, None], steps)
    total = _autocovariances(noise, lags.size).take(gaps, axis=1)
    total += level
    total += np.diag(variances)
    return level, total


def partial_autocorrelations(values: Array, sign: float) -> Array:
    """By draw, from AR (``sign`` -1) or MA (+1) coefficients: Durbin-Levinson, run backwards."""
    partial = np.empty(values.shape)
    for k in reversed(range(values.shape[1])):
        partial[:, k], gain, rest = values[:, k], sign * values[:, k, None], values[:, :k]
        values = (rest - gain * rest[:, ::-1]) / (1 - gain**2).clip(1e-300)
    return partial


def carried_forward(noise: Noise, changes: Array, years: int) -> Array:
    """What changes in the last residuals, by draw and year, do to those of the next ``years``.

    The filter is linear, so this is the filter run on the changes alone, once it has settled.
    """
    step, shocks = (np.pad(part, ((0, 0), (0, 1), (0, 1))) for part in _arma_system(noise))
    step[:, -1, -1], shocks[:, -1, -1] = noise.persistence, noise.drift**2
    draws = noise.sigma.size
    mean, cov = np.zeros((*step.shape[:2], 1)), shocks
    for change in np.pad(changes, ((0, 0), (_SETTLING, 0))).T:
        mean, cov = step @ mean, step @ cov @ step.swapaxes(1, 2) + shocks
        along = cov[:, :, :1] + cov[:, :, -1:]
        gain = along / (along[:, :1] + along[:, -1:]).clip(1e-300)
        mean = mean + gain * (change[:, None, None] - mean[:, :1] - mean[:, -1:])
        cov = cov - gain * along.swapaxes(1, 2)
    state, still = _padded(mean[:, :-1, 0], STATE_SIZE), np.zeros(draws)
    moved = replace(noise, sigma=still, drift=still, state=state, level=mean[:, -1, 0])
    return simulate(moved, years, np.random.default_rng(0))


def replicate(
    parameters: NoiseParameters,
    steps: Array,
    rng: np.random.Generator,
    variances: Array | None = None,
) -> Array:
    """New residual series at the given years, unconditioned on any data."""
    noise = parameters.at_start(rng)
    index = (steps - steps[0]).astype(int)
    paths = np.column_stack([noise.state[:, 0] + noise.level, simulate(noise, index[-1], rng)])
    if variances is None or not variances.any():
        return paths[:, index]
    return paths[:, index] + np.sqrt(variances) * rng.standard_normal((len(paths), index.size))
