"""``fit`` and ``priors``: stock-recruit models, without a projection."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from bayes_sr.core.errors import InputError
from bayes_sr.core.options.described import takes
from bayes_sr.core.results import Results
from bayes_sr.core.settings import overlay
from bayes_sr.io.inputs import Source, read_input
from bayes_sr.io.model_file import ModelFile
from bayes_sr.io.options import resolve
from bayes_sr.recruitment.bayes.spec import prior_table
from bayes_sr.recruitment.curves import curve_named
from bayes_sr.recruitment.fit import fit_stock_recruit
from bayes_sr.recruitment.inputs import prepare_pairs
from bayes_sr.recruitment.settings import FIT, FROM_DRAWS, PRIORS


@takes(FIT)
def fit(data: Source, *, model: ModelFile = None, **options: Any) -> Results:
    """Fit stock-recruit models, Bayesian and classical. ``model`` is a model file."""
    settings = resolve(FIT, model, options)
    source = read_input(data, settings.data)
    problem, paired = prepare_pairs(source, settings)
    return (paired + fit_stock_recruit(problem, settings)).results("fit", source.facts, settings)


@takes(FROM_DRAWS)
def from_draws(
    data: Source,
    draws: Any,
    *,
    curve: str | Callable[..., Any] | None = None,
    model: ModelFile = None,
    **options: Any,
) -> Results:
    """A fit from the draws of your own PyMC model, for any command that takes a saved fit.

    ``draws`` is what ``pm.sample`` returns, with ``alpha`` and the ``curve``'s other parameters in
    the data's units. It describes the residuals by ``sigma`` and any of ``ar1``, ``ma1`` and so on,
    ``drift`` and ``nu``; or it holds simulated ``deviations`` of ln R for future year classes.
    """
    from bayes_sr.recruitment.user_fit import draws as own_draws  # ArviZ takes seconds to import
    from bayes_sr.recruitment.user_fit.fit import own_fit

    settings = resolve(FROM_DRAWS, model, options)
    if not (curve := curve or own_draws.posterior_of(draws).attrs.get("curve")):
        raise InputError("Name the curve that the draws describe, as in curve='ricker'.")
    source, named = read_input(data, settings.data), curve_named(curve)
    changes = {"curves": [named.name], "prior_check": False}
    problem, paired = prepare_pairs(source, settings, user_fitted=True)
    drawn = own_draws.read_draws(draws, named, problem.data)
    if drawn.deviations is None:
        changes["residuals"] = [own_draws.process_of(drawn.flat, 1)[0].name]
    if settings.fit.method == "classical":
        raise InputError("The draws are the Bayesian half of a fit. Give method 'bayes' or 'both'.")
    settings = overlay(settings, {"fit": changes})
    user_fit = own_fit(drawn, named, problem.data, settings)
    findings = paired + fit_stock_recruit(problem, settings, user_fit)
    return findings.results("fit", source.facts, settings)


@takes(PRIORS)
def priors(data: Source, *, model: ModelFile = None, **options: Any) -> pd.DataFrame:
    """The priors that :func:`fit` would use with these options. Nothing is compiled or sampled."""
    settings = resolve(PRIORS, model, options)
    problem, _ = prepare_pairs(read_input(data, settings.data), settings)
    return prior_table(problem.models(settings))
