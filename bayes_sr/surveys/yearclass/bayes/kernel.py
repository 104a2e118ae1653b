"""The likelihood of year-class curves, with every normal effect and the model integrated out.

Given the standard deviations, ln index is linear in normal coefficients. So the sampler moves only
those few scales, and meets no funnel. The design is sparse: a row holds its ``entries`` at its
``columns``, and its last entry is the datum. Each of the ``runs`` (first row, ages, years, fleet)
is a stretch of years in which a fleet has the same ages. The prior precision of the coefficients is
``structure`` over the square of the scale of their ``group``. A model is a row of ``masks``.
"""

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.cache import kernel


@kernel
def _sweep(matrix: Array, chosen: Array) -> float:
    """Sweep a symmetric matrix on the chosen pivots, and give their log determinant.

    Their block becomes minus its inverse, the columns beside it regression coefficients, and the
    rest the residual products.
    """
    size, total = len(matrix), 0.0
    for k in range(len(chosen)):
        if chosen[k]:
            pivot, row = matrix[k, k], matrix[k].copy()
            total += np.log(pivot)
            for i in range(size):
                factor = row[i] / pivot
                if factor != 0:
                    for j in range(size):
                        matrix[i, j] -= factor * row[j]
            for i in range(size):
                matrix[i, k] = matrix[k, i] = row[i] / pivot
            matrix[k, k] = -1 / pivot
    return total


@kernel
def _error_precision(ages: Array, sigma: float, year_sd: float, rho: float) -> tuple[Array, float]:
    """The inverse and log determinant of the covariance of one fleet's errors in one year."""
    size = len(ages)
    matrix = np.empty((size, size))
    for i in range(size):
        for j in range(size):
            matrix[i, j] = year_sd**2 + sigma**2 * rho ** abs(ages[i] - ages[j])
    log_determinant = _sweep(matrix, np.ones(size, np.int64))
    return -matrix, log_determinant


@kernel
def normal_equations(
    entries: Array,
    errors: Array,
    scales: Array,
    columns: Array,
    ages: Array,
    runs: Array,
    structure: Array,
    group: Array,
) -> tuple[Array, float]:
    """The coefficients' posterior precision bordered by the data, and the errors' log determinant.

    ``errors`` has the rows sigma, year_sd and rho, and a column for each fleet.
    """
    size, width = len(group) + 1, entries.shape[1]
    matrix, weighted, total = np.zeros((size, size)), np.empty(size), 0.0
    for i in range(size - 1):
        factor = 1 / scales[group[i]] ** 2
        for j in range(size - 1):
            matrix[i, j] = factor * structure[i, j]
    for run in range(len(runs)):
        first, count, years, fleet = runs[run, 0], runs[run, 1], runs[run, 2], runs[run, 3]
        precision, log_determinant = _error_precision(
            ages[first : first + count], errors[0, fleet], errors[1, fleet], errors[2, fleet]
        )
        total += years * log_determinant
        for start in range(first, first + years * count, count):
            for i in range(count):
                weighted[:] = 0.0
                for j in range(count):
                    factor = precision[i, j]
                    for k in range(width):
                        weighted[np.uint64(columns[start + j, k])] += factor * entries[start + j, k]
                for k in range(width):
                    factor, row = entries[start + i, k], matrix[columns[start + i, k]]
                    for j in range(size):
                        row[j] += factor * weighted[j]
    return matrix, total


