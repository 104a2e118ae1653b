"""Draws for ArviZ that fit their PyMC model, so that PyMC's own functions can take both."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pymc as pm
import xarray as xr
from pymc.backends.arviz import find_observations

from bayes_sr.core.arrays import Array
from bayes_sr.sampling.compat import groups_of, inference_data
from bayes_sr.sampling.parameters import Parameter


def end_to_end(posterior: xr.Dataset) -> dict[str, Array]:
    """Each variable by draw, with the chains end to end."""
    return {str(name): v.values.reshape(-1, *v.shape[2:]) for name, v in posterior.items()}


def model_values(parameters: Iterable[Parameter], draws: Mapping[str, Array]) -> dict[str, Array]:
    """The draws under each name that ``random_variable`` may have given them or their source."""
    values: dict[str, Array] = {}
    for parameter in parameters:
        name, value, given = parameter.name, draws[parameter.name], parameter.prior.arguments
        lower = given.get("lower", 0.0)
        with np.errstate(all="ignore"):
            values |= {name: value, f"{name}_log": np.log(value)}
        values[f"{name}_unit"] = (value - lower) / (given.get("upper", lower + 1) - lower)
    return values


def labelled(model: pm.Model, values: Mapping[str, Array], lead: xr.Dataset | None) -> xr.Dataset:
    """Those of the values that the model has, with its dims. Draws take ``lead``'s chains."""
    first = {} if lead is None else {name: lead[name].values for name in ("chain", "draw")}
    arrays, coords = {}, {k: np.array(v) for k, v in model.coords.items() if v is not None}
    for name in filter(model.named_vars.__contains__, values):
        value, rank = np.asarray(values[name]), model[name].ndim
        shape = (*map(len, first.values()), *value.shape[value.ndim - rank :])
        dims = model.named_vars_to_dims.get(name) or [f"{name}_dim_{i}" for i in range(rank)]
        arrays[name] = (*first, *dims), value.reshape(shape)
    used = {dim for dims, _ in arrays.values() for dim in dims}
    return xr.Dataset(arrays, first | {k: v for k, v in coords.items() if k in used})


def for_model(
    model: pm.Model, groups: Mapping[str, xr.Dataset], values: Mapping[str, Array], seed: int
) -> Any:
    """``groups``, with the model's ``values`` by draw added to the posterior, and with its data.

    Without the data PyMC would take them as changed, and draw every parameter from its prior. PyMC
    makes the posterior predictive and the log-likelihood, unless they are among the groups.
    """
    posterior = groups["posterior"]
    added = labelled(model, {k: v for k, v in values.items() if k not in posterior}, posterior)
    observed = labelled(model, find_observations(model), None)
    complete = dict(groups) | {
        "posterior": posterior.merge(added),
        "observed_data": observed.assign(groups.get("observed_data", {})),
        "constant_data": labelled(model, {v.name: v.get_value() for v in model.data_vars}, None),
    }
    plain = {"model": model, "progressbar": False}  # PyMC 5 adds to the dict of compile_kwargs
    if "posterior_predictive" not in complete:
        drawn = pm.sample_posterior_predictive(
            inference_data(complete),
            random_seed=seed,
            compile_kwargs={"mode": "FAST_COMPILE"},
            **plain,
        )
        complete["posterior_predictive"] = groups_of(drawn)["posterior_predictive"]
    if "log_likelihood" not in complete:
        complete["log_likelihood"] = pm.compute_log_likelihood(
            inference_data(complete),
            extend_inferencedata=False,
            compile_kwargs={"mode": "FAST_COMPILE"},
            **plain,
        )
    return inference_data(complete)
