"""Simulation-based calibration: the truth should rank uniformly among posterior draws."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import stats

from bayes_sr.core.arrays import Array, stream
from bayes_sr.core.settings import SamplerSettings
from bayes_sr.recruitment.bayes.posterior import fit_model
from bayes_sr.recruitment.bayes.spec import ModelSpec, log_median, noise_parameters
from bayes_sr.recruitment.ensemble import median_recruitment
from bayes_sr.recruitment.future import residual_paths
from bayes_sr.recruitment.noise import replicate
from bayes_sr.recruitment.regression import Regression
from bayes_sr.sampling.parameters import constrain, prior_points

KEPT = 99
AHEAD = 5


@dataclass(frozen=True)
class _Unscaled(Regression):
    """Simulated recruits are in the priors' units already. Scaling would move the truth."""

    @property
    def recruit_scale(self) -> float:
        return 1.0


def rank_once(spec: ModelSpec, sampler: SamplerSettings, seed: int) -> dict[str, object]:
    """Simulate from the priors at the SSBs of ``spec``, fit, and rank each true value.

    One value is a recruitment some years past the data, which tests the projection's state too.
    """
    rng, data = stream(seed, "calibration", spec.name), spec.data
    truth = constrain(spec.parameters, prior_points(spec.parameters, 1, rng))
    steps = np.append(data.steps, data.steps[-1] + AHEAD)
    median = log_median(spec, truth)[0]
    series = np.append(median, median[-1]) + replicate(noise_parameters(spec, truth), steps, rng)[0]
    simulated = _Unscaled(**vars(data) | {"recruits": np.exp(series[:-1])})
    posterior = fit_model(replace(spec, data=simulated), sampler, seed, cores=1)

    kept = np.linspace(0, len(posterior.sample.points) - 1, KEPT).astype(int)
    draws, members = (
        constrain(spec.parameters, posterior.sample.points[kept]),
        posterior.ensemble.isel(draw=kept),
    )
    future = np.log(median_recruitment(members)(data.ssb[-1:]))[:, 0]
    future += residual_paths(members, AHEAD, rng)[:, -1]
    ranks: dict[str, object] = {"verdict": posterior.sample.diagnosis()["verdict"]}
    for name, values in draws.items():
        counts = np.atleast_1d((values < truth[name]).sum(axis=0))
        ranks |= {name + str(i + 1) * (counts.size > 1): int(n) for i, n in enumerate(counts)}
    return ranks | {"future": int((future < series[-1]).sum())}


def uniformity(runs: Iterable[dict[str, object]], bins: int = 10) -> pd.DataFrame:
    """For each quantity, a chi-square test of its ranks and the cover of its 90% interval."""

    def summary(ranks: Array) -> dict[str, float]:
        counts = np.bincount(ranks * bins // (KEPT + 1), minlength=bins)
        inside = (ranks >= 5) & (ranks < 95)
        return {"p_value": stats.chisquare(counts).pvalue, "inside_90": float(inside.mean())}

    table = pd.DataFrame(runs).drop(columns="verdict")
    return pd.DataFrame({name: summary(ranks.to_numpy()) for name, ranks in table.items()}).T
