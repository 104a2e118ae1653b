"""Risk in plain sentences, each with its threshold, years, conditions and Monte Carlo error."""

import math
from typing import Any

import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import share_se
from bayes_sr.core.errors import spans
from bayes_sr.core.wording import (
    METHOD_LABELS,
    listing,
    number,
    percent,
    threshold_label,
    with_error,
)
from bayes_sr.projection.medium_term import Baseline


def lead_scenario(risk: pd.DataFrame) -> str:
    """The scenario nearest to status quo F, which the summary and the figures lead with."""
    distance = (risk["f_multiplier"] - 1).abs().fillna(float("inf"))
    return str(risk["scenario"].iloc[distance.argmin()])


def included(method: str, ensemble: xr.Dataset, baseline: Baseline | None) -> list[str]:
    """The kinds of uncertainty that a method's paths carry."""
    names = baseline.sources.names if baseline else ["recruitment"]
    if baseline and baseline.error and (baseline.error.given or "assessment" not in names):
        names = [name for name in names if name != "assessment"]
        names += ["starting-number"] * bool(baseline.error.covariance.any())
    if method != "bayes" or "recruitment" not in names:
        return names
    return ["curve"] * (len(set(ensemble["curve"].values)) > 1) + ["parameter", *names]


def _recovery(rows: pd.DataFrame, limit: str, fishing: str, last: int) -> list[str]:
    """For a stock that starts below the limit."""
    if not rows["starts_below"].iloc[0]:
        return []
    even, sure = rows["year_50"].iloc[0], rows["year_95"].iloc[0]
    if pd.isna(even):
        return [f"{fishing}, SSB is probably below {limit} in every year to {last}."]
    later = f"not with 95% by {last}" if pd.isna(sure) else f"with 95% in {sure:.0f}"
    back = f"with 50% probability in {even:.0f}, and {later}"
    return [f"{fishing}, SSB is back above {limit} {back}."]


def path_share(share: float, error: float, draws: int) -> str:
    if share in (0, 1):
        return f"{share:.0%} ({'all' if share else 'none'} of {draws:,} paths)"
    return with_error(share, error)


def _others(table: pd.DataFrame, column: str, show: Any) -> str:
    parts = [
        f"{METHOD_LABELS[r['method']]} {show(r[column])}"
        + " (DOUBTFUL FIT)" * (r["verdict"] == "doubtful")
        for _, r in table.iloc[1:].iterrows()
    ]
    return f" Classical checks: {listing(parts)}." if parts else ""


def _unavoidable(row: Any, limit: str, draws: int, basis: str) -> str:
    """Why Prob2 and Prob3 cannot tell the scenarios apart when the stock starts low."""
    share, year = row["prob_unavoidable"], row["first_year"]
    if share == 1:
        return (
            f"SSB in {year} is below {limit} whatever F is, so Prob2 and Prob3 are 100% in every "
            f"scenario ({basis})."
        )
    error = share_se(share, draws)
    return (
        f"Even with no fishing, the probability that SSB in {year} is below {limit} is "
        f"{path_share(share, error, draws)}, so Prob2 and Prob3 are at least that in every "
        f"scenario ({basis})."
    )


def risk_statements(
    tables: dict[str, pd.DataFrame], level: float, draws: int, basis: str, unit: str
) -> list[str]:
    """The first method's answer, with the others beside it. ``basis`` names what it includes."""
    risk, limits, yields = tables["risk"], tables["risk_multipliers"], tables["yield"]
    scenario = lead_scenario(risk)
    rows = risk[risk["scenario"] == scenario]
    first = rows.iloc[0]
    begin, last = tables["risk_by_year"]["year"].agg(["min", "max"])
    several, counted = bool(begin < last), spans(range(first["first_year"], first["last_year"] + 1))
    years = f"{begin}–{last}" if several else str(last)
    counted = "those years" if counted == spans(range(begin, last + 1)) else f"the years {counted}"
    name = "status quo F" if first["f_multiplier"] == 1 else scenario
    fishing = f"At {name} (Fbar {number(first['fbar'])}) in {years}"
    if math.isnan(first["f_multiplier"]):
        fishing = f"Under the scenario '{name}' (median Fbar {number(first['fbar'])}) in {years}"
    unit = f" {unit}" if unit else ""
    sentences = []
    for threshold, part in rows.groupby("threshold", sort=False):
        row = part.iloc[0]
        limit = f"{threshold_label(str(threshold))} ({number(row['threshold_value'])}{unit})"
        final, ever = (path_share(row[m], row[f"{m}_se"], draws) for m in ("prob_final", "prob2"))
        once = f", and {ever} in at least one of {counted}" * several
        sentences.append(
            f"{fishing}, the probability that SSB is below {limit} is {final} in {last}{once} "
            f"({basis})." + _others(part, "prob_final", lambda p: f"{percent(p)} in {last}")
        )
        if row["prob_unavoidable"] > level:
            sentences.append(_unavoidable(row, limit, draws, basis))
        if threshold == first["threshold"]:
            own = tables["recovery"].query("scenario == @scenario and threshold == @threshold")
            sentences += _recovery(own, limit, fishing, last)

    chosen = limits[
        (limits["threshold"] == first["threshold"])
        & (limits["measure"] == "prob_final")
        & (limits["level"] == level)
    ]
    row = chosen.iloc[0]
    goal = (
        f"the probability that SSB is below {threshold_label(first['threshold'])} in {last} within "
        f"{100 * level:g}%"
    )
    top = tables["risk_profile"]["f_multiplier"].max()
    answer = {
        "found": f"Fishing at up to {row['f_multiplier']:.2f} times status quo F (Fbar "
        f"{number(row['fbar'])}; Monte Carlo s.e. {row['f_multiplier_se']:.2f} in the multiplier)",
        "not reached": f"Fishing at any level tried, up to {top:g} times status quo F,",
        "exceeded with no fishing": "No level of fishing, not even none,",
    }[row["status"]]
    shown = chosen.assign(
        shown=[
            r.status if pd.isna(r.fbar) else f"{r.f_multiplier:.2f}" for r in chosen.itertuples()
        ]
    )
    sentences.append(f"{answer} in {years} keeps {goal} ({basis})." + _others(shown, "shown", str))

    part = yields[yields["scenario"] == scenario]
    row = part.iloc[0]
    changes = f", and catch changes by {percent(row['variability_q50'])} from year to year"
    sentences.append(
        f"{fishing}, the median cumulative catch is {number(row['cumulative_q50'])}{unit} (90% "
        f"interval {number(row['cumulative_q05'])} to {number(row['cumulative_q95'])})"
        f"{changes * several} ({basis})." + _others(part, "cumulative_q50", number)
    )
    return sentences
