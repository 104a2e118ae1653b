"""The advice sheet: ICES's two tables, with the risk of each catch beside it."""

import math
from collections.abc import Mapping, Sequence
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

import numpy as np
import pandas as pd

from bayes_sr.advice.forecast.catch_options import Row, intervals, option_row, risks, take
from bayes_sr.advice.forecast.decisions import REACHED, Option
from bayes_sr.advice.forecast.plan import Plan
from bayes_sr.advice.forecast.three_years import CLOSED, Decision, Forecast
from bayes_sr.core.errors import spans
from bayes_sr.core.results import Results
from bayes_sr.core.wording import capitalised

RISK = "p_ssb_next_below_blim"
LEADS = ("bayes", "monte_carlo", "classical")


def ices_round(value: float) -> str:
    """An F or a percentage to two significant figures, or three if the first is 1."""
    if not math.isfinite(value):
        return "–"
    if abs(value) < 1e-7:  # what solving for a catch leaves of an exact zero
        return "0"
    exact = Decimal(f"{value:.9g}")
    digits = 3 if exact.as_tuple().digits[0] == 1 else 2
    return f"{exact.quantize(Decimal(1).scaleb(exact.adjusted() + 1 - digits), ROUND_HALF_UP):f}"


def decimals_for(ssb: float) -> int:
    """Weights are whole tonnes. A stock in larger units keeps five figures of its SSB."""
    return max(0, 4 - math.floor(math.log10(ssb))) if 0 < ssb < 5000 else 0


def with_risks(
    plan: Plan, rows: Sequence[Row], uncertain: Forecast, limit: Row | None
) -> list[Row]:
    """The deterministic rows, each with the risks of taking its catch from every draw.

    The ``limit``, which is the largest catch within the risk level, is added as a row.
    """
    choices, facts = plan.settings.forecast, plan.facts
    if limit:
        option = Option(limit.cells["option"], limit.cells["label"], "catch", limit.cells["catch"])
        row = option_row(plan.inputs.deterministic(), option, facts, choices)
        if row.decision:
            row.cells["status"] = limit.cells["status"]
        rows = [*rows, row]
    joined = []
    for row in rows:
        cells = dict(row.cells)
        if row.decision:
            catch = CLOSED if row.decision == CLOSED else Decision("catch", cells["catch"])
            values = take(uncertain, catch, choices).values
            cells |= risks(values, facts) | intervals({k: values[k] for k in ("fbar", "ssb_next")})
            cells["ssb_next_q50"] = float(np.median(values["ssb_next"]))
        joined.append(Row(cells, row.fleets, row.draws, row.decision))
    return joined


def assumption_table(plan: Plan, forecast: Forecast, first: Mapping[str, Any]) -> pd.DataFrame:
    """ICES's Table 1, from the intermediate year's medians."""
    assumptions, year = plan.inputs.assumptions, forecast.start.year
    ages = spans(assumptions.ages[assumptions.expected[0].fishery.fbar_mask]).replace("-", "–")
    advised, kind = forecast.advised(CLOSED), forecast.intermediate.kind
    basis = {"catch": "From the assumed catch", "f": "As given", "effort": "Status quo F"}[kind]
    if not assumptions.fleets.fixed[0].free.all():
        basis = (
            f"{basis}, with fixed fleets"
            if assumptions.fleets.fixed[0].free.any()
            else "From the fleets"
        )
    forecasted = "Short-term forecast"
    rows = [
        (f"F ages {ages} ({year})", "f", first["fbar"], basis),
        (f"SSB ({year + 1})", "weight", np.median(advised.ssb), forecasted),
    ]
    if assumptions.expected[0].biology.f_before_spawning.any():  # then it depends on the option
        rows[1] = (f"SSB ({year})", "weight", first["ssb"], f"{forecasted}, at spawning time")
    for fished in (forecast.first, advised):
        origin = assumptions.origins.get(fished.year, "as given")
        origin = origin if forecast.draws == 1 else "the median of the draws"
        label = f"R age {assumptions.ages[0]} ({fished.year})"
        rows.append((label, "number", np.median(fished.recruits), capitalised(origin)))
    rows.append(
        (
            f"Total catch ({year})",
            "weight",
            first["catch"],
            "As given" if kind == "catch" else forecasted,
        )
    )
    if first["discards"]:
        years = "From the mean landed share at age"
        rows += [
            (f"Projected {k} ({year})", "weight", first[k], years) for k in ("landings", "discards")
        ]
    return pd.DataFrame(rows, columns=["variable", "kind", "value", "notes"])


