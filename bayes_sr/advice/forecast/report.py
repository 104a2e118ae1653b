"""The report of a short-term forecast."""

from itertools import product

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayes_sr.advice.forecast import sheet
from bayes_sr.advice.forecast.decisions import REACHED
from bayes_sr.advice.forecast.sheet import RISK, ices_round
from bayes_sr.advice.forecast.statements import METHODS, quantity_label, remarks, sheet_caption
from bayes_sr.core.results import Results
from bayes_sr.core.wording import capitalised, number
from bayes_sr.recruitment import report as fit_sections
from bayes_sr.report import style
from bayes_sr.report.blocks import Block, Format, Grid, Picture, Section, fixed, grid
from bayes_sr.report.columns import any_doubtful
from bayes_sr.report.style import INK, PALETTE
from bayes_sr.risk.ensemble.report import member_sections

_ORDER = ("bayes", "monte_carlo", "delta", "classical")
_TO = "\N{NO-BREAK SPACE}to\N{NO-BREAK SPACE}"
SHOWN_INPUTS = 12


def _look(method: str) -> dict[str, object]:
    return style.nth(_ORDER.index(method)) | {"label": METHODS[method]}


def _axis(quantity: str, results: Results) -> str:
    year = int(results.tables["catch_options"]["year"].iloc[0])
    return f"{quantity_label(quantity, year)} ({results.facts.biomass_unit or 'data units'})"


def _with_interval(rows: pd.DataFrame, name: str) -> list[str]:
    ends = zip(rows[name], rows[f"{name}_q05"], rows[f"{name}_q95"], strict=True)
    return [
        f"{number(mid)} ({number(low)}{_TO}{number(high)})"
        if high - low > 1e-6 * high
        else number(mid)
        for mid, low, high in ends
    ]


def _options(results: Results, method: str, folded: bool) -> Grid:
    table, facts = results.tables["catch_options"], results.facts
    rows = table[table["method"] == method].copy()
    year, unit = int(rows["year"].iloc[0]), facts.biomass_unit or "data units"
    columns: dict[str, str | tuple[str, Format]] = {"label": "Option", "catch": f"Catch {year}"}
    if method == "classical" and (rows["discards"].abs() > 1e-9 * rows["catch"]).any():
        columns |= {"landings": "Landings", "discards": "Discards"}
    columns |= {"fbar": (f"Fbar {year}", ices_round)}
    columns |= {"ssb": f"SSB {year}", "ssb_next": f"SSB {year + 1}"}
    caption = f"{METHODS[method]} catch options. Weights are in {unit}."
    if method == "classical":
        changes = {"ssb_change": "SSB", "tac_change": "TAC", "advice_change": "Advice"}
        columns |= {name: (f"{label} change, %", ices_round) for name, label in changes.items()}
        caption += " F and percentages are rounded as ICES does; the CSV table is not."
    else:
        rows["ssb_next"] = _with_interval(rows, "ssb_next")
        caption += (
            f" The method's own medians set each catch. Intervals are 90%, with "
            f"uncertainty in {rows['uncertainties'].iloc[0]}."
        )
    if method != "classical" and facts.blim:
        for later, name in enumerate(("p_ssb_below_blim", "p_ssb_next_below_blim")):
            rows[name] *= 100
            columns[name] = f"Below Blim in {year + later}, %", fixed(1)
        error = 100 * rows[["p_ssb_below_blim_se", "p_ssb_next_below_blim_se"]].max().max()
        caption += (
            f" Blim is {number(facts.blim)}. The Monte Carlo s.e. is at most {error:.1f} points."
        )
    caption = f"{caption} {remarks(rows)}".strip()
    rows.loc[rows["status"] != REACHED, "label"] += " *"
    return grid(caption, rows, columns, folded)


def _ices_grid(caption: str, table: pd.DataFrame, doubtful: bool) -> Grid:
    def text(cell: object) -> str:
        return "–" if cell is None else cell if isinstance(cell, str) else f"{cell:,}"

    rows = [list(map(text, row)) for row in table.itertuples(index=False)]
    numeric = [not isinstance(cell, str) for cell in table.iloc[0]]
    return Grid(caption, list(table), rows, numeric, [doubtful] * len(rows))


