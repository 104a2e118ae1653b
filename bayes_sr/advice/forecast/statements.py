"""A forecast in words, and ICES's rounding, which is for display only."""

import math
from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

import numpy as np
import pandas as pd

from bayes_sr.advice.forecast.catch_options import Forecast
from bayes_sr.advice.forecast.options import missing_options
from bayes_sr.advice.forecast.plan import Plan
from bayes_sr.core.facts import Facts
from bayes_sr.core.findings import Findings
from bayes_sr.core.statements import Statement
from bayes_sr.core.wording import doubt_mark, listing, number, percent, with_error
from bayes_sr.projection.baseline import Baseline
from bayes_sr.projection.statements import describe_biology, describe_start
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


def ices_round(value: float) -> str:
    """An F or a percentage to two significant figures, or three if the first is 1."""
    if not math.isfinite(value):
        return "–"
    if abs(value) < 1e-7:  # what solving for a catch leaves of an exact zero
        return "0"
    exact = Decimal(f"{value:.9g}")
    digits = 3 if exact.as_tuple().digits[0] == 1 else 2
    return f"{exact.quantize(Decimal(1).scaleb(exact.adjusted() + 1 - digits), ROUND_HALF_UP):f}"


def quantity_label(quantity: str, year: int) -> str:
    """``year`` is the advice year."""
    return f"{'Catch' if quantity == 'catch' else 'SSB'} in {year + (quantity == 'ssb_next')}"


def uncertainties(plan: Plan, sources: Sequence[str]) -> str:
    """What a method's rows include: these sources, and the errors that the user gave."""
    names = [_SOURCES.get(name, name) for name in sources if name != "starting-number"]
    if plan.inputs.assumptions.error and "assessment" not in sources:
        names.append("starting numbers")
    return listing([*names, *plan.inputs.rate_groups])


def option_sentence(method: str, row: Any, facts: Facts, uncertainties: str) -> Statement:
    """One row of the table. ``uncertainties`` is empty for a deterministic one."""
    unit = f" {facts.biomass_unit}" if facts.biomass_unit else ""

    def amount(name: str) -> str:
        ends = f" (90% interval {number(row[f'{name}_q05'])} to {number(row[f'{name}_q95'])})"
        return f"{number(row[name])}{unit}{ends if uncertainties else ''}"

    lead = METHODS[method]
    if uncertainties:
        lead += f", with uncertainty in {uncertainties}"
    lead += doubt_mark(row["verdict"] == "doubtful")
    if math.isnan(row["catch"]):
        return Statement("catch option", f"{lead}: '{row['label']}' is {row['status']}.")
    answer = (
        f"{lead}: under '{row['label']}', F in {row['year']} is {ices_round(row['fbar'])} and the "
        f"catch is {amount('catch')}. SSB is {amount('ssb')} in {row['year']} and "
        f"{amount('ssb_next')} in {row['year'] + 1}."
    )
    if not (uncertainties and facts.blim):
        return Statement("catch option", answer)
    risk = with_error(row["p_ssb_next_below_blim"], row["p_ssb_next_below_blim_se"])
    limit = f"Blim ({number(facts.blim)}{unit})"
    detail = f"The probability that SSB in {row['year'] + 1} is below {limit} is {risk}."
    return Statement("catch option", answer, detail)


def cap_warnings(method: str, drawn: Forecast) -> tuple[str, ...]:
    if drawn.intermediate.kind != "catch" or not (share := np.mean(drawn.first.fbar == drawn.cap)):
        return ()
    return (
        f"{METHODS[method]}: in {percent(share)} of draws the F cap of {drawn.cap:g} keeps the "
        f"catch in {drawn.start.year} below --intermediate-catch.",
    )


def table_warnings(table: pd.DataFrame, facts: Facts) -> list[str]:
    """Where the advice rule is not enough to keep SSB above Blim, or discards are negative."""
    rows = table[(table["option"] == "advice_rule") & (table["ssb_next"] < (facts.blim or 0))]
    warnings = [
        f"{METHODS[row['method']]}: the advice rule leaves SSB below Blim in {row['year'] + 1}. "
        "ICES then advises the catch that reaches Blim, or none: see those rows."
        for _, row in rows.iterrows()
    ]
    if (table["discards"] < -1e-3 * table["catch"]).any():
        warnings.append(
            f"Landings exceed the catch, so discards are negative: in {facts.source}, the numbers "
            "and weights of landings, discards and catch do not agree. Check them before using "
            "the landings or discards. Catch and SSB do not depend on that split."
        )
    return warnings


def bayesian_notes(baseline: Baseline, futures: Futures) -> tuple[str, ...]:
    notes = [
        "Bayesian rows take recruitment from the fitted stock-recruit models, whatever the "
        "deterministic forecast assumes."
    ]
    if baseline.sources.biology or baseline.sources.survival:
        notes.append(describe_biology(baseline.sources, baseline.years))
    return *notes, *future_notes(futures)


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
            f"{year + (choices.rule_year == 'advice')} is below MSY Btrigger "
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
    if missing := missing_options(facts, choices):
        notes.append(f"For want of their values, there are no rows for {listing(missing)}.")
    if not facts.blim:
        notes.append("With no --blim, there is no probability of SSB below Blim.")
    warnings = assumptions.error.warnings if assumptions.error else ()
    if uncertain and not (assumptions.error or sources.assessment):
        warnings = (KNOWN_START,)
    return Findings(warnings=(*assumptions.warnings, *warnings), notes=tuple(notes))
