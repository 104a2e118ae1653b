"""The production model's biomass, from coordinates that are easy to sample.

Sampled directly, the yearly biomasses form a funnel with each of the error s.d.s. So the sampler
moves components of ln B that are independent near a reference path, each measured from its
approximate conditional mean in units of its approximate conditional s.d. This is a change of
variables with its Jacobian: a poor reference slows the sampler, and leaves the posterior as it is.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.linalg import eigh

from bayes_sr.assess.biomass.production.curve import growth, optimum
from bayes_sr.core.arrays import Array

_NEWTON_STEPS = 2


def basis_inputs(data: Mapping[str, Array], pilot: Mapping[str, Array] | None) -> dict[str, Array]:
    """The reference path and the components, from earlier draws or else from a level stock."""
    member, size = data["member"], data["catch"].size
    path, before, after = np.zeros(size + 1), np.full(size, 0.85), np.ones(size)
    process, error = 0.1, np.full(len(member), 0.2)
    if pilot is not None:
        x, r, power = np.log(pilot["biomass"] / pilot["k"][:, None]), pilot["r"], data["power"]
        path = np.median(x - x[:, :1], axis=0)
        # The slopes of a year's process error in the ln B before it and after it.
        crowding = r[:, None] * np.exp(power * x) / growth(x, r[:, None], power)
        before = np.median(1 - crowding[:, :-1], axis=0)
        after = np.median(1 / (1 + pilot["f"] * np.exp(-np.diff(x))), axis=0)
        process, error = np.median(pilot["process"]), np.median(pilot["error"], axis=0)
    steps = np.eye(size) * after - np.eye(size, k=-1) * np.roll(before, -1)
    seen = data["weights"] - member.T @ data["share"] @ data["weights"]
    scaled = seen[:, 1:] / (error @ member)[:, None]
    rough = steps.T @ steps
    basis = eigh(rough, rough / process**2 + scaled.T @ scaled)[1]
    basis = np.vstack([np.zeros(size), basis])
    inputs = {
        "path": path,
        "basis": basis,
        "steps": steps @ basis[1:],
        "roughness": ((steps @ basis[1:]) ** 2).sum(axis=0),
        "information": member @ (seen @ basis) ** 2,
        "signal": member @ (seen @ basis * (data["log_index"] - seen @ path)[:, None]),
    }
    return {name: np.ascontiguousarray(value) for name, value in inputs.items()}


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

    def run(components: Any) -> tuple[Any, Any, Any]:
        """ln(B / K), the process errors, and ln((B + C) / B) at the end of each year."""
        x = xp.log(start) + data["path"] + times(data["basis"], components)
        fishing = xp.log1p(removed * xp.exp(-x[..., 1:]))
        grown = x[..., :-1] + xp.log(growth(x[..., :-1], r, data["power"], xp))
        return x, x[..., 1:] + fishing - grown, fishing

    information, signal = (times(data[n].T, p["error"] ** -2) for n in ("information", "signal"))
    variance = 1 / (data["roughness"] / process**2 + information)
    centre = 0 * data["roughness"]
    for _ in range(_NEWTON_STEPS):
        gradient = times(data["steps"].T, run(centre)[1]) / process**2
        centre = centre + variance * (signal - information * centre - gradient)
    x, errors, fishing = run(centre + xp.sqrt(variance) * p["deviate"])
    seen = times(data["weights"], x)
    level = p["offset"] - times(data["share"], seen)
    return {
        "k": k,
        "log_relative": x,
        "process_error": errors,
        "log_jacobian": 0.5 * xp.log(variance).sum(axis=-1) - fishing.sum(axis=-1),
        "log_q": level - xp.log(k)[..., None] + data["log_units"],
        "expected": seen + times(data["member"].T, level),
        "spread": times(data["member"].T, p["error"]),
    }


def sampled_coordinates(
    p: Mapping[str, Array], data: Mapping[str, Array], log_relative: Array, log_q: Array
) -> dict[str, Array]:
    """The draws of ``deviate`` and ``offset`` for which :func:`states` gives these values."""
    size, fleets = data["catch"].size, len(data["member"])
    zero, one = (
        states({**p, "deviate": np.full(size, value), "offset": np.zeros(fleets)}, data)
        for value in (0.0, 1.0)
    )
    moved, unit = (
        np.linalg.solve(data["basis"][1:], (x - zero["log_relative"])[:, 1:].T).T
        for x in (log_relative, one["log_relative"])
    )
    level = log_q + np.log(zero["k"])[:, None] - data["log_units"]
    offset = level + log_relative @ (data["share"] @ data["weights"]).T
    return {"deviate": moved / unit, "offset": offset}
