"""The exact likelihood of ARMA residuals with a drifting level, by the Kalman filter.

The state holds ``max(p, q + 1)`` ARMA elements, then the level if there is one. A residual is the
first element plus the level. Processes are given by their partial autocorrelations, each within
(-1, 1), which makes them stationary and invertible. ``drift`` and ``nu`` are arrays of length one,
or empty for no level and for normal innovations. ``steps`` counts years from any origin,
and ``vague`` is the variance with which each residual is observed.

Matrices here have at most five rows, so plain loops beat BLAS and leave the cores to the chains.
"""

import math

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.cache import kernel


@kernel
def coefficients(partial: Array, sign: float) -> tuple[Array, Array]:
    """AR (``sign`` -1) or MA (+1) coefficients and their Jacobian, by Durbin-Levinson."""
    order = partial.size
    values, jacobian = np.zeros(order), np.zeros((order, order))
    for k in range(order):
        gain = sign * partial[k]
        for i in range((k + 1) // 2):
            j = k - 1 - i
            for column in range(k):
                first, second = jacobian[i, column], jacobian[j, column]
                jacobian[i, column] = first + gain * second
                jacobian[j, column] = second + gain * first
            first, second = values[i], values[j]
            jacobian[i, k], jacobian[j, k] = sign * second, sign * first
            values[i], values[j] = first + gain * second, second + gain * first
        values[k], jacobian[k, k] = partial[k], 1.0
    return values, jacobian


@kernel
def _lyapunov(step: Array, source: Array, size: int) -> Array:
    """Solve X = step X step' + source in the leading block, doubling the lag at each pass."""
    total, power, work = source.copy(), step.copy(), np.empty_like(step)
    for _ in range(64):
        for i in range(size):
            for j in range(size):
                work[i, j] = 0.0
                for k in range(size):
                    work[i, j] += power[i, k] * total[k, j]
        for i in range(size):
            for j in range(size):
                for k in range(size):
                    total[i, j] += work[i, k] * power[j, k]
        largest = 0.0
        for i in range(size):
            for j in range(size):
                work[i, j] = 0.0
                for k in range(size):
                    work[i, j] += power[i, k] * power[k, j]
                largest = max(largest, abs(work[i, j]))
        power, work = work, power
        if largest < 1e-9:
            break
    return total


@kernel
def _system(
    phi: Array, theta: Array, sigma: float, drift: Array, persistence: float
) -> tuple[Array, Array, Array, Array]:
    """The transition, the innovation's loading, the noise covariance and the first covariance."""
    order = max(phi.size, theta.size + 1)
    size = order + drift.size
    step, noise, loading = np.zeros((size, size)), np.zeros((size, size)), np.zeros(size)
    loading[0] = 1.0
    for i in range(phi.size):
        step[i, 0] = phi[i]
    for i in range(theta.size):
        loading[i + 1] = theta[i]
    for i in range(order):
        if i + 1 < order:
            step[i, i + 1] = 1.0
        for j in range(order):
            noise[i, j] = sigma * sigma * loading[i] * loading[j]
    start = _lyapunov(step, noise, order)
    if drift.size:
        step[order, order] = persistence
        noise[order, order] = drift[0] * drift[0]
        # A random walk has no stationary spread: it starts on the curve.
        if persistence < 1:
            start[order, order] = noise[order, order] / (1 - persistence * persistence)
    return step, loading, noise, start


@kernel
def _forward(
    residuals: Array,
    steps: Array,
    vague: Array,
    step: Array,
    noise: Array,
    start: Array,
    level: int,
) -> tuple[Array, Array, Array, Array, Array]:
    """Filtered means and covariances by year; gains, errors and variances by observation."""
    count, size = residuals.size, step.shape[0]
    years = int(steps[count - 1] - steps[0]) + 1
    mean, cov = np.zeros((years, size)), np.empty((years, size, size))
    gains, errors, variances = np.empty((count, size)), np.empty(count), np.empty(count)
    work = np.empty((size, size))
    seen = 0
    for t in range(years):
        if t == 0:
            for i in range(size):
                for j in range(size):
                    cov[0, i, j] = start[i, j]
        else:
            for i in range(size):
                for j in range(size):
                    mean[t, i] += step[i, j] * mean[t - 1, j]
                    total = 0.0
                    for k in range(size):
                        total += step[i, k] * cov[t - 1, k, j]
                    work[i, j] = total
            for i in range(size):
                for j in range(i + 1):
                    total = noise[i, j]
                    for k in range(size):
                        total += work[i, k] * step[j, k]
                    cov[t, i, j] = cov[t, j, i] = total
        if steps[seen] - steps[0] != t:
            continue
        for i in range(size):
            gains[seen, i] = cov[t, i, 0] + level * cov[t, i, size - 1]
        variance = gains[seen, 0] + level * gains[seen, size - 1] + vague[seen]
        error = residuals[seen] - mean[t, 0] - level * mean[t, size - 1]
        inverse = 1 / variance
        for i in range(size):
            gains[seen, i] *= inverse
            mean[t, i] += gains[seen, i] * error
        for i in range(size):
            for j in range(size):
                cov[t, i, j] -= gains[seen, i] * gains[seen, j] * variance
        errors[seen], variances[seen] = error, variance
        seen += 1
    return mean, cov, gains, errors, variances


@kernel
def _t_constant(nu: float) -> float:
    return math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - math.log(math.pi * (nu - 2)) / 2


@kernel
def _pointwise(errors: Array, variances: Array, nu: Array) -> Array:
    """The log density of each prediction error: normal, or Student t with the same variance."""
    result = np.empty(errors.size)
    constant = _t_constant(nu[0]) if nu.size else -math.log(2 * math.pi) / 2
    log_variance = 0.0
    for i in range(errors.size):
        if i == 0 or variances[i] != variances[i - 1]:  # it soon settles
            log_variance = math.log(variances[i])
        square = errors[i] * errors[i] / variances[i]
        if nu.size:
            square = (nu[0] + 1) * math.log1p(square / (nu[0] - 2))
        result[i] = constant - (log_variance + square) / 2
    return result


@kernel
def log_likelihood(
    residuals: Array,
    steps: Array,
    ar: Array,
    ma: Array,
    sigma: float,
    drift: Array,
    nu: Array,
    persistence: float,
    vague: Array,
) -> tuple[float, Array, Array, Array, float, Array, Array]:
    """The log-likelihood, then its gradient in residuals, ar, ma, sigma, drift and nu.

    The gradient comes from running the filter backwards; ``d_x`` is the derivative in ``x``.
    """
    phi, phi_jacobian = coefficients(ar, -1.0)
    theta, theta_jacobian = coefficients(ma, 1.0)
    step, loading, noise, start = _system(phi, theta, sigma, drift, persistence)
    level, size = drift.size, step.shape[0]
    order = size - level
    mean, cov, gains, errors, variances = _forward(
        residuals, steps, vague, step, noise, start, level
    )
    value = _pointwise(errors, variances, nu).sum()

    d_residuals, d_nu = np.empty(residuals.size), np.zeros(nu.size)
    d_mean, d_cov, d_noise = np.zeros(size), np.zeros((size, size)), np.zeros((size, size))
    d_phi, adjoint, work = np.zeros(size), np.empty(size), np.empty((size, size))
    seen = residuals.size - 1
    for t in range(mean.shape[0] - 1, -1, -1):
        if steps[seen] - steps[0] == t:
            error, inverse = errors[seen], 1 / variances[seen]
            square, weight = error * error * inverse, 1.0
            if nu.size:
                weight = (nu[0] + 1) / (nu[0] - 2 + square)
                ratio = square / (nu[0] - 2)
                d_nu[0] += (weight * ratio - math.log1p(ratio)) / 2
            along, across = 0.0, 0.0
            for i in range(size):
                total = 0.0
                for j in range(size):
                    total += d_cov[i, j] * gains[seen, j]
                along += d_mean[i] * gains[seen, i]
                across += total * gains[seen, i]
                adjoint[i] = d_mean[i] * error * inverse - 2 * total
            d_error = along - weight * error * inverse
            d_variance = across + ((weight * square - 1) / 2 - along * error) * inverse
            d_residuals[seen] = d_error
            for k in range(1 + level):
                adjoint[k * order] += d_variance
                d_mean[k * order] -= d_error
            for k in range(1 + level):
                for i in range(size):
                    d_cov[i, k * order] += adjoint[i] / 2
                    d_cov[k * order, i] += adjoint[i] / 2
            seen -= 1
        if t == 0:
            break
        for i in range(size):
            adjoint[i] = 0.0
            d_phi[i] += d_mean[i] * mean[t - 1, 0]
            for j in range(size):
                d_noise[i, j] += d_cov[i, j]
                adjoint[i] += step[j, i] * d_mean[j]
                total = 0.0
                for k in range(size):
                    total += d_cov[i, k] * step[k, j]
                work[i, j] = total
                d_phi[i] += 2 * total * cov[t - 1, j, 0]
        for i in range(size):
            d_mean[i] = adjoint[i]
            for j in range(i + 1):
                total = 0.0
                for k in range(size):
                    total += step[k, i] * work[k, j]
                d_cov[i, j] = d_cov[j, i] = total

    # The stationary first covariance depends on the parameters too.
    d_drift = np.zeros(level)
    if level:
        spread = 1 / (1 - persistence * persistence) if persistence < 1 else 0.0
        d_drift[0] = 2 * drift[0] * (d_noise[order, order] + spread * d_cov[order, order])
    d_start = _lyapunov(step.T.copy(), d_cov, order)
    d_sigma = 0.0
    for i in range(order):
        adjoint[i] = 0.0
        for j in range(order):
            adjoint[i] += 2 * sigma * (d_noise[i, j] + d_start[i, j]) * loading[j]
            for k in range(order):
                d_phi[i] += 2 * d_start[i, j] * step[j, k] * start[k, 0]
        d_sigma += adjoint[i] * loading[i]
    d_ar, d_ma = np.zeros(ar.size), np.zeros(ma.size)
    for i in range(ar.size):
        for j in range(ar.size):
            d_ar[j] += d_phi[i] * phi_jacobian[i, j]
    for i in range(ma.size):
        for j in range(ma.size):
            d_ma[j] += sigma * adjoint[i + 1] * theta_jacobian[i, j]
    if nu.size:
        h = 1e-4 * (nu[0] - 2)  # numba has no digamma
        d_nu[0] += residuals.size * (_t_constant(nu[0] + h) - _t_constant(nu[0] - h)) / (2 * h)
    return value, d_residuals, d_ar, d_ma, d_sigma, d_drift, d_nu


@kernel
def filter_draws(
    residuals: Array,
    steps: Array,
    ar: Array,
    ma: Array,
    sigma: Array,
    drift: Array,
    nu: Array,
    persistence: float,
    vague: Array,
) -> tuple[Array, Array, Array, Array, Array, Array, Array, Array]:
    """Filter each draw. ``steps`` and ``vague`` are shared by all. See ``noise.Filtered``."""
    draws, count = residuals.shape
    level = drift.shape[1]
    size = max(ar.shape[1], ma.shape[1] + 1) + level
    pointwise, scores = np.empty((draws, count)), np.empty((draws, count))
    levels = np.zeros((draws, count))
    end_mean, end_cov = np.empty((draws, size)), np.empty((draws, size, size))
    first_cov, phis, thetas = np.empty_like(end_cov), np.empty_like(ar), np.empty_like(ma)
    for d in range(draws):
        phi, theta = coefficients(ar[d], -1.0)[0], coefficients(ma[d], 1.0)[0]
        step, _, noise, start = _system(phi, theta, sigma[d], drift[d], persistence)
        mean, cov, _, errors, variances = _forward(
            residuals[d], steps, vague, step, noise, start, level
        )
        densities = _pointwise(errors, variances, nu[d])
        for i in range(count):
            pointwise[d, i] = densities[i]
            scores[d, i] = errors[i] / math.sqrt(variances[i])
            levels[d, i] = level * mean[int(steps[i] - steps[0]), size - 1]
        for i in range(size):
            end_mean[d, i] = mean[-1, i]
            for j in range(size):
                end_cov[d, i, j], first_cov[d, i, j] = cov[-1, i, j], start[i, j]
        for i in range(phi.size):
            phis[d, i] = phi[i]
        for i in range(theta.size):
            thetas[d, i] = theta[i]
    return pointwise, scores, levels, end_mean, end_cov, first_cov, phis, thetas
