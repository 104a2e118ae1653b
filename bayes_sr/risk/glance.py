"""A projection at a glance: the risk, the F that meets the limit, and a row for each scenario."""

import numpy as np
import pandas as pd

from bayes_sr.core.results import Results
from bayes_sr.core.wording import method_title, number, percent, threshold_label
from bayes_sr.report.blocks import Columns, Glance, Grid, fixed, grid
from bayes_sr.report.columns import any_doubtful, select
from bayes_sr.risk.statements import lead_scenario
from bayes_sr.risk.steps import step_statement

MAX_ROWS = 8


def within_rows(rows: pd.DataFrame, spread: bool = False) -> tuple[pd.DataFrame, str]:
    """Few enough rows, the first or else evenly ``spread``, and a remark if any are left out."""
    if len(rows) <= MAX_ROWS:
        return rows, ""
    places = np.linspace(0, len(rows) - 1 if spread else MAX_ROWS - 1, MAX_ROWS).round().astype(int)
    return rows.iloc[places], f" These are {MAX_ROWS} of {len(rows)} rows."


def _answer(results: Results, rows: pd.DataFrame, limit: str, year: int) -> str:
    row, level = (
        select(rows, scenario=lead_scenario(rows)).iloc[0],
        results.settings.projection.risk_level,
    )
    fishing = f"Under '{row['scenario']}'"
    if pd.notna(row["f_multiplier"]):
        name = "status quo F" if row["f_multiplier"] == 1 else row["scenario"]
        fishing = f"At {name} (Fbar {number(row['fbar'])})"
    where = {key: row[key] for key in ("method", "threshold")}
    found = select(results.tables["risk_multipliers"], **where, measure="prob_final", level=level)
    safe, within = found.iloc[0], f"keeps it within {100 * level:g}%"
    second = {
        "found": f"Fishing at up to Fbar {number(safe['fbar'])}, or {safe['f_multiplier']:.2f} "
        f"times status quo, {within}",
        "not reached": f"Every F that was tried {within}",
        "exceeded with no fishing": f"No F, not even 0, {within}",
    }[safe["status"]]
    return (
        f"{fishing}, the probability that SSB is below {limit} in {year} is "
        f"{percent(row['prob_final'])}{' (DOUBTFUL FIT)' * any_doubtful(rows)}. {second}."
    )


def _decisions(results: Results, rows: pd.DataFrame, year: int) -> Grid:
    tables, first = results.tables, rows.iloc[0]
    method, threshold = first["method"], first["threshold"]
    catch = select(tables["yield"], method=method)["cumulative_q50"].to_numpy()
    rows = rows.assign(catch=catch / tables["projection"]["year"].nunique())
    columns: dict = {"scenario": "Scenario", "fbar": ("Fbar", fixed(2))}
    columns["prob_final"] = (f"Risk in {year}", percent)
    key = [f"Risk is P(SSB < {threshold_label(threshold)})."]
    if first["prob_unavoidable"] < 0.5:  # or else the first year would decide it, whatever F is
        columns["prob3"] = ("Worst year", percent)
    columns["catch"] = "Catch a year"
    back = tables.get("recovery")
    if (
        back is not None
        and (back := select(back, method=method, threshold=threshold))["starts_below"].any()
    ):
        rows = rows.assign(back=back["year_50"].to_numpy())
        columns["back"] = ("Recovered", lambda y: f"after {year}" if pd.isna(y) else f"{y:.0f}")
        key.append("SSB has recovered when that is under 50%.")
    classical = select(tables["risk"], method="wgmterm", threshold=threshold)
    if method != "wgmterm" and len(classical):
        rows = rows.assign(classical=classical["prob_final"].to_numpy())
        mark = " †" * any_doubtful(classical)
        columns["classical"] = (f"WGMTERM's risk{mark}", percent)
        key += ["† A doubtful fit."] * bool(mark)
    paths = results.datasets[f"projection/{method}"]
    basis = paths.attrs.get("basis", method_title(method))
    shown, cut = within_rows(rows, spread=True)
    caption = (
        f"{' '.join(key)} The catch is a median. {basis[0].upper()}{basis[1:]}; "
        f"{paths.sizes['draw']:,} paths; Monte Carlo s.e. at most "
        f"{100 * rows[['prob_final_se', 'prob3_se']].max(axis=None):.1f} points.{cut}"
    )
    specs: Columns = columns
    return grid(caption, shown, specs)


def risk_glance(results: Results) -> Glance:
    risk, unit = results.tables["risk"], f" {results.facts.biomass_unit}".rstrip()
    rows = select(risk, method=risk["method"].iloc[0], threshold=risk["threshold"].iloc[0])
    name, value = rows[["threshold", "threshold_value"]].iloc[0]
    limit = f"{threshold_label(name)} ({number(value)}{unit})"
    year, steps = int(results.tables["projection"]["year"].max()), results.tables.get("risk_steps")
    remark = "" if steps is None else step_statement(steps)
    return Glance(
        _answer(results, rows, limit, year), _decisions(results, rows, year), "outlook", remark
    )
