"""The assessments that need no ages, and the models and draws behind them."""

from typing import Any

import xarray as xr

from bayes_sr.assess.biomass.depletion.fit import assess_depletion
from bayes_sr.assess.biomass.depletion.model import build_depletion_model
from bayes_sr.assess.biomass.priors import depletion_priors
from bayes_sr.assess.biomass.production.fit import assess_production
from bayes_sr.assess.biomass.production.posterior import specify
from bayes_sr.assess.biomass.reader import read_catch_series
from bayes_sr.core.errors import unknown
from bayes_sr.core.findings import Findings
from bayes_sr.core.results import Results
from bayes_sr.core.settings import Settings
from bayes_sr.io.inputs import Source
from bayes_sr.io.surveys import SurveySource
from bayes_sr.sampling.compat import inference_data


def assess_biomass(data: Source, surveys: SurveySource | None, settings: Settings) -> Results:
    """Fit the production or the depletion model to total catches and indices."""
    annual = settings.assess.method == "production"
    series, facts = read_catch_series(data, surveys, settings, annual)
    found = (assess_production if annual else assess_depletion)(series, facts, settings)
    return (found + Findings(datasets={"catch_series": series})).results("assess", facts, settings)


def _check(results: Results, name: str | None) -> None:
    if name not in (None, fitted := results.settings.assess.method):
        raise unknown("model", str(name), [fitted])


def biomass_model(results: Results, name: str | None) -> Any:
    from bayes_sr.assess.biomass.production.model import build_production_model

    _check(results, name)
    series, settings = results.datasets["catch_series"], results.settings
    if settings.assess.method == "production":
        posterior = results.datasets["posterior/production"]
        draws = {str(k): v.values.reshape(-1, *v.shape[2:]) for k, v in posterior.items()}
        return build_production_model(*specify(series, settings, draws))
    return build_depletion_model(series, depletion_priors(settings.biomass, series.sizes["fleet"]))


def biomass_draws(results: Results, name: str | None) -> Any:
    _check(results, name)
    groups: dict[str, xr.Dataset] = {
        key.partition("/")[0]: data for key, data in results.datasets.items() if "/" in key
    }
    return inference_data(groups | {"observed_data": results.datasets["catch_series"][["index"]]})
