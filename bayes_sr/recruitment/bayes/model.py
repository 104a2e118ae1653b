"""The stock-recruit model in PyMC, and its parts for use in other models."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError
from bayes_sr.recruitment.bayes.likelihood import arma_logp
from bayes_sr.recruitment.bayes.spec import ModelSpec, curve_values
from bayes_sr.recruitment.curves import curve_named, natural_parameters
from bayes_sr.recruitment.noise import NoiseParameters, replicate
from bayes_sr.recruitment.process import MAX_ORDER
from bayes_sr.sampling.symbols import Symbol, random_variable, unwrap

_BY_YEARCLASS = ("ssb", "log_recruits", "error_variances", "steps")
_DIMS = {"effect": "term", "ar": "ar_lag", "ma": "ma_lag"}


def _random(median: Array, steps: Array, *process: Array, rng: Any, size: Any) -> Array:
    """Series of ln R, for PyMC's prior and posterior predictive sampling."""
    batch = tuple(size) if size is not None else ()
    draws = int(np.prod(batch))
    ar, ma, sigma, drift, nu = (np.tile(np.ravel(value), (draws, 1)) for value in process[:5])
    noise = NoiseParameters(ar, ma, sigma[:, 0], drift, nu, float(np.ravel(process[5])[0]))
    series = replicate(noise, np.ravel(steps), rng, np.ravel(process[6]))
    return np.ravel(median) + series.reshape(*batch, -1)


def _series(name: str, *arguments: Any, **options: Any) -> Any:
    signature = "(n),(n),(p),(q),(),(d),(t),(),(n)->(n)"
    return pm.CustomDist(
        name, *arguments, logp=arma_logp, random=_random, signature=signature, **options
    )


def median_recruits(curve: str | Callable[..., Any], ssb: Any, alpha: Any, **shape: Any) -> Any:
    """Give a curve's median recruitment, in the data's units.

    Parameters
    ----------
    curve : str
        Its name. An added curve takes scaled SSB.
    ssb, alpha : number, array or PyMC variable
        The SSB, and the height of the curve.
    **shape
        Its other parameters, such as ``beta``.

    Returns
    -------
    array or PyMC variable
        Median recruits at each SSB.

    Examples
    --------
    >>> float(bayes_sr.median_recruits("beverton_holt", 100.0, 4.0, beta=0.01))
    200.0
    """
    named = curve_named(curve)
    if set(shape) != set(named.shape):
        names = ", ".join(("alpha", *named.shape))
        raise InputError(f"The {named.name} curve takes {names}. Give just those.")
    values = [ssb, alpha, *(shape[name] for name in named.shape)]
    if not any(isinstance(value, pt.TensorVariable) for value in values):
        return alpha * named.form(np.asarray(ssb, dtype=float), *values[2:])
    ssb, alpha, *rest = (Symbol(pt.as_tensor_variable(v).astype("float64")) for v in values)
    return unwrap(alpha * named.form(ssb, *rest))


def residual_process(
    name: str,
    log_median: Any,
    sigma: Any,
    *,
    ar: Any = (),
    ma: Any = (),
    drift: Any = (),
    nu: Any = (),
    persistence: float = 0.98,
    yearclasses: Array | None = None,
    errors: Array | None = None,
    **options: Any,
) -> Any:
    """Add a distribution of ln R to a PyMC model: ARMA residuals and a drifting level.

    Parameters
    ----------
    name : str
        The name of the variable.
    log_median : array or PyMC variable
        ln R on the curve.
    sigma, drift, nu : number or PyMC variable
        The s.d. of the innovations and of the level's steps, and any degrees of freedom.
    ar, ma : number, array or PyMC variable
        Partial autocorrelations within (-1, 1). For one lag, that is the coefficient.
    persistence : float
        The share of the level that each year keeps.
    yearclasses, errors : array, optional
        The year classes, if there are gaps, and the s.d. of the estimates of ln R.
    **options
        Such as ``observed`` and ``dims``. They go to PyMC.

    Returns
    -------
    PyMC variable
        With the exact likelihood of the whole series.

    Examples
    --------
    >>> with pm.Model():
    ...     sigma, logs = pm.HalfNormal("sigma"), np.array([0.1, 0.4, -0.2])
    ...     r = bayes_sr.residual_process("r", np.zeros(3), sigma, ar=0.5, observed=logs)
    """
    median = pt.as_tensor_variable(log_median)
    parts = [pt.atleast_1d(pt.as_tensor_variable(v)).astype("float64") for v in (ar, ma, drift, nu)]
    if median.ndim != 1 or any(part.ndim != 1 for part in parts):
        raise InputError(f"'{name}' is one stock's series. Give each stock its own.")
    if any((part.type.shape[0] or 0) > MAX_ORDER for part in parts):
        raise InputError(f"'{name}' may have up to {MAX_ORDER} lags of ar and of ma.")
    steps = pt.arange(median.shape[0]).astype("float64")
    if yearclasses is not None:
        years = np.asarray(yearclasses, dtype=float)
        if (np.diff(years) < 1).any() or (years % 1).any():
            raise InputError(f"The year classes of '{name}' must be whole years, in order.")
        steps = pt.specify_shape(pt.as_tensor_variable(years - years[0]), median.shape)
    variances = pt.zeros_like(steps) + np.square(0.0 if errors is None else errors)
    process = (*parts[:2], sigma, *parts[2:], np.float64(persistence), variances)
    return _series(name, median, steps, *process, **options)


