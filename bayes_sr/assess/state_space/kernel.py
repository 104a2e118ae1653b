"""A Kalman filter and smoother for sparse linear dynamics, with the gradient of its likelihood.

The states are departures from a path. Those of a year are its ``gaps``, plus ``slopes`` times those
of the year before, plus noise. Each row of ``links`` (to, from) places one slope. The first year
has the covariance ``vague`` as well. Each row of ``seen`` (year, s.d., states...) belongs to one
observation, whose ``misfit`` is its ``loads`` times those states, plus error. Each row of ``noise``
(s.d., correlation) belongs to one state. An s.d. or a correlation is a place in ``theta``, or -1.
"""

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.cache import kernel

# Added in quadrature to each observation's s.d. Data with no noise would drive all of them to 0.
LEAST_ERROR = 0.01


@kernel
def noise_covariance(theta: Array, noise: Array) -> Array:
    """States that share a correlation have it with their neighbours, and its powers beyond."""
    size = len(noise)
    covariance = np.zeros((size, size))
    for i in range(size):
        for j in range(size):
            if noise[i, 0] >= 0 and (i == j or noise[i, 1] == noise[j, 1] >= 0):
                shared = theta[noise[i, 1]] ** abs(i - j)
                covariance[i, j] = theta[noise[i, 0]] * theta[noise[j, 0]] * shared
    return covariance


@kernel
def _propagate(square: Array, work: Array, to: Array, origin: Array, slopes: Array) -> None:
    """Turn a symmetric matrix S into T S T', in place."""
    size = len(square)
    for _ in range(2):
        work.fill(0.0)
        for k in range(len(slopes)):
            target, source, slope = work[to[k]], square[origin[k]], slopes[k]
            for j in range(size):
                target[j] += slope * source[j]
        for i in range(size):
            for j in range(size):
                square[i, j] = work[j, i]


@kernel
def forward(
    theta: Array,
    misfit: Array,
    seen: Array,
    loads: Array,
    links: Array,
    slopes: Array,
    gaps: Array,
    vague: Array,
    noise: Array,
) -> tuple[Array, Array, Array]:
    """Each observation's innovation given the earlier ones, its variance, and its gain."""
    (years, size), count = gaps.shape, len(misfit)
    added, to, origin = noise_covariance(theta, noise), links[:, 0].copy(), links[:, 1].copy()
    innovations, variances, gains = np.empty(count), np.empty(count), np.zeros((count, size))
    mean, spread, work, row = np.zeros(size), vague.copy(), np.empty((size, size)), 0
    for year in range(years):
        before, mean = mean, gaps[year].copy()
        if year:
            for k in range(len(to)):
                mean[to[k]] += slopes[year - 1, k] * before[origin[k]]
            _propagate(spread, work, to, origin, slopes[year - 1])
        for i in range(size):
            for j in range(size):
                spread[i, j] += added[i, j]
        while row < count and seen[row, 0] == year:
            gain, innovation = gains[row], misfit[row]
            variance = theta[seen[row, 1]] ** 2 + LEAST_ERROR**2
            for k in range(loads.shape[1]):
                source, load = spread[seen[row, 2 + k]], loads[row, k]
                innovation -= load * mean[seen[row, 2 + k]]
                for j in range(size):
                    gain[j] += load * source[j]
            for k in range(loads.shape[1]):
                variance += loads[row, k] * gain[seen[row, 2 + k]]
            for j in range(size):
                gain[j] /= variance
                mean[j] += gain[j] * innovation
            for i in range(size):
                target, factor = spread[i], gain[i] * variance
                if factor != 0:
                    for j in range(size):
                        target[j] -= factor * gain[j]
            innovations[row], variances[row] = innovation, variance
            row += 1
    return innovations, variances, gains


