"""A forecast in words, and ICES's rounding, which is for display only."""

import math
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

import pandas as pd

from bayes_sr.core.facts import Facts
from bayes_sr.core.wording import number, percent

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


def option_sentence(method: str, row: Any, facts: Facts, uncertainties: str) -> str:
    """One row of the table. ``uncertainties`` is empty for a deterministic one."""
    unit = f" {facts.biomass_unit}" if facts.biomass_unit else ""

    def amount(name: str) -> str:
        ends = f" (90% interval {number(row[f'{name}_q05'])} to {number(row[f'{name}_q95'])})"
        return f"{number(row[name])}{unit}{ends * bool(uncertainties)}"

    lead = METHODS[method] + f", with uncertainty in {uncertainties}" * bool(uncertainties)
    lead += " (DOUBTFUL FIT)" * (row["verdict"] == "doubtful")
    if math.isnan(row["catch"]):
        return f"{lead}: '{row['label']}' is {row['status']}."
    text = (
        f"{lead}: under '{row['label']}', F in {row['year']} is {ices_round(row['fbar'])} and the "
        f"catch is {amount('catch')}. SSB is {amount('ssb')} in {row['year']} and "
        f"{amount('ssb_next')} in {row['year'] + 1}."
    )
    if uncertainties and facts.blim:
        text += (
            f" The probability that SSB in {row['year'] + 1} is below Blim ({number(facts.blim)}"
            f"{unit}) is {percent(row['p_ssb_next_below_blim'])} (Monte Carlo s.e. "
            f"{100 * row['p_ssb_next_below_blim_se']:.1f} points)."
        )
    return text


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
