"""The PyMC model behind the results of ``yearclass``, and its draws for ArviZ."""

from typing import Any

import xarray as xr

from bayes_sr.core.errors import InputError, unknown
from bayes_sr.core.results import Results
from bayes_sr.core.surveys import Surveys
from bayes_sr.sampling.compat import inference_data
from bayes_sr.surveys.yearclass.bayes import curve_spec
from bayes_sr.surveys.yearclass.data import make_indices


def _check(results: Results, name: str | None) -> None:
    if "yearclass/posterior" not in results.datasets:
        raise InputError("These results hold no Bayesian fit. Fit again with method='both'.")
    if name not in (None, fitted := results.tables["diagnostics"]["model"].iloc[0]):
        raise unknown("model", str(name), [fitted])


def yearclass_model(results: Results, name: str | None) -> Any:
    from bayes_sr.surveys.yearclass.model import build_model

    _check(results, name)
    surveys, settings = Surveys(results.datasets["surveys"], results.facts), results.settings
    return build_model(curve_spec(make_indices(surveys, settings.yearclass), settings)[0])


def yearclass_draws(results: Results, name: str | None) -> Any:
    _check(results, name)
    groups = {g: results.datasets[f"yearclass/{g}"] for g in ("posterior", "sample_stats")}
    observed = xr.Dataset({"index": results.datasets["surveys"]["index"]})
    return inference_data(groups | {"observed_data": observed})
