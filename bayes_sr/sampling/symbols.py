"""Bridges into PyTensor: NumPy functions on symbols, and priors as PyMC variables."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_sr.core.errors import InputError
from bayes_sr.sampling.parameters import Parameter

_RENAMED = {
    "multiply": "mul",
    "subtract": "sub",
    "divide": "true_div",
    "negative": "neg",
    "absolute": "abs",
    "greater": "gt",
    "greater_equal": "ge",
    "less": "lt",
    "less_equal": "le",
}


class Symbol(np.lib.mixins.NDArrayOperatorsMixin):
    """A PyTensor variable that NumPy's functions accept, so that a curve is written only once."""

    def __init__(self, variable: Any) -> None:
        self.variable = variable

    def __array_ufunc__(self, function: Any, method: str, *args: Any, **_: Any) -> "Symbol":
        return self.__array_function__(function, (), args, {})

    def __array_function__(self, function: Any, types: Any, args: Any, _: Any) -> "Symbol":
        name = _RENAMED.get(function.__name__, function.__name__)
        if not hasattr(pt, name):
            raise InputError(f"A curve cannot use numpy.{name}. Write it with simpler functions.")
        return Symbol(getattr(pt, name)(*map(unwrap, args)))


def unwrap(value: Any) -> Any:
    if isinstance(value, Symbol):
        return value.variable
    # PyTensor would store a round number in single precision.
    return pt.as_tensor_variable(np.asarray(value, dtype=float))


def random_variable(
    parameter: Parameter, any_size: bool, dims: str | None = None, name: str | None = None
) -> Any:
    """Add a parameter to the current model, with its prior's arguments as ``pm.Data``.

    With ``any_size``, a vector's length is data too, so that one graph serves every length.
    Otherwise it may have ``dims``. ``name`` renames the variable, and not its prior's arguments.
    """
    name, prior, dims = name or parameter.name, parameter.prior, None if any_size else dims
    if parameter.size == 0 and not any_size:
        return pt.zeros(0)
    shape: tuple[Any, ...] = ()
    if parameter.size is not None:
        shape = (
            pm.Data(f"{parameter.name}_size", np.asarray(parameter.size))
            if any_size
            else parameter.size,
        )
    where = {"shape": shape, "dims": dims}
    given = {k: pm.Data(f"{parameter.name}_{k}", np.asarray(v)) for k, v in prior.arguments.items()}
    if prior.family == "fixed":
        return pt.zeros(shape) + given["value"]
    if prior.family == "log_flat":
        return pm.Deterministic(name, pt.exp(pm.Flat(f"{name}_log", **where)), dims=dims)
    if prior.family == "normal" and math.isfinite(prior.cut[0]):
        lower, upper = (bound if math.isfinite(bound) else None for bound in prior.cut)
        return pm.TruncatedNormal(name, **given, lower=lower, upper=upper, **where)
    family = {
        "normal": pm.Normal,
        "student_t": pm.StudentT,
        "lognormal": pm.LogNormal,
        "halfnormal": pm.HalfNormal,
        "exponential": pm.Exponential,
        "gamma": pm.Gamma,
        "beta": pm.Beta,
        "uniform": pm.Uniform,
        "flat": pm.Flat,
    }[prior.family]
    if prior.family == "uniform" or "lower" not in given:
        return family(name, **given, **where)
    lower = given.pop("lower")
    width = given.pop("upper") - lower if "upper" in given else 1.0
    unit = family(f"{name}_unit", **given, **where)
    return pm.Deterministic(name, lower + width * unit, dims=dims)


def density_variable(
    name: str, logp: Callable[..., Any], start: Any, *given: Any, dims: str
) -> Any:
    """A vector with the log density ``logp(value, *given)``, which need not be proper.

    PyMC's predictive sampling warns of a ``Potential``, and its log-likelihood refuses an
    ``initval``. This needs neither.
    """
    start, *rest = map(pt.as_tensor_variable, (start, *given))
    axes = (",".join(f"a{i}_{j}" for j in range(value.ndim)) for i, value in enumerate(rest))
    return pm.CustomDist(
        name,
        start,
        *rest,
        logp=lambda value, _, *arguments: logp(value, *arguments).sum(),
        support_point=lambda _, __, first, *others: first,
        signature=",".join(f"({labels})" for labels in ("n", *axes)) + "->(n)",
        dims=dims,
    )
