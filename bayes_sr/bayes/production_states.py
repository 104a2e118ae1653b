"""The production model's biomass, from coordinates that are easy to sample.

Sampled directly, the yearly biomasses form a funnel with each of the error s.d.s. So the sampler
moves the cosine components of ln B instead, each measured from its approximate conditional mean in
units of its approximate conditional s.d. This is a change of variables with its Jacobian: a poor
approximation slows the sampler, and leaves the posterior as it is.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.production import growth, optimum


def basis_inputs(log_index: Array, member: Array, weights: Array) -> dict[str, Array]:
    """The components, how rough each is, and how much each index says about it."""
    size = weights.shape[1]
    basis = np.cos(np.pi * np.outer(np.arange(size) + 0.5, np.arange(1, size)) / size)
    basis *= np.sqrt(2 / size)
    steps = np.diff(basis, axis=0)
    seen = weights @ basis
    seen -= member.T @ (member @ seen / member.sum(axis=1, keepdims=True))
    # A lightly smoothed fit bridges the gaps, across which the components are not orthogonal.
    smooth = np.linalg.solve(seen.T @ seen + 0.3 * steps.T @ steps, seen.T @ log_index)
    return {
        "basis": basis - basis[0],
        "steps": steps,
        "roughness": (steps**2).sum(axis=0),
        "information": member @ seen**2,
        "signal": (member @ seen**2) * smooth,
    }


def states(p: Mapping[str, Any], data: Mapping[str, Any], xp: Any = np) -> dict[str, Any]:
    """ln(B / K) and what follows from it, for one PyMC point or for arrays of draws.

    Catch and K are in units of the mean catch.
    """

    def times(matrix: Any, vector: Any) -> Any:
        if xp is np:
            return vector @ matrix.T
        return (matrix * vector).sum(axis=1)  # a matrix product would need BLAS

    r, process, start = (p[name][..., None] for name in ("r", "process", "depletion"))
    share, fmsy = optimum(p["r"], data["power"], xp)
    k = p["k"] if "k" in p else p["msy"] / (share * fmsy)
    removed = data["catch"] / k[..., None]

    def change(x: Any) -> tuple[Any, Any]:
        """The step in ln B that has no process error, and the part of it due to the catch."""
        fishing = xp.log1p(removed * xp.exp(-x[..., 1:]))
        return xp.log(growth(x[..., :-1], r, data["power"], xp)) - fishing, fishing

    precision = p["error"] ** -2
    variance = 1 / (data["roughness"] / process**2 + times(data["information"].T, precision))
    centre = variance * times(data["signal"].T, precision)
    drift, _ = change(xp.log(start) + times(data["basis"], centre))
    centre = centre + variance * times(data["steps"].T, drift) / process**2
    x = xp.log(start) + times(data["basis"], centre + xp.sqrt(variance) * p["deviate"])
    drift, fishing = change(x)
    seen = times(data["weights"], x)
    level = p["offset"] - times(data["share"], seen)
    return {
        "k": k,
        "log_relative": x,
        "process_error": x[..., 1:] - x[..., :-1] - drift,
        "log_jacobian": 0.5 * xp.log(variance).sum(axis=-1) - fishing.sum(axis=-1),
        "log_q": level - xp.log(k)[..., None] + data["log_units"],
        "expected": seen + times(data["member"].T, level),
        "spread": times(data["member"].T, p["error"]),
    }
