"""The PyMC model and the draws behind a fit of ``recruits``."""

from typing import Any

import numpy as np
import xarray as xr
from scipy import stats

from bayes_sr.core.arrays import Array, stream
from bayes_sr.core.errors import InputError, unknown
from bayes_sr.core.results import Results
from bayes_sr.sampling.parameters import Parameter
from bayes_sr.surveys.recruits.spec import BY_INDEX, model_inputs, model_parameters


def _chosen(results: Results, name: str | None) -> tuple[str, xr.Dataset]:
    """The fit of this name or year class, or else the latest."""
    fits = results.group("model_data")
    if not fits:
        raise InputError("These results hold no Bayesian fit. Predict again with method='both'.")
    for key, data in reversed(fits.items()):
        if name is None or str(name) in (key, *map(str, data["target"].values)):
            return key, data
    raise unknown("year class", str(name), fits)


def _parameters(results: Results, data: xr.Dataset) -> list[Parameter]:
    sizes = data.sizes["index"], data.sizes["target"]
    return model_parameters(results.settings.recruits.priors, *sizes)


def recruit_model(results: Results, name: str | None) -> Any:
    from bayes_sr.surveys.recruits.model import build_recruit_model

    _, data = _chosen(results, name)
    return build_recruit_model(data, _parameters(results, data))


def _checks(data: xr.Dataset, p: dict[str, Array], rng: np.random.Generator) -> tuple[Array, ...]:
    """Replicates of the VPA values and of the indices, and each index's tapered log density given
    the others of its year class.
    """
    inputs, count = model_inputs(data), len(p["mean"])
    known, seen = np.tile(inputs["log_vpa"], (count, 1)), inputs["seen"]
    offset, power, error = (p[name][:, None] for name in BY_INDEX)
    median = offset + power * (np.hstack([known, p["strength"]])[..., None] - inputs["pivot"])
    loading = power * p["shared"][:, None, None]
    vpa = rng.normal(p["mean"][:, None], p["spread"][:, None], known.shape)
    indices = rng.normal(median, error) + loading * rng.normal(size=(count, len(seen), 1))

    # What the other indices say of the shared error.
    residual, weight = inputs["log_index"] - median, seen * loading / error**2
    terms = weight * loading, weight * residual
    precision, weighted_sum = (v.sum(axis=2, keepdims=True) - v for v in terms)
    spread = np.sqrt(error**2 + loading**2 / (1 + precision))
    density = stats.norm.logpdf(residual, loading * weighted_sum / (1 + precision), spread)
    return vpa, np.where(seen, indices, np.nan), inputs["taper"][:, None] * density


def recruit_draws(results: Results, name: str | None) -> Any:
    from bayes_sr.sampling.draws import end_to_end, for_model, labelled, model_values

    (key, data), seed = _chosen(results, name), results.settings.seed
    groups = {group: results.datasets[f"{group}/{key}"] for group in ("posterior", "sample_stats")}
    model, posterior = recruit_model(results, name), groups["posterior"]
    draws = end_to_end(posterior)
    vpa, indices, density = _checks(data, draws, stream(seed, "posterior predictive"))
    row, column = np.nonzero(data["seen"].values * data["taper"].values[:, None])
    years, names = data["yearclass"].values[row], data["index"].values[column]
    labels = [f"{index}, {year}" for index, year in zip(names, years, strict=True)]
    pointwise = density[:, row, column].reshape(*posterior["mean"].shape, -1)
    observed = {"vpa": data["log_vpa"], "indices": data["log_index"].where(data["seen"] > 0)}
    groups |= {
        "observed_data": xr.Dataset(observed),
        "posterior_predictive": labelled(model, {"vpa": vpa, "indices": indices}, posterior),
        "log_likelihood": xr.Dataset(
            {"indices": (("chain", "draw", "observation"), pointwise)},
            {"chain": posterior["chain"], "draw": posterior["draw"], "observation": labels},
        ),
    }
    return for_model(model, groups, model_values(_parameters(results, data), draws), seed)
