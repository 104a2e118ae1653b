"""``forecast``: the table of catch options, as ICES computes it and with its uncertainty."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayes_sr.advice.forecast import sensitivity, sheet, statements
from bayes_sr.advice.forecast.assumptions import YEARS
from bayes_sr.advice.forecast.catch_options import (
    Row,
    draws_of,
    intermediate_row,
    option_row,
    with_unavoidable,
)
from bayes_sr.advice.forecast.inputs import read_assumptions
from bayes_sr.advice.forecast.options import risk_option
from bayes_sr.advice.forecast.plan import Plan, plan_forecast
from bayes_sr.advice.forecast.settings import FORECAST
from bayes_sr.advice.forecast.three_years import Forecast
from bayes_sr.advice.inputs import AdviceInput, from_saved, saved_input
from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError
from bayes_sr.core.findings import Findings, stacked
from bayes_sr.core.options.described import takes
from bayes_sr.core.progress import announce
from bayes_sr.core.results import Results
from bayes_sr.core.settings import overlay
from bayes_sr.core.wording import flag_of, verdict_of
from bayes_sr.io.inputs import Source
from bayes_sr.io.model_file import ModelFile
from bayes_sr.io.options import given_among, resolve
from bayes_sr.projection.baseline import Baseline
from bayes_sr.projection.paths import paths_of
from bayes_sr.projection.uncertainty.sources import Sources
from bayes_sr.recruitment.fit import fit_stock_recruit
from bayes_sr.recruitment.future import covariate_futures
from bayes_sr.recruitment.inputs import prepare_pairs
from bayes_sr.recruitment.settings import ANY_FIT
from bayes_sr.risk.statements import included


@dataclass(frozen=True)
class _Method:
    """One method's forecast and rows, with what they include and the verdict on its fit."""

    forecast: Forecast
    rows: list[Row]
    first: Row
    about: dict[str, str]

    def table(self, rows: Sequence[Row]) -> pd.DataFrame:
        return with_unavoidable(pd.DataFrame(row.cells for row in rows)).assign(**self.about)


def _method(plan: Plan, drawn: Forecast, uncertainties: str = "", doubts: object = "") -> _Method:
    choices, facts, options = plan.settings.forecast, plan.facts, list(plan.options)
    if uncertainties:
        options += risk_option(facts, plan.settings.projection.risk_level)
    rows = [option_row(drawn, option, facts, choices) for option in options]
    about = {
        "uncertainties": uncertainties or "none",
        "verdict": verdict_of(doubts or plan.doubtful),
    }
    return _Method(drawn, rows, intermediate_row(drawn, facts, choices), about)


def _bayes(plan: Plan, baseline: Baseline, given: AdviceInput | None) -> tuple[_Method, Findings]:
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
    paths = paths_of(baseline, ensemble, settings.projection, settings.seed, futures)
    drawn, names = plan.inputs.on_paths(paths, plan.normals), included("bayes", ensemble, baseline)
    method = _method(plan, drawn, statements.uncertainties(plan, names), ensemble.attrs["doubts"])
    return method, Findings(notes=statements.bayesian_notes(baseline, futures)) + fitted


def _by_method(plan: Plan, methods: Mapping[str, _Method]) -> Findings:
    """Each method's own rows, draws and profiles."""
    parts: dict[str, dict[str, pd.DataFrame]] = defaultdict(dict)
    datasets = {}
    for name, method in methods.items():
        parts["catch_options"][name] = method.table(method.rows)
        parts["intermediate_year"][name] = pd.DataFrame([method.first.cells | method.about])
        if len(method.first.fleets) > 1:
            fleets = pd.concat(row.fleets for row in (method.first, *method.rows))
            parts["catch_options_by_fleet"][name] = fleets.assign(**method.about)
        if name != "classical":
            profile = sensitivity.simulated_profile(method.forecast.at(plan.fbar))
            parts["forecast_profiles"][name] = profile.assign(fbar=plan.fbar, **method.about)
        datasets[f"forecast/{name}"] = draws_of(method.rows).assign_attrs(
            profiled=plan.profiled.name
        )
    analysis = Findings()
    if "monte_carlo" in methods:
        parts["forecast_profiles"]["delta"], analysis = _error_analysis(
            plan, methods["monte_carlo"]
        )
    return Findings({name: stacked(part) for name, part in parts.items()}, datasets) + analysis


