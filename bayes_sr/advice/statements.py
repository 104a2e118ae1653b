"""Risk in plain sentences, each with its threshold, years, conditions and Monte Carlo error."""

from typing import Any

import pandas as pd

from bayes_sr.core.wording import METHOD_LABELS, listing, number, percent, threshold_label


def lead_scenario(risk: pd.DataFrame) -> str:
    """The scenario nearest to status quo F, which the summary and the figures lead with."""
    distance = (risk["f_multiplier"] - 1).abs().fillna(float("inf"))
    return str(risk["scenario"].iloc[distance.argmin()])


def _chance(row: Any, measure: str, draws: int) -> str:
    share = row[measure]
    if share in (0, 1):
        return f"{share:.0%} ({'all' if share else 'none'} of {draws:,} paths)"
    return f"{percent(share)} (Monte Carlo s.e. {100 * row[f'{measure}_se']:.1f} points)"


def _others(table: pd.DataFrame, column: str, show: Any) -> str:
    parts = [
        f"{METHOD_LABELS[r['method']]} {show(r[column])}" for _, r in table.iloc[1:].iterrows()
    ]
    return f" Classical checks: {listing(parts)}." if parts else ""


def risk_statements(
    tables: dict[str, pd.DataFrame], level: float, draws: int, basis: str, unit: str
) -> list[str]:
    """The first method's answer, with the others beside it. ``basis`` names what it includes."""
    risk, limits, yields = tables["risk"], tables["risk_multipliers"], tables["yield"]
    scenario = lead_scenario(risk)
    rows = risk[risk["scenario"] == scenario]
    first = rows.iloc[0]
    years, last = f"{first['first_year']}–{first['last_year']}", first["last_year"]
    name = "status quo F" if first["f_multiplier"] == 1 else scenario
    fishing = f"At {name} (Fbar {number(first['fbar'])}) in {years}"
    unit = f" {unit}" if unit else ""
    sentences = []
    for threshold, part in rows.groupby("threshold", sort=False):
        row = part.iloc[0]
        limit = f"{threshold_label(str(threshold))} ({number(row['threshold_value'])}{unit})"
        sentences.append(
            f"{fishing}, the probability that SSB is below {limit} is "
            f"{_chance(row, 'prob_final', draws)} in {last}, and {_chance(row, 'prob2', draws)} "
            f"in at least one of those years ({basis})."
            + _others(part, "prob_final", lambda p: f"{percent(p)} in {last}")
        )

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
    sentences.append(
        f"{fishing}, the median cumulative catch is {number(row['cumulative_q50'])}{unit} (90% "
        f"interval {number(row['cumulative_q05'])} to {number(row['cumulative_q95'])}), and catch "
        f"changes by {percent(row['variability_q50'])} from year to year ({basis})."
        + _others(part, "cumulative_q50", number)
    )
    return sentences
