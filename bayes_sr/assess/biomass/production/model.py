"""The state-space surplus production model in PyMC."""

from collections.abc import Mapping, Sequence

import pymc as pm
import pytensor.tensor as pt

from bayes_sr.assess.biomass.production.states import states
from bayes_sr.core.arrays import Array
from bayes_sr.sampling.parameters import Parameter
from bayes_sr.sampling.symbols import random_variable


def build_production_model(
    inputs: Mapping[str, Array], parameters: Sequence[Parameter], any_size: bool = False
) -> pm.Model:
    """B(y+1) = (B(y) + g(B(y))) exp(e) - C(y), with lognormal indices of B.

    With ``any_size``, one compiled graph serves any number of years and indices.
    """
    with pm.Model(check_bounds=not any_size) as model:
        data = {name: pm.Data(name, value) for name, value in inputs.items()}
        p = {parameter.name: random_variable(parameter, any_size) for parameter in parameters}
        s = states(p, data, pt)
        pm.Deterministic("relative_biomass", pt.exp(s["log_relative"]))
        errors = pm.logp(pm.Normal.dist(0, p["process"]), s["process_error"])
        pm.Potential("dynamics", errors.sum() + s["log_jacobian"])
        miss = (s["log_q"] - data["known_log_q"]) * data["known_weight"]
        pm.Potential("known_catchability", -0.5 * (miss**2).sum())
        pm.Normal("indices", s["expected"], s["spread"], observed=data["log_index"])
    return model
