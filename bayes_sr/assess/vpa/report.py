"""The report of ``assess`` by VPA."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayes_sr.assess.vpa.series import level_name
from bayes_sr.assess.vpa.tables import QUANTITIES
from bayes_sr.core.results import Results
from bayes_sr.core.wording import number
from bayes_sr.report import style
from bayes_sr.report.blocks import Block, Columns, Grid, Picture, Section, fixed, grid
from bayes_sr.report.columns import any_doubtful
from bayes_sr.report.style import INK, PALETTE

MAX_FLEETS = 12


def _rho(value: float) -> str:
    return number(value) if abs(value) > 100 else fixed(2)(value)


_BAND: Columns = {"value": "Estimate", "q05": "5%", "q95": "95%"}
_SCORES: Columns = {
    "outliers": ("Outliers (%)", fixed(0)),
    "bias": ("Bias (%)", fixed(0)),
    "se": ("S.e. (%)", fixed(0)),
    **{f"rho_{name}": (f"Rho, {label}", _rho) for name, label in QUANTITIES.items()},
}


def _history(results: Results) -> Figure:
    figure, axes = style.panels(3, height=2.2, sharex=True)
    groups = results.tables["summary"].groupby("quantity", sort=False)
    style.threshold_lines(axes[0], results.facts)
    for panel, (quantity, rows) in zip(axes, groups, strict=True):
        style.fan(panel, rows["year"], rows.assign(q50=rows["value"]), PALETTE[0])
        panel.lines[-1].set_label("Estimate")
        if "xsa" in rows:
            panel.plot(rows["year"], rows["xsa"], color=PALETTE[1], linestyle="--", label="XSA")
        style.over_years(panel, str(quantity), results.facts, 10)
    axes[-1].set_xlabel("Year")
    style.legend_below(figure)
    return figure


def _peels(results: Results, levels: list[str], titled: bool) -> Figure:
    table = results.tables["retrospective"]
    table = table[table["year"] >= table["year"].max() - table["peel"].max() - 10]
    figure, axes = style.panels(3, len(levels), 2.2, sharex=True, sharey="row")
    for column, level in zip(axes.reshape(3, -1).T, levels, strict=True):
        runs = table[table["shrink_se"] == level]
        for panel, quantity in zip(column, QUANTITIES, strict=True):
            for peel, rows in runs.groupby("peel"):
                line = {"color": PALETTE[1], "linewidth": 0.9, "marker": ".", "markevery": [-1]}
                line = (
                    line | {"label": "Earlier runs"}
                    if peel
                    else {"color": INK, "label": "Final run", "zorder": 3}
                )
                panel.plot(rows["year"], rows[quantity], **line)
        title = "No shrinkage" if level == "none" else f"Shrinkage s.e. {level}"
        if titled:
            column[0].set_title(f"{title}\n(did not converge)" if any_doubtful(runs) else title)
        column[-1].set_xlabel("Year")
    for panel, quantity in zip(axes[:: len(levels)], QUANTITIES, strict=True):
        style.over_years(panel, quantity, results.facts, 4)
    style.legend_below(figure)
    return figure


def residual_figure(table: pd.DataFrame, key: float = 0.5) -> Figure:
    """``key`` is the size of residual that the legend shows."""
    fleets = list(table.groupby("fleet", sort=False))[:MAX_FLEETS]
    height = max(1.6, 0.2 * max(rows["age"].nunique() for _, rows in fleets) + 0.5)
    figure, axes = style.panels(len(fleets), height=height + 0.5 / len(fleets), sharex=True)
    for panel, (fleet, rows) in zip(axes, fleets, strict=True):
        for sign, face, edge in ((1, PALETTE[0], PALETTE[0]), (-1, "none", PALETTE[1])):
            signed = rows[sign * rows["value"] > 0]
            marks = {"facecolors": face, "edgecolors": edge, "alpha": 0.8}
            panel.scatter(signed["year"], signed["age"], 45 / key * signed["value"].abs(), **marks)
            panel.scatter([], [], 45, label=f"Residual of {key * sign:+}", **marks)
        ages = np.unique(rows["age"])
        panel.set(
            title=fleet, ylabel="Age (years)", yticks=ages, ylim=(ages[0] - 0.7, ages[-1] + 0.7)
        )
    axes[-1].set_xlabel("Year")
    style.whole_years(axes[-1].xaxis, 10)
    style.legend_below(figure)
    return figure


def wide_grid(
    caption: str, table: pd.DataFrame, row: str, value: str, decimals: int | None
) -> Grid:
    """Ages across the page. Tables by year are long, and start folded."""
    wide = table.pivot(index=row, columns="age", values=value).loc[table[row].unique()]
    show = number if decimals is None else fixed(decimals)
    columns: Columns = {str(age): (f"Age {age}", show) for age in wide.columns}
    wide = wide.rename(columns=str).assign(verdict=table.groupby(row)["verdict"].min())
    heading = {row: "Shrinkage s.e." if row == "shrink_se" else row.capitalize()}
    return grid(caption, wide.reset_index(), {**heading, **columns}, row in ("year", "shrink_se"))


def retrospective_section(results: Results, doubtful: bool, shrink_se: str | None) -> Section:
    """``shrink_se`` is the assessment's level of shrinkage, or None for a method that has none."""
    scores, by_age = (results.tables[f"retrospective_{name}"] for name in ("scores", "by_age"))
    names = list(scores["shrink_se"])
    levels = [name for name in names if name in (names[0], shrink_se, names[-1])]
    caption = "Each earlier run ends at its dot, and uses only the data of that time. " + (
        f"This assessment's shrinkage s.e. is {shrink_se}."
        if shrink_se
        else "Every run is at its mode."
    )
    legend = (
        "Log ratios of each earlier run's last F at age to the final run's: the share beyond ±0.5, "
        "the mean and the root mean square. Mohn's rho is the mean relative difference. Marked "
        f"rows {'hold runs that did not converge' if shrink_se else 'are doubtful'}."
    )
    blocks: list[Block] = [
        Picture("retrospective", caption, _peels(results, levels, bool(shrink_se)), doubtful),
        grid(legend, scores, {"shrink_se": "Shrinkage s.e.", **_SCORES} if shrink_se else _SCORES),
    ]
    if shrink_se:
        for name in ("outliers", "bias", "se"):
            blocks.append(wide_grid(f"{_SCORES[name][0]} by age.", by_age, "shrink_se", name, 0))
    else:
        blocks.append(grid("The same by age.", by_age, {"age": "Age", **_SCORES}, True))
    return Section("Retrospective analysis", blocks)


