"""A forecast in words, and ICES's rounding, which is for display only."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from bayes_sr.advice.forecast.decisions import REACHED
from bayes_sr.advice.forecast.options import missing_options
from bayes_sr.advice.forecast.plan import Plan
from bayes_sr.advice.forecast.sheet import RISK, decimals_for, ices_round
from bayes_sr.advice.forecast.three_years import Forecast
from bayes_sr.core.facts import Facts
from bayes_sr.core.findings import Findings
from bayes_sr.core.statements import Statement
from bayes_sr.core.wording import capitalised, doubt_mark, listing, number, percent, with_error
from bayes_sr.projection.baseline import Baseline
from bayes_sr.projection.statements import describe_start, describe_variation
from bayes_sr.projection.uncertainty.sources import Sources
from bayes_sr.recruitment.future import Futures, future_notes

METHODS = {
    "classical": "Deterministic",
    "bayes": "Bayesian",
    "monte_carlo": "Monte Carlo",
    "delta": "Delta method",
}
KNOWN_START = (
    "The starting numbers are taken as exact. They usually decide a short-term forecast, so its "
    "intervals are too narrow and its probabilities too sure. Give --start-cv, --start-covariance "
    "or --start-draws."
)
NO_PAIRS = "With no stock-recruit pairs, there are no Bayesian rows."
_SOURCES = {
    "curve": "the curve",
    "parameter": "stock-recruit parameters",
    "assessment": "the assessment",
}


def quantity_label(quantity: str, year: int) -> str:
    """``year`` is the advice year."""
    return f"{'Catch' if quantity == 'catch' else 'SSB'} in {year + (quantity == 'ssb_next')}"


def uncertainties(plan: Plan, sources: Sequence[str]) -> str:
    """What a method's rows include: these sources, and the errors that the user gave."""
    names = [_SOURCES.get(name, name) for name in sources if name != "starting-number"]
    if plan.inputs.assumptions.error and "assessment" not in sources:
        names.append("starting numbers")
    return listing([*names, *plan.inputs.rate_groups])


def headline(row: Any, facts: Facts, risk_method: str = "") -> Statement:
    """One row of the advice sheet, with the numbers as the sheet rounds them."""
    if math.isnan(row["catch"]):
        return Statement("advice", f"'{row['label']}' is {row['status']}.")
    unit, year = f" {facts.biomass_unit}" if facts.biomass_unit else "", row["year"]

    def amount(value: float) -> str:
        return f"{value:,.{decimals_for(row['ssb'])}f}{unit}"

    answer = (
        f"Under '{row['label']}', the catch in {year} is {amount(row['catch'])}, at F "
        f"{ices_round(row['fbar'])}{doubt_mark(row['verdict'] == 'doubtful')}. That leaves an SSB "
        f"of {amount(row['ssb_next'])} in {year + 1}."
    )
    if math.isnan(row.get(RISK, math.nan)):
        return Statement("advice", answer)
    answer += (
        f" If that catch is taken, the probability that SSB in {year + 1} is below Blim "
        f"({amount(facts.blim or 0)}) is {percent(row[RISK])}. With no catch it is "
        f"{percent(row[f'{RISK}_no_catch'])}."
    )
    detail = (
        f"The risks are by the {METHODS[risk_method]} method, with uncertainty in "
        f"{row['uncertainties']}. Their Monte Carlo s.e. is {100 * row[f'{RISK}_se']:.1f} points."
    )
    return Statement("advice", answer, detail)


def option_sentence(method: str, row: Any, facts: Facts) -> Statement:
    """One row of a method whose own medians set the catch."""
    unit = f" {facts.biomass_unit}" if facts.biomass_unit else ""
    lead = f"By the {METHODS[method]} medians{doubt_mark(row['verdict'] == 'doubtful')}"
    if math.isnan(row["catch"]):
        return Statement("catch option", f"{lead}, '{row['label']}' is {row['status']}.")
    answer = (
        f"{lead}, '{row['label']}' would be a catch of {number(row['catch'])}{unit}. That leaves "
        f"an SSB of {number(row['ssb_next'])}{unit} in {row['year'] + 1} (90% interval "
        f"{number(row['ssb_next_q05'])} to {number(row['ssb_next_q95'])})."
    )
    risk = (
        f"The probability that it is below Blim is {with_error(row[RISK], row[f'{RISK}_se'])}."
        if facts.blim
        else ""
    )
    return Statement("catch option", answer, risk)


def remarks(rows: pd.DataFrame) -> str:
    """The footnotes of the rows whose status is not plain. Those at the F cap share one."""
    remarked = rows[rows["status"] != REACHED]
    statuses = remarked["status"].str.replace(r"in \S+ of draws", "in some draws", regex=True)
    return " ".join(
        f"*\N{NO-BREAK SPACE}{listing(labels.tolist())}. {capitalised(str(status))}."
        for status, labels in remarked["label"].groupby(statuses, sort=False)
    )


def sheet_caption(rows: pd.DataFrame, facts: Facts) -> str:
    first = rows.iloc[0]
    caption = (
        f"Annual catch scenarios. Weights are in {facts.biomass_unit or 'the units of the data'}."
    )
    if first["method"] != "classical":
        caption += f" Values are {METHODS[first['method']]} medians."
    if first["uncertainties"] != "none" and (facts.blim or facts.fmsy):
        error = 100 * rows.filter(regex="^p_.*_se$").max(axis=None)
        caption += (
            f" The probabilities are those of taking each catch, by the "
            f"{METHODS[first.get('risk_method', first['method'])]} method, with uncertainty in "
            f"{first['uncertainties']}. Their Monte Carlo s.e. is at most {error:.1f} points."
        )
    return f"{caption} {remarks(rows)}".strip()


