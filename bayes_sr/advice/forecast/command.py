"""``forecast``: the table of catch options, as ICES computes it and with its uncertainty."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_sr.advice.forecast import catch_options, sensitivity, statements
from bayes_sr.advice.forecast.assumptions import YEARS
from bayes_sr.advice.forecast.inputs import read_assumptions
from bayes_sr.advice.forecast.plan import Plan, plan_forecast
from bayes_sr.advice.forecast.settings import FORECAST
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
from bayes_sr.projection.inputs import read_baseline, read_files
from bayes_sr.projection.paths import paths_of
from bayes_sr.projection.uncertainty.sources import Sources
from bayes_sr.recruitment.fit import fit_stock_recruit
from bayes_sr.recruitment.future import covariate_futures
from bayes_sr.recruitment.inputs import prepare_pairs
from bayes_sr.recruitment.settings import ANY_FIT
from bayes_sr.risk.statements import included


def _method(
    plan: Plan,
    method: str,
    drawn: catch_options.Forecast,
    uncertainties: str = "",
    doubtful: bool = False,
) -> Findings:
    """One method's tables, draws and sentence."""
    choices, facts = plan.settings.forecast, plan.facts
    bases = {"tac_change": choices.tac, "advice_change": choices.previous_advice}
    table, draws = catch_options.option_table(
        drawn, plan.options, facts, {k: v for k, v in bases.items() if v}
    )
    tables = {
        "catch_options": table,
        "intermediate_year": catch_options.intermediate_table(drawn, facts),
    }
    if uncertainties:
        profile = sensitivity.simulated_profile(drawn.at(plan.fbar))
        tables["forecast_profiles"] = profile.assign(fbar=plan.fbar)
    verdict = verdict_of(doubtful or plan.doubtful)
    about = {"uncertainties": uncertainties or "none", "verdict": verdict}
    tables = {name: table.assign(**about) for name, table in tables.items()}
    row = tables["catch_options"].set_index("option").loc[plan.profiled.name]
    datasets = {f"forecast/{method}": draws.assign_attrs(profiled=plan.profiled.name)}
    sentence = statements.option_sentence(method, row, facts, uncertainties)
    return Findings(tables, datasets, (sentence,), statements.cap_warnings(method, drawn))


def _bayes(plan: Plan, baseline: Baseline, given: AdviceInput | None) -> tuple[Findings, Findings]:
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
    uncertainties = statements.uncertainties(plan, names)
    notes = statements.bayesian_notes(baseline, futures)
    part = _method(plan, "bayes", drawn, uncertainties, bool(ensemble.attrs["doubts"]))
    return part, Findings(notes=notes) + fitted


def _error_analysis(plan: Plan, simulated: Findings) -> tuple[Findings, Findings]:
    """The delta method's profile, then the tables of spread and sensitivity."""
    inputs, first = plan.inputs, simulated.tables["catch_options"].iloc[0]
    about = {"fbar": plan.fbar} | {name: first[name] for name in ("uncertainties", "verdict")}

    def model(normals: Array, smooth: bool = False) -> Mapping[str, Array]:
        return inputs.forecast(normals, smooth).at(plan.fbar)

    delta = sensitivity.delta_method(lambda normals: model(normals, True), inputs.size)
    values = plan.drawn().at(plan.fbar)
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
    profile = {"forecast_profiles": sensitivity.delta_profile(delta).assign(**about)}
    tables = {name: table.assign(**about) for name, table in tables.items() if len(table)}
    return Findings(profile), Findings(tables, notes=statements.monte_carlo_notes(plan))


@takes(FORECAST)
def forecast(data: Source | Results, *, model: ModelFile = None, **options: Any) -> Results:
    """The table of catch options, from an assessment, a saved fit or an MFDP-style table."""
    saved = saved_input(data, "forecast")
    given = None if saved is None else from_saved(FORECAST, saved, model, options)
    settings = given.settings if given else resolve(FORECAST, model, options)
    settings = overlay(settings, {"fit": {"prior_check": False}, "projection": {"years": YEARS}})
    assumptions, facts, stock, doubtful = read_assumptions(given or data, settings)
    if stock is None and (idle := given_among(options, ANY_FIT)):
        raise InputError(
            f"{facts.source} is a table of forecast inputs, with nothing to fit, so "
            f"{flag_of(idle[0])} does not apply. Leave it out, or give the assessment."
        )
    plan, method = plan_forecast(assumptions, facts, settings, doubtful), settings.fit.method
    parts, rest = {}, Findings(datasets={"stock": stock.data} if stock else {})
    sources = Sources()
    if method != "bayes":
        parts["classical"] = _method(plan, "classical", plan.inputs.deterministic())
    if stock is None:
        rest += Findings(notes=(statements.NO_PAIRS,))
    elif method != "classical":
        files = given.files if given else read_files(stock, settings)
        baseline = read_baseline(stock, settings.projection, files)
        (parts["bayes"], fitted), sources = _bayes(plan, baseline, given), baseline.sources
        rest += fitted
    if method != "bayes" and (groups := plan.inputs.groups):
        varied = ["recruitment"] if any(name.startswith("recruitment") for name in groups) else []
        simulated = _method(
            plan, "monte_carlo", plan.drawn(), statements.uncertainties(plan, varied)
        )
        parts["monte_carlo"] = replace(simulated, statements=()) if "bayes" in parts else simulated
        parts["delta"], analysis = _error_analysis(plan, simulated)
        rest += analysis
    tables = {
        name: stacked({m: part.tables[name] for m, part in parts.items() if name in part.tables})
        for name in dict.fromkeys(name for part in parts.values() for name in part.tables)
    }
    answer = Findings(
        tables, warnings=tuple(statements.table_warnings(tables["catch_options"], facts))
    )
    steps = [replace(parts[m], tables={}) for m in sorted(parts, key=lambda m: m != "bayes")]
    steps += [statements.conditions(plan, "forecast_profiles" in tables, sources), rest]
    return sum(steps, answer).results("forecast", facts, settings)
