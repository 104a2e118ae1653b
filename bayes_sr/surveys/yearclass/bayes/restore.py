"""The model, coefficients and censored values of each saved draw.

A fit saves its scales and some linear functions of the coefficients. The rest is drawn given those
and the data. A censored value's depth below its limit is one more coefficient, with a flat prior on
the positive numbers.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, solve_triangular
from scipy.special import log_ndtr, ndtri_exp

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError
from bayes_sr.surveys.yearclass.bayes.kernel import normal_equations
from bayes_sr.surveys.yearclass.bayes.spec import CurveSpec

SWEEPS = 50  # of Gibbs sampling, where there are censored values
_BATCH = 100  # draws whose matrices are held at once
_TOLERANCE = 1e-8


@dataclass(frozen=True)
class _Plane:
    """One model's coefficients that give the saved values: ``base`` by draw, plus any mix of the
    columns of ``free``. ``rank`` is how many values it can set, or infinite if they do not fit.
    """

    base: Array
    free: Array
    rank: Array
    log_volume: float


def _plane(functions: Array, saved: Array, mask: Array) -> _Plane:
    left, sizes, right = np.linalg.svd(functions[:, mask > 0])
    rank, right = int((sizes > _TOLERANCE).sum()), right @ np.eye(mask.size)[mask > 0]
    base = saved @ left[:, :rank] / sizes[:rank] @ right[:rank]
    reached = abs(base @ functions.T - saved).max(axis=1) < _TOLERANCE
    return _Plane(base, right[rank:].T, np.where(reached, rank, np.inf), np.log(sizes[:rank]).sum())


def _equations(spec: CurveSpec, errors: Array, scales: Array) -> Iterator[Array]:
    """By draw, the precision of the coefficients and then the depths, bordered by the data."""
    inputs, zero = spec.inputs, spec.rows["zero"].to_numpy()
    size, zeros = len(inputs["group"]), int(zero.sum())
    entries = np.ascontiguousarray(np.insert(inputs["entries"], -1, zero, axis=1))
    places = np.ascontiguousarray(
        np.insert(inputs["columns"], -1, size - 1 + zero.cumsum(), axis=1)
    )
    places[:, -1] += zeros
    design = (places, inputs["ages"].copy(), inputs["runs"].copy())
    prior = np.pad(inputs["structure"], (0, zeros)), np.pad(inputs["group"], (0, zeros))
    for error, scale in zip(errors, scales, strict=True):
        yield normal_equations(entries, error, scale, *design, *prior)[0]


def _integrate(matrix: Array, free: Array, base: Array) -> tuple[Array, Array, Array]:
    """The root of the free coefficients' precision, and their whitened mean and the sum of squares
    that is left, as a linear and a quadratic form in (-depths, 1).
    """
    size, rest = len(base), len(matrix) - len(base)
    outer = block_diag(np.empty((size, 0)), np.eye(rest))
    outer[:size, -1] = -base
    root, across = np.linalg.cholesky(free.T @ matrix[:size, :size] @ free), matrix @ outer
    white = solve_triangular(root, free.T @ across[:size], lower=True, check_finite=False)
    return root, white, outer.T @ across - white.T @ white


def _gibbs(weights: Array, squares: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """By draw, a model and (-depths, 1), from exp(weight - quadratic form / 2)."""
    count, zeros = len(weights), squares.shape[-1] - 1
    point = np.column_stack([np.zeros((count, zeros)), np.ones(count)])
    for _ in range(SWEEPS if zeros else 1):
        odds = weights - (point[:, None, None] @ squares @ point[:, None, :, None])[..., 0, 0] / 2
        chosen = np.argmax(odds + rng.gumbel(size=odds.shape), axis=1)
        form = squares[np.arange(count), chosen]
        for j in range(zeros):
            sd = form[:, j, j] ** -0.5
            mean = point[:, j] - sd**2 * (form[:, j] * point).sum(axis=1)
            point[:, j] = mean + sd * ndtri_exp(log_ndtr(-mean / sd) - rng.exponential(size=count))
    return chosen, point


def restore(
    spec: CurveSpec,
    errors: Array,
    scales: Array,
    functions: Array,
    saved: Array,
    rng: np.random.Generator,
) -> tuple[Array, Array, Array]:
    """Draws of the model, coefficients and depths, with ``coefficients @ functions.T == saved``."""
    inputs, count, zeros = spec.inputs, len(saved), len(spec.inputs["censored"])
    planes = [_plane(functions, saved, mask) for mask in inputs["masks"]]
    ranks = np.column_stack([plane.rank for plane in planes])
    if np.isinf(ranks.min(axis=1)).any():
        raise InputError("The saved draws do not fit the saved surveys and settings. Fit again.")
    # A model that could have given other values has no chance beside one that could not.
    weights = np.where(ranks == ranks.min(axis=1, keepdims=True), inputs["constants"], -np.inf)
    weights -= np.log(scales[:, inputs["group"]]) @ inputs["masks"].T
    weights -= [plane.log_volume for plane in planes]
    models, depths = np.empty(count, dtype=np.int64), np.empty((count, zeros))
    coefficients = np.empty((count, functions.shape[1]))
    for batch in np.split(np.arange(count), range(_BATCH, count, _BATCH)):
        squares, parts = np.zeros((batch.size, len(planes), zeros + 1, zeros + 1)), {}
        for row, matrix in enumerate(_equations(spec, errors[batch], scales[batch])):
            i = batch[row]
            for m in np.flatnonzero(np.isfinite(weights[i])):
                root, white, squares[row, m] = _integrate(matrix, planes[m].free, planes[m].base[i])
                weights[i, m] -= np.log(root.diagonal()).sum()
                parts[i, m] = root, white
        models[batch], points = _gibbs(weights[batch], squares, rng)
        depths[batch] = -points[:, :-1]
        for i, point in zip(batch, points, strict=True):
            (root, white), plane = parts[i, models[i]], planes[models[i]]
            free = solve_triangular(root.T, rng.normal(white @ point), check_finite=False)
            coefficients[i] = plane.base[i] + plane.free @ free
    return models, coefficients, depths
