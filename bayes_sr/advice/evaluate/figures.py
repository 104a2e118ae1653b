"""Figures of a closed-loop evaluation. A rule has the same colour and marker in all of them."""

from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator

from bayes_sr.core.results import Results
from bayes_sr.core.wording import threshold_label
from bayes_sr.report import style
from bayes_sr.report.style import INK, MARKERS, PALETTE

_LONGEST_LABEL = 48


def base_rows(results: Results, table: str) -> pd.DataFrame:
    rows = results.tables[table]
    return rows[rows["operating_model"] == rows["operating_model"].iloc[0]]


def _shortened(text: str, longest: int) -> str:
    half = longest // 2
    return text if len(text) <= longest else f"{text[:half]}…{text[1 - half :]}"


def _rule_looks(results: Results, longest: int = _LONGEST_LABEL) -> dict[str, dict[str, Any]]:
    return {
        rule: {
            "color": PALETTE[index % len(PALETTE)],
            "marker": MARKERS[index % len(MARKERS)],
            "label": f"{index + 1}. {_shortened(rule, longest)}",
        }
        for index, rule in enumerate(results.tables["rules"]["rule"])
    }


def _mean_catch_label(results: Results) -> str:
    return style.axis_label("catch", results.facts).replace("Catch", "Mean catch", 1)


def _risk_axis(results: Results, panel: Axes, vertical: bool = False) -> None:
    measure, level = results.settings.evaluate.risk_measure, results.settings.projection.risk_level
    threshold = threshold_label(results.tables["performance"]["threshold"].iloc[0])
    line, axis = (panel.axhline, panel.yaxis) if vertical else (panel.axvline, panel.xaxis)
    line(level, label="Risk limit", **style.GUIDE)
    axis.set_label_text(f"{measure.capitalize()} of SSB < {threshold}")
    style.percentages(axis)


