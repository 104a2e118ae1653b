"""The PyMC model and the draws behind a stock-recruit fit."""

from typing import Any

import xarray as xr

from bayes_sr.bayes.compat import inference_data
from bayes_sr.bayes.parameters import constrain
from bayes_sr.bayes.posterior import filter_residuals
from bayes_sr.bayes.spec import ModelSpec
from bayes_sr.core.errors import InputError, unknown
from bayes_sr.core.results import Results
from bayes_sr.workflows.fit.problem import problem_of


def _spec(results: Results, name: str | None) -> ModelSpec:
    """The model of this name or curve, or else the one with the largest weight."""
    specs = {spec.name: spec for spec in problem_of(results).models(results.settings)}
    if "weights" not in results.tables:
        raise InputError("These results hold no Bayesian fit. Fit again with method='both'.")
    weights = results.tables["weights"]
    name = name or str(weights["model"].iloc[weights["weight"].argmax()])
    matches = [spec for key, spec in specs.items() if name in (key, spec.curve.name)]
    if len(matches) != 1:
        raise unknown("model", name, specs)
    return matches[0]


def curve_model(results: Results, name: str | None) -> Any:
    from bayes_sr.bayes.model import build_model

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
