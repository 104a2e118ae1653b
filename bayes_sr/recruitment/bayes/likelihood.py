"""The Kalman filter of ``core.arma`` as a PyTensor Op, with its gradient."""

from typing import Any

import numba
import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType, grad_not_implemented
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.link.numba.dispatch import numba_funcify

from bayes_sr.recruitment.arma import log_likelihood


def _evaluate(residuals, steps, ar, ma, sigma, drift, nu, persistence):  # type: ignore
    # Copies give the kernel one signature, whatever layouts PyTensor passes.
    value, d_residuals, d_ar, d_ma, d_sigma, d_drift, d_nu = log_likelihood(
        residuals.copy(),
        steps.copy(),
        ar.copy(),
        ma.copy(),
        sigma.item(),
        drift.copy(),
        nu.copy(),
        persistence.item(),
    )
    return np.array(value), d_residuals, d_ar, d_ma, np.array(d_sigma), d_drift, d_nu


_JITTED = numba.njit(_evaluate, no_cpython_wrapper=True, no_cfunc_wrapper=True)


class ArmaLikelihood(Op):
    """The first output is the log-likelihood. The others are its gradient, from the same pass."""

    __props__ = ()

    def make_node(self, *arguments: Any) -> Any:
        inputs = [pt.as_tensor_variable(value).astype("float64") for value in arguments]
        residuals, _, ar, ma, sigma, drift, nu, _ = inputs
        outputs = [value.type() for value in (sigma, residuals, ar, ma, sigma, drift, nu)]
        return Apply(self, inputs, outputs)

    def perform(self, node: Any, inputs: Any, storage: Any) -> None:
        for cell, value in zip(storage, _evaluate(*map(np.asarray, inputs)), strict=True):
            cell[0] = value

    def infer_shape(self, *arguments: Any) -> list[Any]:
        residuals, _, ar, ma, sigma, drift, nu, _ = arguments[-1]
        return [sigma, residuals, ar, ma, sigma, drift, nu]

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        if not all(isinstance(c.type, DisconnectedType) for c in cotangents[1:]):
            raise NotImplementedError("The ARMA likelihood has no second derivatives")
        d_residuals, *rest = (cotangents[0] * gradient for gradient in outputs[1:])
        steps, persistence = (grad_not_implemented(self, i, inputs[i]) for i in (1, 7))
        return [d_residuals, steps, *rest, persistence]

    if not hasattr(Op, "pullback"):  # its name before PyTensor 3
        L_op = pullback


@numba_funcify.register(ArmaLikelihood)
def _compiled(op: ArmaLikelihood, **_: Any) -> Any:
    return _JITTED


def arma_logp(value: Any, median: Any, *process: Any) -> Any:
    """The log density of a series of ln R about its medians."""
    return ArmaLikelihood()(value - median, *process)[0]
