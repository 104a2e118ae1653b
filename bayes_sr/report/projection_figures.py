"""Figures of projections and risk."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayes_sr.core.arrays import PERCENTILES
from bayes_sr.core.results import Results
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import threshold_label
from bayes_sr.report import style
from bayes_sr.report.style import INK, PALETTE

_HISTORY = 35  # years shown before a projection


def _rows(table: pd.DataFrame, **values: object) -> pd.DataFrame:
    return table[(table[list(values)] == pd.Series(values)).all(axis=1)]


def fans(results: Results, method: str, scenario: str) -> Figure:
    """The history of each quantity, joined to its projection."""
    figure, axes = style.panels(2, 2, 2.7, sharex=True)
    stock = Stock(results.datasets["stock"], results.facts)
    for panel, quantity in zip(axes, ("ssb", "recruits", "catch", "fbar"), strict=True):
        rows = _rows(
            results.tables["projection"], method=method, scenario=scenario, quantity=quantity
        )
        first = rows["year"].min()
        past = getattr(stock, quantity).sel(year=slice(first - _HISTORY, first - 1))
        panel.plot(past["year"], past, color=INK, linewidth=1.2, label="Assessment")
        joined = {name: np.append(past.values[-1], rows[name]) for name in PERCENTILES}
        style.fan(panel, np.append(first - 1, rows["year"]), joined, PALETTE[0])
        panel.set(ylabel=style.axis_label(quantity, results.facts), ylim=(0, None))
        style.amounts(panel.yaxis)
        style.whole_years(panel.xaxis)
    style.threshold_lines(axes[0], results.facts)
    for panel in axes[2:]:
        panel.set_xlabel("Year")
    style.legend_below(figure)
    return figure


def risk_profiles(results: Results) -> Figure:
    profile = results.tables["risk_profile"]
    thresholds, last = (
        list(profile["threshold"].unique()),
        results.tables["risk"]["last_year"].max(),
    )
    figure, axes = style.panels(1, len(thresholds), 3.3, sharey=True)
    level = results.settings.projection.risk_level
    for panel, threshold in zip(axes, thresholds, strict=True):
        for method, rows in _rows(profile, threshold=threshold).groupby("method", sort=False):
            panel.plot(rows["f_multiplier"], rows["prob_final"], **style.method_style(str(method)))
        panel.axhline(level, color=INK, linestyle=":", linewidth=0.8, label=f"{100 * level:g}%")
        panel.set(title=f"SSB below {threshold_label(threshold)} in {last}", ylim=(-0.01, 1.01))
        panel.set_xlabel("Multiple of status quo F")
    axes[0].set_ylabel("Probability")
    style.percentages(axes[0].yaxis)
    style.legend_below(figure)
    return figure


def risk_by_year(results: Results, method: str) -> Figure:
    table = _rows(results.tables["risk_by_year"], method=method)
    thresholds, scenarios = list(table["threshold"].unique()), table["scenario"].unique()
    shown = scenarios[np.unique(np.linspace(0, len(scenarios) - 1, 8).round().astype(int))]
    figure, axes = style.panels(1, len(thresholds), 3.4, sharey=True)
    for panel, threshold in zip(axes, thresholds, strict=True):
        for index, scenario in enumerate(shown):
            rows = _rows(table, threshold=threshold, scenario=scenario)
            panel.plot(rows["year"], rows["probability"], ".", label=scenario, **style.nth(index))
        panel.set(
            title=f"SSB below {threshold_label(threshold)}", xlabel="Year", ylim=(-0.02, 1.02)
        )
        style.whole_years(panel.xaxis)
    axes[0].set_ylabel("Probability")
    style.percentages(axes[0].yaxis)
    style.legend_below(figure, 4)
    return figure


def methods_compared(results: Results, scenario: str) -> Figure:
    """Each method's median and 90% band."""
    figure, axes = style.panels(1, 2, 3.3)
    for panel, quantity in zip(axes, ("ssb", "recruits"), strict=True):
        table = _rows(results.tables["projection"], scenario=scenario, quantity=quantity)
        for index, (method, rows) in enumerate(table.groupby("method", sort=False)):
            line = style.method_style(str(method))
            x = rows["year"] + 0.18 * (index - (table["method"].nunique() - 1) / 2)
            panel.vlines(x, rows["q05"], rows["q95"], color=line["color"], linewidth=1.4)
            marker = {"marker": "osD^"[index % 4], "markersize": 3.5, "linestyle": "none"}
            panel.plot(x, rows["q50"], **line | marker)
        panel.set(xlabel="Year", ylabel=style.axis_label(quantity, results.facts), ylim=(0, None))
        style.amounts(panel.yaxis)
        style.whole_years(panel.xaxis)
    style.threshold_lines(axes[0], results.facts)
    style.legend_below(figure)
    return figure


def median_and_deterministic(results: Results, scenario: str) -> Figure:
    """Needle's Figure 5."""
    medians = _rows(results.tables["projection"], scenario=scenario, quantity="recruits")
    methods = list(medians["method"].unique())
    figure, axes = style.panels(1, len(methods), 2.9, sharey=True)
    for panel, method in zip(axes, methods, strict=True):
        rows = _rows(medians, method=method)
        plain = _rows(
            results.tables["deterministic"], method=method, scenario=scenario, quantity="recruits"
        )
        panel.plot(rows["year"], rows["q50"], color=PALETTE[0], label="Median of the paths")
        panel.plot(plain["year"], plain["value"], ":", color=INK, label="Deterministic")
        panel.set(title=style.method_title(method), xlabel="Year")
        style.whole_years(panel.xaxis, 4)
    axes[0].set(ylabel=style.axis_label("recruits", results.facts), ylim=(0, None))
    style.amounts(axes[0].yaxis)
    style.legend_below(figure)
    return figure
