"""The report of reference points."""

import re
from dataclasses import replace

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bayes_sr.advice.refpoints.mbal.report import mbal_sections
from bayes_sr.advice.refpoints.reference_points import EXTRAPOLATED
from bayes_sr.advice.refpoints.steps import STEPS
from bayes_sr.core.results import Results
from bayes_sr.core.wording import number, percent
from bayes_sr.recruitment import report as fit_sections
from bayes_sr.recruitment.curves import curve_label
from bayes_sr.recruitment.figures import label_pair_axes, mark_excluded, shown_pairs
from bayes_sr.report import style
from bayes_sr.report.blocks import Block, Columns, Grid, Picture, Section, grid
from bayes_sr.report.columns import METHOD, any_doubtful
from bayes_sr.report.style import INK, PALETTE

ICES = {
    "fmsy": "Fmsy, before any cap",
    "fmsy_lower": "Fmsy lower",
    "fmsy_upper": "Fmsy upper",
    "fmsy_capped": "Fmsy, capped at Fp05",
    "fmsy_lower_capped": "Fmsy lower, capped",
    "fmsy_upper_capped": "Fmsy upper, capped",
    "msy": "MSY (median landings)",
    "bmsy": "Median SSB at Fmsy",
    "f05": "F05, no trigger",
    "fp05": "Fp05, with the trigger",
    "fp05_lower": "Lowest F with 95% of the yield at Fp05",
    "fp05_upper": "Highest such F (not precautionary)",
    "f50": "F50",
    "flim": "Flim",
    "blim": "Blim",
    "bpa": "Bpa",
    "b05_fmsy": "5th percentile of SSB at Fmsy",
    "msy_btrigger": "MSY Btrigger",
}
STEADY = {
    "fmax": "Fmax",
    "f0.1": "F0.1",
    "flow": "Flow",
    "fmed": "Fmed",
    "fhigh": "Fhigh",
    "fcrash": "Fcrash (Fult)",
    "fcrash_half": "Half of Fcrash",
    "fmsy_deterministic": "Deterministic Fmsy",
    "bmsy_deterministic": "Deterministic Bmsy",
    "msy_deterministic": "Deterministic MSY",
    "b0": "B0",
}
_IN_REMARKS = {"fp05": "Fp05", "blim": "Blim", "bpa": "Bpa", "b05_fmsy": ICES["b05_fmsy"]}
_NAMED = re.compile("|".join(_IN_REMARKS))


def _side_by_side(results: Results, labels: dict[str, str], caption: str) -> Grid:
    table = results.tables["reference_points"]
    labels = {name: label for name, label in labels.items() if name in set(table["name"])}
    wide = pd.DataFrame({"label": labels})
    columns = {"label": "Point"}
    remarks: dict[str, dict[str, None]] = {name: {} for name in labels}
    for method, rows in table.groupby("method", sort=False):
        rows, title = rows.set_index("name").loc[list(labels)], style.method_title(str(method))
        flag = " †" if any_doubtful(rows) else ""
        wide[f"{method}"] = rows["value"]
        wide[f"{method} interval"] = [
            ""
            if pd.isna(low)
            else f"{number(low)} to {'beyond' if pd.isna(high) else number(high)}"
            for low, high in zip(rows["q05"], rows["q95"], strict=True)
        ]
        columns |= {f"{method}": title + flag, f"{method} interval": "90% interval"}
        for name in rows.index[rows["verdict"] == EXTRAPOLATED]:
            remarks[str(name)][f"{title}: extrapolated far beyond the SSBs seen"] = None
        for name, status in rows["status"].items():
            shared = (table["status"][table["name"] == name] == status).all()
            if status != "found":
                text = _NAMED.sub(lambda match: _IN_REMARKS[match[0]], status)
                remarks[str(name)][text if shared else f"{title}: {text}"] = None
    wide["remark"] = ["; ".join(texts) for texts in remarks.values()]
    doubt = " † From a doubtful fit." if any_doubtful(table) else ""
    return grid(caption + doubt, wide, columns | {"remark": "Remark"})


def _mark(panel: Axes, points: pd.Series, names: dict[str, str]) -> None:
    for index, (name, label) in enumerate(names.items()):
        if pd.notna(points[name]) and points[name] <= panel.get_xlim()[1]:
            panel.axvline(points[name], linewidth=1, label=label, **style.nth(index + 1))