def cap_warnings(drawn: Forecast) -> tuple[str, ...]:
    if drawn.intermediate.kind != "catch" or (share := drawn.capped(drawn.first)) < 0.005:
        return ()
    return (
        f"In {percent(share)} of draws, the F cap of {drawn.cap:g} keeps the catch in "
        f"{drawn.start.year} below --intermediate-catch.",
    )


def sheet_warnings(sheet: pd.DataFrame, facts: Facts) -> tuple[str, ...]:
    """Where the advice rule is not enough to keep SSB above Blim, or discards are negative."""
    rows = sheet[(sheet["option"] == "advice_rule") & (sheet["ssb_next"] < (facts.blim or 0))]
    warnings = [
        f"The sloped advice rule leaves SSB below Blim in {year + 1}. So, as in ICES, the advice "
        "is the catch that brings SSB back to Blim, or zero if none does."
        for year in rows["year"]
    ]
    if (sheet["discards"] < -1e-3 * sheet["catch"]).any():
        warnings.append(
            f"Landings exceed the catch, so discards are negative: in {facts.source}, the numbers "
            "and weights of landings, discards and catch do not agree. Check them, or give "
            "--catch-weights parts. Catch and SSB do not depend on that split."
        )
    return tuple(warnings)


def _fleet_notes(plan: Plan) -> list[str]:
    fleets, first = plan.inputs.assumptions.fleets, plan.inputs.assumptions.start.year
    notes = []
    for year, fixed in enumerate(fleets.fixed, first):
        limits = [
            f"{name} {words} {value:,.10g}"
            for words, values in (("takes", fixed.catch), ("fishes at F", fixed.fbar))
            for name, value in zip(fleets.names, values, strict=True)
            if not math.isnan(value)
        ]
        if limits:
            others = " The other fleets share one multiplier of F." if fixed.free.any() else ""
            notes.append(f"In {year}, the fleet {listing(limits)}.{others}")
    if chosen := plan.settings.forecast.tac_fleets:
        notes.append(f"The TAC and the given catches are those of {listing(list(chosen))}.")
    return notes


def _rule_note(plan: Plan) -> str:
    choices, year = plan.settings.forecast, plan.inputs.assumptions.start.year
    note = (
        f"The advice rule lowers F where SSB in {year + (choices.rule_year != 'intermediate')} is "
        f"below MSY Btrigger ({number(plan.facts.btrigger or 0)}), in a straight line to "
    )
    return note + f"{choices.f_min:g} at an SSB of {number(choices.lower_trigger)}."


def bayesian_notes(baseline: Baseline, futures: Futures) -> tuple[str, ...]:
    recruitment = (
        "Bayesian rows take recruitment from the fitted stock-recruit models, whatever the "
        "deterministic forecast assumes."
    )
    return recruitment, *describe_variation(baseline.sources), *future_notes(futures)


def monte_carlo_notes(plan: Plan) -> tuple[str, ...]:
    assumptions = plan.inputs.assumptions
    if not (assumptions.sigma and assumptions.assumed):
        return ()
    return (
        "The Monte Carlo rows, the delta method and the sensitivity analysis spread recruitment "
        f"about its deterministic value, with s.d. {assumptions.sigma:.3g} on ln R, independently "
        "each year.",
    )


def conditions(plan: Plan, uncertain: bool, sources: Sources) -> Findings:
    assumptions, choices, facts = plan.inputs.assumptions, plan.settings.forecast, plan.facts
    year, first = assumptions.start.year, plan.inputs.deterministic().first
    later = "the option's F goes on" if choices.next_f is None else f"F is {choices.next_f:g}"
    basis = {"catch": "the given catch", "f": "the given F", "effort": "status quo F"}
    notes = [
        f"The intermediate year is {year}, with {basis[plan.inputs.intermediate.kind]}: in the "
        f"deterministic forecast F is {ices_round(first.fbar.item())} and the catch is "
        f"{number(first.catch.item())}. Each option applies in {year + 1}. SSB is at spawning "
        f"time, and that of {year + 2} assumes that {later} until then. Age "
        f"{assumptions.ages[-1]} is {'a' if facts.plus_group else 'not a'} plus group.",
        *assumptions.notes,
        *_fleet_notes(plan),
        describe_start(year, assumptions.error, sources, facts.region),
    ]
    if facts.fmsy and facts.btrigger:
        notes.append(_rule_note(plan))
    if uncertain:
        notes.append(
            f"Each risk is that of taking the row's catch from all "
            f"{plan.settings.projection.draws:,} draws. Where the stock is smaller than assessed, "
            "the catch stays and F rises."
        )
    else:
        notes.append(
            "Nothing is uncertain, so there are no intervals or probabilities. For those, give "
            "--start-cv, --start-covariance, --start-draws or --recruitment-cv."
        )
    if missing := missing_options(facts, choices):
        notes.append(f"For want of their values, there are no rows for {listing(missing)}.")
    if not facts.blim:
        notes.append("With no --blim, there is no probability of SSB below Blim.")
    warnings = assumptions.error.warnings if assumptions.error else ()
    if uncertain and not (assumptions.error or sources.assessment):
        warnings = (KNOWN_START,)
    return Findings(warnings=(*assumptions.warnings, *warnings), notes=tuple(notes))
