"""Fitting a set of models and averaging them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array, stream
from bayes_sr.core.settings import Settings
from bayes_sr.recruitment.bayes.carried import CANDIDATES, LEAST_EFFECTIVE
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
        found = []
        for posterior, weight in zip(self.posteriors, self.weights, strict=True):
            diagnosis = posterior.sample.diagnosis()
            if diagnosis["verdict"] != "ok":
                found.append(
                    f"The fit of {posterior.spec.name} (weight {weight:.2f}) is doubtful: "
                    f"{diagnosis['next_step']}"
                )
            if posterior.carried and not posterior.carried.effective >= LEAST_EFFECTIVE:
                found.append(
                    f"The fit of {posterior.spec.name} (weight {weight:.2f}) is doubtful: the "
                    "assessment's draws differ so much that each has an effective "
                    f"{posterior.carried.effective:.1f} of {CANDIDATES} curves to choose from, and "
                    "their error is understated. Fit only the years that it estimates well."
                )
        for posterior, prediction in zip(self.posteriors, self.predictions, strict=True):
            if len(self.posteriors) > 1 and not prediction.ess >= MIN_IMPORTANCE_ESS:
                found.append(
                    f"The predictive score of {posterior.spec.name} is doubtful: it rests on an "
                    f"effective {prediction.ess:.0f} importance draws. Compare the result with "
                    "--weighting equal."
                )
        return found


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