def _tuning(results: Results, year: int, doubtful: bool) -> Section:
    tables = results.tables
    caption = (
        "Residuals of ln index, by area. A column of one sign is a year effect, and a drift from "
        "one sign to the other is a change in catchability."
    )
    weights = f"Each source's share of the weight in the survivors, by their age in {year}."
    blocks: list[Block] = [
        Picture("residuals", caption, residual_figure(tables["residuals"]), doubtful),
        wide_grid(weights, tables["tuning_weights"], "source", "weight", 2),
        wide_grid("Standard error of ln index.", tables["catchability"], "fleet", "se", 2),
        wide_grid("Ln catchability.", tables["catchability"], "fleet", "log_q", 2),
    ]
    if results.settings.assess.power_age is not None:
        blocks.append(wide_grid("Power of abundance.", tables["catchability"], "fleet", "power", 2))
    return Section("Fit to the surveys", blocks)


def history_section(results: Results, doubtful: bool) -> Section:
    return Section("", [Picture("history", "The stock as assessed.", _history(results), doubtful)])


def estimates_section(results: Results) -> Section:
    tables = results.tables
    year = int(tables["survivors"]["year"].iloc[0])
    columns: Columns = {"age": "Age", **_BAND, "cv": ("CV", fixed(2))}
    estimates: list[Block] = [
        grid(f"Numbers at the start of {year}, for projections.", tables["survivors"], columns),
        wide_grid("Fishing mortality (per year).", tables["fishing_mortality"], "year", "value", 3),
        wide_grid("Numbers at the start of each year.", tables["numbers"], "year", "value", None),
    ]
    return Section("Estimates at age", estimates)


def report(results: Results) -> list[Section]:
    tables, options = results.tables, results.settings.assess
    doubtful = any_doubtful(tables["summary"])
    sections = [history_section(results, doubtful)]
    if "retrospective" in tables:
        shrink_se = level_name(options.shrink_se if options.shrink else None)
        sections.append(retrospective_section(results, doubtful, shrink_se))
    if "residuals" in tables:
        sections.append(_tuning(results, int(tables["survivors"]["year"].iloc[0]), doubtful))
    return [*sections, estimates_section(results)]
