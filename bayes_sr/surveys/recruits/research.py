"""The PyMC model and the draws behind a fit of ``recruits``."""

from typing import Any

import xarray as xr

from bayes_sr.core.errors import InputError, unknown
from bayes_sr.core.results import Results
from bayes_sr.sampling.compat import inference_data
from bayes_sr.surveys.recruits.spec import model_inputs, model_parameters


def _chosen(results: Results, name: str | None) -> tuple[str, xr.Dataset]:
    """The fit of this name or year class, or else the latest."""
    fits = results.group("model_data")
    if not fits:
        raise InputError("These results hold no Bayesian fit. Predict again with method='both'.")
    for key, data in reversed(fits.items()):
        if name is None or str(name) in (key, *map(str, data["target"].values)):
            return key, data
    raise unknown("year class", str(name), fits)


def recruit_model(results: Results, name: str | None) -> Any:
    from bayes_sr.surveys.recruits.model import build_recruit_model

    _, data = _chosen(results, name)
    sizes = data.sizes["index"], data.sizes["target"]
    parameters = model_parameters(results.settings.recruits.priors, *sizes)
    return build_recruit_model(model_inputs(data), parameters)


def recruit_draws(results: Results, name: str | None) -> Any:
    key, data = _chosen(results, name)
    groups = {group: results.datasets[f"{group}/{key}"] for group in ("posterior", "sample_stats")}
    observed = {"vpa": data["log_vpa"], "indices": data["log_index"].where(data["seen"] > 0)}
    return inference_data(groups | {"observed_data": xr.Dataset(observed)})
