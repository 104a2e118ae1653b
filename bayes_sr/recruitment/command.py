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
    """Fit stock-recruit models, Bayesian and classical.

    Parameters
    ----------
    data : path, Stock, Pairs or DataFrame
        An assessment, or a table of SSB and recruits.
    model : path, optional
        A model file with settings. Keywords override it.

    Returns
    -------
    Results
        With the tables ``weights`` and ``parameters``, and the posterior draws.

    Examples
    --------
    >>> fitted = bayes_sr.fit(bayes_sr.demo_stock(), curves="ricker")
    >>> fitted.tables["weights"]["model"].tolist()
    ['ricker:ar1+drift']
    """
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
    """Make a fit from the draws of your own PyMC model, for any command that takes a saved fit.

    Parameters
    ----------
    data : path, Stock, Pairs or DataFrame
        The data that the model was fitted to.
    draws : InferenceData, DataTree or Dataset
        What ``pm.sample`` returns, with ``alpha`` and the curve's other parameters in the data's
        units. It describes the residuals by ``sigma`` and any of ``ar1``, ``ma1``, ``drift`` and
        ``nu``. Or it holds simulated ``deviations`` of ln R for future year classes.
    curve : str, optional
        The name of the curve.
    model : path, optional
        A model file with settings. Keywords override it.

    Returns
    -------
    Results
        As those of ``fit``.

    Examples
    --------
    >>> stock = bayes_sr.demo_stock()  # simulated
    >>> draws = bayes_sr.to_arviz(bayes_sr.fit(stock, curves="ricker"))
    >>> fitted = bayes_sr.from_draws(stock, draws, curve="ricker")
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
    """List the priors that ``fit`` would use. Nothing is compiled or sampled.

    Parameters
    ----------
    data : path, Stock, Pairs or DataFrame
        An assessment, or a table of SSB and recruits.
    model : path, optional
        A model file with settings. Keywords override it.

    Returns
    -------
    DataFrame
        A row for each model and parameter, with its median and 90% range.

    Examples
    --------
    >>> table = bayes_sr.priors(bayes_sr.demo_stock(), priors={"sigma": "halfnormal(1)"})
    """
    settings = resolve(PRIORS, model, options)
    problem, _ = prepare_pairs(read_input(data, settings.data), settings)
    return prior_table(problem.models(settings))
