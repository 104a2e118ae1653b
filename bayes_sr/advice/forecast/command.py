"""``forecast``: the table of catch options, as ICES computes it and with its uncertainty."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_sr.advice.forecast import catch_options, sensitivity
from bayes_sr.advice.forecast.assumptions import YEARS, ForecastAssumptions
from bayes_sr.advice.forecast.inputs import read_assumptions
from bayes_sr.advice.forecast.options import intermediate_of, missing_options, options_of
from bayes_sr.advice.forecast.settings import FORECAST
from bayes_sr.advice.forecast.statements import (
    KNOWN_START,
    METHODS,
    ices_round,
    option_sentence,
    table_warnings,
)
from bayes_sr.advice.forecast.uncertain_inputs import UncertainInputs
from bayes_sr.advice.inputs import AdviceInput, from_saved, saved_input
from bayes_sr.core.arrays import Array, stream
from bayes_sr.core.errors import InputError, unknown
from bayes_sr.core.facts import Facts
from bayes_sr.core.findings import Findings, stacked
from bayes_sr.core.options.described import takes
from bayes_sr.core.progress import announce
from bayes_sr.core.results import Results
from bayes_sr.core.settings import Settings, overlay
from bayes_sr.core.wording import flag_of, listing, number, percent, verdict_of
from bayes_sr.io.inputs import Source
from bayes_sr.io.model_file import ModelFile
from bayes_sr.io.options import given_among, resolve
from bayes_sr.projection.baseline import Baseline
from bayes_sr.projection.inputs import read_baseline, read_files
from bayes_sr.projection.medium_term import check_size
from bayes_sr.projection.paths import paths_of
from bayes_sr.projection.statements import describe_biology, describe_start
from bayes_sr.projection.uncertainty.sources import Sources
from bayes_sr.recruitment.fit import fit_stock_recruit
from bayes_sr.recruitment.future import covariate_futures, future_notes
from bayes_sr.recruitment.inputs import prepare_pairs
from bayes_sr.recruitment.settings import ANY_FIT
from bayes_sr.risk.statements import included


@dataclass(frozen=True)
class Plan:
    """All that a forecast needs but the fit. Profiles are at ``fbar``, the F of ``profiled``."""

    inputs: UncertainInputs
    options: Sequence[catch_options.Option]
    profiled: catch_options.Option
    fbar: float
    facts: Facts
    settings: Settings
    doubtful: bool

    @property
    def normals(self) -> Array:
        shape = self.settings.projection.draws, self.inputs.size
        return stream(self.settings.seed, "forecast").standard_normal(shape)

    def drawn(self) -> catch_options.Forecast:
        return self.inputs.forecast(self.normals)

    def uncertainties(self, others: list[str]) -> str:
        start = ["starting numbers"] * bool(
            self.inputs.assumptions.error and "the assessment" not in others
        )
        return listing([*others, *start, *self.inputs.rate_groups])


def _plan(
    assumptions: ForecastAssumptions, facts: Facts, settings: Settings, doubtful: bool
) -> Plan:
    wanted, cap = settings.forecast, settings.projection.f_cap
    inputs = UncertainInputs(
        assumptions, wanted, intermediate_of(wanted, assumptions.status_quo), cap
    )
    plain = inputs.deterministic()
    if inputs.intermediate.kind == "catch" and plain.first.fbar.item() == cap:
        raise InputError(
            f"The stock cannot give {inputs.intermediate.label} in {assumptions.start.year}: the "
            f"F cap of {cap:g} takes {number(plain.first.catch.item())}. Check the units of "
            "--intermediate-catch, or raise --f-cap."
        )
    year, first_f = assumptions.start.year + 1, plain.first.fbar.item()
    options = {
        o.name: o for o in options_of(facts, settings, year, assumptions.status_quo, first_f)
    }
    counts = {"draws": settings.projection.draws, "options": len(options)}
    check_size(counts, 6 * max(1, inputs.size / len(options)), "Lower --draws.")
    name = wanted.profile_option or next(n for n in ("advice_rule", "fmsy", "fsq") if n in options)
    if name not in options:
        raise unknown("option for --profile-option", name, options)
    values, status = catch_options.outcome_of(plain, options[name])
    if np.isnan(fbar := values["fbar"].item()):
        raise InputError(f"--profile-option {name} is {status}. Choose another.")
    return Plan(inputs, list(options.values()), options[name], fbar, facts, settings, doubtful)


def _method(
    plan: Plan,
    method: str,
    drawn: catch_options.Forecast,
    uncertainties: str = "",
    doubtful: bool = False,
) -> Findings:
    """One method's tables, draws and sentence."""
    wanted, facts, warnings = plan.settings.forecast, plan.facts, []
    bases = {"tac_change": wanted.tac, "advice_change": wanted.previous_advice}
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
    if drawn.intermediate.kind == "catch" and (share := np.mean(drawn.first.fbar == drawn.cap)):
        warnings.append(
            f"{METHODS[method]}: in {percent(share)} of draws the F cap of {drawn.cap:g} keeps the "
            f"catch in {drawn.start.year} below --intermediate-catch."
        )
    row = tables["catch_options"].set_index("option").loc[plan.profiled.name]
    datasets = {f"forecast/{method}": draws.assign_attrs(profiled=plan.profiled.name)}
    sentence = option_sentence(method, row, facts, uncertainties)
    return Findings(tables, datasets, (sentence,), tuple(warnings))