def _points(results: Results, method: str) -> pd.Series:
    table = results.tables["reference_points"]
    return table[table["method"] == method].set_index("name")["value"]


def _scan(results: Results, method: str) -> Figure:
    table, points = results.tables["scan"], _points(results, method)
    table = table[table["method"] == method]
    figure, axes = style.panels(2, 2, 2.7, sharex=True)
    for panel, quantity in zip(axes, ("landings", "ssb", "recruits"), strict=False):
        rows = table[(table["run"] == "error") & (table["quantity"] == quantity)]
        style.fan(panel, rows["fbar"], rows, PALETTE[0])
        top = min(rows["q95"].max(), 2.5 * rows["q50"].max())
        panel.set(ylabel=style.axis_label(quantity, results.facts), ylim=(0, 1.05 * top or None))
        style.amounts(panel.yaxis)
    axes[1].axhline(points["blim"], color=INK, linestyle="--", linewidth=0.9, label="Blim")
    for run, label, dashes in (("error", "No trigger", "-"), ("trigger", "With the trigger", "-.")):
        rows = table[(table["run"] == run) & (table["quantity"] == "ssb")]
        axes[3].plot(rows["fbar"], rows["p_below_blim"], dashes, color=INK, label=label)
    axes[3].axhline(0.05, **style.GUIDE)
    axes[3].set(ylabel="P(SSB < Blim)", ylim=(-0.01, 1.01))
    style.percentages(axes[3].yaxis)
    for panel in axes:
        _mark(panel, points, {"fmsy": "Fmsy", "f05": "F05", "fp05": "Fp05"})
    for panel in axes[2:]:
        panel.set_xlabel(f"Target {style.axis_label('fbar', results.facts)}")
    style.legend_below(figure, 5)
    return figure


def _yield_and_risk(results: Results, method: str) -> Figure:
    table, points = results.tables["scan"], _points(results, method)
    rows = table[table["method"] == method].set_index(["run", "quantity"]).sort_index()
    figure, (top, bottom) = style.lead_panels(2, 4.3)
    landings = rows.loc["error", "landings"]
    style.fan(top, landings["fbar"], landings[["q05", "q50", "q95"]], PALETTE[0])
    highest = min(landings["q95"].max(), 2.5 * landings["q50"].max())
    top.set(title=style.axis_label("landings", results.facts), ylim=(0, 1.05 * highest or None))
    style.amounts(top.yaxis)
    for run, label, dashes in (("error", "No trigger", "-"), ("trigger", "With the trigger", "-.")):
        risks = rows.loc[run, "ssb"]
        bottom.plot(risks["fbar"], risks["p_below_blim"], dashes, color=INK, label=label)
    bottom.axhline(0.05, **style.GUIDE)
    bottom.set(
        title="Probability of SSB below Blim",
        ylim=(-0.01, 1.01),
        xlabel=f"Target {style.axis_label('fbar', results.facts)}",
    )
    style.percentages(bottom.yaxis)
    for panel in (top, bottom):
        _mark(panel, points, {"fmsy": "Fmsy", "fp05": "Fp05"})
    style.legend_below(figure, 3)
    return figure


def _step_sections(results: Results) -> list[Section]:
    if (table := results.tables.get("point_steps")) is None:
        return []
    figure, axes = style.panels(1, 2, 0.8 + 0.33 * len(table), sharey=True)
    labels = [STEPS["eqsim"], *(f"+ {STEPS[name]}" for name in table["step"][1:]), "Bayesian"]
    for panel, name in zip(axes, ("fmsy", "fp05"), strict=True):
        style.step_bars(panel, table[name].to_numpy(), labels, number, "{:+z.3f}".format)
        panel.set_title(name.capitalize())
    caption = (
        "From EqSim's points to the Bayesian ones. Each bar changes one more ingredient, so its "
        "size depends on the order. A point that is not found has no bar."
    )
    picture = Picture("point_steps", caption, figure, any_doubtful(table))
    return [Section("Why the methods differ", [picture])]


