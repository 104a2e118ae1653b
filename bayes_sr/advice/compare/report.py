"""The report of a comparison."""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_sr.advice.compare.statements import STEPS, change_of, shown
from bayes_sr.core.results import Results
from bayes_sr.core.statements import about
from bayes_sr.core.wording import number, percent
from bayes_sr.report import style
from bayes_sr.report.blocks import Block, Columns, Grid, Picture, Section, fixed, grid
from bayes_sr.report.columns import any_doubtful, select, year_or_later

_STEP_COLUMNS: Columns = {
    "step": "After changing",
    "catch": "Catch",
    "risk": ("Risk", percent),
    "ssb": "Last SSB",
    "recovery": ("Above the threshold from", year_or_later),
}


def _lines(axes: Axes, results: Results, table: str, x: str, y: str) -> None:
    """A line for each result, with its 90% band if ``y`` is a median."""
    for index, label in enumerate(results.tables["compared"]["result"]):
        rows, look = select(results.tables[table], result=label), style.nth(index)
        axes.plot(rows[x], rows[y], label=label, **look)
        if y == "q50":
            axes.fill_between(
                rows[x], rows["q05"], rows["q95"], color=look["color"], alpha=0.15, lw=0
            )


def _history(results: Results) -> Figure:
    figure, axes = style.lead_panels(3, 5)
    if "change_steps" in results.tables:  # which then stands beside the table instead
        figure.set_figwidth(8)
    for panel, quantity in zip(axes, ("ssb", "fbar", "recruits"), strict=True):
        _lines(panel, results, "history", "year", quantity)
        style.over_years(panel, quantity, results.facts)
        panel.set(title=panel.get_ylabel(), ylabel="")
    style.legend_below(figure, 3)
    return figure


def _curves(results: Results) -> Figure:
    figure, (axes,) = style.panels()
    _lines(axes, results, "curves", "ssb", "q50")
    x, y = (style.axis_label(name, results.facts) for name in ("ssb", "recruits"))
    axes.set(xlabel=x, ylabel=y, xlim=(0, None), ylim=(0, None))
    style.amounts(axes.xaxis)
    style.amounts(axes.yaxis)
    style.legend_below(figure, 4)
    return figure


def _projections(results: Results) -> Figure:
    figure, (axes,) = style.panels()
    if "history" in results.tables:
        first = results.tables["projections"]["year"].min()
        for index, label in enumerate(results.tables["compared"]["result"]):
            rows = select(results.tables["history"], result=label)
            rows = rows[rows["year"] >= first - 10]
            axes.plot(rows["year"], rows["ssb"], ".", color=style.nth(index)["color"])
    _lines(axes, results, "projections", "year", "q50")
    style.over_years(axes, "ssb", results.facts)
    style.legend_below(figure, 4)
    return figure


def _steps(results: Results) -> Figure:
    """A projection's catch is no advice, so only its risk is drawn."""
    table, (first, last) = results.tables["change_steps"], results.tables["compared"]["result"]
    names = ["risk"] if "recovery" in table else ["catch", "risk"]
    names = [name for name in names if table[name].notna().any()] or ["catch"]
    figure, axes = style.panels(len(names), 1, 2.6)
    figure.set_figwidth(5.6)
    labels = [first, *(STEPS[step] for step in table["step"][1:]), last]
    for panel, name in zip(axes, names, strict=True):
        level = percent if name == "risk" else number
        style.step_bars(panel, table[name].to_numpy(), labels, level, partial(change_of, name))
        panel.set_xlabel("Risk" if name == "risk" else style.axis_label("catch", results.facts))
        panel.set_xlim(0, 1.15 * panel.get_xlim()[1])
        panel.locator_params(axis="x", nbins=5)
        (style.percentages if name == "risk" else style.amounts)(panel.xaxis)
    return figure


def _wide(caption: str, table: pd.DataFrame, rows: str, columns: str, values: str) -> Grid:
    wide = table.pivot(index=rows, columns=columns, values=values).fillna("–")
    wide = wide.loc[table[rows].unique(), table[columns].unique()]
    cells = [
        [str(name), *row] for name, row in zip(wide.index, wide.to_numpy().tolist(), strict=True)
    ]
    header, numeric = [rows.capitalize(), *map(str, wide)], [False] + [True] * wide.shape[1]
    return Grid(caption, header, cells, numeric, [False] * len(cells))


def _numbers(results: Results) -> list[Block]:
    if (table := results.tables.get("numbers_at_age")) is None:
        return []
    first, last = results.tables["compared"]["result"]
    caption = f"Numbers at age in {last} over those in {first}, as assessed or as forecast."
    columns: Columns = {"year": "Year", "age": "Age", "before": first, "after": last}
    return [
        _wide(caption, table.assign(text=table["ratio"].map(fixed(2))), "year", "age", "text"),
        grid("The numbers themselves.", table, columns, True),
    ]


def report(results: Results) -> list[Section]:
    tables, sections = results.tables, []
    doubtful = any_doubtful(tables["compared"])
    if "change_steps" in tables:
        names = {"before": "nothing", **STEPS}
        blocks: list[Block] = [
            *about("change", results.statements),
            Picture("change_steps", "From one answer to the other.", _steps(results), doubtful),
            grid(
                "The answer after each step.",
                tables["change_steps"].replace({"step": names}),
                _STEP_COLUMNS,
            ),
            *_numbers(results),
        ]
        sections.append(Section("Why the answer changed", blocks))
    figures = {
        "history": ("The past, as each assessment has it.", _history),
        "curves": ("Median recruitment against SSB, with 90% intervals.", _curves),
        "projections": (
            "SSB in each leading scenario, with 90% bands. Dots are assessed.",
            _projections,
        ),
    }
    blocks = [
        Picture(name, caption, draw(results), doubtful)
        for name, (caption, draw) in figures.items()
        if name in tables
    ]
    headlines = tables["headlines"]
    headlines = headlines.assign(text=list(map(shown, headlines["kind"], headlines["value"])))
    blocks.append(_wide("The headline numbers.", headlines, "quantity", "result", "text"))
    if "changed_settings" in tables:
        caption = "The settings that differ."
        blocks.append(_wide(caption, tables["changed_settings"], "setting", "result", "value"))
    columns = {"result": "Result", "command": "Command", "source": "Data", "verdict": "Checks"}
    blocks.append(grid("What is compared.", tables["compared"], columns))
    return [*sections, Section("Side by side", blocks)]
