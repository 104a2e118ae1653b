"""Latent year-class strength, measured by each recruit index, in PyMC."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_sr.core.arrays import Array
from bayes_sr.sampling.parameters import Parameter
from bayes_sr.sampling.symbols import random_variable

_LOG_2PI = np.log(2 * np.pi)


def _vpa_logp(value: Any, mean: Any, spread: Any, taper: Any) -> Any:
    return -0.5 * taper * (((value - mean) / spread) ** 2 + 2 * pt.log(spread) + _LOG_2PI)


def _vpa_random(mean: Array, spread: Array, _: Array, rng: Any, size: Any) -> Array:
    return rng.normal(mean, spread, size)


def _index_logp(value: Any, median: Any, error: Any, loading: Any, seen: Any, taper: Any) -> Any:
    """A normal density with covariance diag(error²) + loading·loadingᵀ, over the values seen.

    The Sherman-Morrison formula inverts it, so the shared error needs no sampling.
    """
    miss, load = seen * (value - median) / error, seen * loading / error
    gain = 1 + (load**2).sum(axis=-1)
    square = (miss**2).sum(axis=-1) - (miss * load).sum(axis=-1) ** 2 / gain
    volume = (seen * (2 * pt.log(error) + _LOG_2PI)).sum(axis=-1) + pt.log(gain)
    return -0.5 * taper * (square + volume)


def _index_random(
    median: Array, error: Array, loading: Array, seen: Array, _: Array, rng: Any, size: Any
) -> Array:
    shape = median.shape if size is None else (*size, median.shape[-1])
    return seen * (rng.normal(median, error, shape) + loading * rng.normal(size=(*shape[:-1], 1)))


def build_recruit_model(
    inputs: Mapping[str, Array], parameters: Sequence[Parameter], any_size: bool = False
) -> pm.Model:
    """The model of one window. With ``any_size``, one compiled graph serves every window."""
    with pm.Model(check_bounds=not any_size) as model:
        data = {name: pm.Data(name, value) for name, value in inputs.items()}
        p = {parameter.name: random_variable(parameter, any_size) for parameter in parameters}
        known = data["log_vpa"]
        pm.CustomDist(
            "vpa",
            p["mean"],
            p["spread"],
            data["taper"][: known.shape[0]],
            logp=_vpa_logp,
            random=_vpa_random,
            observed=known,
        )
        from_curve = data["curve_mean"] + (data["curve_factor"] * p["deviate"]).sum(axis=1)
        from_mean = p["mean"] + p["spread"] * p["deviate"]
        strength = pm.Deterministic("strength", from_curve + (1 - data["on_curve"]) * from_mean)
        every = pt.concatenate([known, strength])
        pm.CustomDist(
            "indices",
            p["offset"] + p["power"] * (every[:, None] - data["pivot"]),
            p["error"],
            p["power"] * p["shared"],
            data["seen"],
            data["taper"],
            logp=_index_logp,
            random=_index_random,
            signature="(k),(k),(k),(k),()->(k)",
            observed=data["log_index"],
        )
    return model
