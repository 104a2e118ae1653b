"""The PyMC models behind a fit, and its draws in the form that ArviZ takes."""

from typing import Any

import xarray as xr

from bayes_sr.bayes.compat import inference_data
from bayes_sr.bayes.parameters import constrain
from bayes_sr.bayes.posterior import filter_residuals
from bayes_sr.bayes.spec import ModelSpec
from bayes_sr.core.errors import InputError, unknown
from bayes_sr.core.results import Results
from bayes_sr.workflows.assess.biomass import biomass_draws, biomass_model
from bayes_sr.workflows.fit.problem import problem_of
from bayes_sr.workflows.recruits.research import recruit_draws, recruit_model
from bayes_sr.workflows.yearclass.research import yearclass_draws, yearclass_model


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


def pymc_model(results: Results, name: str | None = None) -> Any:
    """The ``pm.Model`` of one fit, such as ``"ricker:ar1"``; by default, the best weighted.

    It works on scaled data. The arguments of each prior are ``pm.Data``, so
    ``pm.set_data({"sigma_mu": 0.0})`` changes one.
    """
    from bayes_sr.bayes.model import build_model

    if "catch_series" in results.datasets:
        return biomass_model(results)
    if results.command == "yearclass":
        return yearclass_model(results, name)
    if results.command == "recruits":
        return recruit_model(results, name)
    return build_model(_spec(results, name))


def to_arviz(results: Results, name: str | None = None) -> Any:
    """One model's draws, as an ``InferenceData`` under ArviZ 0 or a ``DataTree`` under ArviZ 1.

    The log-likelihood is that of each scaled ln R given the earlier ones.
    """
    if "catch_series" in results.datasets:
        return biomass_draws(results)
    if results.command == "yearclass":
        return yearclass_draws(results, name)
    if results.command == "recruits":
        return recruit_draws(results, name)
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
