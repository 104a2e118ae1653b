"""Stock-recruit curves: the one definition that PyMC, least squares, the engine and plots use.

A curve is ``R = alpha * form(s, *shape)``. The form is a plain NumPy function of ``s``, the SSB
divided by its typical size, so that its shape parameters have no units.
"""

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError, unknown
from bayes_sr.sampling.priors import Prior, parse_prior

RESERVED = {"alpha", "level", "sigma", "ar", "ma", "drift", "nu", "effect", "ssb", "steps"}


@dataclass(frozen=True)
class Curve:
    """A form, the default priors of its shape parameters, and what is known of it in closed form.

    ``traits`` gives the slope at the origin, the SSB at the maximum and the maximum, at alpha = 1.
    ``beta_power`` is the power of SSB in beta's units. ``log_linear`` says that ln R is linear in
    the shape parameters. ``settable`` lists the derived quantities that can take a prior.
    """

    name: str
    label: str
    form: Callable[..., Any]
    priors: Mapping[str, Prior] = field(default_factory=dict)
    traits: Callable[..., tuple[Any, Any, Any]] | None = None
    beta_power: int = 0
    log_linear: bool = False
    settable: tuple[str, ...] = ()

    @property
    def shape(self) -> tuple[str, ...]:
        return tuple(self.priors)

    @property
    def built_in(self) -> bool:
        return self.name in BUILT_IN


def constant(s: Any) -> Any:
    return s * 0 + 1


def proportional(s: Any) -> Any:
    return s


def cushing(s: Any, gamma: Any) -> Any:
    return s**gamma


def ricker(s: Any, beta: Any) -> Any:
    return s * np.exp(-beta * s)


def beverton_holt(s: Any, beta: Any) -> Any:
    return s / (1 + beta * s)


def shepherd(s: Any, beta: Any, gamma: Any) -> Any:
    return s / (1 + (beta * s) ** gamma)


def saila_lorda(s: Any, beta: Any, gamma: Any) -> Any:
    return s**gamma * np.exp(-beta * s)


def segmented(s: Any, beta: Any) -> Any:
    return np.minimum(s, beta)


def _power_slope(gamma: Any) -> Any:
    return np.where(gamma > 1, 0.0, np.where(gamma < 1, np.inf, 1.0))


def _shepherd_traits(beta: Any, gamma: Any) -> tuple[Any, Any, Any]:
    excess = np.maximum(gamma - 1, 1e-300)
    peak = excess ** (-1 / np.maximum(gamma, 1)) / beta
    height = np.where(gamma >= 1, peak * excess / gamma, np.inf)
    return 1.0, np.where(gamma > 1, peak, np.inf), height


def _saila_lorda_traits(beta: Any, gamma: Any) -> tuple[Any, Any, Any]:
    return _power_slope(gamma), gamma / beta, saila_lorda(gamma / beta, beta, gamma)


def _priors(**texts: str) -> dict[str, Prior]:
    return {name: parse_prior(text) for name, text in texts.items()}


SLOPE, PEAK_SSB, PEAK, STEEPNESS = TRAITS = (
    "slope_at_origin",
    "ssb_at_max",
    "max_recruitment",
    "steepness",
)

BUILT_IN = {
    curve.name: curve
    for curve in (
        Curve(
            "constant",
            "Constant",
            constant,
            traits=lambda: (np.inf, np.inf, 1.0),
            log_linear=True,
            settable=(PEAK,),
        ),
        Curve(
            "proportional",
            "Proportional",
            proportional,
            traits=lambda: (1.0, np.inf, np.inf),
            log_linear=True,
            settable=(SLOPE,),
        ),
        Curve(
            "cushing",
            "Cushing",
            cushing,
            _priors(gamma="lognormal(-0.7, 0.6)"),
            traits=lambda gamma: (_power_slope(gamma), np.inf, np.inf),
            log_linear=True,
        ),
        Curve(
            "ricker",
            "Ricker",
            ricker,
            _priors(beta="lognormal(-0.7, 1)"),
            traits=lambda beta: (1.0, 1 / beta, ricker(1 / beta, beta)),
            beta_power=-1,
            log_linear=True,
            settable=TRAITS,
        ),
        Curve(
            "beverton_holt",
            "Beverton-Holt",
            beverton_holt,
            _priors(beta="lognormal(0.7, 1.5)"),
            traits=lambda beta: (1.0, np.inf, 1 / beta),
            beta_power=-1,
            settable=(SLOPE, PEAK, STEEPNESS),
        ),
        Curve(
            "shepherd",
            "Shepherd",
            shepherd,
            _priors(beta="lognormal(0.3, 1)", gamma="lognormal(0, 0.5)"),
            traits=_shepherd_traits,
            beta_power=-1,
            settable=(SLOPE,),
        ),
        Curve(
            "saila_lorda",
            "Saila-Lorda",
            saila_lorda,
            _priors(beta="lognormal(-0.7, 1)", gamma="lognormal(0, 0.5)"),
            traits=_saila_lorda_traits,
            beta_power=-1,
            log_linear=True,
            settable=(PEAK_SSB, PEAK),
        ),
        Curve(
            "segmented",
            "Segmented",
            segmented,
            _priors(beta="lognormal(-0.5, 1)"),
            traits=lambda beta: (1.0, beta, beta),
            beta_power=1,
            settable=(SLOPE, PEAK_SSB, PEAK),
        ),
    )
}
# The scaled SSB that replaces itself, from beta and the spawners per spawner at low SSB.
EQUILIBRIA: dict[str, Callable[[Any, Any], Any]] = {
    "ricker": lambda spawners, beta: np.log(spawners) / beta,
    "beverton_holt": lambda spawners, beta: (spawners - 1) / beta,
    "segmented": lambda spawners, beta: spawners * beta,
}
_ADDED: dict[str, Curve] = {}


