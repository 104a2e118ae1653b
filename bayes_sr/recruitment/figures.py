"""Figures of stock-recruit fits."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_sr.core.pairs import Pairs
from bayes_sr.core.results import Results
from bayes_sr.recruitment.curves import curve_label
from bayes_sr.report import style
from bayes_sr.report.margins import arrange
from bayes_sr.report.style import INK, PALETTE

# Where a label may sit, in points from its marker.
_OFFSETS = ((7, 4), (-7, 4), (7, -5), (-7, -5), (0, 8), (0, -8), (10, 0), (-10, 0))


def shown_pairs(results: Results) -> xr.Dataset:
    """Every year class with an SSB and recruits, and whether it is ``excluded`` from the fit."""
    fitted = results.datasets["fitted"][["ssb", "recruits"]]
    pairs = Pairs(results.datasets["pairs"], results.facts)
    shown = fitted.combine_first(pairs.data[["ssb", "recruits"]].isel(yearclass=pairs.complete))
    return shown.assign(excluded=~shown["yearclass"].isin(fitted["yearclass"]))


def label_pair_axes(axes: Axes, results: Results) -> None:
    axes.set_xlabel(style.axis_label("ssb", results.facts))
    axes.set_ylabel(style.axis_label("recruits", results.facts))
    style.amounts(axes.xaxis)
    style.amounts(axes.yaxis)


def mark_excluded(axes: Axes, shown: xr.Dataset) -> None:
    if (out := shown.isel(yearclass=shown["excluded"].values)).sizes["yearclass"]:
        look: dict[str, Any] = {"color": PALETTE[3], "ms": 5, "mew": 1.3, "zorder": 3}
        axes.plot(out["ssb"], out["recruits"], "x", label="Excluded from the fit", **look)


def _label_points(axes: Axes, shown: xr.Dataset) -> None:
    """Mark each year class where its label overlaps nothing, the most recent first."""
    data = np.column_stack([shown["ssb"], shown["recruits"]])
    points = axes.transData.transform(data) * 72 / axes.figure.dpi
    taken, room = points, np.tile([5.5, 4.5], (len(points), 1))
    for index in np.argsort(-shown["yearclass"].values):
        for offset in _OFFSETS:
            place = points[index] + offset
            if not (abs(taken - place) < room).all(axis=1).any():
                taken, room = np.vstack([taken, place]), np.vstack([room, [9.5, 7]])
                text = f"{shown['yearclass'].values[index] % 100:02d}"
                where: dict[str, Any] = {"xytext": offset, "textcoords": "offset points"}
                axes.annotate(text, data[index], **where, size=6.5, ha="center", va="center")
                break


def stock_recruit(results: Results) -> Figure:
    figure, (axes,) = style.panels(height=5)
    fitted, curves = results.datasets["fitted"], results.group("curve")
    shown = shown_pairs(results)
    top = float(shown["recruits"].max())
    if "bayes" in curves:
        x, spread = curves["bayes"]["ssb"], style.levels(curves["bayes"]["recruits"])
        band = style.levels(curves["bayes"]["median"])
        axes.fill_between(
            x, spread["q05"], spread["q95"], color="0.92", lw=0, label="90% of year classes"
        )
        axes.fill_between(
            x, band["q05"], band["q95"], color=PALETTE[0], alpha=0.25, lw=0, label="Curve, 90% band"
        )
        axes.plot(x, band["q50"], color=PALETTE[0], label="Curve, posterior median")
    for index, name in enumerate(n for n in curves if n != "bayes"):
        label = f"{curve_label(name)}, least squares"
        line = style.nth(index + 1) | {"label": label, "linewidth": 1.1}
        axes.plot(curves[name]["ssb"], curves[name]["fitted"], **line)
    style.threshold_lines(axes, results.facts, vertical=True)
    axes.scatter(fitted["ssb"], fitted["recruits"], s=12, color=INK, zorder=3)
    mark_excluded(axes, shown)
    axes.set(xlim=(0, 1.1 * float(shown["ssb"].max())), ylim=(0, 1.08 * top))
    label_pair_axes(axes, results)
    style.legend_below(figure, 3)
    arrange(figure)
    _label_points(axes, shown)
    return figure


def residuals(results: Results, model: str) -> Figure:
    """One model's prediction errors, and its drifting level if it has one."""
    series = results.datasets[f"residuals/{model}"]
    drifts = bool(series["level"].any())
    figure, axes = style.panels(1, 1 + drifts, 2.8)
    years = series["yearclass"].values
    axes[0].vlines(years, 0, series["score"], color=PALETTE[0], linewidth=2.5)
    axes[0].axhline(0, color=INK, linewidth=0.6)
    for limit in (-1.96, 1.96):
        axes[0].axhline(limit, **style.GUIDE)
    axes[0].set(title="One-step prediction errors", ylabel="Standard deviations")
    if drifts:
        levels = {name: np.exp(level) for name, level in style.levels(series["level"]).items()}
        style.fan(axes[1], years, levels, PALETTE[0])
        axes[1].axhline(1, color=INK, linewidth=0.8)
        axes[1].set(title="Drifting level", ylabel="Multiple of the curve", ylim=(0, None))
    for panel in axes:
        panel.set_xlabel("Year class")
        style.whole_years(panel.xaxis)
    return figure


def chains(results: Results, model: str) -> Figure:
    """Each parameter's posterior, chain by chain."""
    draws = results.datasets[f"posterior/{model}"]
    names = [str(name) for name in draws if np.ptp(draws[name].values) > 0]
    columns = len(names) if len(names) <= 5 else 4
    figure, axes = style.tiles(len(names), columns, 2.1)
    for panel, name in zip(axes, names, strict=True):
        values = draws[name].values
        low, high = np.quantile(values, [0.005, 0.98])
        edges = np.linspace(low, high, 25).tolist()
        for index, chain in enumerate(values):
            counts = np.histogram(chain, edges)[0]
            panel.stairs(counts, edges, color=style.nth(index)["color"], linewidth=0.9)
        panel.set(xlabel=name, yticks=[])
        panel.locator_params(axis="x", nbins=2)
        style.amounts(panel.xaxis)
    axes[0].set_ylabel("Draws")
    return figure
