"""Adaptive importance sampling of a model, from draws that lie near its posterior.

The likelihood factorises in time, so one sample serves every leading stretch of the series.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax

from bayes_sr.core.arrays import Array
from bayes_sr.recruitment.bayes.posterior import filter_residuals
from bayes_sr.recruitment.bayes.spec import ModelSpec
from bayes_sr.sampling.distributions import MultivariateT
from bayes_sr.sampling.parameters import constrain, log_prior

_POINTS = 1000
_CAPPED = 15


@dataclass(frozen=True)
class Weighted:
    """Unbounded points, their log weights by point and stretch, and the smallest ESS of those."""

    points: Array
    log_weights: Array
    ess: float

    def resampled(self, count: int, rng: np.random.Generator) -> Array:
        """Points of equal weight for the whole series, by systematic resampling."""
        edges = softmax(self.log_weights[:, -1]).cumsum()[:-1]
        picks = np.searchsorted(edges, (np.arange(count) + rng.random()) / count)
        return self.points[rng.permutation(picks)]


def _proposal(points: Array, log_weights: Array, floor: Array) -> MultivariateT:
    """A Student t fitted to weighted points. Capping the weights keeps one from taking over."""
    weights = softmax(np.minimum(log_weights, np.sort(log_weights)[-_CAPPED]))
    mean = weights @ points
    cov = (weights[:, None] * (points - mean)).T @ (points - mean)
    return MultivariateT(mean, 1.3 * cov + floor, df=4)


def importance_sample(
    spec: ModelSpec,
    near: Array,
    first: int,
    target_ess: float,
    stages: int,
    rng: np.random.Generator,
) -> Weighted:
    """For each stretch of ``first`` pairs or more, aim at an effective ``target_ess`` draws.

    The first proposal is fitted to the points ``near``, and each further one to whichever stretch
    is served worst.
    """
    dimension = near.shape[1]
    count, floor = _POINTS * max(1, dimension // 3), 0.1 * np.atleast_2d(np.cov(near.T))
    proposals = [_proposal(near, np.zeros(len(near)), floor)]
    points, joint, mixture = np.empty((0, dimension)), [], np.empty(0)
    for _ in range(stages):
        new = proposals[-1].draw(count, rng)
        with np.errstate(all="ignore"):  # far-flung points overflow; they get no weight
            pointwise = filter_residuals(spec, constrain(spec.parameters, new)).pointwise
            more = log_prior(spec.parameters, new)[:, None] + pointwise.cumsum(axis=1)
        joint.append(np.where(np.isfinite(more), more, -np.inf)[:, first - 1 :])
        earlier = np.logaddexp(mixture, proposals[-1].log_density(points))
        mixture = np.append(earlier, logsumexp([p.log_density(new) for p in proposals], axis=0))
        points = np.vstack([points, new])
        log_weights = np.vstack(joint) - mixture[:, None]
        ess = 1 / (softmax(log_weights, axis=0) ** 2).sum(axis=0)
        if ess.min() >= target_ess:
            break
        proposals.append(_proposal(points, log_weights[:, ess.argmin()], floor))
    return Weighted(points, log_weights, float(ess.min()))
