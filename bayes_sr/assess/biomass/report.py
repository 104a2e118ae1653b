"""The reports of the production and depletion assessments."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayes_sr.assess.biomass.statements import LABELS
from bayes_sr.core.results import Results
from bayes_sr.core.wording import percent
from bayes_sr.report import style
from bayes_sr.report.blocks import Block, Columns, Picture, Section, fixed, grid
from bayes_sr.report.columns import CONVERGENCE, prior_grid, sampler_grid
from bayes_sr.report.style import INK, PALETTE

MAX_FLEETS = 12
_METHODS = {"bayes": "State-space", "observation_error": "Observation error"} | LABELS
_METHOD: Columns = {"method": ("Method", _METHODS.__getitem__)}
_LEVELS: Columns = {"q50": "Estimate", "q05": "5%", "q95": "95%"}
_POINTS = {"msy": "MSY", "bmsy": "Bmsy", "fmsy": "Fmsy"}
_EVENTS = {
    "b_below_bmsy": "B < Bmsy",
    "b_below_half_bmsy": "B < Bmsy / 2",
    "f_above_fmsy": "F > Fmsy",
    "both": "B < Bmsy and F > Fmsy",
    "neither": "Neither",
}


def _time(results: Results) -> tuple[str, str]:
    """The tables' column of time, and its label."""
    step = results.datasets["catch_series"].attrs["step"]
    return "year" if "year" in results.tables["history"] else "period", step.capitalize()


