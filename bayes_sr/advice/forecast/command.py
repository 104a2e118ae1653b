"""``forecast``: the table of catch options, as ICES computes it and with its uncertainty."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bayes_sr.advice.forecast import statements
from bayes_sr.advice.forecast.assumptions import YEARS
from bayes_sr.advice.forecast.inputs import (
    Inputs,
    read_source,
    stock_inputs,
    table_inputs,
    with_saved_points,
)
from bayes_sr.advice.forecast.methods import (
    Method,
    advice_sheet,
    bayesian_forecast,
    by_member,
    by_method,
    error_analysis,
    method_of,
)
from bayes_sr.advice.forecast.plan import Plan, plan_forecast
from bayes_sr.advice.forecast.settings import FORECAST
from bayes_sr.advice.forecast.three_years import mixture_of
from bayes_sr.advice.inputs import AdviceInput, read_advice_input
from bayes_sr.core.background import in_background
from bayes_sr.core.errors import InputError
from bayes_sr.core.findings import Findings
from bayes_sr.core.options.described import takes
from bayes_sr.core.progress import announce
from bayes_sr.core.results import Results
from bayes_sr.core.settings import Settings, overlay
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import flag_of
from bayes_sr.io.inputs import Source
from bayes_sr.io.model_file import ModelFile
from bayes_sr.io.options import given_among
from bayes_sr.projection.baseline import Baseline
from bayes_sr.projection.inputs import read_files
from bayes_sr.projection.uncertainty.sources import Sources
from bayes_sr.recruitment.fit import fit_stock_recruit
from bayes_sr.recruitment.future import covariate_futures
from bayes_sr.recruitment.inputs import prepare_pairs
from bayes_sr.recruitment.settings import ANY_FIT
from bayes_sr.risk.ensemble import statements as ensemble_statements
from bayes_sr.risk.ensemble.members import Ensemble, fitted_members, record_of, sharing_their_error
from bayes_sr.risk.statements import included


def _plan(inputs: Inputs, settings: Settings) -> Plan:
    return plan_forecast(inputs.assumptions, inputs.facts, settings, inputs.doubtful)


def _bayes(plan: Plan, baseline: Baseline, given: AdviceInput | None) -> tuple[Method, Findings]:
    """The forecast with recruitment from the posterior, and the fit behind it."""
    settings = overlay(plan.settings, {"fit": {"method": "bayes"}})
    if given and "ensemble/bayes" in given.paired.datasets:
        problem, fitted = given.problem, given.paired
        baseline = baseline.with_surveyed(fitted.datasets)
    else:
        problem, paired = prepare_pairs(baseline.stock, settings)
        fitted = paired + fit_stock_recruit(problem, settings)
    announce("Forecasting")
    ensemble = fitted.datasets["ensemble/bayes"]
    futures = covariate_futures(problem.pairs, ensemble, settings.projection.future)
    drawn, names = (
        bayesian_forecast(plan, baseline, ensemble, futures),
        included("bayes", ensemble, baseline),
    )
    method = method_of(plan, drawn, statements.uncertainties(plan, names), ensemble.attrs["doubts"])
    return method, Findings(notes=statements.bayesian_notes(baseline, futures)) + fitted


def _of_one(inputs: Inputs, settings: Settings, given: AdviceInput | None) -> Results:
    plan, chosen, baseline = _plan(inputs, settings), settings.fit.method, inputs.baseline
    methods, sources = {}, Sources()
    rest = Findings(notes=(statements.NO_PAIRS,))
    if chosen != "bayes":
        methods["classical"] = method_of(plan, plan.inputs.deterministic())
    if baseline:
        rest = Findings(datasets={"stock": baseline.stock.data, **inputs.files})
    if baseline and chosen != "classical":
        methods["bayes"], fitted = _bayes(plan, baseline, given)
        rest, sources = rest + fitted, baseline.sources
    if chosen != "bayes" and (groups := plan.inputs.groups):
        varied = ["recruitment"] if any(name.startswith("recruitment") for name in groups) else []
        methods["monte_carlo"] = method_of(
            plan, plan.drawn(), statements.uncertainties(plan, varied)
        )
    conditions = statements.conditions(plan, set(methods) != {"classical"}, sources)
    answer = advice_sheet(plan, methods) + conditions + by_method(plan, methods)
    if simulated := methods.get("monte_carlo"):
        profiles = answer.tables["forecast_profiles"]
        with in_background(partial(error_analysis, plan, simulated, profiles)) as analysis:
            (answer + rest).preview("forecast", inputs.facts, settings)
            answer += analysis()
    return (answer + rest).results("forecast", inputs.facts, settings)


def _of_ensemble(ensemble: Ensemble, settings: Settings) -> Results:
    """No one deterministic forecast speaks for all, so the mixture's medians set the catches."""
    datasets = ensemble.members[0].fit.datasets
    if settings.fit.method == "classical" or (
        ensemble.is_fitted and "ensemble/bayes" not in datasets
    ):
        raise InputError(
            "The forecast of an ensemble is Bayesian. Give the assessments without --method "
            "classical, or forecast each alone and use 'compare'."
        )
    each = [stock_inputs(member.stock, ensemble.files, settings) for member in ensemble.members]
    plans = list(map(_plan, each, ensemble.settings(settings)))
    status_quo = float(ensemble.weights @ np.array([one.assumptions.status_quo for one in each]))
    mean = replace(each[0].assumptions, status_quo=status_quo)
    whole = plan_forecast(mean, each[0].facts, settings, any(one.doubtful for one in each))
    baselines = sharing_their_error(ensemble, [one.baseline for one in each if one.baseline])
    ensemble = fitted_members(ensemble, overlay(settings, {"fit": {"method": "bayes"}}))
    announce("Forecasting")
    parts = []
    for member, plan, baseline in zip(ensemble.members, plans, baselines, strict=True):
        fit = member.fit.datasets["ensemble/bayes"]
        futures = covariate_futures(member.problem.pairs, fit, settings.projection.future)
        parts.append(bayesian_forecast(plan, baseline, fit, futures))
    names = ["the choice of assessment", *included("bayes", fit, baselines[0])]
    doubtful = any(member.doubtful for member in ensemble.members)
    mixed = method_of(whole, mixture_of(parts), statements.uncertainties(whole, names), doubtful)
    findings = (
        advice_sheet(whole, {"bayes": mixed})
        + by_member(ensemble, plans, mixed, whole)
        + ensemble_statements.conditions(ensemble, baselines)
        + statements.conditions(whole, True, baselines[0].sources)
        + by_method(whole, {"bayes": mixed})
        + record_of(ensemble, baselines, settings.projection.draws)
    )
    facts = with_saved_points(ensemble_statements.facts_of(ensemble, settings), settings)[0]
    return findings.results("forecast", facts, settings)


