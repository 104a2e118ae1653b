"""The density of each ln R given all the others, earlier and later, for PSIS-LOO."""

import numpy as np
import xarray as xr
from scipy.special import logsumexp
from scipy.stats import norm

from bayes_sr.core.arrays import Array
from bayes_sr.recruitment.ensemble import in_blocks, noise_of, residuals_of
from bayes_sr.recruitment.noise import NoiseParameters, covariances
from bayes_sr.recruitment.regression import Regression

_NODES = np.linspace(-4.2, 4.2, 29)  # their sinh counts conditional standard deviations


def _normal(members: xr.Dataset, data: Regression) -> tuple[Array, Array]:
    """Each residual's departure from its conditional mean, and its conditional s.d."""
    precision = np.linalg.inv(covariances(noise_of(members), data.steps, data.variances)[1])
    diagonal = precision.diagonal(axis1=1, axis2=2)
    return np.einsum(
        "dij,dj->di", precision, residuals_of(members, data)
    ) / diagonal, diagonal**-0.5


def leave_one_out(ensemble: xr.Dataset, process: NoiseParameters, data: Regression) -> Array:
    """By draw and year class. Student-t innovations have no closed form, and need quadrature."""
    miss, spread = np.hstack([_normal(part, data) for part in in_blocks(ensemble, data)])
    if not process.nu.size:
        return norm.logpdf(miss, scale=spread)
    residuals = residuals_of(ensemble, data)

    def joint(index: int, values: Array) -> Array:
        changed = residuals.copy()
        changed[:, index] = values
        return process.filter(changed, data.steps, data.variances).pointwise.sum(axis=1)

    log_ratios, widths = np.empty(residuals.shape), np.cosh(_NODES) * (_NODES[1] - _NODES[0])
    for index in range(len(data)):
        centre, unit = residuals[:, index] - miss[:, index], spread[:, index]
        densities = [joint(index, centre + unit * step) for step in np.sinh(_NODES)]
        log_ratios[:, index] = -logsumexp(densities, axis=0, b=widths[:, None] * unit)
    return log_ratios + joint(0, residuals[:, 0])[:, None]
