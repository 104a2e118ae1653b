"""Fitted curves on a grid of SSB, kept in the results so that a report needs no model."""

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import PERCENTILES, Array, stream
from bayes_sr.recruitment.ensemble import median_recruitment
from bayes_sr.recruitment.future import residual_paths
from bayes_sr.recruitment.regression import Regression


def ssb_grid(data: Regression) -> Array:
    return np.linspace(0, 1.1 * data.ssb.max(), 121)[1:]


def posterior_bands(ensemble: xr.Dataset, data: Regression, seed: int) -> xr.Dataset:
    """Percentiles of the curve, and of recruits about it over a span as long as the data's."""
    ssb, rng = ssb_grid(data), stream(seed, "bands")
    median = median_recruitment(ensemble)(ssb)
    # After as many years again, the process has largely forgotten its present state.
    years = min(len(data), ensemble.sizes.get("ahead", len(data)))
    scatter = np.exp(residual_paths(ensemble, years, rng)[:, -1:])
    levels, dims = list(PERCENTILES.values()), ("percentile", "ssb")
    return xr.Dataset(
        {
            "median": (dims, np.quantile(median, levels, axis=0)),
            "recruits": (dims, np.quantile(median * scatter, levels, axis=0)),
        },
        coords={"percentile": list(PERCENTILES), "ssb": ssb},
    )


def fitted_line(ensemble: xr.Dataset, data: Regression) -> xr.Dataset:
    ssb = ssb_grid(data)
    return xr.Dataset({"fitted": ("ssb", median_recruitment(ensemble)(ssb)[0])}, {"ssb": ssb})
