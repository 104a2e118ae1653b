"""A stock-recruit model described as plain data, before anything is built or compiled."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError, unknown
from bayes_sr.core.settings import FitSettings
from bayes_sr.recruitment.curves import PEAK, PEAK_SSB, SLOPE, STEEPNESS, TRAITS, Curve, get_curve
from bayes_sr.recruitment.noise import NoiseParameters
from bayes_sr.recruitment.process import Process, parse_process
from bayes_sr.recruitment.regression import Regression
from bayes_sr.sampling.parameters import Parameter
from bayes_sr.sampling.priors import Prior, confine, parse_prior

ANY, POSITIVE = (-math.inf, math.inf), (0.0, math.inf)

# For the parameters that all curves share: the default prior, the range and the meaning.
SHARED = {
    "level": ("normal(0, 1)", ANY, "ln of median recruitment at typical SSB, over typical R"),
    "effect": ("normal(0, 0.5)", ANY, "change in ln R for one s.d. of a covariate"),
    "sigma": ("lognormal(-0.6, 0.6)", POSITIVE, "s.d. of the innovations in ln R"),
    "ar": ("beta(6, 3, -1, 1)", (-1.0, 1.0), "partial autocorrelations of the AR part"),
    "ma": ("beta(3, 3, -1, 1)", (-1.0, 1.0), "partial autocorrelations of the MA part"),
    "drift": ("lognormal(-1.8, 0.35)", POSITIVE, "s.d. of the level's yearly step"),
    "nu": ("gamma(2, 0.2, 3)", (2.0, math.inf), "degrees of freedom of the innovations"),
}
MEANINGS = {name: meaning for name, (_, _, meaning) in SHARED.items()} | {
    SLOPE: "recruits per unit SSB at low SSB, in the data's units",
    PEAK: "largest median recruitment, in the data's units",
    PEAK_SSB: "SSB at the largest recruitment, in the data's units",
    STEEPNESS: "recruitment at 20% of unfished SSB, as a share of unfished recruitment",
}


@dataclass(frozen=True)
class ModelSpec:
    """A curve, a residual process, the data and the priors.

    ``unfished`` is the SSB per recruit with no fishing, or 0 if the data give no biology.
    """

    curve: Curve
    process: Process
    data: Regression
    parameters: tuple[Parameter, ...]
    persistence: float
    unfished: float = 0.0

    @property
    def name(self) -> str:
        return f"{self.curve.name}:{self.process.name}"

    def inputs(self) -> dict[str, Array]:
        """What the PyMC model holds as data, beside the arguments of its priors."""
        data = self.data
        values = {
            "ssb": data.s,
            "log_recruits": data.y,
            "error_variances": data.variances,
            "steps": data.steps,
            "covariates": data.x,
            "persistence": self.persistence,
            "ssb_scale": data.ssb_scale,
            "recruit_scale": data.recruit_scale,
            "unfished": self.unfished,
        }
        return {name: np.asarray(value, dtype=float) for name, value in values.items()}


def curve_values(curve: Curve, values: Mapping[str, Any]) -> tuple[Any, list[Any]]:
    """Alpha, in typical recruitments, and the shape, from whichever quantities have priors.

    ``values`` holds those quantities and the inputs, as arrays or as PyTensor symbols.
    """
    ssb_scale, recruit_scale = values["ssb_scale"], values["recruit_scale"]
    slope = values.get(SLOPE)
    if STEEPNESS in values:
        h = values[STEEPNESS]
        ratio = (5 * h) ** 1.25 if curve.name == "ricker" else 4 * h / (1 - h)
        slope = ratio / values["unfished"]
    shape = [values.get(name, 1.0) for name in curve.shape]
    if "beta" in curve.shape and "beta" not in values:
        # Beta only stretches the SSB axis, so any one SSB on the curve fixes it.
        _, peak_ssb, peak = curve.traits(*shape)  # type: ignore[misc]
        stretch = values[PEAK_SSB] / peak_ssb if PEAK_SSB in values else values[PEAK] / slope / peak
        shape[0] = (stretch / ssb_scale) ** curve.beta_power
    if "level" in values:
        return np.exp(values["level"]) / curve.form(1.0, *shape), shape
    if slope is not None:
        return slope * ssb_scale / recruit_scale, shape
    return values[PEAK] / recruit_scale / curve.traits(*shape)[2], shape  # type: ignore[misc]


def log_median(spec: ModelSpec, draws: Mapping[str, Array]) -> Array:
    """The scaled ln R that the curve and covariates predict, by draw and year class."""
    alpha, shape = curve_values(spec.curve, {**spec.inputs(), **draws})
    form = spec.curve.form(spec.data.s, *(value[:, None] for value in shape))
    # A steep dome, as a wide prior can draw, underflows to 0 at a collapsed stock's former SSB.
    median = np.maximum(alpha[:, None] * form, np.finfo(float).tiny)
    return np.log(median) + draws["effect"] @ spec.data.x.T


def noise_parameters(spec: ModelSpec, draws: Mapping[str, Array]) -> NoiseParameters:
    names = ("ar", "ma", "sigma", "drift", "nu")
    return NoiseParameters(*(draws[name] for name in names), spec.persistence)  # type: ignore


def _curve_names(curve: Curve, given: Mapping[str, Prior], unfished: float) -> list[str]:
    """The curve's sampled quantities. A derived one with a prior takes the place of a default."""
    traits = [name for name in TRAITS if name in given]
    for name in traits:
        if name not in curve.settable:
            raise InputError(
                f"The {curve.name} curve cannot take a prior on {name}; it can on: "
                f"{', '.join(('level', *curve.shape, *curve.settable))}. To set it for another "
                f"curve only, name that curve, as in ricker.{name}."
            )
    if STEEPNESS in traits and not unfished:
        raise InputError(
            "A prior on steepness needs weights, maturity and natural mortality. Give an "
            f"age-structured assessment, or set the prior on {SLOPE}."
        )
    heights = [name for name in (SLOPE, STEEPNESS, PEAK) if name in traits]
    widths = [name for name in traits if name == PEAK_SSB]
    if len(heights) == 2 and heights[1] == PEAK:
        widths.append(heights.pop())
    heights += [name for name in given if name == "level"]
    widths += [name for name in given if name == "beta" and name in curve.shape]
    for rivals, what in ((heights, "height"), (widths, "width")):
        if len(rivals) > 1:
            raise InputError(
                f"The priors on {' and '.join(rivals)} each fix the {what} of the {curve.name} "
                "curve. Keep one."
            )
    names = [widths[0] if widths and name == "beta" else name for name in curve.shape]
    return [*(heights or ["level"]), *names]


