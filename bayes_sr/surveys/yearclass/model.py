"""Year-class curves in PyMC."""

from typing import Any

import numba
import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType, grad_not_implemented
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.link.numba.dispatch import numba_funcify

from bayes_sr.sampling.symbols import random_variable
from bayes_sr.surveys.yearclass.kernel import log_evidence
from bayes_sr.surveys.yearclass.spec import ERRORS, SCALES, SHARPNESS, CurveSpec


def _evaluate(  # type: ignore[no-untyped-def]
    data, errors, scales, entries, columns, ages, runs, structure, group, masks, constants
):
    # Copies give the kernel one signature, whatever layouts and integers PyTensor passes.
    value, d_data, d_errors, d_scales = log_evidence(
        data.copy(),
        errors.copy(),
        scales.copy(),
        entries.copy(),
        columns.astype(np.int64),
        ages.astype(np.int64),
        runs.astype(np.int64),
        structure.copy(),
        group.astype(np.int64),
        masks.astype(np.int64),
        constants.copy(),
    )
    return np.array(value), d_data, d_errors, d_scales


_JITTED = numba.njit(_evaluate, no_cpython_wrapper=True, no_cfunc_wrapper=True)


class CurveEvidence(Op):
    """The first output is the log density. The others are its gradient, from the same pass."""

    __props__ = ()

    def make_node(self, *arguments: Any) -> Any:
        inputs = [pt.as_tensor_variable(value) for value in arguments]
        return Apply(self, inputs, [pt.dscalar(), *(value.type() for value in inputs[:3])])

    def perform(self, node: Any, inputs: Any, storage: Any) -> None:
        for cell, value in zip(storage, _evaluate(*inputs), strict=True):
            cell[0] = value

    def infer_shape(self, *arguments: Any) -> list[Any]:
        return [(), *arguments[-1][:3]]

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        if not all(isinstance(c.type, DisconnectedType) for c in cotangents[1:]):
            raise NotImplementedError("The year-class likelihood has no second derivatives")
        fixed = [grad_not_implemented(self, i, inputs[i]) for i in range(3, len(inputs))]
        return [*(cotangents[0] * gradient for gradient in outputs[1:]), *fixed]

    if not hasattr(Op, "pullback"):  # its name before PyTensor 3
        L_op = pullback


@numba_funcify.register(CurveEvidence)
def _compiled(op: CurveEvidence, **_: Any) -> Any:
    return _JITTED


def build_model(spec: CurveSpec, any_size: bool = False) -> pm.Model:
    """The scales and the censored values are sampled; the potential ``indices`` sums out the rest.

    With ``any_size``, every length is data, so that one compiled graph serves every model.
    """
    with pm.Model(check_bounds=not any_size) as model:
        log_index, censored, *design = (pm.Data(name, v) for name, v in spec.inputs.items())
        drawn = {p.name: random_variable(p, any_size) for p in spec.parameters}
        fleets = drawn["sigma"].shape[0]
        errors = [pt.concatenate([drawn[name], pt.zeros(fleets)])[:fleets] for name in ERRORS]
        scales = [pt.ones(()), *(drawn[name].sum() for name in SCALES)]
        below = SHARPNESS * drawn["below_limit"]
        data = pt.inc_subtensor(log_index[censored], -pt.softplus(below) / SHARPNESS)
        jacobian = -pt.softplus(-below).sum()
        evidence = CurveEvidence()(data, pt.stack(errors), pt.stack(scales), *design)[0]
        pm.Potential("indices", evidence + jacobian)
    return model
