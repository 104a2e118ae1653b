"""Model weights from one-step-ahead predictions, which respect the order of the year classes.

Each year class after the first few is predicted from the posterior of the earlier ones alone.
Those posteriors are not sampled anew. Importance sampling gives the evidence of every leading
stretch of the series at once, and a prediction's density is the ratio of two such evidences.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax

from bayes_sr.core.arrays import Array
from bayes_sr.recruitment.bayes.importance import importance_sample
from bayes_sr.recruitment.bayes.posterior import Posterior

TRAINING_PAIRS = 10
MIN_IMPORTANCE_ESS = 50
_TARGET_ESS = 300
_STAGES = 25
_BOOTSTRAPS = 2000


@dataclass(frozen=True)
class Predictions:
    """Log densities of the last year classes, and the smallest importance ESS behind them."""

    log_densities: Array
    ess: float


def training_size(pairs: int) -> int:
    return min(TRAINING_PAIRS, (pairs + 1) // 2)


def one_step_ahead(posterior: Posterior, rng: np.random.Generator) -> Predictions:
    spec, first = posterior.spec, training_size(len(posterior.spec.data))
    weighted = importance_sample(spec, posterior.sample.points, first, _TARGET_ESS, _STAGES, rng)
    return Predictions(np.diff(logsumexp(weighted.log_weights, axis=0)), weighted.ess)


def predictive_weights(predictions: Sequence[Predictions], rng: np.random.Generator) -> Array:
    """Weights in proportion to exp(score), averaged over a Bayesian bootstrap of the years.

    The bootstrap (pseudo-BMA+, Yao and others 2018) keeps one or two years from deciding.
    """
    scores = np.column_stack([p.log_densities for p in predictions])
    years = len(scores)
    shares = rng.dirichlet(np.ones(years), _BOOTSTRAPS)
    return softmax(years * shares @ scores, axis=1).mean(axis=0)
