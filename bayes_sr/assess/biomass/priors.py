"""Priors of the production and depletion models. None depends on the units of the data."""

from collections.abc import Mapping

import numpy as np

from bayes_sr.assess.settings import BiomassSettings
from bayes_sr.core.errors import InputError, unknown
from bayes_sr.sampling.parameters import Parameter
from bayes_sr.sampling.priors import confine, parse_prior

# For each parameter: its default prior, its upper bound and its meaning. All are positive.
_Table = Mapping[str, tuple[str, float, str]]
_ERROR = ("lognormal(-1.6, 0.6)", np.inf, "s.d. of each ln index's observation error")
_PRODUCTION: _Table = {
    "r": ("lognormal(-1, 0.7)", np.inf, "intrinsic rate of increase, per year"),
    "msy": ("lognormal(0.2, 0.7)", np.inf, "MSY, as a multiple of the mean catch"),
    "k": ("", np.inf, "carrying capacity K, as a multiple of the mean catch"),
    "depletion": ("lognormal(-0.2, 0.3)", np.inf, "B / K at the start of the first year"),
    "process": ("lognormal(-2.4, 0.5)", np.inf, "s.d. of the yearly process error in ln B"),
    "error": _ERROR,
}
_DEPLETION: _Table = {
    "escapement": ("uniform(0, 1)", 1, "survivors, as a share of those with no fishing"),
    "m": ("", np.inf, "natural mortality, per period"),
    "error": _ERROR,
}


def with_priors(
    table: _Table, given: Mapping[str, str], sizes: Mapping[str, int]
) -> list[Parameter]:
    for name in given:
        if name not in table:
            raise unknown("parameter for a prior of this model", name, table)
    parameters = []
    for name, (default, upper, meaning) in table.items():
        if text := given.get(name, default):
            prior = confine(parse_prior(text), name, 0, upper)
            if not prior.proper:
                raise InputError(f"{name} needs a proper prior, not {prior}. Use a wide lognormal.")
            parameters.append(Parameter(name, prior, sizes.get(name), name in given, meaning))
    return parameters


def production_priors(settings: BiomassSettings, fleets: int) -> list[Parameter]:
    """A prior on ``k`` takes the place of the one on ``msy``."""
    if {"k", "msy"} <= set(settings.priors):
        raise InputError("With r, either of k and msy fixes the other. Give a prior for only one.")
    parameters = with_priors(_PRODUCTION, settings.priors, {"error": fleets})
    return [p for p in parameters if p.name != "msy" or "k" not in settings.priors]


def depletion_priors(settings: BiomassSettings, fleets: int) -> list[Parameter]:
    parameters = with_priors(_DEPLETION, settings.priors, {"error": fleets})
    if "m" not in settings.priors:
        fixed = parse_prior(f"fixed({settings.natural_mortality})")
        parameters.insert(1, Parameter("m", fixed, None, fixed.values[0] > 0, _DEPLETION["m"][2]))
    elif settings.natural_mortality:
        raise InputError("Give --natural-mortality or a prior for m, not both.")
    return parameters