def _coefficients(partials: Any, order: int, sign: float) -> list[Any]:
    """By Durbin-Levinson."""
    values: list[Any] = []
    for gain in (partials[k] for k in range(order)):
        values = [*(a + sign * gain * b for a, b in zip(values, values[::-1], strict=True)), gain]
    return values


def _name_parameters(spec: ModelSpec, alpha: Any, shape: list[Any], drawn: dict[str, Any]) -> None:
    """Add the parameters that a fit reports, in the data's units."""
    data, effect = spec.data, drawn["effect"] / spec.data.design.std(axis=0)
    alpha = alpha * data.recruit_scale * Symbol(pt.exp(-(effect * data.design.mean(axis=0)).sum()))
    shape = [Symbol(unwrap(value)) for value in shape]
    named = natural_parameters(spec.curve, alpha, shape, data.ssb_scale)
    values = {name: unwrap(value) for name, value in named.items()}
    values |= {f"effect[{term}]": effect[i] for i, term in enumerate(data.terms)}
    for part, order, sign in (("ar", spec.process.p, -1), ("ma", spec.process.q, 1)):
        values |= {
            f"{part}{i}": v for i, v in enumerate(_coefficients(drawn[part], order, sign), 1)
        }
    values |= {name: drawn[name] for name in ("sigma", "drift", "nu") if not drawn[name].ndim}
    for name, value in values.items():
        if name not in pm.modelcontext(None).named_vars:
            pm.Deterministic(name, value)


def scaled_name(spec: ModelSpec, name: str) -> str:
    """The name of a sampled parameter, where the model also has it in the data's units."""
    return "beta_scaled" if name == "beta" and spec.curve.built_in else name


def _variables(spec: ModelSpec) -> tuple[dict[str, Any], dict[str, Any]]:
    """The data and the parameters of the model that is read and changed, with their dims."""
    dims: dict[str, Any] = dict.fromkeys(_BY_YEARCLASS, "yearclass")
    dims["covariates"] = ("yearclass", "term") if spec.data.terms else None
    values = {k: v for k, v in spec.inputs().items() if v.size}
    inputs = {name: pm.Data(name, value, dims=dims.get(name)) for name, value in values.items()}
    drawn = {}
    for parameter in spec.parameters:
        name = parameter.name
        single = replace(parameter, size=None) if name in ("drift", "nu") else parameter
        shaped = single if parameter.size else parameter
        drawn[name] = random_variable(shaped, False, _DIMS.get(name), scaled_name(spec, name))
    return inputs, drawn


def build_model(
    spec: ModelSpec, any_size: bool = False, form: Callable[..., Any] | None = None
) -> pm.Model:
    """The model of one curve and residual process.

    With ``any_size``, the orders of the process and the number of covariates are data, so that
    one compiled graph serves them all. The datum ``curve`` chooses among those of a ``form``.
    """
    coords: dict[str, Any] = {"yearclass": spec.data.yearclasses, "term": spec.data.terms}
    coords |= {"ar_lag": range(1, spec.process.p + 1), "ma_lag": range(1, spec.process.q + 1)}
    coords = {name: values for name, values in coords.items() if len(values) and not any_size}
    dims = None if any_size else "yearclass"
    with pm.Model(coords=coords, check_bounds=not any_size, model=None) as model:
        if any_size:
            inputs = {name: pm.Data(name, value) for name, value in spec.inputs().items()}
            drawn = {p.name: random_variable(p, any_size) for p in spec.parameters}
        else:
            inputs, drawn = _variables(spec)
        symbols = {name: Symbol(value) for name, value in (inputs | drawn).items()}
        curve = spec.curve
        if form:
            curve = replace(curve, form=partial(form, Symbol(pm.Data("curve", np.array(0.0)))))
        alpha, shape = curve_values(curve, symbols)
        if not any_size:
            _name_parameters(spec, alpha, shape, drawn)
        median = pt.log(unwrap(alpha)) + pt.log(unwrap(curve.form(symbols["ssb"], *shape)))
        if "covariates" in inputs:
            median += (inputs["covariates"] * drawn["effect"]).sum(axis=1)
        _series(
            "recruitment",
            pm.Deterministic("log_median", median, dims=dims),
            inputs["steps"],
            *(drawn[name] for name in ("ar", "ma", "sigma")),
            *(pt.atleast_1d(drawn[name]) for name in ("drift", "nu")),
            inputs["persistence"],
            inputs["error_variances"],
            observed=inputs["log_recruits"],
            dims=dims,
        )
    return model
