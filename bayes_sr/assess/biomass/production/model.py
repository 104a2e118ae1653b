"""The state-space surplus production model in PyMC.

B(y+1) = (B(y) + g(B(y))) exp(e) - C(y), with lognormal indices of B.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import pymc as pm
import pytensor.tensor as pt
import xarray as xr

from bayes_sr.assess.biomass.production.curve import catches, coordinates, optimum
from bayes_sr.assess.biomass.production.states import states
from bayes_sr.core.arrays import Array
from bayes_sr.sampling.parameters import Parameter
from bayes_sr.sampling.symbols import density_variable, random_variable

SCALED = {"msy": "msy_scaled", "k": "k_scaled"}  # in units of the mean catch
_UNUSED = ("log_index", "known_log_q", "known_weight")  # by ``states``
_DIMS: dict[str, Any] = {
    **dict.fromkeys(("log_units", "known_log_q", "known_weight", "error"), "fleet"),
    **dict.fromkeys(("member", "share"), ("fleet", "observation")),
    **dict.fromkeys(("information", "signal"), ("fleet", "component")),
    "roughness": "component",
    "catch": "period",
    "log_index": "observation",
    "weights": ("observation", "time"),
    "path": "time",
    "basis": ("time", "component"),
    "steps": ("period", "component"),
}


def known_catchability(value: Any, known: Any, weight: Any) -> Any:
    """The log prior density of ln q, which is flat where the weight is 0."""
    return -0.5 * (((value - known) * weight) ** 2).sum()


def _dynamics(p: Mapping[str, Any], s: Mapping[str, Any]) -> Any:
    return pm.logp(pm.Normal.dist(0, p["process"]), s["process_error"]).sum() + s["log_jacobian"]


def _deviate(p: Mapping[str, Any], data: Mapping[str, Any]) -> Any:
    """The coordinates of the biomass, with the density that normal process errors give them."""
    given = {**p, **data}

    def logp(value: Any, *arguments: Any) -> Any:
        values = dict(zip(given, arguments, strict=True)) | {"deviate": value, "offset": 0.0}
        return _dynamics(values, states(values, values, pt))

    start = pt.zeros_like(data["catch"])
    return density_variable("deviate", logp, start, *given.values(), dims="component")


def any_size_model(inputs: Mapping[str, Array], parameters: Sequence[Parameter]) -> pm.Model:
    """The graph that is compiled, which serves any number of years and indices."""
    with pm.Model(check_bounds=False, model=None) as model:
        data = {name: pm.Data(name, value) for name, value in inputs.items()}
        p = {parameter.name: random_variable(parameter, True) for parameter in parameters}
        s = states(p, data, pt)
        pm.Potential("dynamics", _dynamics(p, s))
        known = data["known_log_q"], data["known_weight"]
        pm.Potential("known_catchability", known_catchability(s["log_q"], *known))
        pm.Normal("indices", s["expected"], s["spread"], observed=data["log_index"])
    return model


def build_production_model(
    series: xr.Dataset, inputs: Mapping[str, Array], parameters: Sequence[Parameter]
) -> pm.Model:
    """The same density with dims, and with what a fit reports in the data's units."""
    catch = catches(series)
    with pm.Model(
        coords=coordinates(series) | {"component": range(catch.size)}, model=None
    ) as model:
        data = {name: pm.Data(name, value, dims=_DIMS.get(name)) for name, value in inputs.items()}
        p = {
            one.name: random_variable(one, False, _DIMS.get(one.name), SCALED.get(one.name))
            for one in parameters
            if one.name not in ("offset", "deviate")
        }
        p["deviate"] = _deviate(p, {name: data[name] for name in data if name not in _UNUSED})
        s, (share, fmsy) = states(p | {"offset": 0.0}, data, pt), optimum(p["r"], data["power"], pt)
        k = pm.Deterministic("k", s["k"] * catch.mean())
        bmsy, fmsy = pm.Deterministic("bmsy", share * k), pm.Deterministic("fmsy", fmsy)
        pm.Deterministic("msy", bmsy * fmsy)
        relative = pm.Deterministic("relative_biomass", pt.exp(s["log_relative"]), dims="time")
        biomass = pm.Deterministic("biomass", k * relative, dims="time")
        s["process_error"] = pm.Deterministic("process_error", s["process_error"], dims="period")
        known = data["known_log_q"] - s["log_q"], data["known_weight"]
        start = pt.zeros_like(data["known_weight"])
        offset = density_variable("offset", known_catchability, start, *known, dims="fleet")
        q = pm.Deterministic("q", pt.exp(s["log_q"] + offset), dims="fleet")
        # Each index is over its geometric mean.
        level = (data["member"].T * (pt.log(q / catch.mean()) - data["log_units"])).sum(axis=1)
        expected = level + (data["weights"] * pt.log(biomass)).sum(axis=1)
        pm.Normal("indices", expected, s["spread"], observed=data["log_index"], dims="observation")
    return model
