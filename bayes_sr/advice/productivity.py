"""Holding a drifting level where it has lately been, so that a stock has one equilibrium."""

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array, stream
from bayes_sr.core.errors import spans
from bayes_sr.core.statements import Statement
from bayes_sr.recruitment.ensemble import in_blocks, noise_of, residuals_of
from bayes_sr.recruitment.noise import covariances
from bayes_sr.recruitment.regression import Regression

RECENT = 10


def recent_yearclasses(data: Regression) -> Array:
    """Which year classes set the level: the last ten, short of any that are still estimates."""
    converged = np.flatnonzero(data.variances == 0)
    return np.isin(np.arange(len(data)), converged[-RECENT:])


def mean_level(members: xr.Dataset, data: Regression, chosen: Array | slice) -> tuple[Array, Array]:
    """The mean and variance of each draw's level over the chosen year classes, given all pairs."""
    residuals = residuals_of(members, data)
    level, total = covariances(noise_of(members), data.steps, data.variances)
    weights = np.zeros(len(data))
    weights[chosen] = 1 / weights[chosen].size
    shared = level @ weights
    gain = np.linalg.solve(total, shared[..., None])[..., 0]
    return (gain * residuals).sum(axis=1), shared @ weights - (gain * shared).sum(axis=1)


def with_productivity(
    ensemble: xr.Dataset, data: Regression, productivity: str, seed: int
) -> xr.Dataset:
    if productivity == "drifting" or not ensemble["drift"].values.any():
        return ensemble
    return with_level_of(ensemble, data, recent_yearclasses(data), seed)


def with_level_of(
    ensemble: xr.Dataset, data: Regression, chosen: Array | slice, seed: int
) -> xr.Dataset:
    """Each draw's curve takes in its mean level over the chosen year classes, for good.

    What is left of its last residual stays with the ARMA part, and fades.
    """
    parts = [mean_level(part, data, chosen) for part in in_blocks(ensemble, data)]
    mean, variance = np.hstack(parts)
    level = mean + np.sqrt(variance.clip(0)) * stream(seed, "level").standard_normal(mean.size)
    state, none = ensemble["state"].copy(), xr.zeros_like(ensemble["level"])
    state[:, 0] += ensemble["level"].values - level
    alpha = ensemble["alpha"] * np.exp(level)
    return ensemble.assign(alpha=alpha, state=state, level=none, drift=none)


def describe_productivity(
    ensemble: xr.Dataset, data: Regression, productivity: str
) -> list[Statement]:
    """A sentence, if the fit has a drifting level."""
    if not ensemble["drift"].values.any():
        return []
    if productivity == "drifting":
        text = (
            "Productivity goes on drifting, and returns towards that of the whole series. "
            "--productivity current holds it at its recent level."
        )
        return [Statement("productivity", text)]
    text = (
        f"Productivity stays at its mean for year classes "
        f"{spans(data.yearclasses[recent_yearclasses(data)])}, so the results need revising if it "
        "changes. --productivity drifting lets it move, as it does in 'run'."
    )
    return [Statement("productivity", text)]
