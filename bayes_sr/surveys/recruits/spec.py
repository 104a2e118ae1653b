"""What the model of recruit indices is given: scaled data, and parameters with their priors."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import unknown
from bayes_sr.sampling.parameters import Parameter
from bayes_sr.sampling.priors import confine, parse_prior
from bayes_sr.surveys.recruits.indices import Window

# For each parameter: its default prior, its lower bound and its meaning.
PRIORS = {
    "mean": ("normal(0, 2)", -np.inf, "mean of ln R, about that of the VPA values"),
    "spread": ("lognormal(-0.5, 0.6)", 0, "s.d. of ln R among year classes"),
    "offset": ("normal(0, 2)", -np.inf, "level of each ln index, about its own mean"),
    "power": ("normal(1, 0.5)", -np.inf, "slope of each ln index on ln R"),
    "error": ("lognormal(-0.9, 0.7)", 0, "s.d. of each ln index's own error"),
    "shared": ("lognormal(-1.9, 0.7)", 0, "s.d. of the error in ln R that all indices share"),
}
BY_INDEX = ("offset", "power", "error")


@dataclass(frozen=True)
class CurvePrediction:
    """Draws of ln R from a stock-recruit fit, by draw and by each of ``yearclasses``."""

    yearclasses: Array
    draws: Array


def _logs(values: Array) -> Array:
    """Logarithms. An index that has a zero is first raised by half its least positive value."""
    least = np.where(values > 0, values, np.inf).min(axis=0)
    return np.log(values + np.where((values == 0).any(axis=0), least / 2, 0))


def model_data(window: Window, curve: CurvePrediction | None = None) -> xr.Dataset:
    """The model's data, as logarithms about their means, so that units do not matter.

    ``yearclass`` runs over the ``known`` year classes and then the ``target`` ones.
    """
    used, size = window.usable.any(axis=0), window.targets.size
    x = _logs(np.vstack([window.past, window.present])[:, used])
    level = np.average(np.log(window.vpa), weights=window.weights)
    y = np.log(window.vpa) - level
    shares = window.weights[:, None] * window.pairs[:, used]
    shares = shares / shares.sum(axis=0)
    centres = (shares * np.nan_to_num(x[: y.size])).sum(axis=0)
    on_curve, location, factor = np.zeros(size), np.zeros(size), np.zeros((size, size))
    if curve is not None:
        rows = np.searchsorted(window.targets, curve.yearclasses)
        on_curve[rows], location[rows] = 1, curve.draws.mean(axis=0) - level
        factor[np.ix_(rows, rows)] = np.linalg.cholesky(np.atleast_2d(np.cov(curve.draws.T)))
    return xr.Dataset(
        {
            "log_vpa": ("known", y),
            "log_index": (("yearclass", "index"), np.nan_to_num(x - centres)),
            "seen": (("yearclass", "index"), np.isfinite(x).astype(float)),
            "taper": ("yearclass", np.concatenate([window.weights, np.ones(size)])),
            "pivot": ("index", y @ shares),
            "on_curve": ("target", on_curve),
            "curve_mean": ("target", location),
            "curve_factor": (("target", "earlier"), factor),
        },
        coords={
            "known": window.yearclasses,
            "target": window.targets,
            "yearclass": np.concatenate([window.yearclasses, window.targets]),
            "index": window.names[used],
        },
        attrs={"level": float(level)},
    )


def model_inputs(data: xr.Dataset) -> dict[str, Array]:
    return {str(name): np.ascontiguousarray(array.values) for name, array in data.items()}


def model_parameters(given: Mapping[str, str], indices: int, targets: int) -> list[Parameter]:
    """The parameters in the order in which the model creates them."""
    for name in given:
        if name not in PRIORS:
            raise unknown("parameter for a prior of the index model", name, PRIORS)
    parameters = []
    for name, (default, lower, meaning) in PRIORS.items():
        prior = confine(parse_prior(given.get(name, default)), name, lower, np.inf)
        size = indices if name in BY_INDEX else None
        parameters.append(Parameter(name, prior, size, name in given, meaning))
    return [*parameters, Parameter("deviate", parse_prior("normal(0, 1)"), targets)]