@takes(FORECAST)
def forecast(
    data: Source | Sequence[Source] | Results, *, model: ModelFile = None, **options: Any
) -> Results:
    """Make the table of catch options, with the risk of each catch.

    Parameters
    ----------
    data : path, Stock, Results or list
        An assessment, a list of them, a saved fit, or a table of inputs in MFDP's layout.
    model : path, optional
        A model file with settings. Keywords override it.

    Returns
    -------
    Results
        With the tables ``advice_sheet`` and ``catch_options``.

    Examples
    --------
    >>> results = bayes_sr.forecast(bayes_sr.demo_stock(), fmsy=0.3, btrigger=100_000)
    >>> results.tables["advice_sheet"]["label"].iloc[0]
    'MSY approach'
    """
    source, settings = read_advice_input(FORECAST, data, model, options, read_source)
    settings = overlay(settings, {"fit": {"prior_check": False}, "projection": {"years": YEARS}})
    if settings.forecast.fbar_discards and not settings.projection.catch_weights:
        settings = overlay(settings, {"projection": {"catch_weights": "parts"}})
    if isinstance(source, Ensemble):
        return _of_ensemble(source, settings)
    if isinstance(source, AdviceInput):
        return _of_one(stock_inputs(source.stock, source.files, settings), settings, source)
    if isinstance(source, Stock):
        return _of_one(stock_inputs(source, read_files(source, settings), settings), settings, None)
    inputs = table_inputs(source, settings)
    if idle := given_among(options, ANY_FIT):
        raise InputError(
            f"{source} is a table of forecast inputs, with nothing to fit, so "
            f"{flag_of(idle[0])} does not apply. Leave it out, or give the assessment."
        )
    return _of_one(inputs, settings, None)