def _curves(results: Results) -> Figure:
    curves, fitted = results.group("long_term_curve"), results.datasets["fitted"]
    shown = shown_pairs(results)
    figure, axes = style.panels(1, len(curves), 3.4, sharey=True)
    for panel, (method, bands) in zip(axes, curves.items(), strict=True):
        levels = {q: bands["recruits"].sel(percentile=q).values for q in ("q05", "q50", "q95")}
        style.fan(panel, bands["ssb"], levels, PALETTE[0])
        panel.plot(fitted["ssb"], fitted["recruits"], ".", color=INK, label="Year classes")
        mark_excluded(panel, shown)
        panel.axvline(_points(results, method)["blim"], color=INK, ls="--", lw=0.9, label="Blim")
        panel.set(title=style.method_title(method), xlabel=style.axis_label("ssb", results.facts))
        style.amounts(panel.xaxis)
    top = 1.08 * float(shown["recruits"].max())
    axes[0].set(ylabel=style.axis_label("recruits", results.facts), ylim=(0, top))
    style.amounts(axes[0].yaxis)
    style.legend_below(figure)
    return figure


def _per_recruit(results: Results) -> Figure:
    table = results.tables["per_recruit"]
    points = _points(results, str(results.tables["reference_points"]["method"].iloc[0]))
    figure, (left, right) = style.panels(1, 2, 3.2)
    left.plot(table["fbar"], table["landings"], color=PALETTE[0], label="Landings")
    left.plot(table["fbar"], table["catch"], ":", color=PALETTE[0], label="Catch")
    right.plot(table["fbar"], table["ssb"] / table["ssb"].iloc[0], color=PALETTE[0])
    left.set(ylabel="Yield per recruit (units of weight)", ylim=(0, None))
    right.set(ylabel="SSB per recruit, share of unfished", ylim=(0, 1.02))
    style.percentages(right.yaxis)
    for panel in (left, right):
        panel.set_xlabel(style.axis_label("fbar", results.facts))
        _mark(panel, points, {"f0.1": "F0.1", "fmax": "Fmax", "fmed": "Fmed"})
    style.legend_below(figure)
    return figure


def _candidates(results: Results) -> pd.DataFrame:
    """Results of earlier releases hold only ICES's types."""
    if "blim_candidates" in results.tables:
        return results.tables["blim_candidates"]
    types = results.tables["stock_types"].dropna(subset="blim")
    label = "ICES type " + types["type"].astype(str) + ": " + types["basis"]
    return types.assign(description=label, value=types["blim"], main=types["suggested"]).reindex(
        columns=["description", "value", "q05", "q95", "main", "verdict"]
    )


def _breakpoints(results: Results) -> Figure:
    table, fitted = _candidates(results), results.datasets["fitted"]
    figure, (top, bottom) = style.panels(2, 1, 2.6, sharex=True)
    half, places = fitted.sizes["yearclass"] // 2, range(len(table))
    for part, face in ((slice(half), "white"), (slice(half, None), INK)):
        pairs = fitted.isel(yearclass=part)
        label = "Year classes {}-{}".format(*pairs["yearclass"].values[[0, -1]])
        top.plot(pairs["ssb"], pairs["recruits"], "o", ms=4, color=INK, mfc=face, label=label)
    colours = [PALETTE[0] if main else "0.55" for main in table["main"]]
    bottom.hlines(places, table["q05"], table["q95"], colours)
    bottom.scatter(table["value"], places, 22, colours)
    used = _points(results, results.tables["reference_points"]["method"].iloc[0])["blim"]
    for panel in (top, bottom):
        panel.axvline(used, color=INK, linestyle="--", linewidth=0.9, label="Blim as used")
    label_pair_axes(top, results)
    top.set(xlim=(0, 1.1 * float(fitted["ssb"].max())), ylim=(0, None), xlabel="")
    top.set(title=top.get_ylabel(), ylabel="")  # the long labels below would push it far out
    bottom.set_yticks(places, [text.partition(":")[0] for text in table["description"]])
    bottom.set(ylim=(len(table) - 0.5, -0.5), xlabel=style.axis_label("ssb", results.facts))
    style.legend_below(figure, 3)
    return figure


def _blim_section(results: Results) -> Section:
    table = _candidates(results)
    caption = "The pairs, and the candidates for Blim with their 90% intervals."
    columns: Columns = {"description": "Candidate", "value": "Blim", "q05": "5%", "q95": "95%"}
    columns = {**columns, "stock_below": "Stock is below it", "fp05": "Fp05"}
    text = "Candidates for Blim. The choice is a judgement. Each Fp05 keeps the trigger as it is."
    picture = Picture("breakpoints", caption, _breakpoints(results), any_doubtful(table))
    return Section("Choosing Blim", [picture, grid(text, table, columns)])


