"""The PyMC model and the draws behind a stock-recruit fit."""

from typing import Any

import xarray as xr

from bayes_sr.core.errors import InputError, unknown
from bayes_sr.core.results import Results
from bayes_sr.recruitment.bayes.posterior import filter_residuals
from bayes_sr.recruitment.bayes.spec import ModelSpec
from bayes_sr.recruitment.problem import saved_stock_recruit
from bayes_sr.sampling.compat import inference_data
from bayes_sr.sampling.parameters import constrain


def _spec(results: Results, name: str | None) -> ModelSpec:
    """The model of this name or curve, or else the one with the largest weight."""
    specs = {spec.name: spec for spec in saved_stock_recruit(results).models(results.settings)}
    if "weights" not in results.tables:
        raise InputError("These results hold no Bayesian fit. Fit again with method='both'.")
    weights = results.tables["weights"]
    name = name or str(weights["model"].iloc[weights["weight"].argmax()])
    matches = [spec for key, spec in specs.items() if name in (key, spec.curve.name)]
    if len(matches) != 1:
        raise unknown("model", name, specs)
    return matches[0]


def curve_model(results: Results, name: str | None) -> Any:
    from bayes_sr.recruitment.bayes.model import build_model

    return build_model(_spec(results, name))


def curve_draws(results: Results, name: str | None) -> Any:
    spec = _spec(results, name)
    points = results.datasets[f"unconstrained/{spec.name}"]["point"]
    draws = constrain(spec.parameters, points.values.reshape(-1, points.shape[-1]))
    pointwise = filter_residuals(spec, draws).pointwise.reshape(*points.shape[:2], -1)
    years = {"yearclass": spec.data.yearclasses}
    groups = {g: results.datasets[f"{g}/{spec.name}"] for g in ("posterior", "sample_stats")}
    groups["observed_data"] = xr.Dataset({"recruitment": ("yearclass", spec.data.y)}, years)
    groups["log_likelihood"] = xr.Dataset(
        {"recruitment": (("chain", "draw", "yearclass"), pointwise)}, {**points.coords, **years}
    )
    return inference_data(groups)
