"""Latent year-class strength, measured by each recruit index, in PyMC."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.sampling.parameters import Parameter
from bayes_sr.sampling.symbols import random_variable
from bayes_sr.surveys.recruits.spec import BY_INDEX, model_inputs

_LOG_2PI = np.log(2 * np.pi)
_DIMS = dict.fromkeys(BY_INDEX, "index") | {"deviate": "target"}


def _vpa_logp(value: Any, mean: Any, spread: Any, taper: Any) -> Any:
    return -0.5 * taper * (((value - mean) / spread) ** 2 + 2 * pt.log(spread) + _LOG_2PI)


def _vpa_random(mean: Array, spread: Array, _: Array, rng: Any, size: Any) -> Array:
    return rng.normal(mean, spread, size)


def _index_logp(value: Any, median: Any, error: Any, loading: Any, seen: Any, taper: Any) -> Any:
    """A normal density with covariance diag(error²) + loading·loadingᵀ, over the values seen.

    The Sherman-Morrison formula inverts it, so the shared error needs no sampling.
    """
    residual, load = seen * (value - median) / error, seen * loading / error
    gain = 1 + (load**2).sum(axis=-1)
    square = (residual**2).sum(axis=-1) - (residual * load).sum(axis=-1) ** 2 / gain
    log_determinant = (seen * (2 * pt.log(error) + _LOG_2PI)).sum(axis=-1) + pt.log(gain)
    return -0.5 * taper * (square + log_determinant)


def _index_random(
    median: Array, error: Array, loading: Array, seen: Array, _: Array, rng: Any, size: Any
) -> Array:
    shape = median.shape if size is None else (*size, median.shape[-1])
    drawn = rng.normal(median, error, shape) + loading * rng.normal(size=(*shape[:-1], 1))
    return np.where(seen, drawn, np.nan)


def build_recruit_model(
    window: xr.Dataset, parameters: Sequence[Parameter], any_size: bool = False
) -> pm.Model:
    """The model of one window. With ``any_size``, one compiled graph serves every window."""
    coords = {dim: window[dim].values for dim in ("known", "target", "yearclass", "index")}
    coords["earlier"] = coords["target"]
    dims: dict[Any, Any] = {} if any_size else {k: v.dims for k, v in window.items()}
    with pm.Model(
        coords=None if any_size else coords, check_bounds=not any_size, model=None
    ) as model:
        data = {k: pm.Data(k, v, dims=dims.get(k)) for k, v in model_inputs(window).items()}
        p = {one.name: random_variable(one, any_size, _DIMS.get(one.name)) for one in parameters}
        known = data["log_vpa"]
        pm.CustomDist(
            "vpa",
            p["mean"],
            p["spread"],
            data["taper"][: known.shape[0]],
            logp=_vpa_logp,
            random=_vpa_random,
            observed=known,
            dims=dims.get("log_vpa"),
        )
        from_curve = data["curve_mean"] + (data["curve_factor"] * p["deviate"]).sum(axis=1)
        from_mean = p["mean"] + p["spread"] * p["deviate"]
        strength = from_curve + (1 - data["on_curve"]) * from_mean
        strength = pm.Deterministic("strength", strength, dims=dims.get("on_curve"))
        if not any_size:
            pm.Deterministic("recruits", pt.exp(window.attrs["level"] + strength), dims="target")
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
            dims=dims.get("log_index"),
        )
    return model