def sheet_of(results: Results) -> pd.DataFrame:
    """The rows of Table 2. Results of earlier releases have only the rows of each method."""
    if "advice_sheet" in results.tables:
        return results.tables["advice_sheet"]
    table = results.tables["catch_options"]
    return table[table["method"] == next(name for name in LEADS if name in set(table["method"]))]


def lead_row(results: Results) -> pd.Series:
    sheet = sheet_of(results)
    drawn = results.datasets[f"forecast/{sheet['method'].iloc[0]}"]
    return sheet[sheet["option"] == drawn.attrs.get("profiled", sheet["option"].iloc[0])].iloc[0]


def _decimal(text: str) -> Decimal | None:
    """A Decimal keeps its last zeros in a workbook."""
    return None if text in ("–", "nan") else Decimal(text)


def table_1(results: Results) -> pd.DataFrame:
    table, facts = results.tables["assumptions"], results.facts
    decimals = decimals_for(lead_row(results)["ssb"])
    units = {"f": "", "weight": facts.biomass_unit, "number": facts.number_unit}
    values = [
        ices_round(value)
        if kind == "f"
        else f"{value:z.{decimals if kind == 'weight' else decimals_for(value)}f}"
        for kind, value in zip(table["kind"], table["value"], strict=True)
    ]
    notes = table["notes"] + [
        f"; in {units[kind]}" if units[kind] else "" for kind in table["kind"]
    ]
    return pd.DataFrame(
        {"Variable": table["variable"], "Value": map(_decimal, values), "Notes": notes}
    )


def scenario_rows(results: Results) -> pd.DataFrame:
    """The leading row comes first. The sloped rule is left out where it is the advice."""
    rows, lead = sheet_of(results).set_index("option", drop=False), lead_row(results)["option"]
    catches = rows["catch"].reindex(["advice", "advice_rule"])
    if catches.iloc[0] == catches.iloc[1] and lead != "advice_rule":
        rows = rows.drop("advice_rule")
    return rows.loc[[lead, *rows.index.drop(lead)]].reset_index(drop=True)


def table_2(results: Results) -> pd.DataFrame:
    """In ICES's layout and rounding. The rounded landings and discards add up to the catch."""
    rows, choices = scenario_rows(results), results.settings.forecast
    year, decimals = int(rows["year"].iloc[0]), decimals_for(rows["ssb"].iloc[0])
    rows = rows.assign(discards=rows["catch"].round(decimals) - rows["landings"].round(decimals))
    split = (rows["discards"].abs() > 0).any()

    def ages(span: tuple[int, int] | None) -> str:
        return "(ages {}–{}) ({})".format(*(span or results.facts.fbar or "??"), year)

    weights = {"catch": f"Total catch ({year})"}
    rates = {"fbar": f"Ftotal {ages(None)}"}
    if split:
        weights |= {name: f"Projected {name} ({year})" for name in ("landings", "discards")}
        for part, span in (
            ("landings", choices.fbar_landings),
            ("discards", choices.fbar_discards),
        ):
            rates[f"fbar_{part}"] = f"F projected {part} {ages(span)}"
    ssb = {"ssb": f"SSB ({year})"} if rows["ssb"].max() > 1.000001 * rows["ssb"].min() else {}
    ssb["ssb_next"] = f"SSB ({year + 1})"
    changes = {f"{name.lower()}_change": f"% {name} change" for name in ("SSB", "TAC", "advice")}
    chances = {
        RISK: f"% probability of SSB < Blim ({year + 1})",
        "p_f_above_fmsy": "% probability of F > Fmsy",
    }
    marks = np.where(rows["status"] == REACHED, "", " *")
    table = pd.DataFrame({"Basis": rows["label"] + marks})
    for name, heading in (weights | rates | ssb | changes | chances).items():
        if name not in rows or rows[name].isna().all():
            continue
        if name in chances:
            texts = [f"{100 * p:.{1 if p < 0.0995 else 0}f}" for p in rows[name]]
        elif name in weights or name in ssb:
            texts = [f"{value:z.{decimals}f}" for value in rows[name]]
        else:
            texts = list(map(ices_round, rows[name]))
        table[heading] = pd.Series(map(_decimal, texts), dtype=object)
    return table
