"""Model weights from one-step-ahead predictions, which respect the order of the year classes.

Each year class after the first few is predicted from the posterior of the earlier ones alone.
Those posteriors are not sampled anew. The likelihood factorises in time, so importance sampling
gives the evidence of every leading stretch of the series at once, and a prediction's density is
the ratio of two such evidences.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats
from scipy.special import logsumexp, softmax

from bayes_sr.core.arrays import Array
from bayes_sr.recruitment.bayes.posterior import Posterior, filter_residuals
from bayes_sr.sampling.parameters import constrain, log_prior

TRAINING_PAIRS = 10
MIN_IMPORTANCE_ESS = 50
_WANTED_ESS = 300
_STAGES = 25
_POINTS = 1000
_CAPPED = 15
_BOOTSTRAPS = 2000


@dataclass(frozen=True)
class Predictions:
    """Log densities of the last year classes, and the smallest importance ESS behind them."""

    log_densities: Array
    ess: float


def training_size(pairs: int) -> int:
    return min(TRAINING_PAIRS, (pairs + 1) // 2)


def _proposal(points: Array, log_weights: Array, floor: Array) -> Any:
    """A Student t fitted to weighted points. Capping the weights keeps one from taking over."""
    weights = softmax(np.minimum(log_weights, np.sort(log_weights)[-_CAPPED]))
    mean = weights @ points
    cov = (weights[:, None] * (points - mean)).T @ (points - mean)
    return stats.multivariate_t(mean, 1.3 * cov + floor, df=4)


def one_step_ahead(posterior: Posterior, rng: np.random.Generator) -> Predictions:
    """Start from the full posterior, and add proposals for whichever stretch is served worst."""
    spec, draws = posterior.spec, posterior.sample.points
    first, dimension = training_size(len(spec.data)), draws.shape[1]
    count, floor = _POINTS * max(1, dimension // 3), 0.1 * np.atleast_2d(np.cov(draws.T))
    proposals = [_proposal(draws, np.zeros(len(draws)), floor)]
    points, joint, mixture = np.empty((0, dimension)), [], np.empty(0)
    for _ in range(_STAGES):
        new = proposals[-1].rvs(count, random_state=rng).reshape(count, -1)
        with np.errstate(all="ignore"):  # far-flung points overflow; they get no weight
            pointwise = filter_residuals(spec, constrain(spec.parameters, new)).pointwise
            more = log_prior(spec.parameters, new)[:, None] + pointwise.cumsum(axis=1)
        joint.append(np.where(np.isfinite(more), more, -np.inf)[:, first - 1 :])
        earlier = np.logaddexp(mixture, proposals[-1].logpdf(points)) if len(points) else mixture
        mixture = np.append(earlier, logsumexp([p.logpdf(new) for p in proposals], axis=0))
        points = np.vstack([points, new])
        log_weights = np.vstack(joint) - mixture[:, None]
        ess = 1 / (softmax(log_weights, axis=0) ** 2).sum(axis=0)
        if ess.min() >= _WANTED_ESS:
            break
        proposals.append(_proposal(points, log_weights[:, ess.argmin()], floor))
    return Predictions(np.diff(logsumexp(log_weights, axis=0)), float(ess.min()))


def predictive_weights(predictions: Sequence[Predictions], rng: np.random.Generator) -> Array:
    """Weights in proportion to exp(score), averaged over a Bayesian bootstrap of the years.

    The bootstrap (pseudo-BMA+, Yao and others 2018) keeps one or two years from deciding.
    """
    scores = np.column_stack([p.log_densities for p in predictions])
    years = len(scores)
    shares = rng.dirichlet(np.ones(years), _BOOTSTRAPS)
    return softmax(years * shares @ scores, axis=1).mean(axis=0)
