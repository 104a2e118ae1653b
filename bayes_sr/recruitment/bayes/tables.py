"""A model average as tables and datasets."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import PERCENTILES, interval
from bayes_sr.recruitment.bayes.average import ModelAverage
from bayes_sr.recruitment.bayes.posterior import Posterior
from bayes_sr.recruitment.noise import Filtered
from bayes_sr.recruitment.regression import Regression
from bayes_sr.sampling.sampler import Sample


def parameter_table(samples: Mapping[str, Sample]) -> pd.DataFrame:
    return pd.DataFrame(
        {"model": model, "parameter": name}
        | interval(values)
        | sample.checks.loc[name].to_dict()
        | {"verdict": sample.diagnosis()["verdict"]}
        for model, sample in samples.items()
        for name, values in sample.values.items()
    )


def weight_table(average: ModelAverage) -> pd.DataFrame:
    """Weights and one-step-ahead scores, with each score's distance from the best and its error."""
    best = max((p.log_densities for p in average.predictions), key=np.sum)
    return pd.DataFrame(
        {
            "model": posterior.spec.name,
            "weight": weight,
            "score": prediction.log_densities.sum(),
            "score_gap": (prediction.log_densities - best).sum(),
            "score_gap_se": (prediction.log_densities - best).std(ddof=1) * np.sqrt(best.size),
            "predictions": best.size,
            "importance_ess": prediction.ess,
            "verdict": posterior.sample.diagnosis()["verdict"],
        }
        for posterior, prediction, weight in zip(
            average.posteriors, average.predictions, average.weights, strict=True
        )
    )


def diagnostic_table(posteriors: Sequence[Posterior]) -> pd.DataFrame:
    return pd.DataFrame({"model": p.spec.name} | p.sample.diagnosis() for p in posteriors)


def sample_datasets(
    name: str, sample: Sample, filtered: Filtered | None, data: Regression
) -> dict[str, xr.Dataset]:
    """One model's draws and sampler statistics by chain and draw, and its filtered residuals."""
    dims, (chains, draws) = ("chain", "draw"), sample.stats["diverging"].shape
    coords = {"chain": np.arange(chains), "draw": np.arange(draws)}
    datasets = {
        f"posterior/{name}": xr.Dataset({k: (dims, v) for k, v in sample.values.items()}, coords),
        f"sample_stats/{name}": xr.Dataset({k: (dims, v) for k, v in sample.stats.items()}, coords),
    }
    if sample.points.size:
        points = (*dims, "coordinate"), sample.points.reshape(chains, draws, -1)
        datasets[f"unconstrained/{name}"] = xr.Dataset({"point": points}, coords)
    if filtered:
        levels = np.quantile(filtered.levels, list(PERCENTILES.values()), axis=0)
        datasets[f"residuals/{name}"] = xr.Dataset(
            {
                "score": ("yearclass", filtered.scores.mean(axis=0)),
                "level": (("percentile", "yearclass"), levels),
            },
            coords={"yearclass": data.yearclasses, "percentile": list(PERCENTILES)},
        )
    return datasets


def posterior_datasets(average: ModelAverage) -> dict[str, xr.Dataset]:
    each = (
        sample_datasets(p.spec.name, p.sample, p.filtered, p.spec.data) for p in average.posteriors
    )
    return {key: dataset for datasets in each for key, dataset in datasets.items()}
