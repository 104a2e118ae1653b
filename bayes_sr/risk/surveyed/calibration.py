"""From year-class strength in the surveys to recruits on the scale of an assessment.

For each posterior draw of the strengths, ln R of the converged year classes is regressed on them,
and one value of each parameter is drawn from that regression's exact posterior. The errors are
AR(1), since a survey and an assessment tend to drift apart slowly.
"""

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array

CORRELATIONS = np.arange(0, 0.95, 0.1)  # equally likely before the data


def _regressions(x: Array, y: Array, years: Array, rho: float) -> tuple[Array, ...]:
    """Generalised least squares by draw: coefficients, their covariance, SSE and log evidence."""
    root = np.linalg.cholesky(rho ** abs(years[:, None] - years))
    whiten = np.linalg.inv(root)
    design, response = np.stack([np.ones_like(x) @ whiten.T, x @ whiten.T], axis=-1), whiten @ y
    covariance = np.linalg.inv(design.swapaxes(1, 2) @ design)
    best = np.einsum("dij,dnj,n->di", covariance, design, response)
    sse = np.square(response - np.einsum("dni,di->dn", design, best)).sum(axis=1).clip(1e-300)
    evidence = np.linalg.slogdet(covariance)[1] - (y.size - 2) * np.log(sse)
    return best, covariance, sse, evidence / 2 - np.log(root.diagonal()).sum()


def calibrate(
    strength: xr.DataArray, converged: xr.DataArray, predicted: Array, rng: np.random.Generator
) -> xr.Dataset:
    """Draws of the ``predicted`` year classes' recruits, and of the line that gave them.

    ``strength`` is a logarithm, by draw and year class. ``converged`` holds the assessment's
    recruits of earlier year classes. Priors are flat on the line and on ln sigma.
    """
    years, y = converged["yearclass"].values, np.log(converged.values)
    strength = strength.transpose("draw", "yearclass")
    strength = strength - strength.sel(yearclass=years).mean("yearclass")
    x, draws = strength.sel(yearclass=years).values, strength.sizes["draw"]
    fits = [_regressions(x, y, years, rho) for rho in CORRELATIONS]
    *parts, evidence = (np.stack(part) for part in zip(*fits, strict=True))
    chosen = (evidence + rng.gumbel(size=evidence.shape)).argmax(axis=0)
    best, covariance, sse = (part[chosen, np.arange(draws)] for part in parts)
    rho, sigma = CORRELATIONS[chosen], np.sqrt(sse / rng.chisquare(y.size - 2, draws))
    normals = np.einsum("dij,jd->id", np.linalg.cholesky(covariance), rng.normal(size=(2, draws)))
    level, slope = best.T + sigma * normals

    error, previous = y[-1] - level - slope * x[:, -1], years[-1]
    recruits = np.empty((draws, predicted.size))
    for index, yearclass in enumerate(predicted):
        kept, previous = rho ** (yearclass - previous), yearclass
        error = kept * error + sigma * np.sqrt(1 - kept**2) * rng.normal(size=draws)
        seen = strength.sel(yearclass=yearclass).values
        recruits[:, index] = np.exp(level + slope * seen + error)
    line = {"level": level, "slope": slope, "sigma": sigma, "rho": rho}
    return xr.Dataset(
        {name: ("draw", values) for name, values in line.items()}
        | {"recruits": (("draw", "yearclass"), recruits)},
        coords={"yearclass": predicted},
    )
