"""Figures of year-class curves. Each takes the rows of a table that it is to show."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from bayes_sr.report import style
from bayes_sr.report.style import INK, MARKERS, PALETTE

METHODS = {"bayes": "Bayesian", "classical": "Least squares"}
ByMethod = Mapping[str, pd.DataFrame]
_AXES = {"year": "Year", "age": "Age (years)", "yearclass": "Year class"}
_DIVERGING = {"cmap": "RdBu_r", "vmin": -1, "vmax": 1}


def _labels(figure: Figure, axes: Any, x: str, y: str) -> None:
    for panel in axes[-axes[0].get_gridspec().ncols :]:
        panel.set_xlabel(x)
    for panel in axes[:: axes[0].get_gridspec().ncols]:
        panel.set_ylabel(y)


def _bands(methods: ByMethod, x: str, y: str, labels: tuple[str, str], sharey: bool) -> Figure:
    """A panel for each fleet, with each method's estimate and 90% interval."""
    fleets = next(iter(methods.values()))["fleet"].unique()
    figure, axes = style.tiles(len(fleets), 3, 2.9, sharey=sharey)
    for panel, fleet in zip(axes, fleets, strict=True):
        for method, table in methods.items():
            rows, line = table[table["fleet"] == fleet], style.nth(list(METHODS).index(method))
            panel.fill_between(
                rows[x], rows["q05"], rows["q95"], color=line["color"], alpha=0.18, lw=0
            )
            panel.plot(rows[x], rows[y], marker=".", markersize=4, label=METHODS[method], **line)
        panel.set_title(
            fleet if x == "age" or "age" not in rows else f"{fleet}, age {rows['age'].max()}"
        )
        style.whole_years(panel.xaxis, 9 if x == "age" else 4)
    _labels(figure, axes, *labels)
    style.legend_below(figure)
    return figure


def mortality(methods: ByMethod, x: str) -> Figure:
    return _bands(methods, x, "z", (_AXES[x], "Z (per year)"), sharey=True)


def year_effects(table: pd.DataFrame) -> Figure:
    figure = _bands({"bayes": table}, "year", "effect", ("Year", "Year effect (ln index)"), True)
    for panel in figure.axes:
        panel.axhline(0, color=INK, linewidth=0.6)
    return figure


def recruitment(methods: ByMethod) -> Figure:
    figure, (panel,) = style.panels(height=3.4)
    series = [
        (m, f, rows)
        for m, table in methods.items()
        for f, rows in table.groupby("fleet", sort=False)
    ]
    for index, (method, fleet, rows) in enumerate(series):
        middle, low, high = (np.exp(rows[name]) for name in ("strength", "q05", "q95"))
        panel.errorbar(
            rows["yearclass"] + 0.6 * (index + 0.5) / len(series) - 0.3,
            middle,
            [middle - low, high - middle],
            fmt=MARKERS[index % len(MARKERS)],
            color=PALETTE[(index + ("bayes" not in methods)) % len(PALETTE)],
            markersize=3.5,
            linewidth=1,
            label=METHODS[method] + ("" if fleet == "all" else f", {fleet}"),
        )
    panel.axhline(1, **style.GUIDE)
    panel.set(xlabel="Year class", ylabel="Strength (geometric mean = 1)", yscale="log")
    style.log_amounts(panel.yaxis)
    style.whole_years(panel.xaxis, 10)
    style.legend_below(figure, 4)
    return figure


def curves(rows: pd.DataFrame) -> Figure:
    """A panel for each year class, with every fleet's indices and fitted curve."""
    classes, fleets = rows.groupby("yearclass"), list(rows["fleet"].unique())
    height = 1.4 if classes.ngroups > 12 else 2.2
    figure, axes = style.tiles(classes.ngroups, 6, height, sharex=True, sharey=True)
    for panel, (yearclass, cohort) in zip(axes, classes, strict=True):
        for fleet, part in cohort.groupby("fleet", sort=False):
            index = fleets.index(fleet)
            colour, seen, zeros = style.nth(index)["color"], part[~part["zero"]], part[part["zero"]]
            marks = {"color": colour, "markersize": 2.8, "linestyle": ""}
            panel.plot(
                part["age"], part["fitted"], "-" if len(part) > 1 else "_", color=colour, lw=1
            )
            panel.plot(
                seen["age"], seen["log_index"], marker=MARKERS[index % 4], label=fleet, **marks
            )
            if len(zeros):
                panel.plot(zeros["age"], zeros["log_index"], marker="v", fillstyle="none", **marks)
        panel.set_title(str(yearclass), size="medium", pad=2)
    style.whole_years(axes[0].xaxis, 5)
    _labels(figure, axes, "Age (years)", "ln index")
    style.legend_below(figure, 4)
    return figure


def residuals(rows: pd.DataFrame, name: str, label: str) -> Figure:
    """A row of panels for each fleet: against year, age and year class, with their means."""
    fleets = rows.groupby("fleet", sort=False)
    figure, axes = style.panels(
        fleets.ngroups, 3, 1.6 + 1 / fleets.ngroups, sharex="col", sharey=True
    )
    for index, (fleet, part) in enumerate(fleets):
        for panel, x in zip(axes[3 * index :], _AXES, strict=False):
            panel.axhline(0, color=INK, linewidth=0.6)
            panel.plot(part[x], part[name], ".", color=style.nth(index)["color"], markersize=3.5)
            panel.plot(part.groupby(x)[name].mean(), color=INK, linewidth=1)
            style.whole_years(panel.xaxis, 5)
        axes[3 * index].set_title(str(fleet))
    for panel, text in zip(axes[-3:], _AXES.values(), strict=True):
        panel.set_xlabel(text)
    figure.supylabel(label, size="medium")
    return figure


def residual_correlations(rows: pd.DataFrame) -> Figure:
    fleets = rows.groupby("fleet", sort=False)
    figure, axes = style.tiles(fleets.ngroups, 3, 2.7)
    for panel, (fleet, part) in zip(axes, fleets, strict=True):
        matrix = part.pivot(index="year", columns="age", values="residual").corr(min_periods=4)
        image = panel.imshow(matrix, origin="lower", **_DIVERGING)
        step = math.ceil(len(matrix) / 10)
        for axis in (panel.xaxis, panel.yaxis):
            axis.set_ticks(range(0, len(matrix), step), map(str, matrix.index[::step]))
        panel.set(title=fleet, xlabel="Age (years)", ylabel="Age (years)", facecolor="#bbbbbb")
    figure.colorbar(image, ax=list(axes), label="Correlation", shrink=0.8)
    return figure


def parameter_correlations(matrix: xr.DataArray) -> Figure:
    """Every coefficient is labelled, but for some year classes where there are many."""
    figure, (panel,) = style.panels(height=7)
    names = matrix["parameter"].values.tolist()
    step = math.ceil(len(names) / 45)
    classes = sum(name.startswith("yclass") for name in names)
    shown = [*range(0, classes - step + 1, step), *range(classes, len(names), math.ceil(step / 2))]
    image = panel.imshow(matrix.values, **_DIVERGING)
    size = 7 if step == 1 else 5.5
    panel.set_xticks(shown, [names[i] for i in shown], rotation=90, size=size)
    panel.set_yticks(shown, [names[i] for i in shown], size=size)
    figure.colorbar(image, label="Correlation", shrink=0.6)
    return figure
