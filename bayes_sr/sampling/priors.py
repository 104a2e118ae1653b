"""Priors as plain data that can be printed, saved and read back."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError, unknown
from bayes_sr.sampling.distributions import standard_log_density, standard_quantile

# For each family: its arguments, then those that may follow them to move or stretch it.
FAMILIES: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "normal": (("mu", "sigma"), ()),
    "student_t": (("nu", "mu", "sigma"), ()),
    "lognormal": (("mu", "sigma"), ()),
    "halfnormal": (("sigma",), ()),
    "exponential": (("lam",), ()),
    "gamma": (("alpha", "beta"), ("lower",)),
    "beta": (("alpha", "beta"), ("lower", "upper")),
    "uniform": (("lower", "upper"), ()),
    "flat": ((), ()),
    "log_flat": ((), ()),
    "fixed": (("value",), ()),
}
_POSITIVE = ("sigma", "nu", "lam", "alpha", "beta")


@dataclass(frozen=True)
class Prior:
    """A distribution by name. ``cut`` holds the bounds at which a normal one is truncated."""

    family: str
    values: tuple[float, ...] = ()
    cut: tuple[float, float] = (-math.inf, math.inf)

    def __str__(self) -> str:
        values = ", ".join(f"{value:.12g}" for value in self.values)
        return f"{self.family}({values})" if values else self.family

    @property
    def arguments(self) -> dict[str, float]:
        needed, optional = FAMILIES[self.family]
        return dict(zip(needed + optional, self.values, strict=False))

    @property
    def proper(self) -> bool:
        return self.family not in ("flat", "log_flat")

    @property
    def support(self) -> tuple[float, float]:
        given = self.arguments
        if self.family == "fixed":
            return given["value"], given["value"]
        if self.family in ("normal", "student_t", "flat"):
            return self.cut
        top = 1.0 if self.family == "beta" else math.inf
        return given.get("lower", 0.0), given.get("upper", top)

    def _standard(self) -> tuple[str, tuple[float, ...], float, float]:
        """A standard family and its shape, then the location and the scale."""
        v, (lower, upper) = self.values, self.support
        match self.family:
            case "normal":
                return "normal", ((lower - v[0]) / v[1], (upper - v[0]) / v[1]), v[0], v[1]
            case "halfnormal":
                return "normal", (0, math.inf), 0, v[0]
            case "student_t":
                return "student_t", v[:1], v[1], v[2]
            case "lognormal":
                return "lognormal", v[1:], 0, math.exp(v[0])
            case "exponential":
                return "gamma", (1,), 0, 1 / v[0]
            case "gamma":
                return "gamma", v[:1], lower, 1 / v[1]
            case "beta" | "uniform":
                return "beta", v[:2] if self.family == "beta" else (1, 1), lower, upper - lower
        raise ValueError(f"The prior {self} has no density")

    def quantile(self, share: Any) -> Any:
        """Quantiles. An improper prior gives values of order one, to start a sampler from."""
        if self.family == "fixed":
            return self.values[0] + 0 * share
        if not self.proper:
            return self.constrain(2 * share - 1)
        family, shape, location, scale = self._standard()
        return location + scale * standard_quantile(family, shape, share)

    def constrain(self, free: Array) -> Array:
        """Values from the unbounded scale on which PyMC samples them."""
        lower, upper = self.support
        if math.isfinite(upper):
            return lower + (upper - lower) * (1 + np.tanh(free / 2)) / 2
        return lower + np.exp(free) if math.isfinite(lower) else free

    def release(self, value: Array) -> Array:
        """The inverse of :meth:`constrain`."""
        lower, upper = self.support
        if math.isfinite(upper):
            return np.log((value - lower) / (upper - value))
        return np.log(value - lower) if math.isfinite(lower) else value

    def log_density(self, free: Array) -> Array:
        """The log density on the unbounded scale."""
        if not self.proper:
            return np.zeros_like(free)
        lower, upper = self.support
        if math.isfinite(upper):
            stretch = math.log(upper - lower) - np.logaddexp(0, free) - np.logaddexp(0, -free)
        else:
            stretch = free if math.isfinite(lower) else np.zeros_like(free)
        family, shape, location, scale = self._standard()
        standard = (self.constrain(free) - location) / scale
        return standard_log_density(family, shape, standard) - math.log(scale) + stretch


def parse_prior(text: str) -> Prior:
    """Read a prior such as ``lognormal(-0.7, 1)``."""
    match = re.fullmatch(r"\s*(\w+)\s*(?:\((.*)\))?\s*", text.lower())
    if not match:
        raise InputError(f"Cannot read the prior '{text}'. Write it like lognormal(0, 1).")
    family = match[1]
    if family not in FAMILIES:
        raise unknown("prior family", family, FAMILIES)
    needed, optional = FAMILIES[family]
    usage = f"Write {family}({', '.join(needed)})"
    try:
        values = tuple(float(part) for part in match[2].split(",")) if match[2] else ()
    except ValueError:
        raise InputError(f"The prior '{text}' must hold plain numbers. {usage}.") from None
    if len(values) not in (len(needed), len(needed + optional)):
        raise InputError(f"The prior '{text}' has {len(values)} arguments. {usage}.")
    prior = Prior(family, values)
    for name, value in prior.arguments.items():
        if not math.isfinite(value) or (name in _POSITIVE and value <= 0):
            kind = "positive" if name in _POSITIVE else "finite"
            raise InputError(f"In the prior '{text}', {name} must be {kind}. {usage}.")
    if family != "fixed" and prior.support[0] >= prior.support[1]:
        raise InputError(f"In the prior '{text}', lower must be less than upper.")
    return prior


def confine(prior: Prior, name: str, lower: float, upper: float) -> Prior:
    """Fit a prior to a parameter's range: a normal is truncated, and others must lie within it."""
    if prior.family == "normal":
        return Prior(prior.family, prior.values, (lower, upper))
    low, high = prior.support
    on_edge = prior.family == "fixed" and low in (lower, upper)
    if low < lower or high > upper or on_edge:
        raise InputError(
            f"The prior {prior} reaches values that {name} cannot take: it lies between {lower:g} "
            f"and {upper:g}. Use a prior within that range, or a normal, which is truncated to it."
        )
    return prior


def widened(prior: Prior) -> Prior:
    """The same family about twice as wide, but never with a spike at a bound."""
    v = prior.values
    match prior.family:
        case "normal" | "lognormal" | "student_t" | "halfnormal":
            v = (*v[:-1], 2 * v[-1])
        case "exponential":
            v = (v[0] / 2,)
        case "gamma" | "beta":
            factor = min(1, max(0.25, 1.5 / (min(v[:2]) if prior.family == "beta" else v[0])))
            v = (v[0] * factor, v[1] * factor, *v[2:])
    return Prior(prior.family, v, prior.cut)
