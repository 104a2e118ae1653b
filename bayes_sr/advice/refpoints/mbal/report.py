"""The 1993 report's diagnostic sheet for MBAL, and Pope's reciprocal plot."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_sr.advice.refpoints.mbal.checks import MIN_POINTS, SENSIBLE
from bayes_sr.advice.refpoints.mbal.estimates import ESTIMATES
from bayes_sr.advice.refpoints.mbal.reciprocal import RUN
from bayes_sr.core.results import Results
from bayes_sr.core.wording import number, percent
from bayes_sr.recruitment.curves import curve_label
from bayes_sr.recruitment.figures import mark_excluded, shown_pairs
from bayes_sr.report import style
from bayes_sr.report.blocks import Block, Columns, Grid, Picture, Section, fixed, grid
from bayes_sr.report.columns import STATUS, any_doubtful
from bayes_sr.report.style import INK, PALETTE

_SOURCES = {"bayes": "Bayesian", "classical": "ML", "data": "Pairs"}
_GREY = PALETTE[-1]


def _source(method: str, curve: str) -> str:
    return f"{_SOURCES[method]} {curve_label(curve)}".strip()


def _estimates(table: pd.DataFrame) -> list[Grid]:
    def pair(first: str, second: str, form: str) -> list[str]:
        values = zip(table[first], table[second], strict=True)
        return ["" if pd.isna(a) else form.format(number(a), number(b)) for a, b in values]

    counts = zip(table["n_below"], table["n_above"], strict=True)
    shown = table.assign(
        letter=table["estimate"].map(ESTIMATES).str[:3],
        source=list(map(_source, table["method"], table["curve"])),
        interval=pair("q05", "q95", "{}\xa0to\xa0{}"),
        counts=["" if pd.isna(a) else f"{a:.0f}, {b:.0f}" for a, b in counts],
        below=pair("slope_below", "slope_below_se", "{}\xa0({})"),
        above=pair("slope_above", "slope_above_se", "{}\xa0({})"),
        remark=table["status"]
        .mask(table["status"] == "found", table["slope_verdict"])
        .mask(table["chosen"], "sensible; chosen"),
    )
    values: Columns = {
        "letter": "",
        "source": "From",
        "value": "SSB",
        "interval": "90% interval",
        "acceptable": "Passes",
        "remark": "Remark",
    }
    checks: Columns = {
        "letter": "",
        "source": "From",
        "counts": "Pairs below, above",
        "recruitment_ratio": ("Mean R above ÷ below", fixed(2)),
        "below": "Slope below (s.e.)",
        "above": "Slope above (s.e.)",
        "slope_verdict": "Verdict",
        "share_sensible": ("Draws that are sensible", percent),
    }
    return [
        grid(
            f"The estimates: {'; '.join(ESTIMATES.values())}. One passes if its slopes are "
            "sensible, mean recruitment is lower below it, and its curve is reasonable. ML is "
            "maximum likelihood. Intervals are from the posterior, or from resampling the pairs as "
            "if they were independent.",
            shown,
            values,
        ),
        grid(
            "The checks of each estimate. Slopes are in recruits per unit of SSB, with lognormal "
            f"errors, and need {MIN_POINTS} pairs. The last column allows for uncertainty in the "
            "estimate but not in the slopes; its Monte Carlo s.e. is at most "
            f"{100 * table['share_sensible_se'].max():.1f} points.",
            shown[shown["value"].notna()],
            checks,
            folded=True,
        ),
    ]


def _pairs_panel(panel: Axes, results: Results, summary: pd.Series) -> None:
    fitted, shown = results.datasets["fitted"], shown_pairs(results)
    if (bands := results.datasets.get("long_term_curve/bayes")) is not None:
        low, middle, high = (bands["median"].sel(percentile=q) for q in ("q05", "q50", "q95"))
        panel.fill_between(bands["ssb"], low, high, color=PALETTE[0], alpha=0.18, lw=0)
        panel.plot(bands["ssb"], middle, color=PALETTE[0], label="Posterior, 90% band")
    for index, (name, line) in enumerate(sorted(results.group("mbal_curve").items()), 1):
        panel.plot(line["ssb"], line["fitted"], label=curve_label(name), **style.nth(index))
    panel.plot(fitted["ssb"], fitted["recruits"], ".", color=INK)
    mark_excluded(panel, shown)
    slope = 1 / summary["unfished_ssb_per_recruit"]
    panel.axline((0, 0), slope=slope, color=INK, lw=0.9, label="Replacement at F = 0")
    top = 1.08 * float(shown["recruits"].max())
    panel.set(ylabel=style.axis_label("recruits", results.facts), ylim=(0, top))
    style.amounts(panel.yaxis)


def _slopes_panel(panel: Axes, splits: pd.DataFrame) -> None:
    for side, dashes, colour in (("below", "-", PALETTE[0]), ("above", "--", PALETTE[1])):
        slopes = splits[f"slope_{side}"]
        panel.step(splits["ssb"], slopes, dashes, where="pre", color=colour, label=f"Slope {side}")
    sensible = splits["slope_verdict"] == SENSIBLE
    for start, end in zip(splits["ssb"].shift()[sensible], splits["ssb"][sensible], strict=True):
        panel.axvspan(start, end, color=PALETTE[2], alpha=0.15, lw=0, label="Sensible")
    panel.axhline(0, color=INK, linewidth=0.6)
    # The few pairs at either end can give slopes that would flatten all the others.
    sizes = splits[["slope_below", "slope_above"]].abs().to_numpy()
    if np.isfinite(sizes).any():
        reach, (low, high) = 3 * np.nanquantile(sizes, 0.75), panel.get_ylim()
        panel.set_ylim(max(low, -reach), min(high, reach))
    panel.set_ylabel("Recruits per unit of SSB")


def _chances_panel(panel: Axes, chances: pd.DataFrame) -> None:
    for method, rows in chances.groupby("method", sort=False):
        for kind, colour, marker, dashes in (
            ("good", PALETTE[0], "^", "-"),
            ("poor", PALETTE[1], "v", "--"),
        ):
            form, source = (marker, "observed") if method == "data" else (dashes, "posterior")
            label = f"{kind.capitalize()}, {source}"
            panel.plot(rows["ssb"], rows[f"p_{kind}"], form, ms=3.5, color=colour, label=label)
    panel.set(ylabel="Probability", ylim=(-0.03, 1.03))
    style.percentages(panel.yaxis)


def _sheet(results: Results, summary: pd.Series) -> Figure:
    tables = results.tables
    figure, axes = style.panels(3, 1, 2.5, sharex=True, height_ratios=(3, 2, 2))
    _pairs_panel(axes[0], results, summary)
    _slopes_panel(axes[1], tables["mbal_slopes"])
    _chances_panel(axes[2], tables["mbal_probabilities"])
    end = 1.1 * float(shown_pairs(results)["ssb"].max())
    marked = tables["mbal"].dropna(subset="value")
    marked = marked.sort_values("chosen", ascending=False, kind="stable")
    marked = marked.drop_duplicates("estimate").sort_values("value")
    marked = marked[marked["value"] <= end]
    for panel in axes:
        for value in marked["value"]:
            panel.axvline(value, color=_GREY, linewidth=0.9, zorder=0)
        handles, labels = panel.get_legend_handles_labels()
        entries = dict(zip(labels, handles, strict=True))
        panel.legend(entries.values(), entries, loc="upper left", bbox_to_anchor=(1, 1))
    # Estimates that are too close for a label each share one.
    near = marked.groupby((marked["value"].diff() > 0.04 * end).cumsum())
    letters = [", ".join(ESTIMATES[name][1] for name in rows["estimate"]) for _, rows in near]
    axes[0].secondary_xaxis("top").set_xticks(near["value"].mean().to_numpy(), letters)
    axes[2].set(xlabel=style.axis_label("ssb", results.facts), xlim=(0, end))
    style.amounts(axes[2].xaxis)
    return figure


def _reciprocal(points: pd.DataFrame, lines: pd.DataFrame, shown: xr.Dataset) -> Figure:
    figure, (panel,) = style.panels(1, 1, 3.6)
    single, runs = (points[points["years"] == years] for years in (1, RUN))
    x, y = "inverse_ssb", "inverse_recruits"
    panel.plot(single[x], single[y], ".", color=_GREY, label="Year classes")
    # The smallest fitted value has the largest reciprocal, which gives the virgin level.
    least = shown.where(~shown["excluded"]).min()
    inverse = {k: single[f"inverse_{k}"].max() * least[k] / shown[k] for k in ("ssb", "recruits")}
    mark_excluded(panel, shown.assign(inverse))
    panel.plot(runs[x], runs[y], "o", ms=4, color=PALETTE[0], label="Seven-year means")
    panel.plot(1, 1, "s", color=INK, label="Unfished")
    for index, line in enumerate(lines.to_dict("records"), 1):
        label = line["line"].capitalize()
        panel.axline((1, 1), slope=line["spr_share"], label=label, **style.nth(index))
    panel.set(
        xlabel="Virgin SSB ÷ SSB",
        ylabel="Virgin recruitment ÷ recruitment",
        xlim=(0, min(1.05 * max(1, float(inverse["ssb"].max())), 2 * max(1, runs[x].max()))),
        ylim=(0, min(1.05 * float(inverse["recruits"].max()), 2.5 * runs[y].max())),
    )
    style.legend_below(figure)
    return figure


def _pope(results: Results) -> list[Block]:
    lines = results.tables.get("mbal_fult", pd.DataFrame())
    caption = (
        "Reciprocals of SSB and recruitment. The best seven-year mean stands for virgin "
        "recruitment. A Beverton-Holt curve is a straight line here, and a steeper one is a less "
        "resilient stock. Single year classes may lie outside the frame."
    )
    picture = Picture(
        "reciprocal",
        caption,
        _reciprocal(results.tables["mbal_reciprocal"], lines, shown_pairs(results)),
    )
    if lines.empty:
        return [picture]
    columns: Columns = {
        "line": ("Line through", str.capitalize),
        "spr_share": ("Slope: share of unfished SSB per recruit", percent),
        "fult": "Fult",
        "fult_half": "Half of Fult",
        **STATUS,
    }
    caption = "The F that would collapse the stock if its poor runs of years were to last."
    return [picture, grid(caption, lines, columns)]


def mbal_sections(results: Results) -> list[Section]:
    if "mbal" not in results.tables:
        return []
    table, summary = results.tables["mbal"], results.tables["mbal_summary"].iloc[0]
    chances = results.tables["mbal_probabilities"]
    text = (
        "The procedure of the 1993 ICES methods report. It is a check on Blim, and no reference "
        f"point above uses it. Over all the pairs the slope is {number(summary['slope'])} (s.e. "
        f"{number(summary['slope_se'])}) recruits per unit of SSB. Mean recruitment meets the "
        f"replacement line at a virgin SSB of {number(summary['virgin_ssb'])}, which assumes that "
        "growth, maturity and natural mortality would not change at that size."
    )
    caption = (
        "The diagnostic sheet. Letters mark the estimates that lie within it: the chosen one, or "
        "else the first in the table. The middle panel divides the pairs at each SSB. Good "
        f"recruitment is above {number(summary['good_recruitment'])} and poor is below "
        f"{number(summary['poor_recruitment'])}, the observed quartiles; observed shares are of "
        f"{summary['window']} neighbouring pairs."
    )
    modelled = chances[chances["method"] == "bayes"]
    if not modelled.empty:
        caption += (
            " The posterior is that of the scans, at their level of productivity. Its "
            "probabilities are for one year class in the long run, with curve, parameter and "
            "recruitment uncertainty, and a Monte Carlo s.e. of at most "
            f"{100 * modelled[['p_good_se', 'p_poor_se']].to_numpy().max():.1f} points."
        )
    doubtful = any_doubtful(table)
    sheet = Picture("mbal_sheet", caption, _sheet(results, summary), doubtful)
    sections = [Section("Minimum biologically acceptable level", [text, sheet, *_estimates(table)])]
    if "mbal_reciprocal" in results.tables:
        sections.append(Section("Pope's reciprocal plot", _pope(results)))
    return sections