def get_curve(name: str) -> Curve:
    """A built-in curve, or one added by :func:`add_curve`."""
    curves = BUILT_IN | _ADDED
    if name not in curves:
        raise InputError(
            f"{unknown('curve', name, curves)} For a curve of your own, give the Python file "
            "that adds it with --curve-files."
        )
    return curves[name]


def curve_named(curve: str | Callable[..., Any]) -> Curve:
    """A curve by its name, or by a function that :func:`add_curve` has taken."""
    return get_curve(curve.__name__ if callable(curve) else curve.lower().replace("-", "_"))


def adding_curves() -> list[Callable[[], object]]:
    """The calls that give another process the curves that were added to this one."""
    return [partial(add_curve, curve.form) for curve in _ADDED.values()]


def curve_label(name: str) -> str:
    return BUILT_IN[name].label if name in BUILT_IN else name


def add_curve(form: Callable[..., Any]) -> Callable[..., Any]:
    """Make a function available as a curve, under its own name. Use it as a decorator.

    Parameters
    ----------
    form : function
        It takes ``s``, which is SSB over its geometric mean, and positive shape parameters. It uses
        arithmetic and NumPy's elementwise functions. Recruitment is alpha times its value. A
        parameter's default is its prior. With no default, that is ``lognormal(0, 1)``.

    Returns
    -------
    function
        The same function.

    Examples
    --------
    >>> @bayes_sr.add_curve
    ... def sigmoid(s, beta, gamma="lognormal(0.5, 0.3)"):
    ...     return s**gamma / (1 + (beta * s) ** gamma)
    """
    name = form.__name__
    if name in BUILT_IN or not re.fullmatch(r"[a-z][a-z0-9_]*", name):
        raise InputError(f"Cannot add a curve called '{name}'. Give it a new, lower-case name.")
    priors = {}
    for argument in list(inspect.signature(form).parameters.values())[1:]:
        if argument.name in RESERVED or argument.name in TRAITS:
            raise InputError(f"Curve '{name}': the name '{argument.name}' is taken. Rename it.")
        given = argument.default is not argument.empty
        priors[argument.name] = parse_prior(str(argument.default) if given else "lognormal(0, 1)")
    values = np.asarray(form(np.array([0.5, 1, 2]), *(p.quantile(0.5) for p in priors.values())))
    if values.shape != (3,) or not np.all(np.isfinite(values) & (values > 0)):
        raise InputError(
            f"Curve '{name}' must give one positive number for each SSB, but gave {values} at "
            "s = 0.5, 1 and 2. Check the formula."
        )
    _ADDED[name] = Curve(name, name, form, priors)
    return form


def natural_parameters(curve: Curve, alpha: Any, shape: list[Any], scale: float) -> dict[str, Any]:
    """Alpha and the shape in the data's own units. An added curve's stay in scaled SSB."""
    values = dict(zip(curve.shape, shape, strict=True))
    if not curve.built_in:
        return {"alpha": alpha, **values}
    if "beta" in values:
        values["beta"] = values["beta"] * scale**curve.beta_power
    ratio = curve.form(1.0, *shape) / curve.form(scale, *values.values())
    return {"alpha": alpha * ratio, **values}


def scaled_parameters(
    curve: Curve, values: Mapping[str, Array], scale: float
) -> tuple[Array, list[Array]]:
    """Alpha and the shape for scaled SSB: the inverse of :func:`natural_parameters`."""
    natural = [values[name] for name in curve.shape]
    if not curve.built_in:
        return values["alpha"], natural
    shape = [values[k] / scale**curve.beta_power if k == "beta" else values[k] for k in curve.shape]
    return values["alpha"] * curve.form(scale, *natural) / curve.form(1.0, *shape), shape


SURVEY_GRID: Array = np.geomspace(1e-6, 1e6, 481)


def form_on_grid(curve: Curve, shape: list[Array]) -> Array:
    """The form from far below any observed SSB to far above, by draw and grid point."""
    with np.errstate(over="ignore", invalid="ignore"):
        return np.atleast_2d(curve.form(SURVEY_GRID, *(value[:, None] for value in shape)))


def unit_traits(curve: Curve, shape: list[Array]) -> tuple[Any, Any, Any]:
    """Slope at the origin, SSB at the maximum and the maximum; infinite where there is none."""
    if curve.traits is not None:
        with np.errstate(over="ignore", invalid="ignore"):
            return curve.traits(*shape)
    values = form_on_grid(curve, shape)
    power = np.log(values[:, 1] / values[:, 0]) / np.log(SURVEY_GRID[1] / SURVEY_GRID[0])
    slope = np.where(abs(power - 1) < 1e-3, values[:, 0] / SURVEY_GRID[0], _power_slope(power))
    top = np.nanmax(values, axis=1)
    peak = SURVEY_GRID[np.nanargmax(values, axis=1)]
    rising = values[:, -1] > values[:, -2] * (1 + 1e-4)
    return slope, np.where(peak < 1e4, peak, np.inf), np.where(rising, np.inf, top)