def _retrospective(results: Results) -> Figure:
    table = results.tables["retrospective"]
    figure, axes = style.panels(2, 3, 2.1, sharex=True)
    for panel, name in zip(axes, ("blim", "fmsy", "msy", "f05", "fp05", "flim"), strict=True):
        methods = table[table["name"] == name].groupby("method", sort=False)
        for index, (method, rows) in enumerate(methods):
            look = style.nth(index) | {"label": style.method_title(str(method)), "marker": "o"}
            panel.plot(rows["last_yearclass"], rows["value"], **look, ms=3)
        top = 1.15 * table["value"][table["name"] == name].max()
        panel.set(title=ICES[name], ylim=(0, top if top > 0 else 1))
        panel.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        if name in ("blim", "msy"):
            style.amounts(panel.yaxis)
    axes[4].set_xlabel("Last year class fitted")
    style.legend_below(figure)
    return figure


def _stability(results: Results) -> list[Block]:
    blocks: list[Block] = []
    if (table := results.tables.get("retrospective")) is not None:
        caption = "The points as the last year classes are taken off, with the same biology."
        blocks.append(
            Picture("retrospective", caption, _retrospective(results), any_doubtful(table))
        )
    if (table := results.tables.get("point_sensitivity")) is not None:
        rows = table[table["name"].isin(["blim", "fmsy", "msy", "f05", "fp05"])]
        columns: Columns = {
            "priors": "Priors",
            "name": ("Point", ICES.__getitem__),
            "value": "Value",
            "change": ("Change", lambda change: f"{change:+.0%}"),
        }
        blocks.append(grid("The Bayesian points under other priors.", rows, columns))
    return blocks


def report(results: Results) -> list[Section]:
    table = results.tables["reference_points"]
    doubtful = {m: any_doubtful(rows) for m, rows in table.groupby("method", sort=False)}
    error = table["mc_se"][table["name"].str.startswith("f")].max()
    caption = (
        "Reference points. Each value pools all draws. An interval spans the values that single "
        "draws give."
        + (f" The Monte Carlo s.e. of an F is at most {error:.3f}." if pd.notna(error) else "")
    )
    scans = [
        Picture(
            f"scan_{method}",
            f"{style.method_title(str(method))}: long-term outcomes against the target F, with "
            "advice error. Bands may run off the top.",
            _scan(results, str(method)),
            flagged,
        )
        for method, flagged in doubtful.items()
    ]
    shares: Columns = {
        **METHOD,
        "curve": ("Curve", curve_label),
        "share": ("Share of draws", percent),
    }
    spr = {n: f"F at {n[4:]}% SPR" for n in table["name"] if n.startswith("fspr")}
    steady = (
        "Per-recruit and deterministic equilibrium points. Intervals include the uncertainty of "
        "the mean biology, and of the curve where one is involved."
    )
    lead, outcomes = (
        str(table["method"].iloc[0]),
        "Long-term landings and risk against the target F.",
    )
    first = Picture("yield_and_risk", outcomes, _yield_and_risk(results, lead), doubtful[lead])
    sections = [
        Section("", [first, _side_by_side(results, ICES, caption)]),
        *_step_sections(results),
        *([_blim_section(results)] if "breakpoints" in results.tables else []),
        *([Section("Stability", blocks)] if (blocks := _stability(results)) else []),
        Section(
            "The scan over F",
            [
                *scans,
                Picture(
                    "long_term_recruitment",
                    "The recruitment that the scans use.",
                    _curves(results),
                    any(doubtful.values()),
                ),
                grid("The curves behind each method.", results.tables["curve_shares"], shares),
            ],
        ),
        Section(
            "Per recruit and at equilibrium",
            [
                _side_by_side(results, spr | STEADY, steady),
                Picture("per_recruit", "Yield and SSB per recruit.", _per_recruit(results)),
            ],
        ),
        *(replace(section, folded=True) for section in mbal_sections(results)),
    ]
    if "bayes" in doubtful:
        sections += [fit_sections.curve_section(results), fit_sections.diagnostic_section(results)]
    return sections
