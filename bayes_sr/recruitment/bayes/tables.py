"""A model average as tables and datasets."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import PERCENTILES, interval
from bayes_sr.recruitment.bayes.average import ModelAverage
from bayes_sr.recruitment.bayes.posterior import Posterior


def parameter_table(posteriors: Sequence[Posterior]) -> pd.DataFrame:
    return pd.DataFrame(
        {"model": posterior.spec.name, "parameter": name}
        | interval(values)
        | posterior.sample.checks.loc[name].to_dict()
        | {"verdict": posterior.sample.diagnosis()["verdict"]}
        for posterior in posteriors
        for name, values in posterior.sample.values.items()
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


def posterior_datasets(posterior: Posterior) -> dict[str, xr.Dataset]:
    """One model's draws and sampler statistics by chain and draw, and its filtered residuals."""
    sample, name, dims = posterior.sample, posterior.spec.name, ("chain", "draw")
    chains, draws = sample.stats["diverging"].shape
    coords = {"chain": np.arange(chains), "draw": np.arange(draws)}
    levels = np.quantile(posterior.filtered.levels, list(PERCENTILES.values()), axis=0)
    residuals = xr.Dataset(
        {
            "score": ("yearclass", posterior.filtered.scores.mean(axis=0)),
            "level": (("percentile", "yearclass"), levels),
        },
        coords={"yearclass": posterior.spec.data.yearclasses, "percentile": list(PERCENTILES)},
    )
    return {
        f"posterior/{name}": xr.Dataset({k: (dims, v) for k, v in sample.values.items()}, coords),
        f"sample_stats/{name}": xr.Dataset({k: (dims, v) for k, v in sample.stats.items()}, coords),
        f"unconstrained/{name}": xr.Dataset(
            {"point": ((*dims, "coordinate"), sample.points.reshape(chains, draws, -1))}, coords
        ),
        f"residuals/{name}": residuals,
    }
