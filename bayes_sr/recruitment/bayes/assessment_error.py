"""A fit that carries the assessment's error: each member belongs to one draw of the series.

The sampler fits the estimates. Each draw of the series then takes one of several of its points, by
the ratio of their likelihoods for that draw and for the estimates. This is sampling importance
resampling, and the curves do not feed back into the assessment.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.recruitment.bayes.spec import ModelSpec, noise_parameters
from bayes_sr.recruitment.ensemble import SERIES, residuals_of, with_noise
from bayes_sr.sampling.parameters import constrain

CANDIDATES = 50
LEAST_EFFECTIVE = 3


@dataclass(frozen=True)
class Resampled:
    """``effective`` is the effective number of candidates, at the median over the members."""

    members: xr.Dataset
    effective: float


def resample_for_series(
    spec: ModelSpec, points: Array, ensemble: xr.Dataset, rng: np.random.Generator
) -> Resampled:
    """``ensemble`` is that of the ``points``. Each residual state is that of the member's series.

    The last year classes have an error as estimates. A draw holds part of it, and keeps the rest.
    """
    data, size = spec.data, len(points)
    assert data.drawn_recruits is not None
    series = np.resize(rng.permutation(len(data.drawn_recruits)), size)
    unexplained = (data.variances - np.log(data.drawn_recruits).var(axis=0)).clip(0)
    process = noise_parameters(spec, constrain(spec.parameters, points))

    def log_likelihood(members: xr.Dataset, variances: Array) -> Array:
        filtered = process.filter(residuals_of(members, data), data.steps, variances)
        return filtered.pointwise.sum(axis=1)

    fitted, weights, candidates = log_likelihood(ensemble, data.variances), [], []
    for _ in range(CANDIDATES):
        candidate, paired_series = rng.permutation(size), np.empty_like(series)
        paired_series[candidate] = series
        ratios = (
            log_likelihood(ensemble.assign({SERIES: ("draw", paired_series)}), unexplained) - fitted
        )
        weights.append(ratios[candidate])
        candidates.append(candidate)
    logs = np.array(weights) - np.max(weights, axis=0)
    chosen = np.array(candidates)[
        (logs + rng.gumbel(size=logs.shape)).argmax(axis=0), np.arange(size)
    ]
    effective = np.exp(logs).sum(axis=0) ** 2 / np.exp(2 * logs).sum(axis=0)

    members = ensemble.isel(draw=chosen).assign({SERIES: ("draw", series)})
    process = noise_parameters(spec, constrain(spec.parameters, points[chosen]))
    noise = process.at_end(process.filter(residuals_of(members, data), data.steps), rng)
    return Resampled(with_noise(members, noise), float(np.median(effective)))