def _parameters(
    curve: Curve, process: Process, terms: int, given: Mapping[str, Prior], unfished: float
) -> tuple[Parameter, ...]:
    sizes: dict[str, int | None] = dict.fromkeys([*_curve_names(curve, given, unfished), "sigma"])
    sizes |= {"effect": terms, "ar": process.p, "ma": process.q}
    sizes |= {"drift": int(process.drift), "nu": int(process.heavy_tails)}
    parameters = []
    for name, size in sizes.items():
        bounds = SHARED[name][1] if name in SHARED else POSITIVE
        prior = given.get(name) or curve.priors.get(name) or parse_prior(SHARED[name][0])
        if name == STEEPNESS:
            bounds = (0.2, math.inf if curve.name == "ricker" else 1.0)
        elif name in curve.shape and curve.log_linear and prior.family == "flat":
            bounds = ANY  # the posterior is then the least-squares one, negative values and all
        meaning = MEANINGS.get(name, "shape of the curve, with SSB in units of its typical size")
        parameters.append(
            Parameter(name, confine(prior, name, *bounds), size, name in given, meaning)
        )
    return tuple(parameters)


def describe_models(
    data: Regression, settings: FitSettings, unfished: float = 0.0
) -> Sequence[ModelSpec]:
    """One model for each curve and residual process in the settings."""
    priors = {key: parse_prior(text) for key, text in settings.priors.items()}
    specs = []
    for curve in map(get_curve, settings.curves):
        given = {key: prior for key, prior in priors.items() if "." not in key}
        given |= {
            key.removeprefix(f"{curve.name}."): prior
            for key, prior in priors.items()
            if key.startswith(f"{curve.name}.")
        }
        for process in map(parse_process, settings.residuals):
            parameters = _parameters(curve, process, len(data.terms), given, unfished)
            specs.append(
                ModelSpec(curve, process, data, parameters, settings.persistence, unfished)
            )
    used = [(s.curve.name, p.name) for s in specs for p in s.parameters if p.size != 0]
    known = dict.fromkeys([name for _, name in used] + [f"{c}.{name}" for c, name in used])
    for key in priors:
        if key not in known:
            raise unknown("parameter for a prior in these models", key, known)
    return specs


def prior_table(specs: Sequence[ModelSpec]) -> pd.DataFrame:
    """Every prior in use, with its median and 90% range."""
    rows = []
    for spec in specs:
        for parameter in spec.parameters:
            if parameter.size == 0:
                continue
            prior = parameter.prior
            levels = np.array([0.05, 0.5, 0.95])
            ends = prior.quantile(levels) if prior.proper else levels * np.nan
            rows.append(
                {
                    "model": spec.name,
                    "parameter": parameter.name,
                    "prior": str(prior),
                    "source": "user" if parameter.given else "default",
                    **dict(zip(("q05", "q50", "q95"), ends, strict=True)),
                    "meaning": parameter.meaning,
                }
            )
    return pd.DataFrame(rows)