@kernel
def average_models(
    matrix: Array, scales: Array, group: Array, masks: Array, constants: Array
) -> tuple[float, Array, Array]:
    """The log of the summed evidences, each model's share, and the second moments of (−β, 1)."""
    models, size = len(masks), len(matrix)
    shared, swept = masks[0].copy(), matrix.copy()
    for m in range(models):
        for i in range(size - 1):
            shared[i] *= masks[m, i]
    common = _sweep(swept, shared)
    moments, signed, evidence = np.zeros((size, size)), np.ones(size), np.empty(models)
    top, total = -np.inf, 0.0
    for m in range(models):
        model_swept = swept.copy()
        determinant = common + _sweep(model_swept, masks[m] - shared)
        evidence[m] = constants[m] - (determinant + model_swept[-1, -1]) / 2
        for i in range(size - 1):
            evidence[m] -= masks[m, i] * np.log(scales[group[i]])
            signed[i] = -masks[m, i] * model_swept[i, -1]
        highest = max(top, evidence[m])
        kept, weight = np.exp(top - highest), np.exp(evidence[m] - highest)
        top, total = highest, kept * total + weight
        for i in range(size):
            for j in range(size):
                moments[i, j] = kept * moments[i, j] + weight * signed[i] * signed[j]
            if i < size - 1 and masks[m, i]:
                for j in range(size - 1):
                    moments[i, j] -= weight * masks[m, j] * model_swept[i, j]
    return top + np.log(total), np.exp(evidence - top) / total, moments / total


@kernel
def _error_gradient(
    moments: Array, entries: Array, errors: Array, columns: Array, ages: Array, runs: Array
) -> tuple[Array, Array]:
    """The gradient in the data and in ``errors``, from the expected products of the residuals."""
    size, width = len(moments), entries.shape[1]
    d_data, d_errors, spread = np.zeros(len(entries)), np.zeros(errors.shape), np.empty(size)
    for run in range(len(runs)):
        first, count, years, fleet = runs[run, 0], runs[run, 1], runs[run, 2], runs[run, 3]
        sigma, year_sd, rho = errors[0, fleet], errors[1, fleet], errors[2, fleet]
        precision, _ = _error_precision(ages[first : first + count], sigma, year_sd, rho)
        products, half = np.zeros((count, count)), np.zeros((count, count))
        for start in range(first, first + years * count, count):
            for i in range(count):
                spread[:] = 0.0
                for k in range(width):
                    factor, row = entries[start + i, k], moments[columns[start + i, k]]
                    for j in range(size):
                        spread[j] += factor * row[j]
                for j in range(count):
                    d_data[start + j] -= precision[i, j] * spread[-1]
                for j in range(i + 1):
                    value = products[i, j]
                    for k in range(width):
                        value += entries[start + j, k] * spread[np.uint64(columns[start + j, k])]
                    products[i, j] = products[j, i] = value
        for i in range(count):
            for j in range(count):
                for k in range(count):
                    half[i, j] += precision[i, k] * products[k, j]
            for j in range(count):
                slope, gap = -years * precision[i, j], abs(ages[first + i] - ages[first + j])
                for k in range(count):
                    slope += half[i, k] * precision[k, j]
                d_errors[0, fleet] += slope * sigma * rho**gap
                d_errors[1, fleet] += slope * year_sd
                d_errors[2, fleet] += slope * sigma**2 * gap * rho ** max(gap - 1, 0) / 2
    return d_data, d_errors


@kernel
def log_evidence(
    data: Array,
    errors: Array,
    scales: Array,
    entries: Array,
    columns: Array,
    ages: Array,
    runs: Array,
    structure: Array,
    group: Array,
    masks: Array,
    constants: Array,
) -> tuple[float, Array, Array, Array]:
    """The log density of the data, and its gradient in the first three arguments."""
    entries = entries.copy()
    for i in range(len(data)):
        entries[i, -1] = data[i]
    matrix, determinant = normal_equations(
        entries, errors, scales, columns, ages, runs, structure, group
    )
    value, shares, moments = average_models(matrix, scales, group, masks, constants)
    d_data, d_errors = _error_gradient(moments, entries, errors, columns, ages, runs)
    d_scales = np.zeros(len(scales))
    for i in range(len(group)):
        scale, square, present = scales[group[i]], 0.0, 0.0
        for j in range(len(group)):
            square += structure[i, j] * moments[i, j]
        for m in range(len(masks)):
            present += shares[m] * masks[m, i]
        d_scales[group[i]] += (square / scale**2 - present) / scale
    return value - (determinant + len(data) * np.log(2 * np.pi)) / 2, d_data, d_errors, d_scales