def _bayes(plan: Plan, baseline: Baseline, given: AdviceInput | None) -> tuple[Findings, Findings]:
    """The forecast with recruitment from the posterior, and the fit behind it."""
    settings = overlay(plan.settings, {"fit": {"method": "bayes"}})
    wanted = settings.projection
    if given and "ensemble/bayes" in given.paired.datasets:
        problem, fitted = given.problem, given.paired
        baseline = baseline.with_surveyed(fitted.datasets)
    else:
        problem, paired = prepare_pairs(baseline.stock, settings)
        fitted = paired + fit_stock_recruit(problem, settings)
    announce("Forecasting")
    ensemble = fitted.datasets["ensemble/bayes"]
    futures = covariate_futures(problem.pairs, ensemble, wanted.future)
    paths = paths_of(baseline, ensemble, wanted, settings.seed, futures)
    drawn, names = plan.inputs.on_paths(paths, plan.normals), included("bayes", ensemble, baseline)
    words = {
        "curve": "the curve",
        "parameter": "stock-recruit parameters",
        "assessment": "the assessment",
    }
    uncertainties = plan.uncertainties([words.get(n, n) for n in names if n != "starting-number"])
    notes = (
        "Bayesian rows take recruitment from the fitted stock-recruit models, whatever the "
        "deterministic forecast assumes.",
        *[describe_biology(baseline.sources, baseline.years)]
        * bool({"biology", "survival"} & set(names)),
        *future_notes(futures),
    )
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
    notes = []
    if inputs.assumptions.sigma and inputs.assumptions.assumed:
        notes.append(
            "The Monte Carlo rows, the delta method and the sensitivity analysis spread "
            f"recruitment about its deterministic value, with s.d. "
            f"{inputs.assumptions.sigma:.3g} on ln R, independently each year."
        )
    profile = {"forecast_profiles": sensitivity.delta_profile(delta).assign(**about)}
    tables = {name: table.assign(**about) for name, table in tables.items() if len(table)}
    return Findings(profile), Findings(tables, notes=tuple(notes))


def _conditions(plan: Plan, uncertain: bool, sources: Sources) -> Findings:
    assumptions, wanted, facts = plan.inputs.assumptions, plan.settings.forecast, plan.facts
    year, first = assumptions.start.year, plan.inputs.deterministic().first
    later = "the option's F goes on" if wanted.next_f is None else f"F is {wanted.next_f:g}"
    notes = [
        f"The intermediate year is {year}, with {plan.inputs.intermediate.label}: in the "
        f"deterministic forecast F is {ices_round(first.fbar.item())} and the catch is "
        f"{number(first.catch.item())}. Each option applies in {year + 1}. SSB is at spawning "
        f"time, and that of {year + 2} assumes that {later} until then. Age "
        f"{assumptions.ages[-1]} is {'a' if facts.plus_group else 'not a'} plus group.",
        *assumptions.notes,
        describe_start(year, assumptions.error, sources),
    ]
    if facts.fmsy and facts.btrigger:
        notes.append(
            f"The advice rule lowers F in proportion where SSB in "
            f"{year + (wanted.rule_year == 'advice')} is below MSY Btrigger "
            f"({number(facts.btrigger)})."
        )
    if uncertain:
        notes.append(
            f"Rows with uncertainty give medians of {plan.settings.projection.draws:,} draws. An "
            "option sets one F or one catch for all draws; the advice rule and SSB targets choose "
            "their F from the median SSB. Deterministic rows have no intervals or probabilities."
        )
    else:
        notes.append(
            "Nothing is uncertain, so there are no intervals or probabilities. For those, give "
            "--start-cv, --start-covariance, --start-draws or --recruitment-cv."
        )
    if missing := missing_options(facts, wanted):
        notes.append(f"For want of their values, there are no rows for {listing(missing)}.")
    if not facts.blim:
        notes.append("With no --blim, there is no probability of SSB below Blim.")
    warnings = (
        assumptions.error.warnings
        if assumptions.error
        else (KNOWN_START,) * (uncertain and not sources.assessment)
    )
    return Findings(warnings=warnings, notes=tuple(notes))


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
    plan, method = _plan(assumptions, facts, settings, doubtful), settings.fit.method
    parts, rest = {}, Findings(datasets={"stock": stock.data} if stock else {})
    sources = Sources()
    if method != "bayes":
        parts["classical"] = _method(plan, "classical", plan.inputs.deterministic())
    if stock is None:
        rest += Findings(notes=("With no stock-recruit pairs, there are no Bayesian rows.",))
    elif method != "classical":
        files = given.files if given else read_files(stock, settings)
        baseline = read_baseline(stock, settings.projection, files)
        (parts["bayes"], fitted), sources = _bayes(plan, baseline, given), baseline.sources
        rest += fitted
    if method != "bayes" and (groups := plan.inputs.groups):
        recruitment = ["recruitment"] * any(name.startswith("recruitment") for name in groups)
        simulated = _method(plan, "monte_carlo", plan.drawn(), plan.uncertainties(recruitment))
        parts["monte_carlo"] = replace(simulated, statements=()) if "bayes" in parts else simulated
        parts["delta"], analysis = _error_analysis(plan, simulated)
        rest += analysis
    tables = {
        name: stacked({m: part.tables[name] for m, part in parts.items() if name in part.tables})
        for name in dict.fromkeys(name for part in parts.values() for name in part.tables)
    }
    answer = Findings(tables, warnings=tuple(table_warnings(tables["catch_options"], facts)))
    steps = [replace(parts[m], tables={}) for m in sorted(parts, key=lambda m: m != "bayes")]
    steps += [_conditions(plan, "forecast_profiles" in tables, sources), rest]
    return sum(steps, answer).results("forecast", facts, settings)
