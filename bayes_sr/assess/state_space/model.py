"""The state-space assessment in PyMC."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_sr.assess.state_space.dynamics import Linear
from bayes_sr.assess.state_space.kernel import log_evidence
from bayes_sr.assess.state_space.spec import Spec
from bayes_sr.core.arrays import Array
from bayes_sr.sampling.kernel_op import KernelOp
from bayes_sr.sampling.symbols import random_variable


def _evaluate(theta, misfit, seen, loads, links, slopes, gaps, vague, noise):  # type: ignore[no-untyped-def]
    # Copies give the kernel one signature, whatever layouts and integers PyTensor passes.
    value, gradient = log_evidence(
        theta.copy(),
        misfit.copy(),
        seen.copy().astype(np.int64),
        loads.copy(),
        links.copy().astype(np.int64),
        slopes.copy(),
        gaps.copy(),
        vague.copy(),
        noise.copy().astype(np.int64),
    )
    return np.array(value), gradient


class StockEvidence(KernelOp):
    kernel, free = staticmethod(_evaluate), (0,)


def _observe(theta: Any, spec: Spec, linear: Linear) -> None:
    """One observed vector. A replicate is of the same stock, with its states drawn afresh."""
    _, *structure = vars(linear).values()
    observed, (year, _, *states) = spec.rows["value"], linear.seen.T

    def logp(value: Any, theta: Any, fitted: Any) -> Any:
        return StockEvidence()(theta, value - fitted, *structure)[0]

    def random(theta: Array, fitted: Array, rng: np.random.Generator, size: Any) -> Array:
        drawn = []
        for one in np.broadcast_to(theta, (*(size or ()), theta.shape[-1])).reshape(
            -1, theta.shape[-1]
        ):
            one = one.copy()
            moved = linear.shocked(*linear.shocks(one, rng)).smoothed(one)
            mean = (moved[year, states] * linear.loads.T).sum(axis=0)
            drawn.append(rng.normal(mean, linear.errors(one)))
        return fitted + np.reshape(drawn, (*(size or ()), -1))

    pm.CustomDist(
        "observations",
        theta,
        observed - linear.misfit,
        logp=logp,
        random=random,
        signature="(p),(n)->(n)",
        observed=observed,
        dims="observation",
    )


def build_model(spec: Spec, linear: Linear, any_size: bool = False) -> pm.Model:
    """The variances and correlations are sampled, and a Kalman filter sums out N, F and q.

    With ``any_size``, every length is data, so that one compiled graph serves every stock.
    """
    coords: dict[str, Any] = {f"{name}_group": x for name, x in spec.labels.items() if x}
    coords["observation"] = np.arange(linear.misfit.size)
    with pm.Model(
        coords=None if any_size else coords, check_bounds=not any_size, model=None
    ) as model:
        drawn = [
            random_variable(p, any_size, f"{p.name}_group" if p.size else None)
            for p in spec.parameters
        ]
        theta = pt.concatenate([pt.atleast_1d(value) for value in drawn])
        if any_size:
            arrays = (pm.Data(name, value) for name, value in vars(linear).items())
            pm.Potential("observations", StockEvidence()(theta, *arrays)[0])
        else:
            _observe(theta, spec, linear)
    return model
