"""The PyMC model and the draws behind a stock-recruit fit."""

from dataclasses import replace
from typing import Any

import xarray as xr

from bayes_sr.core.arrays import stream
from bayes_sr.core.errors import InputError, unknown
from bayes_sr.core.results import Results
from bayes_sr.recruitment.bayes.leave_one_out import leave_one_out
from bayes_sr.recruitment.bayes.posterior import ensemble_of
from bayes_sr.recruitment.bayes.spec import ModelSpec, noise_parameters
from bayes_sr.recruitment.ensemble import residuals_of
from bayes_sr.recruitment.noise import NoiseParameters, replicate
from bayes_sr.recruitment.problem import is_own, saved_stock_recruit
from bayes_sr.recruitment.regression import Regression
from bayes_sr.recruitment.user_fit.draws import process_of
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

    if is_own(results):
        raise InputError("These results hold draws from a model of your own. Use that model.")
    return build_model(_spec(results, name))


def _checks(
    ensemble: xr.Dataset, process: NoiseParameters, data: Regression, like: xr.Dataset, seed: int
) -> dict[str, xr.Dataset]:
    """The groups that follow from the draws, for ln R over its geometric mean."""
    residuals, rng = residuals_of(ensemble, data), stream(seed, "posterior predictive")
    sequential = process.filter(residuals, data.steps, data.variances).pointwise
    values = {
        "posterior_predictive": data.y
        - residuals
        + replicate(process, data.steps, rng, data.variances),
        "log_likelihood": leave_one_out(ensemble, process, data),
        "one_step_log_likelihood": sequential,
    }
    coords = {"chain": like["chain"].values, "draw": like["draw"].values}
    coords["yearclass"], shape = data.yearclasses, (like.sizes["chain"], like.sizes["draw"], -1)
    observed = xr.Dataset({"recruitment": ("yearclass", data.y)}, {"yearclass": data.yearclasses})
    return {"observed_data": observed} | {
        group: xr.Dataset({"recruitment": (tuple(coords), value.reshape(shape))}, coords)
        for group, value in values.items()
    }


def _user_model_draws(results: Results, name: str | None) -> Any:
    ((fitted, posterior),) = results.group("posterior").items()
    if name not in (None, fitted, fitted.partition(":")[0]):
        raise unknown("model", str(name), [fitted])
    groups = {
        group: results.datasets[f"{group}/{fitted}"] for group in ("posterior", "sample_stats")
    }
    if "deviations" not in (ensemble := results.datasets["ensemble/bayes"]):
        values = {str(key): value.values.ravel() for key, value in posterior.items()}
        process = process_of(values, results.settings.fit.persistence)[1]
        data = saved_stock_recruit(results).data
        groups |= _checks(ensemble, process, data, posterior, results.settings.seed)
    return inference_data(groups)


def curve_draws(results: Results, name: str | None) -> Any:
    if is_own(results):
        return _user_model_draws(results, name)
    from bayes_sr.recruitment.bayes.model import build_model, scaled_name
    from bayes_sr.sampling.draws import for_model, model_values

    spec, seed = _spec(results, name), results.settings.seed
    points = results.datasets[f"unconstrained/{spec.name}"]["point"].values
    draws = constrain(spec.parameters, points := points.reshape(-1, points.shape[-1]))
    groups = {g: results.datasets[f"{g}/{spec.name}"] for g in ("posterior", "sample_stats")}
    ensemble, process = ensemble_of(spec, points, None)[0], noise_parameters(spec, draws)
    groups |= _checks(ensemble, process, spec.data, groups["posterior"], seed)
    renamed = [replace(p, name=scaled_name(spec, p.name)) for p in spec.parameters]
    values = model_values(renamed, {scaled_name(spec, k): v for k, v in draws.items()})
    groups["posterior"] = groups["posterior"].assign_attrs(curve=spec.curve.name)
    return for_model(build_model(spec), groups, values, seed)
