"""Prior and posterior predictive checks, and how much the data add to each prior."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtr

from bayes_sr.core.arrays import PERCENTILES, Array, interval
from bayes_sr.recruitment.bayes.posterior import Posterior
from bayes_sr.recruitment.bayes.spec import ModelSpec, log_median, noise_parameters
from bayes_sr.recruitment.noise import replicate
from bayes_sr.sampling.parameters import constrain, prior_points

REPLICATES = 1000
EXTREME = 0.005  # a tail probability below this, on either side, marks a misfit


def replicates(spec: ModelSpec, points: Array, rng: np.random.Generator) -> Array:
    """New series of scaled ln R at the observed SSBs, one for each point."""
    draws = constrain(spec.parameters, points)
    with np.errstate(all="ignore"):
        noise = replicate(noise_parameters(spec, draws), spec.data.steps, rng, spec.data.variances)
        return np.clip(np.nan_to_num(log_median(spec, draws) + noise), -100, 100)


def _statistics(series: Array, steps: Array) -> Mapping[str, Array]:
    centred = series - series.mean(axis=1, keepdims=True)
    spread = np.maximum(centred.std(axis=1), 1e-12)
    standard, adjacent = centred / spread[:, None], np.diff(steps) == 1
    return {
        "standard deviation": spread,
        "lag-1 autocorrelation": (standard[:, 1:] * standard[:, :-1]) @ adjacent / steps.size,
        "skewness": (standard**3).mean(axis=1),
        "weakest year class": centred.min(axis=1),
        "strongest year class": centred.max(axis=1),
    }


def predictive_checks(
    posterior: Posterior, rng: np.random.Generator
) -> tuple[pd.DataFrame, xr.Dataset]:
    """Statistics of ln R against their replicates, and the replicates' bands by year class.

    An improper prior cannot be drawn from, so it has no prior check.
    """
    spec, data = posterior.spec, posterior.spec.data
    sources = {"posterior": rng.choice(posterior.sample.points, REPLICATES)}
    if all(p.prior.proper for p in spec.parameters if p.length):
        sources["prior"] = prior_points(spec.parameters, REPLICATES, rng)
    observed, rows, bands = _statistics(data.y[None], data.steps), [], {}
    for kind, points in sources.items():
        series = replicates(spec, points, rng)
        levels = np.exp(np.quantile(series, list(PERCENTILES.values()), axis=0))
        bands[kind] = (("percentile", "yearclass"), levels * data.recruit_scale)
        for name, values in _statistics(series, data.steps).items():
            p = float((np.sign(values - observed[name]).mean() + 1) / 2)
            row: dict[str, object] = {"model": spec.name, "check": kind, "statistic": name}
            row |= {"observed": observed[name].item(), **interval(values), "p_value": p}
            rows.append(row | {"misfit": min(p, 1 - p) < EXTREME})
    coords = {"percentile": list(PERCENTILES), "yearclass": data.yearclasses}
    return pd.DataFrame(rows), xr.Dataset(bands, coords)


def learning(posterior: Posterior) -> pd.DataFrame:
    """For each prior, the posterior's spread over the prior's, and how far its median has moved.

    Both are on the unbounded scale; the move is in the prior's standard deviations.
    """
    spec, rows = posterior.spec, []
    draws = constrain(spec.parameters, posterior.sample.points)
    levels = ndtr([-1, 0, 1])
    for parameter in spec.parameters:
        prior = parameter.prior
        if not (parameter.free and parameter.length and prior.proper):
            continue
        low, middle, high = prior.release(prior.quantile(levels))
        after = np.quantile(prior.release(draws[parameter.name]), levels, axis=0).reshape(3, -1)
        moves = 2 * (after[1] - middle) / (high - low)
        rows.append(
            {
                "model": spec.name,
                "parameter": parameter.name,
                "spread_ratio": float((after[2] - after[0]).max() / (high - low)),
                "shift": float(moves[abs(moves).argmax()]),
            }
        )
    return pd.DataFrame(rows, columns=["model", "parameter", "spread_ratio", "shift"])
