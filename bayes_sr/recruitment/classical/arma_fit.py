"""Needle's second stage: ARMA models with no mean, fitted to residuals by exact likelihood."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from bayes_sr.core.arrays import Array
from bayes_sr.recruitment.arma import log_likelihood
from bayes_sr.recruitment.noise import Filtered, NoiseParameters
from bayes_sr.recruitment.process import MAX_ORDER

_EDGE = 0.99  # a partial autocorrelation beyond this has run to a unit root
_NONE = np.empty(0)

Order = tuple[int, int]


@dataclass(frozen=True)
class ArmaFit:
    """``ar`` and ``ma`` are partial autocorrelations; ``filtered`` has the coefficients."""

    residuals: Array
    steps: Array
    ar: Array
    ma: Array
    sigma: float
    loglik: float
    converged: bool

    @property
    def order(self) -> Order:
        return self.ar.size, self.ma.size

    @property
    def aic(self) -> float:
        return -2 * self.loglik + 2 * (sum(self.order) + 1)

    @property
    def aicc(self) -> float:
        """Needle's AICe. It is infinite when the series is too short for the order."""
        k, n = sum(self.order), self.residuals.size
        return self.aic + 2 * (k + 1) * (k + 2) / (n - k - 2) if n > k + 2 else math.inf

    def parameters(self, draws: int = 1) -> NoiseParameters:
        ar, ma, none = (np.tile(value, (draws, 1)) for value in (self.ar, self.ma, _NONE))
        return NoiseParameters(ar, ma, np.full(draws, self.sigma), none, none)

    @property
    def filtered(self) -> Filtered:
        return self.parameters().filter(self.residuals[None], self.steps)


def _maximise(residuals: Array, steps: Array, ar: Array, ma: Array) -> ArmaFit:
    p = ar.size

    def objective(point: Array) -> tuple[float, Array]:
        partial, sigma = np.tanh(point[1:]), math.exp(point[0])
        value, _, d_ar, d_ma, d_sigma, *_ = log_likelihood(
            residuals,
            steps,
            partial[:p],
            partial[p:],
            sigma,
            _NONE,
            _NONE,
            1.0,
            np.zeros(steps.size),
        )
        slope = np.concatenate([[d_sigma * sigma], np.append(d_ar, d_ma) * (1 - partial**2)])
        return -value, -slope

    spread = math.log(max(float(np.mean(residuals**2)), 1e-20)) / 2
    optimum = optimize.minimize(
        objective,
        np.concatenate([[spread], np.arctanh(ar), np.arctanh(ma)]),
        jac=True,
        method="L-BFGS-B",
        bounds=[(spread - 8, spread + 2)] + [(-4, 4)] * (p + ma.size),
        options={"ftol": 1e-12, "gtol": 1e-5, "maxiter": 200},
    )
    partial = np.tanh(optimum.x[1:])
    converged = bool(abs(optimum.jac).max() < 1e-2 and (abs(partial) < _EDGE).all())
    sigma = math.exp(optimum.x[0])
    return ArmaFit(residuals, steps, partial[:p], partial[p:], sigma, -optimum.fun, converged)


def fit_grid(
    residuals: Array, steps: Array, largest: Order = (MAX_ORDER, MAX_ORDER)
) -> dict[Order, ArmaFit]:
    """Every order up to ``largest``, each started from the two nested just below it."""
    residuals, steps = np.array(residuals, dtype=float), np.array(steps, dtype=float)
    fits: dict[Order, ArmaFit] = {}
    for p, q in itertools.product(range(largest[0] + 1), range(largest[1] + 1)):
        below = [fits[order] for order in ((p - 1, q), (p, q - 1)) if order in fits]
        starts = [
            (np.pad(f.ar, (0, p - f.ar.size)), np.pad(f.ma, (0, q - f.ma.size))) for f in below
        ]
        attempts = [_maximise(residuals, steps, *start) for start in starts or [(_NONE, _NONE)]]
        fits[p, q] = max(attempts, key=lambda fit: fit.loglik)
    return fits


def best_fit(grid: dict[Order, ArmaFit]) -> ArmaFit:
    """The converged fit of lowest AICe. As in Needle's grid, white noise is not a candidate."""
    return min(
        (fit for order, fit in grid.items() if order != (0, 0)),
        key=lambda fit: (not fit.converged, fit.aicc),
    )
