"""The PyMC models behind a fit, and its draws in the form that ArviZ takes."""

from collections.abc import Callable
from typing import Any

from bayes_sr.assess.biomass.research import biomass_draws, biomass_model
from bayes_sr.assess.state_space.research import state_space_draws, state_space_model
from bayes_sr.core.results import Results
from bayes_sr.recruitment.research import curve_draws, curve_model
from bayes_sr.surveys.recruits.research import recruit_draws, recruit_model
from bayes_sr.surveys.yearclass.bayes.research import yearclass_draws, yearclass_model

_Getter = Callable[[Results, str | None], Any]


def _functions(results: Results) -> tuple[_Getter, _Getter]:
    """What gives the model, and what gives the draws, for results of this kind."""
    if "catch_series" in results.datasets:
        return biomass_model, biomass_draws
    if "state_space" in results.datasets:
        return state_space_model, state_space_draws
    others = {
        "yearclass": (yearclass_model, yearclass_draws),
        "recruits": (recruit_model, recruit_draws),
    }
    return others.get(results.command, (curve_model, curve_draws))


def pymc_model(results: Results, name: str | None = None) -> Any:
    """Give the PyMC model behind a fit. The arguments of each prior are ``pm.Data``.

    Parameters
    ----------
    results : Results
        Those of any Bayesian fit.
    name : str, optional
        A model such as ``"ricker:ar1"``. By default, the model of largest weight.

    Returns
    -------
    pymc.Model
        It works on scaled data.

    Examples
    --------
    >>> model = bayes_sr.pymc_model(bayes_sr.demo())
    >>> model.set_data("sigma_mu", 0.0)
    """
    build, _ = _functions(results)
    return build(results, name)


def to_arviz(results: Results, name: str | None = None) -> Any:
    """Give one model's draws to ArviZ. They suit the model of ``pymc_model``.

    Parameters
    ----------
    results : Results
        Those of any Bayesian fit.
    name : str, optional
        As in ``pymc_model``.

    Returns
    -------
    InferenceData or DataTree
        Under ArviZ 0 or 1. The log-likelihood is that of each observation given the others.

    Examples
    --------
    >>> sigma = bayes_sr.to_arviz(bayes_sr.demo())["posterior"]["sigma"]
    """
    _, draws = _functions(results)
    return draws(results, name)
