"""The Kalman filter of ``recruitment.arma`` as a PyTensor Op, with its gradient."""

from typing import Any

import numpy as np
import pytensor.tensor as pt

from bayes_sr.recruitment.arma import log_likelihood
from bayes_sr.sampling.kernel_op import KernelOp


def _evaluate(residuals, steps, ar, ma, sigma, drift, nu, persistence, variances):  # type: ignore
    # The kernel is compiled for contiguous arrays, whatever layouts PyTensor passes.
    value, d_residuals, d_ar, d_ma, d_sigma, d_drift, d_nu = log_likelihood(
        np.ascontiguousarray(residuals),
        np.ascontiguousarray(steps),
        np.ascontiguousarray(ar),
        np.ascontiguousarray(ma),
        sigma.item(),
        np.ascontiguousarray(drift),
        np.ascontiguousarray(nu),
        persistence.item(),
        np.ascontiguousarray(variances),
    )
    return np.array(value), d_residuals, d_ar, d_ma, np.array(d_sigma), d_drift, d_nu


class ArmaLikelihood(KernelOp):
    kernel, free = staticmethod(_evaluate), (0, 2, 3, 4, 5, 6)


def arma_logp(value: Any, median: Any, *process: Any) -> Any:
    """The log density of a series of ln R about its medians."""
    arguments = (pt.as_tensor_variable(v).astype("float64") for v in (value - median, *process))
    return ArmaLikelihood()(*arguments)[0]
