"""Year-class curves in PyMC, in the marginal form that is sampled."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_sr.sampling.kernel_op import KernelOp
from bayes_sr.sampling.symbols import random_variable
from bayes_sr.surveys.yearclass.bayes.kernel import log_evidence
from bayes_sr.surveys.yearclass.bayes.spec import ERRORS, FLEET_WALK, SCALES, SHARPNESS, CurveSpec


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


class CurveEvidence(KernelOp):
    kernel, free = staticmethod(_evaluate), (0, 1, 2)


def marginal_model(spec: CurveSpec, any_size: bool = True) -> pm.Model:
    """The scales and the censored values are sampled; the potential ``indices`` sums out the rest.

    With ``any_size``, every length is data, so that one compiled graph serves every model.
    """
    with pm.Model(check_bounds=not any_size, model=None) as model:
        log_index, censored, *design = (pm.Data(name, v) for name, v in spec.inputs.items())
        drawn = {p.name: random_variable(p, any_size) for p in spec.parameters}
        fleets = drawn["sigma"].shape[0]
        errors = [pt.concatenate([drawn[name], pt.zeros(fleets)])[:fleets] for name in ERRORS]
        shared = pt.stack([pt.ones(()), *(drawn[name].sum() for name in SCALES)])
        scales = pt.concatenate([shared, drawn[FLEET_WALK]])
        below = SHARPNESS * drawn["below_limit"]
        data = pt.inc_subtensor(log_index[censored], -pt.softplus(below) / SHARPNESS)
        jacobian = -pt.softplus(-below).sum()
        evidence = CurveEvidence()(data, pt.stack(errors), scales, *design)[0]
        pm.Potential("indices", evidence + jacobian)
    return model
