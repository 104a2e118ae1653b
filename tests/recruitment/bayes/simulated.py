"""Simulated stock-recruit data for the Bayesian tests."""

import numpy as np
import xarray as xr

from bayes_sr.core.facts import Facts
from bayes_sr.core.pairs import make_pairs
from bayes_sr.core.settings import FitSettings
from bayes_sr.recruitment.bayes.spec import describe_models
from bayes_sr.recruitment.regression import make_regression


def ricker(ssb):
    return 4 * ssb * np.exp(-8e-6 * ssb)


def pairs(n=30, median=ricker, sigma=0.4, phi=0.0, gaps=(), effect=0.0, spread=0.6, seed=0):
    rng = np.random.default_rng(seed)
    ssb, sst = 1e5 * rng.lognormal(0, spread, n), rng.normal(10, 0.7, n)
    residuals = rng.normal(0, sigma, n)
    for i in range(1, n):
        residuals[i] += phi * residuals[i - 1]
    recruits = median(ssb) * np.exp(residuals + effect * sst)
    recruits[list(gaps)] = np.nan
    series = {"ssb": ssb, "recruits": recruits, "sst": sst}
    data = xr.Dataset(
        {name: ("yearclass", values) for name, values in series.items()},
        {"yearclass": 1900 + np.arange(n)},
    )
    return make_pairs(data, Facts("simulated", "simulated", simulated=True))


def spec(data=None, curve="ricker", residuals="ar1", unfished=0.0, **options):
    settings = FitSettings(curves=curve, residuals=residuals, **options)
    regression = make_regression(data or pairs(), settings.covariate)
    (only,) = describe_models(regression, settings, unfished)
    return only
