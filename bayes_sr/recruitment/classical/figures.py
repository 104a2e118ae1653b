"""Figures of the classical analysis."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_sr.core.results import Results
from bayes_sr.recruitment.curves import curve_label
from bayes_sr.recruitment.figures import mark_excluded, shown_pairs
from bayes_sr.report import style
from bayes_sr.report.style import GUIDE, INK, PALETTE


def _with_gaps(series: xr.DataArray) -> pd.Series:
    """A value for every year, so that a line breaks where one is missing."""
    years = series["yearclass"].values
    return series.to_series().reindex(range(years[0], years[-1] + 1))


def _mark_points(axes: Axes, fitted: xr.Dataset, points: pd.DataFrame) -> None:
    ssb, recruits = fitted["ssb"].values, fitted["recruits"].values
    axes.scatter(ssb, recruits, s=7, color=INK, zorder=3)
    for column, label, marker, colour in (
        ("outlier", "Outlier", "o", PALETTE[1]),
        ("lever", "Lever point", "s", PALETTE[2]),
    ):
        if (rows := points[column].to_numpy(bool)).any():
            axes.plot(ssb[rows], recruits[rows], marker, mfc="none", color=colour, label=label)


def scheffe(results: Results, curves: list[str]) -> Figure:
    columns = 2 if len(curves) == 4 else min(len(curves), 3)
    figure, axes = style.tiles(len(curves), columns, 2.9, sharey=True)
    fitted, points = results.datasets["fitted"], results.tables["classical_points"]
    shown = shown_pairs(results)
    top = 1.15 * float(shown["recruits"].max())
    for panel, name in zip(axes, curves, strict=True):
        band = results.datasets["classical/bands"].sel(curve=name)
        ssb, line, low, high = (band[v].values for v in ("ssb", "fitted", "lower", "upper"))
        low, high = np.minimum(low, top), np.minimum(high, top)
        panel.fill_between(ssb, low, high, color=PALETTE[0], alpha=0.2, lw=0, label="95% band")
        panel.plot(ssb, np.minimum(line, 2 * top), color=PALETTE[0], label="Least squares")
        _mark_points(panel, fitted, points[points["curve"] == name])
        mark_excluded(panel, shown)
        flag = " (no band)" if band["remark"].item() else ""
        title = curve_label(name) + (flag if band["admissible"].item() else " (inadmissible)")
        panel.set(title=title, xlim=(0, 1.1 * float(shown["ssb"].max())), ylim=(0, top))
        panel.set_xlabel(style.axis_label("ssb", results.facts))
        panel.locator_params(nbins=4)
        style.amounts(panel.xaxis)
        style.amounts(panel.yaxis)
    for panel in axes[::columns]:
        panel.set_ylabel(style.axis_label("recruits", results.facts))
    style.legend_below(figure)
    return figure


def trends(results: Results) -> Figure:
    figure, (axes,) = style.panels(height=3.1)
    for index, (name, label) in enumerate((("ssb", "ln S"), ("recruits", "ln R"))):
        values, look = xr.apply_ufunc(np.log, results.datasets["fitted"][name]), style.nth(index)
        centre = float(values.mean())
        line = _with_gaps(results.datasets["classical/trends"][name]) - centre
        axes.plot(line, **look, label=f"Trend of {label}")
        points = {"color": look["color"], "ms": 3, "label": label}
        axes.plot(line.index, _with_gaps(values) - centre, "os"[index], **points)
    axes.set(xlabel="Year class", ylabel="Departure from the mean (ln units)")
    style.whole_years(axes.xaxis)
    style.legend_below(figure)
    return figure


def _spikes(axes: Axes, values: xr.DataArray, limit: object) -> None:
    x = values[values.dims[0]].values
    axes.vlines(x, 0, values.fillna(0).values, color=PALETTE[0], linewidth=2)
    axes.axhline(0, color=INK, linewidth=0.6)
    for sign in (-1, 1):
        axes.plot(x, sign * np.broadcast_to(np.asarray(limit), x.shape), **GUIDE)
    style.whole_years(axes.xaxis, 5)


def sheet(data: xr.Dataset) -> Figure:
    figure = style.page_wide(7.4)
    axes = figure.subplot_mosaic("EH;AQ;PC;SS")
    errors = data["standardised"]
    _spikes(axes["E"], errors, 1.96)
    axes["E"].set(title="Standardised residuals", xlabel="Year class", ylabel="S.d.")
    for key, name in (("A", "acf"), ("P", "pacf")):
        _spikes(axes[key], data[name], data["acf_limit"])
        axes[key].set(title=name.upper(), xlabel="Lag (years)", ylim=(-1, 1), yticks=[-1, 0, 1])
        axes[key].set_ylabel("Correlation")
    reach = max(3.0, np.ceil(float(abs(errors).max())))
    counts, edges = np.histogram(errors, np.arange(-reach, reach + 0.1, 0.5), density=True)
    axes["H"].stairs(counts, edges, fill=True, color=PALETTE[0], alpha=0.6)
    z = np.linspace(-reach, reach, 101)
    axes["H"].plot(z, np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi), **GUIDE)
    axes["H"].set(title="Histogram", xlabel="Standardised residual", ylabel="Density")
    axes["Q"].plot(data["normal_score"], errors, "o", ms=3, color=PALETTE[0])
    axes["Q"].axline((0, 0), slope=1, **GUIDE)
    axes["Q"].set(title="Normal Q-Q plot", xlabel="Normal score", ylabel="Residual (s.d.)")
    frequency, distance = data["frequency"].values, data.attrs["periodogram_limit"]
    axes["C"].plot(frequency, data["periodogram"], color=PALETTE[0])
    for shift in (-distance, 0, distance):
        axes["C"].plot(frequency, data["white_noise"] + shift, **GUIDE)
    axes["C"].set(title="Cumulative periodogram", xlabel="Cycles a year", ylim=(0, 1))
    axes["C"].set(ylabel="Share of power", yticks=[0, 0.5, 1])
    axes["S"].plot(_with_gaps(data["residual"]), ".-", color=INK, linewidth=1, ms=4)
    axes["S"].plot(data["future"], data["paths"].T, color=PALETTE[0], linewidth=0.7, alpha=0.7)
    axes["S"].set(title="Residuals, then sample paths", xlabel="Year class", ylabel="ln(R / curve)")
    style.whole_years(axes["S"].xaxis)
    return figure
