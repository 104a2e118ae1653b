"""The PyMC models and the draws behind the assessments that need no ages."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from bayes_sr.assess.biomass.depletion.model import build_depletion_model
from bayes_sr.assess.biomass.priors import depletion_priors
from bayes_sr.assess.biomass.production.curve import catches, observations
from bayes_sr.assess.biomass.production.posterior import specify
from bayes_sr.assess.biomass.production.states import sampled_coordinates
from bayes_sr.core.arrays import Array, stream
from bayes_sr.core.errors import unknown
from bayes_sr.core.results import Results

# The model, its variables that a fit does not save, and the observed values of ``indices``.
_Fitted = tuple[Any, dict[str, Array], Array]


def _production(results: Results, draws: dict[str, Array]) -> _Fitted:
    from bayes_sr.assess.biomass.production.model import SCALED, build_production_model
    from bayes_sr.sampling.draws import model_values

    series = results.datasets["catch_series"]
    inputs, parameters = specify(series, results.settings, draws)
    relative = draws["biomass"] / draws["k"][:, None]
    p = draws | {name: draws[name] / catches(series).mean() for name in SCALED}
    p |= sampled_coordinates(p, inputs, np.log(relative), np.log(draws["q"]))
    renamed = [replace(one, name=SCALED.get(one.name, one.name)) for one in parameters]
    values = model_values(renamed, {SCALED.get(name, name): value for name, value in p.items()})
    model = build_production_model(series, inputs, parameters)
    return model, values | {"relative_biomass": relative}, inputs["log_index"]


def _depletion(results: Results, draws: dict[str, Array]) -> _Fitted:
    from bayes_sr.sampling.draws import model_values

    series = results.datasets["catch_series"]
    parameters = depletion_priors(results.settings.biomass, series.sizes["fleet"])
    values = model_values(parameters, draws) | {"log_q": np.log(draws["q"])}
    return build_depletion_model(series, parameters), values, observations(series)[0]


def _fitted(results: Results, name: str | None) -> tuple[dict[str, Array], _Fitted]:
    from bayes_sr.sampling.draws import end_to_end

    if name not in (None, method := results.settings.assess.method):
        raise unknown("model", str(name), [method])
    draws = end_to_end(results.datasets[f"posterior/{method}"])
    return draws, (_production if method == "production" else _depletion)(results, draws)


def biomass_model(results: Results, name: str | None) -> Any:
    _, (model, _, _) = _fitted(results, name)
    return model


def biomass_draws(results: Results, name: str | None) -> Any:
    from bayes_sr.sampling.draws import for_model, labelled

    draws, (model, values, observed) = _fitted(results, name)
    series, seed = results.datasets["catch_series"], results.settings.seed
    groups = {key.partition("/")[0]: data for key, data in results.datasets.items() if "/" in key}
    logs, fleet, weights = observations(series)
    stock, spread = draws["biomass" if "biomass" in draws else "numbers"], draws["error"][:, fleet]
    residuals = logs - np.log(draws["q"])[:, fleet] - np.log(stock) @ weights.T
    checks = {
        "posterior_predictive": stream(seed, "posterior predictive").normal(
            observed - residuals, spread
        ),
        "log_likelihood": stats.norm.logpdf(residuals, scale=spread),
    }
    groups |= {k: labelled(model, {"indices": v}, groups["posterior"]) for k, v in checks.items()}
    return for_model(model, groups | {"observed_data": series[["index"]]}, values, seed)