def _advice_sheet(plan: Plan, methods: Mapping[str, _Method]) -> Findings:
    """The deterministic catches, with the leading method's risks.

    With draws of the start from the user, or with no deterministic rows, its medians set them.
    """
    risky = next(name for name in sheet.LEADS if name in methods)
    error, lead = plan.inputs.assumptions.error, methods[risky]
    from_draws = error is not None and error.given and error.draws is not None
    basis = "classical" if "classical" in methods and not from_draws else risky
    rows = methods[basis].rows
    others: tuple[str, ...] = ()
    if basis != risky:
        limit = next((row for row in lead.rows if row.cells["option"] == "risk_limit"), None)
        rows = sheet.with_risks(plan, rows, lead.forecast, limit)
        own = lead.table(lead.rows).set_index("option").loc[plan.profiled.name]
        others = (statements.option_sentence(risky, own, plan.facts),)
    table = stacked({basis: lead.table(rows)}).assign(risk_method=risky)
    first = sheet.assumption_table(plan, methods[basis].forecast, methods[basis].first.cells)
    headline = statements.headline(
        table.set_index("option").loc[plan.profiled.name], plan.facts, risky
    )
    return Findings(
        {"advice_sheet": table, "assumptions": first.assign(verdict=lead.about["verdict"])},
        statements=(headline, *others),
        warnings=statements.sheet_warnings(table, plan.facts)
        + statements.cap_warnings(lead.forecast),
    )


def _error_analysis(plan: Plan, simulated: _Method) -> tuple[pd.DataFrame, Findings]:
    """The delta method's profile, then the tables of spread and sensitivity."""
    inputs, about = plan.inputs, {"fbar": plan.fbar} | simulated.about

    def model(normals: Array, smooth: bool = False) -> Mapping[str, Array]:
        return inputs.forecast(normals, smooth).at(plan.fbar)

    delta = sensitivity.delta_method(lambda normals: model(normals, True), inputs.size)
    values = simulated.forecast.at(plan.fbar)
    tables = {
        "delta_method": pd.DataFrame(
            {"quantity": name, "value": value, "delta_log_sd": spread}
            | {"simulated_median": np.median(values[name])}
            | {"simulated_log_sd": sensitivity.log_sd(values[name])}
            for name, (value, spread) in delta.items()
        ),
        "sensitivity": sensitivity.sobol_table(
            model, inputs.size, inputs.groups, plan.settings.seed
        ),
    }
    profile = sensitivity.delta_profile(delta).assign(**about)
    tables = {name: table.assign(**about) for name, table in tables.items() if len(table)}
    return profile, Findings(tables, notes=statements.monte_carlo_notes(plan))


@takes(FORECAST)
def forecast(data: Source | Results, *, model: ModelFile = None, **options: Any) -> Results:
    """The table of catch options, from an assessment, a saved fit or an MFDP-style table."""
    saved = saved_input(data, "forecast")
    given = None if saved is None else from_saved(FORECAST, saved, model, options)
    settings = given.settings if given else resolve(FORECAST, model, options)
    settings = overlay(settings, {"fit": {"prior_check": False}, "projection": {"years": YEARS}})
    if settings.forecast.fbar_discards and not settings.projection.catch_weights:
        settings = overlay(settings, {"projection": {"catch_weights": "parts"}})
    assumptions, facts, baseline, doubtful = read_assumptions(given or data, settings)
    if baseline is None and (idle := given_among(options, ANY_FIT)):
        raise InputError(
            f"{facts.source} is a table of forecast inputs, with nothing to fit, so "
            f"{flag_of(idle[0])} does not apply. Leave it out, or give the assessment."
        )
    plan, chosen = plan_forecast(assumptions, facts, settings, doubtful), settings.fit.method
    methods, sources = {}, Sources()
    rest = Findings(notes=(statements.NO_PAIRS,))
    if chosen != "bayes":
        methods["classical"] = _method(plan, plan.inputs.deterministic())
    if baseline:
        rest = Findings(datasets={"stock": baseline.stock.data})
    if baseline and chosen != "classical":
        methods["bayes"], fitted = _bayes(plan, baseline, given)
        rest, sources = rest + fitted, baseline.sources
    if chosen != "bayes" and (groups := plan.inputs.groups):
        varied = ["recruitment"] if any(name.startswith("recruitment") for name in groups) else []
        methods["monte_carlo"] = _method(plan, plan.drawn(), statements.uncertainties(plan, varied))
    conditions = statements.conditions(plan, set(methods) != {"classical"}, sources)
    findings = _advice_sheet(plan, methods) + conditions + _by_method(plan, methods) + rest
    return findings.results("forecast", facts, settings)