def _history(results: Results, shown: dict[str, tuple[str, float | None]]) -> Figure:
    """A panel for each quantity, given its label and perhaps a level to mark."""
    table, (time, step) = results.tables["history"], _time(results)
    figure, panels = style.panels(len(shown) // 2, 2, height=2.9)
    for axes, (name, (label, mark)) in zip(panels, shown.items(), strict=True):
        rows = table[table["quantity"] == name]
        if "method" in rows:
            check = rows[(rows["method"] != "bayes") & (rows["verdict"] == "ok")]
            rows = rows[rows["method"] == "bayes"]
            if len(check):
                axes.plot(time, "q50", data=check, label="Observation error", **style.nth(1))
        style.fan(axes, rows[time], rows, PALETTE[0])
        if mark is not None:
            axes.axhline(mark, **style.GUIDE)
        axes.set(xlabel=step, ylabel=label, ylim=(0, None))
        style.amounts(axes.yaxis)
        style.whole_years(axes.xaxis)
    style.legend_below(figure)
    return figure


def _kobe(results: Results) -> Figure:
    draws = results.datasets["posterior/production"].stack(sample=("chain", "draw"))
    b, f = draws["b_bmsy"].values[:-1], draws["f_fmsy"].values
    series = results.datasets["catch_series"]
    years, every = series["time"].values[:-1], max(1, b.shape[1] // 1000)
    figure, (kobe, catch) = style.panels(1, 2, height=3.6)
    cloud = {"s": 4, "alpha": 0.25, "lw": 0, "color": PALETTE[0]}
    kobe.scatter(b[-1, ::every], f[-1, ::every], label=f"Draws for {years[-1]}", **cloud)
    x, y = np.median(b, axis=1), np.median(f, axis=1)
    kobe.plot(x, y, color=INK, linewidth=0.8, marker=".", markersize=3, label="Yearly medians")
    for i, marker in ((0, "s"), (-1, "o")):
        kobe.plot(x[i], y[i], marker, color=PALETTE[1], label=str(years[i]))
    kobe.axhline(1, **style.GUIDE)
    kobe.axvline(1, **style.GUIDE)
    tops = [1.1 * max(1, m.max(), np.quantile(d[-1], 0.98)) for m, d in ((x, b), (y, f))]
    kobe.set(xlabel="B / Bmsy", ylabel="F / Fmsy", xlim=(0, tops[0]), ylim=(0, tops[1]))
    catch.bar(years, series["catch"][:-1], color=PALETTE[7])
    low, middle, high = np.quantile(draws["msy"], [0.05, 0.5, 0.95])
    catch.axhspan(low, high, color=PALETTE[2], alpha=0.18, lw=0)
    catch.axhline(middle, color=PALETTE[2], label="MSY, with 90% band")
    catch.set(xlabel="Year", ylabel=style.axis_label("catch", results.facts))
    style.amounts(catch.yaxis)
    style.whole_years(catch.xaxis)
    style.legend_below(figure)
    return figure


def _indices(results: Results, doubtful: bool) -> Section:
    groups = list(results.tables["index_fit"].groupby("fleet", sort=False))
    shown, (time, step) = groups[:MAX_FLEETS], _time(results)
    figure, panels = style.panels(len(shown), 2, height=2.6, sharex=True)
    for (name, rows), fit, residuals in zip(shown, panels[::2], panels[1::2], strict=True):
        style.fan(fit, rows[time], rows, PALETTE[0])
        fit.plot(rows[time], rows["observed"], "o", color=INK, markersize=3, label="Observed")
        fit.set(title=str(name), ylabel="Index (data units)", ylim=(0, None))
        residuals.bar(rows[time], rows["residual"], color=PALETTE[7])
        residuals.axhline(0, color=INK, linewidth=0.8)
        residuals.set(ylabel="ln(observed / fitted)")
        style.amounts(fit.yaxis)
        style.whole_years(fit.xaxis)
    for axes in panels[-2:]:
        axes.set(xlabel=step)
    style.legend_below(figure)
    which = "Each index" if len(shown) == len(groups) else f"The first {MAX_FLEETS} indices"
    caption = f"{which}, with the fit. The band is for the true value, without observation error."
    return Section("Indices", [Picture("index_fit", caption, figure, doubtful)])


def _model(results: Results) -> Section:
    columns = {**_METHOD, "parameter": "Parameter", **_LEVELS, **CONVERGENCE}
    blocks = [
        grid("Parameters, in the units of the data.", results.tables["parameters"], columns),
        prior_grid(results, folded=False),
    ]
    if "diagnostics" in results.tables:
        blocks.append(sampler_grid(results))
    return Section("Model", blocks)


def _production(results: Results, doubtful: bool) -> list[Section]:
    shown = {
        "b_bmsy": ("B / Bmsy", 1.0),
        "f_fmsy": ("F / Fmsy", 1.0),
        "biomass": (style.axis_label("biomass", results.facts), None),
        "f": ("F (catch / biomass, per year)", None),
    }
    points: Columns = {"name": ("Point", _POINTS.__getitem__), **_METHOD, "value": "Estimate"}
    table = results.tables["status"]
    status = table.pivot(index=["year", "verdict"], columns="event", values="probability")
    chances: Columns = {"year": "Year", **{k: (v, percent) for k, v in _EVENTS.items()}}
    caption = "The stock's history, with the observation-error estimate where that is sound."
    answer: list[Block] = [
        Picture("history", caption, _history(results, shown), doubtful),
        grid("Reference points.", results.tables["reference_points"], {**points, **_LEVELS}),
    ]
    state: list[Block] = [
        Picture("status", "F against B, and the catches against MSY.", _kobe(results), doubtful),
        grid("Probabilities in recent years.", status.reset_index().tail(6), chances),
    ]
    return [Section("", answer), Section("Status", state)]


def _lines(points: pd.DataFrame, lines: pd.DataFrame) -> Figure:
    lines = lines.head(2 * MAX_FLEETS)
    figure, panels = style.panels(len(lines) // 2, 2, height=2.8)
    for axes, line in zip(panels, lines.to_dict("records"), strict=True):
        rows = points[(points["method"] == line["method"]) & (points["fleet"] == line["fleet"])]
        axes.plot(rows["x"], rows["y"], "o", color=INK, markersize=3)
        axes.plot(rows["x"], line["intercept"] - line["q"] * rows["x"], color=PALETTE[1])
        x, y = (
            ("catch", "Index (data units)")
            if line["method"] == "leslie"
            else ("effort", "ln index")
        )
        title = f"{LABELS[line['method']]}: {line['fleet']}"
        axes.set(title=title, xlabel=f"Cumulative {x} (data units)", ylabel=y)
        style.amounts(axes.xaxis)
    return figure


def _depletion(results: Results, doubtful: bool) -> list[Section]:
    tables = results.tables
    shown = {
        "numbers": (f"Stock ({results.facts.number_unit or 'data units'})", None),
        "escapement": ("Share of the unfished stock", results.settings.biomass.escapement),
    }
    caption = "The stock at the start of each period. The dotted line is the target."
    lines = _lines(tables["regression_points"], tables["regressions"])
    columns = {**_METHOD, "fleet": "Index", **_LEVELS, "q": "q", "r2": ("R²", fixed(2))}
    regressions: list[Block] = [
        Picture("regressions", "Each index is corrected for natural mortality.", lines),
        grid("The initial stock, by each regression.", tables["regressions"], columns),
    ]
    answer = Picture("history", caption, _history(results, shown), doubtful)
    return [Section("", [answer]), Section("Regressions", regressions)]


def report(results: Results) -> list[Section]:
    doubtful = bool((results.tables["status"]["verdict"] != "ok").any())
    sections = _depletion if "regressions" in results.tables else _production
    return [*sections(results, doubtful), _indices(results, doubtful), _model(results)]
