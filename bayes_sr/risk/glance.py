"""A projection at a glance: the risk, the F that meets the limit, and a row for each scenario."""

import numpy as np
import pandas as pd

from bayes_sr.core.results import Results
from bayes_sr.core.statements import about
from bayes_sr.core.wording import method_title, percent, threshold_label
from bayes_sr.report.blocks import Glance, Grid, grid, mortality
from bayes_sr.report.columns import any_doubtful, select
from bayes_sr.risk.statements import risk_statements, step_statement

MAX_ROWS = 8


def within_rows(rows: pd.DataFrame, spread: bool = False) -> tuple[pd.DataFrame, str]:
    """Few enough rows, the first or else evenly ``spread``, and a remark if any are left out."""
    if len(rows) <= MAX_ROWS:
        return rows, ""
    places = np.linspace(0, len(rows) - 1 if spread else MAX_ROWS - 1, MAX_ROWS).round().astype(int)
    return rows.iloc[places], " The full table has more rows."


def _answer(results: Results, basis: str, draws: int) -> str:
    """Worded from the tables, since results of earlier releases hold only whole sentences."""
    level, unit = results.settings.projection.risk_level, results.facts.biomass_unit
    statements = risk_statements(results.tables, level, draws, basis, unit)
    return " ".join(about(topic, statements)[0].answer for topic in ("risk", "largest F"))


def _has_risky_multiple(results: Results, rows: pd.DataFrame) -> bool:
    """Whether a multiple of status quo F is too risky, though the answer's largest F is higher."""
    level, first = results.settings.projection.risk_level, rows.iloc[0]
    largest = select(
        results.tables["risk_multipliers"],
        method=first["method"],
        threshold=first["threshold"],
        measure="prob_final",
        level=level,
    )
    lower = (rows["f_multiplier"] < largest["f_multiplier"].max()) | (
        rows["f_multiplier"].notna() & (rows["fbar"] < largest["fbar"].max())
    )
    return bool((lower & (rows["prob_final"] > level)).any())


def _decisions(results: Results, rows: pd.DataFrame, basis: str, draws: int) -> Grid:
    tables, first = results.tables, rows.iloc[0]
    year = int(tables["projection"]["year"].max())
    method, threshold = first["method"], first["threshold"]
    catch = select(tables["yield"], method=method)["cumulative_q50"].to_numpy()
    rows = rows.assign(catch=catch / tables["projection"]["year"].nunique())
    columns: dict = {"scenario": "Scenario", "fbar": ("Fbar", mortality)}
    columns["prob_final"] = (f"Risk in {year}", percent)
    key = [f"Risk is the probability that SSB is below {threshold_label(threshold)}."]
    if first["prob_unavoidable"] < 0.5:  # or else the first year would decide it, whatever F is
        columns["prob3"] = ("Worst year", percent)
        if first["prob_unavoidable"] > results.settings.projection.risk_level:
            key.append(
                f"In {first['first_year']} it is {percent(first['prob_unavoidable'])} even with no "
                "fishing (see --risk-years)."
            )
    columns["catch"] = "Catch a year"
    recovery = tables.get("recovery")
    if recovery is not None:
        recovery = select(recovery, method=method, threshold=threshold)
    if recovery is not None and recovery["starts_below"].any():
        rows = rows.assign(recovery=recovery["year_50"].to_numpy())
        columns["recovery"] = ("Recovered", lambda y: f"after {year}" if pd.isna(y) else f"{y:.0f}")
        key.append("Recovered is the first year with a risk under 50%.")
    classical = select(tables["risk"], method="wgmterm", threshold=threshold)
    if method != "wgmterm" and len(classical):
        rows = rows.assign(classical=classical["prob_final"].to_numpy())
        columns["classical"] = ("WGMTERM's risk", percent)
        key.append("WGMTERM is ICES's classical projection, which takes one curve as known.")
        if any_doubtful(classical):
            columns["classical"] = ("WGMTERM's risk †", percent)
            key.append("† A doubtful fit.")
    if _has_risky_multiple(results, rows):
        key.append("Fsq is uncertain, so a multiple of it is riskier than that Fbar met exactly.")
    shown, cut = within_rows(rows, spread=True)
    caption = (
        f"{' '.join(key)} The catch is a median. Method: {basis}. "
        f"With {draws:,} paths, the Monte Carlo s.e. is at most "
        f"{100 * rows[['prob_final_se', 'prob3_se']].max(axis=None):.1f} points.{cut}"
    )
    return grid(caption, shown, columns)


def risk_glance(results: Results) -> Glance:
    risk, steps = results.tables["risk"], results.tables.get("risk_steps")
    method, threshold = risk[["method", "threshold"]].iloc[0]
    rows = select(risk, method=method, threshold=threshold)
    paths = results.datasets[f"projection/{method}"]
    basis, draws = paths.attrs.get("basis", method_title(method)), paths.sizes["draw"]
    table = _decisions(results, rows, basis, draws)
    remark = (
        "".join(about("members", results.statements)) if steps is None else step_statement(steps)
    )
    return Glance(_answer(results, basis, draws), table, "outlook", remark)