def _catch_and_risk(results: Results) -> Figure:
    """SSB and its risk against the catch, through the rows of the advice sheet."""
    rows, lead = sheet.sheet_of(results).dropna(subset="catch"), sheet.lead_row(results)
    rows, risky = rows.sort_values("catch"), RISK in rows and rows[RISK].notna().any()
    figure, axes = style.panels(1, 1 + int(risky), 2.5, sharex=True)
    if rows["ssb_next_q05"].notna().any():
        band = rows["ssb_next_q05"], rows["ssb_next_q95"]
        axes[0].fill_between(
            rows["catch"], *band, color=PALETTE[0], alpha=0.18, lw=0, label="90% interval"
        )
    for panel, name in zip(axes, ("ssb_next", RISK), strict=False):
        panel.plot(rows["catch"], rows[name], "o-", color=PALETTE[0], ms=3, label="Scenarios")
        panel.plot(
            lead["catch"],
            lead[name],
            "D",
            color=PALETTE[1],
            ms=7,
            label=lead["label"],
            clip_on=False,
        )
        panel.set(xlabel=_axis("catch", results), ylim=(0, None))
        style.amounts(panel.xaxis)
    style.threshold_lines(axes[0], results.facts.updated(bpa=None))
    axes[0].set(
        title=_axis("ssb_next", results),
        ylim=(0, max(axes[0].get_ylim()[1], 1.1 * (results.facts.blim or 0))),
    )
    style.amounts(axes[0].yaxis)
    if risky:
        level = results.settings.projection.risk_level
        axes[1].axhline(level, **style.GUIDE, label=f"{100 * level:g}% risk")
        axes[1].set(
            title=f"Probability of SSB below Blim in {lead['year'] + 1}",
            ylim=(0, 1.1 * max(level, rows[RISK].max())),
        )
        style.percentages(axes[1].yaxis)
    style.legend_below(figure)
    return figure


def _advice_sheet(results: Results) -> Section:
    rows = sheet.scenario_rows(results)
    doubtful, blocks = any_doubtful(rows), []
    if "assumptions" in results.tables:
        caption = "Values in the forecast and for the intermediate year."
        blocks.append(_ices_grid(caption, sheet.table_1(results), doubtful))
    blocks.append(_ices_grid(sheet_caption(rows, results.facts), sheet.table_2(results), doubtful))
    caption = "What each catch leaves, and its risk." if RISK in rows else "What each catch leaves."
    picture = Picture("catch_risk", caption, _catch_and_risk(results), doubtful)
    return Section("Advice sheet", [*blocks, picture], leading=True)


def _fleets(results: Results) -> list[Block]:
    if "catch_options_by_fleet" not in results.tables:
        return []
    table, rows = results.tables["catch_options_by_fleet"], sheet.scenario_rows(results)
    table = table[table["method"] == rows["method"].iloc[0]]
    labels = {"intermediate": "Intermediate year"} | dict(
        zip(rows["option"], rows["label"], strict=True)
    )
    labels = {option: label for option, label in labels.items() if option in set(table["option"])}
    blocks: list[Block] = []
    for name, caption, show in (("catch", "catch", number), ("fbar", "Fbar", ices_round)):
        wide = table.pivot(index="option", columns="fleet", values=name).loc[list(labels)]
        columns = {f"fleet {fleet}": (fleet, show) for fleet in table["fleet"].unique()}
        wide = wide.add_prefix("fleet ").assign(
            label=labels.values(), verdict=rows["verdict"].iloc[0]
        )
        blocks.append(
            grid(f"Each fleet's {caption}.", wide, {"label": "Basis"} | columns, name == "fbar")
        )
    return blocks


def _trade_off(results: Results, method: str) -> Figure:
    table = results.tables["catch_options"]
    labels = list(dict.fromkeys(table["option"][table["catch"].notna()]))
    named = table.drop_duplicates("option").set_index("option")["label"]
    figure, axes = style.panels(1, 2, 1.3 + 0.22 * len(labels), sharey=True)
    shown = [name for name in dict.fromkeys([method, "classical"]) if name in set(table["method"])]
    for (panel, quantity), name in product(zip(axes, ("catch", "ssb_next"), strict=True), shown):
        rows = table[table["method"] == name].set_index("option").reindex(labels)
        places, look = np.arange(len(labels)), _look(name) | {"linestyle": ""}
        if name == "classical":  # its crosses lie on the other method's dots
            look["color"] = INK
        panel.hlines(places, rows[f"{quantity}_q05"], rows[f"{quantity}_q95"], color=look["color"])
        panel.plot(rows[quantity], places, marker="x" if name == "classical" else "o", ms=4, **look)
        panel.set_xlabel(_axis(quantity, results))
        style.amounts(panel.xaxis)
    style.threshold_lines(axes[1], results.facts, vertical=True)
    axes[0].set(
        yticks=range(len(labels)), yticklabels=named[labels], ylim=(len(labels) - 0.5, -0.5)
    )
    style.legend_below(figure)
    return figure