def _with_legend(figure: Figure, entries: int) -> Figure:
    figure.set_figheight(figure.get_figheight() + 0.2 * (entries // 2 + 1))
    style.legend_below(figure, 2)
    return figure


def _with_last_period(results: Results) -> list[pd.DataFrame]:
    """Performance over the years that count, and over the last period if that starts later."""
    table, periods = results.tables["performance"], results.tables["performance_by_period"]
    last = periods[periods["first_year"] == periods["first_year"].max()]
    return [table, last] if last["first_year"].iloc[0] > table["first_year"].iloc[0] else [table]


def _years(table: pd.DataFrame) -> str:
    return f"{table['first_year'].iloc[0]}-{table['last_year'].iloc[0]}"


def trade_offs(results: Results) -> Figure:
    tables, looks = _with_last_period(results), _rule_looks(results)
    measure = results.settings.evaluate.risk_measure
    figure, axes = style.panels(len(tables), 2, 2.7, sharey="row")
    for table, (left, right) in zip(tables, axes.reshape(-1, 2), strict=True):
        for _, row in table.iloc[: len(looks)].iterrows():
            look, error = looks[row["rule"]], 2 * row[f"{measure}_se"]
            left.errorbar(row[measure], row["mean_catch"], xerr=error, color=look["color"], lw=1)
            left.plot(row[measure], row["mean_catch"], ls="", **look)
            right.plot(row["catch_variability"], row["mean_catch"], ls="", **look)
        _risk_axis(results, left)
        left.set(title=_years(table), ylabel=_mean_catch_label(results))
        right.set_xlabel("Change in catch from year to year")
        style.percentages(right.xaxis)
        style.amounts(left.yaxis)
    return _with_legend(figure, len(looks))


def _numbered(panel: Axes, x: float, y: float, look: dict[str, Any]) -> None:
    panel.plot(x, y, ls="", **look)
    panel.annotate(look["label"].partition(".")[0], (x, y), (5, 3), textcoords="offset points")


def catch_and_risk(results: Results) -> Figure:
    """The rules in the years that count, or in the last period if none is safe before."""
    (whole, *later), looks = _with_last_period(results), _rule_looks(results, 32)
    measure, level = results.settings.evaluate.risk_measure, results.settings.projection.risk_level
    table = (later[0] if later and whole[measure].min() > level else whole).iloc[: len(looks)]
    figure, (panel,) = style.lead_panels(height=2.9)
    for _, row in table.iterrows():
        _numbered(panel, row[measure], row["mean_catch"], looks[row["rule"]])
    _risk_axis(results, panel)
    panel.set(title=_years(table), ylabel=_mean_catch_label(results))
    style.amounts(panel.yaxis)
    return _with_legend(figure, len(looks))


def recovery(results: Results) -> Figure:
    """For each rule, a line from the year of 50% probability to that of 95%."""
    table, looks = base_rows(results, "recovery"), _rule_looks(results)
    years = base_rows(results, "risk_by_year")["year"]
    beyond = years.max() + max(1, years.nunique() // 8)
    figure, (panel,) = style.lead_panels(height=1.3 + 0.42 * len(looks))
    for index, (name, rows) in enumerate(table.groupby("threshold", sort=False)):
        colour, label = PALETTE[index], threshold_label(str(name))
        even, sure = rows["year"].fillna(beyond).to_numpy().reshape(-1, 2).T
        places = np.arange(len(looks)) + 0.3 * (index - 0.5)
        panel.hlines(places, even, sure, colour, lw=1)
        panel.plot(sure, places, "o", color=colour, mfc="white", label=f"{label}, 95%")
        panel.plot(even, places, "o", color=colour, label=f"{label}, 50%")
        panel.axvline(
            rows["tmin"].fillna(beyond).iloc[0], color=colour, ls=":", lw=1, label=f"Tmin, {label}"
        )
    ticks = [
        t
        for t in MaxNLocator(4, integer=True).tick_values(years.min(), years.max())
        if years.min() <= t < beyond - years.nunique() / 6
    ]
    panel.set_xticks([*ticks, beyond], [*(f"{tick:.0f}" for tick in ticks), "later"])
    panel.set_yticks(range(len(looks)), [fill(_shortened(rule, 38), 24) for rule in looks])
    panel.set(
        ylim=(len(looks) - 0.5, -0.5),
        xlim=(years.min() - 1, beyond + 1),
        xlabel="First year above the point",
    )
    style.legend_below(figure, 3)
    return figure


def trajectories(results: Results, rules: list[str]) -> Figure:
    table, looks = base_rows(results, "trajectories"), _rule_looks(results)
    paths = next(iter(results.group("evaluation").values()))
    figure, axes = style.panels(len(rules), 3, 1.7, sharex=True, sharey="col")
    figure.set_figheight(figure.get_figheight() + 0.7)
    for rule, row in zip(rules, axes.reshape(-1, 3), strict=True):
        for panel, quantity in zip(row, ("ssb", "catch", "fbar"), strict=True):
            levels = table[(table["rule"] == rule) & (table["quantity"] == quantity)]
            style.fan(panel, levels["year"], levels, PALETTE[0])
            path = paths[quantity].sel(rule=rule).isel(draw=0)
            panel.plot(path["year"], path, color=PALETTE[1], linewidth=0.8, label="One path")
            panel.set_ylabel(style.axis_label(quantity, results.facts), fontsize="small")
            style.amounts(panel.yaxis)
            style.whole_years(panel.xaxis, 4)
        style.threshold_lines(row[0], results.facts)
        row[0].set_title(looks[rule]["label"], fontsize=9)
    threshold = results.tables["performance"]["threshold_value"].iloc[0]
    for panel, quantity in zip(axes[-3:], ("ssb", "catch", "fbar"), strict=True):
        tops = table[table["quantity"] == quantity].groupby("rule")["q95"].max()
        panel.set_xlabel("Year")
        if quantity == "ssb":
            panel.set(yscale="log", ylim=(threshold / 5, 1.2 * max(tops.max(), threshold)))
            style.log_amounts(panel.yaxis)
            panel.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
        else:  # one collapse would dwarf the rest
            panel.set_ylim(0, 1.05 * min(tops.max(), 3 * tops.median()) or None)
    style.legend_below(figure)
    return figure


def annual_risk(results: Results) -> Figure:
    table, looks = base_rows(results, "risk_by_year"), _rule_looks(results)
    table = table[table["threshold"] == table["threshold"].iloc[0]]
    figure, (panel,) = style.panels(1, 1, 2.8)
    for rule, look in looks.items():
        rows = table[table["rule"] == rule]
        panel.plot(rows["year"], rows["probability"], markersize=3, linewidth=1, **look)
    panel.set(xlabel="Year", ylabel=f"P(SSB < {threshold_label(table['threshold'].iloc[0])})")
    style.percentages(panel.yaxis)
    style.whole_years(panel.xaxis)
    return _with_legend(figure, len(looks))


def robustness(results: Results) -> Figure:
    tables, looks = _with_last_period(results), _rule_looks(results)
    models, measure = results.tables["operating_models"], results.settings.evaluate.risk_measure
    height = 0.8 + len(models) * min(0.7, 0.15 + 0.03 * len(looks))
    figure, axes = style.panels(len(tables), 2, height, sharey=True)
    for table, (left, right) in zip(tables, axes.reshape(-1, 2), strict=True):
        for index, (rule, look) in enumerate(looks.items()):
            rows = table[table["rule"] == rule]
            places = np.arange(len(rows)) + 0.8 * ((index + 0.5) / len(looks) - 0.5)
            left.plot(rows[measure], places, ls="", markersize=4, **look)
            right.plot(rows["mean_catch"], places, ls="", markersize=4, **look)
        _risk_axis(results, left)
        left.set_title(_years(table))
        right.set_xlabel(_mean_catch_label(results))
        style.amounts(right.xaxis)
    for panel in axes:
        for index in range(0, len(models), 2):
            panel.axhspan(index - 0.5, index + 0.5, color=INK, alpha=0.05, lw=0)
    axes[0].set_yticks(range(len(models)), models["operating_model"])
    axes[0].set_ylim(len(models) - 0.5, -0.5)
    return _with_legend(figure, len(looks))


def tuning(results: Results) -> Figure:
    table, looks = results.tables["tuning_trials"], _rule_looks(results)
    figure, (left, right) = style.panels(1, 2, 3.0, sharex=True)
    for rule, rows in table.groupby("rule", sort=False):
        for panel, column in ((left, "risk"), (right, "mean_catch")):
            panel.plot(rows["value"], rows[column], markersize=3, linewidth=1, **looks[str(rule)])
            panel.set_xlabel(f"Value of {results.settings.evaluate.adjust}")
    _risk_axis(results, left, vertical=True)
    if (tuned := results.tables["tuning"].iloc[0])["measure"] == "missed":
        left.lines[-1].set_ydata([tuned["level"]] * 2)
        left.set_ylabel("Risk of missing the target")
    right.set_ylabel(_mean_catch_label(results))
    style.amounts(right.yaxis)
    style.amounts(right.xaxis)
    return _with_legend(figure, table["rule"].nunique())
