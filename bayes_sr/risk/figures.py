"""Figures of projections and risk."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayes_sr.core.arrays import PERCENTILES
from bayes_sr.core.results import Results
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import percent, threshold_label
from bayes_sr.projection.settings import SOURCES
from bayes_sr.report import style
from bayes_sr.report.columns import select
from bayes_sr.report.style import INK, PALETTE
from bayes_sr.risk.statements import STEPS

_HISTORY = 35  # years shown before a projection


def fans(results: Results, method: str, scenario: str, only_ssb: bool = False) -> Figure:
    """The history of each quantity, joined to its projection."""
    figure, axes = style.panels(height=3.7) if only_ssb else style.panels(2, 2, 2.7, sharex=True)
    figure.set_figwidth(5.6 if only_ssb else figure.get_figwidth())  # to stand beside a table
    stock = Stock(results.datasets["stock"], results.facts)
    for panel, quantity in zip(axes, ("ssb", "recruits", "catch", "fbar"), strict=False):
        rows = select(
            results.tables["projection"], method=method, scenario=scenario, quantity=quantity
        )
        first = rows["year"].min()
        past = getattr(stock, quantity).sel(year=slice(first - _HISTORY, first - 1))
        panel.plot(past["year"], past, color=INK, linewidth=1.2, label="Assessment")
        joined = {name: np.append(past.values[-1], rows[name]) for name in PERCENTILES}
        style.fan(panel, np.append(first - 1, rows["year"]), joined, PALETTE[0])
        style.over_years(panel, quantity, results.facts)
    style.threshold_lines(axes[0], results.facts)
    for panel in axes[-2:]:
        panel.set_xlabel("Year")
    style.legend_below(figure, 3 if only_ssb else 6)
    return figure


def steps(table: pd.DataFrame) -> Figure:
    figure, (axes,) = style.panels(height=0.7 + 0.33 * len(table))
    labels = ["WGMTERM", *(f"+ {STEPS[name]}" for name in table["step"][1:]), "Bayesian"]
    style.step_bars(
        axes, table["prob_final"].to_numpy(), labels, percent, lambda x: f"{100 * x:+z.0f}"
    )
    axes.set_xlabel(
        f"Probability that SSB ends below {threshold_label(table['threshold'].iloc[0])}"
    )
    style.percentages(axes.xaxis)
    return figure


def shares(table: pd.DataFrame) -> Figure:
    figure, (left, right) = style.panels(1, 2, 2.9)
    below = 0.0
    for source, rows in table.groupby("source", sort=False):
        line = style.nth(SOURCES.index(str(source))) | {"label": str(source).capitalize()}
        share = rows["share"].fillna(0).to_numpy()
        left.bar(rows["year"], share, 0.85, bottom=below, color=line["color"], label=line["label"])
        right.plot(rows["year"], rows["log_sd"], marker=".", **line)
        below = below + share
    left.set(title="Share of the variance of ln SSB", xlabel="Year", ylim=(0, 1))
    right.set(title="S.d. of ln SSB from each source alone", xlabel="Year", ylim=(0, None))
    style.percentages(left.yaxis)
    for panel in (left, right):
        style.whole_years(panel.xaxis)
    style.legend_below(figure)
    return figure


def risk_profiles(results: Results) -> Figure:
    profile = results.tables["risk_profile"]
    thresholds = list(profile["threshold"].unique())
    last = results.tables["projection"]["year"].max()
    figure, axes = style.panels(1, len(thresholds), 3.3, sharey=True)
    level = results.settings.projection.risk_level
    for panel, threshold in zip(axes, thresholds, strict=True):
        for method, rows in select(profile, threshold=threshold).groupby("method", sort=False):
            panel.plot(rows["f_multiplier"], rows["prob_final"], **style.method_style(str(method)))
        panel.axhline(level, label=f"{100 * level:g}% risk", **style.GUIDE)
        panel.set(title=f"SSB below {threshold_label(threshold)} in {last}", ylim=(-0.01, 1.01))
        panel.set_xlabel("Multiple of status quo F")
    axes[0].set_ylabel("Probability")
    style.percentages(axes[0].yaxis)
    style.legend_below(figure)
    return figure


def risk_by_year(results: Results, method: str) -> Figure:
    table = select(results.tables["risk_by_year"], method=method)
    thresholds, scenarios = list(table["threshold"].unique()), table["scenario"].unique()
    figure, axes = style.panels(1, len(thresholds), 3.4, sharey=True)
    for panel, threshold in zip(axes, thresholds, strict=True):
        for index, scenario in enumerate(style.a_few(scenarios)):
            rows = select(table, threshold=threshold, scenario=scenario)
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
        table = select(results.tables["projection"], scenario=scenario, quantity=quantity)
        for index, (method, rows) in enumerate(table.groupby("method", sort=False)):
            line = style.method_style(str(method))
            x = rows["year"] + 0.18 * (index - (table["method"].nunique() - 1) / 2)
            panel.vlines(x, rows["q05"], rows["q95"], color=line["color"], linewidth=1.4)
            marker = {"marker": style.MARKERS[index], "markersize": 3.5, "linestyle": "none"}
            panel.plot(x, rows["q50"], **line | marker)
        panel.set_xlabel("Year")
        style.over_years(panel, quantity, results.facts)
    style.threshold_lines(axes[0], results.facts)
    style.legend_below(figure)
    return figure


def median_and_deterministic(results: Results, scenario: str) -> Figure:
    """Needle's Figure 5."""
    medians = select(results.tables["projection"], scenario=scenario, quantity="recruits")
    figure, (panel,) = style.panels(height=3)
    for index, (method, rows) in enumerate(medians.groupby("method", sort=False)):
        plain = select(
            results.tables["deterministic"], method=method, scenario=scenario, quantity="recruits"
        )
        line = style.method_style(str(method))
        panel.plot(rows["year"], rows["q50"], **line)
        label = f"{line['label']}, deterministic"
        panel.plot(
            plain["year"],
            plain["value"],
            style.MARKERS[index],
            mfc="none",
            ms=(4, 7)[index % 2],
            color=line["color"],
            label=label,
        )
    panel.set_xlabel("Year")
    style.over_years(panel, "recruits", results.facts)
    style.legend_below(figure, min(3, max(2, medians["method"].nunique())))
    return figure
