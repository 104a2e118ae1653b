"""Fitting a set of models and averaging them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array, stream
from bayes_sr.core.settings import Settings
from bayes_sr.recruitment.bayes import statements
from bayes_sr.recruitment.bayes.assessment_error import CANDIDATES, LEAST_EFFECTIVE
from bayes_sr.recruitment.bayes.posterior import Posterior, fit_model
from bayes_sr.recruitment.bayes.spec import ModelSpec
from bayes_sr.recruitment.bayes.weights import (
    MIN_IMPORTANCE_ESS,
    Predictions,
    one_step_ahead,
    predictive_weights,
)
from bayes_sr.recruitment.ensemble import average
from bayes_sr.sampling.sampler import Sample


@dataclass(frozen=True)
class ModelAverage:
    posteriors: Sequence[Posterior]
    predictions: Sequence[Predictions]
    weights: Array
    ensemble: xr.Dataset

    @property
    def samples(self) -> dict[str, Sample]:
        return {posterior.spec.name: posterior.reported for posterior in self.posteriors}

    @property
    def doubts(self) -> list[str]:
        """One sentence for each check that failed."""
        doubts = []
        for posterior, weight in zip(self.posteriors, self.weights, strict=True):
            name, diagnosis = posterior.spec.name, posterior.sample.diagnosis()
            if diagnosis["verdict"] != "ok":
                doubts.append(statements.doubtful_fit(name, weight, diagnosis["next_step"]))
            if posterior.resampled and not posterior.resampled.effective >= LEAST_EFFECTIVE:
                reason = statements.too_few_candidates(posterior.resampled.effective, CANDIDATES)
                doubts.append(statements.doubtful_fit(name, weight, reason))
        for posterior, prediction in zip(self.posteriors, self.predictions, strict=True):
            if len(self.posteriors) > 1 and not prediction.ess >= MIN_IMPORTANCE_ESS:
                doubts.append(statements.doubtful_score(posterior.spec.name, prediction.ess))
        return doubts


def fit_average(
    specs: Sequence[ModelSpec], settings: Settings, cores: int | None = None
) -> ModelAverage:
    seed = settings.seed
    posteriors = [fit_model(spec, settings.sampler, seed, cores) for spec in specs]
    predictions = [one_step_ahead(p, stream(seed, "ahead", p.spec.name)) for p in posteriors]
    if settings.fit.weighting == "predictive":
        weights = predictive_weights(predictions, stream(seed, "weights"))
    else:
        weights = np.full(len(specs), 1 / len(specs))
    ensemble = average([p.members for p in posteriors], weights, stream(seed, "average"))
    return ModelAverage(posteriors, predictions, weights, ensemble)