def _profiles(results: Results) -> Figure:
    table = results.tables["forecast_profiles"]
    figure, axes = style.panels(1, 3, 3.2, sharey=True)
    for panel, (quantity, part) in zip(axes, table.groupby("quantity", sort=False), strict=True):
        for method, rows in part.groupby("method", sort=False):
            panel.plot(rows["value"], rows["probability"], **_look(str(method)))
        if quantity != "catch":
            style.threshold_lines(panel, results.facts, vertical=True)
        panel.set(xlabel=_axis(str(quantity), results), ylim=(0, 1))
        panel.locator_params(axis="x", nbins=4)
        style.amounts(panel.xaxis)
    axes[0].set_ylabel("Probability of a lower value")
    style.percentages(axes[0].yaxis)
    style.legend_below(figure)
    return figure


def _sensitivity(table: pd.DataFrame, year: int) -> Figure:
    largest = table.groupby("input", sort=False)["total"].max()
    names = list(largest.sort_values(ascending=False, kind="stable").index[:SHOWN_INPUTS])
    parts, places = table.groupby("quantity", sort=False), np.arange(len(names))
    figure, axes = style.panels(1, parts.ngroups, 1.5 + 0.26 * len(names), sharey=True)
    for panel, (quantity, part) in zip(axes, parts, strict=True):
        rows = part.set_index("input").loc[names]
        panel.barh(places, rows["total"], 0.7, color=PALETTE[5], label="With its interactions")
        panel.barh(places, rows["first_order"].clip(0), 0.4, color=PALETTE[0], label="Alone")
        panel.set(title=quantity_label(str(quantity), year), xlabel="Share of the variance")
        style.percentages(panel.xaxis)
    labels = [capitalised(name) for name in names]
    axes[0].set(yticks=places, yticklabels=labels, ylim=(len(names) - 0.5, -0.5))
    style.legend_below(figure)
    return figure


def _uncertainty(results: Results, doubtful: bool) -> list[Block]:
    tables, year = results.tables, int(results.tables["catch_options"]["year"].iloc[0])
    if "forecast_profiles" not in tables:
        return []
    at = f"with Fbar set to {ices_round(tables['forecast_profiles']['fbar'].iloc[0])} in {year}"
    caption = (
        f"Probability profiles {at}. The left panel also gives the probability that taking a "
        "given catch needs a higher F than that."
    )
    blocks: list[Block] = [Picture("forecast_profiles", caption, _profiles(results), doubtful)]
    if "delta_method" in tables:
        columns: dict[str, str | tuple[str, Format]] = {
            "quantity": ("Quantity", lambda name: quantity_label(name, year)),
            "value": "Delta method median",
            "simulated_median": "Monte Carlo median",
            "delta_log_sd": ("S.d. of ln, delta method", fixed(3)),
            "simulated_log_sd": ("S.d. of ln, Monte Carlo", fixed(3)),
        }
        caption = f"The delta method beside the simulation, {at}."
        blocks.append(grid(caption, tables["delta_method"], columns))
    if (table := tables.get("sensitivity")) is not None:
        caption = (
            f"The inputs that matter most in the Monte Carlo forecast {at}: first-order and total "
            f"Sobol' indices. Their s.e. is at most "
            f"{100 * table[['first_order_se', 'total_se']].max().max():.1f} points. An input with "
            "no CV is not shown, however much it may matter."
        )
        flagged = any_doubtful(table)
        blocks.append(Picture("forecast_sensitivity", caption, _sensitivity(table, year), flagged))
    return blocks


def report(results: Results) -> list[Section]:
    table = results.tables["catch_options"]
    methods, doubtful = list(table["method"].unique()), any_doubtful(table)
    lead = min(methods, key=_ORDER.index)
    first = results.tables["intermediate_year"]
    columns: dict[str, str | tuple[str, Format]] = {
        "method": ("Method", METHODS.__getitem__),
        "fbar": ("Fbar", ices_round),
        **{name: name.capitalize() for name in ("catch", "landings", "discards", "recruits")},
        "ssb": "SSB",
    }
    caption = "Each option's catch and the SSB that it leaves."
    if lead != "classical":
        caption += " Lines are 90% intervals: of the catch at the option's F, and of the SSB."
    sections = [
        _advice_sheet(results),
        *member_sections(results),
        Section("Fleets", _fleets(results)),
        Section("", [_options(results, method, method != lead) for method in methods]),
        Section(
            "The methods side by side",
            [
                Picture("catch_options", caption, _trade_off(results, lead), doubtful),
                grid(f"The intermediate year, {first['year'].iloc[0]}.", first, columns),
            ],
        ),
    ]
    if blocks := _uncertainty(results, doubtful):
        sections.append(Section("Uncertainty", blocks, folded=True))
    if "bayes" in methods and "members" not in results.tables:
        sections += [fit_sections.curve_section(results), fit_sections.diagnostic_section(results)]
    return sections