@kernel
def smooth_disturbances(
    weighted: Array, gains: Array, seen: Array, loads: Array, links: Array, slopes: Array
) -> tuple[Array, Array]:
    """The smoothed error of each observation and noise of each year, over their covariances.

    ``weighted`` holds the innovations over their variances.
    """
    years, size, row = len(slopes) + 1, gains.shape[1], len(weighted) - 1
    errors, moves = weighted.copy(), np.zeros((years, size))
    for year in range(years - 1, -1, -1):
        score = moves[year]
        if year < years - 1:
            for k in range(len(links)):
                score[links[k, 1]] += slopes[year, k] * moves[year + 1, links[k, 0]]
        while row >= 0 and seen[row, 0] == year:
            for j in range(size):
                errors[row] -= gains[row, j] * score[j]
            for k in range(loads.shape[1]):
                score[seen[row, 2 + k]] += loads[row, k] * errors[row]
            row -= 1
    return errors, moves


@kernel
def disturbance_variances(
    variances: Array, gains: Array, seen: Array, loads: Array, links: Array, slopes: Array
) -> tuple[Array, Array]:
    """The variances of :func:`smooth_disturbances`: of each error, and of all years' noise."""
    years, size, row = len(slopes) + 1, gains.shape[1], len(variances) - 1
    to, origin, precisions = links[:, 0].copy(), links[:, 1].copy(), 1 / variances
    square, total = np.zeros((size, size)), np.zeros((size, size))
    work, product = np.empty((size, size)), np.empty(size)
    for year in range(years - 1, -1, -1):
        if year < years - 1:
            _propagate(square, work, origin, to, slopes[year])
        while row >= 0 and seen[row, 0] == year:
            gain = gains[row]
            product.fill(0.0)
            for i in range(size):
                source, factor = square[i], gain[i]
                if factor != 0:
                    for j in range(size):
                        product[j] += factor * source[j]
            for j in range(size):
                precisions[row] += gain[j] * product[j]
            for k in range(loads.shape[1]):
                product[seen[row, 2 + k]] -= loads[row, k] * precisions[row] / 2
            for k in range(loads.shape[1]):
                state, load = seen[row, 2 + k], loads[row, k]
                for j in range(size):
                    square[state, j] -= load * product[j]
                    square[j, state] -= load * product[j]
            row -= 1
        for i in range(size):
            for j in range(size):
                total[i, j] += square[i, j]
    return precisions, total


@kernel
def departures(moved: Array, links: Array, slopes: Array) -> Array:
    """The states, from all that is added to them in each year."""
    states = moved.copy()
    for year in range(1, len(states)):
        for k in range(len(links)):
            states[year, links[k, 0]] += slopes[year - 1, k] * states[year - 1, links[k, 1]]
    return states


@kernel
def log_evidence(
    theta: Array,
    misfit: Array,
    seen: Array,
    loads: Array,
    links: Array,
    slopes: Array,
    gaps: Array,
    vague: Array,
    noise: Array,
) -> tuple[float, Array]:
    """The log density of the observations, and its gradient in ``theta`` by Fisher's identity."""
    innovations, variances, gains = forward(
        theta, misfit, seen, loads, links, slopes, gaps, vague, noise
    )
    errors, moves = smooth_disturbances(innovations / variances, gains, seen, loads, links, slopes)
    precisions, total = disturbance_variances(variances, gains, seen, loads, links, slopes)
    value, gradient = 0.0, np.zeros(len(theta))
    for row in range(len(misfit)):
        value -= (np.log(2 * np.pi * variances[row]) + innovations[row] ** 2 / variances[row]) / 2
        gradient[seen[row, 1]] += theta[seen[row, 1]] * (errors[row] ** 2 - precisions[row])
    added = noise_covariance(theta, noise)
    for i in range(len(noise)):
        for j in range(len(noise)):
            if added[i, j] != 0:
                excess = -total[i, j]
                for year in range(len(moves)):
                    excess += moves[year, i] * moves[year, j]
                gradient[noise[i, 0]] += excess * added[i, j] / theta[noise[i, 0]]
                if i < j:
                    gradient[noise[i, 1]] += excess * added[i, j] * (j - i) / theta[noise[i, 1]]
    return value, gradient
