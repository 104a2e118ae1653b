"""The report of a hindcast."""

import pandas as pd
from matplotlib.figure import Figure

from bayes_sr.core.results import Results
from bayes_sr.core.wording import percent
from bayes_sr.report import style
from bayes_sr.report.blocks import Block, Columns, Grid, Picture, Section, fixed, grid
from bayes_sr.report.columns import METHOD
from bayes_sr.report.style import INK


def _share(value: float) -> str:
    return f"{value:.1%}"


SCORES: Columns = {
    "crps": ("CRPS", fixed(3)),
    "crps_ratio": ("Ratio to WGMTERM", fixed(3)),
    "inside_90": ("Inside 90%", _share),
    "below_q05": ("Below 5%", _share),
    "above_q95": ("Above 95%", _share),
    "median_bias": ("Median bias", fixed(2)),
    "doubtful": ("From doubtful fits", _share),
}


def _by_lead(table: pd.DataFrame) -> Figure:
    figure, axes = style.panels(2, 2, 2.4, sharex=True)
    measures = (
        ("inside_90", "Inside the 90% band", "Share of outcomes", 0.9),
        ("below_q05", "Below the 5% line", "Share of outcomes", 0.05),
        ("crps", "Score, where lower is better", "CRPS (ln units)", None),
        ("median_bias", "Median bias", "ln(predicted / observed)", 0),
    )
    for panel, (name, title, label, ideal) in zip(axes, measures, strict=True):
        for method, rows in table.groupby("method", sort=False):
            rows = rows.sort_values("lead")
            panel.plot(rows["lead"], rows[name], marker=".", **style.method_style(str(method)))
        if ideal is not None:
            panel.axhline(ideal, label="Ideal", **style.GUIDE)
        if ideal:
            style.percentages(panel.yaxis)
        panel.set(title=title, ylabel=label)
        style.whole_years(panel.xaxis)
    axes[1].set_ylim(bottom=0)
    for panel in axes[2:]:
        panel.set_xlabel("Years ahead")
    style.legend_below(figure, 4)
    return figure


def _pit(table: pd.DataFrame) -> Figure:
    groups = table.groupby("method", sort=False)
    figure, axes = style.panels(1, groups.ngroups, 2.6, sharey=True)
    for panel, (method, rows) in zip(axes, groups, strict=True):
        line, width = style.method_style(str(method)), rows["upper"] - rows["lower"]
        panel.bar(rows["lower"], rows["share"], 0.94 * width, align="edge", color=line["color"])
        panel.axhline(width.mean(), **style.GUIDE)
        panel.set(title=line["label"], xticks=[0, 0.5, 1])
        style.percentages(panel.xaxis)
    axes[0].set_ylabel("Share of outcomes")
    style.percentages(axes[0].yaxis)
    figure.supxlabel("Percentile of the prediction at which the outcome fell", size="medium")
    return figure


def _predictions(results: Results) -> Figure:
    """One stock's bands, from origins far enough apart that they do not overlap."""
    table = results.tables["predictions"]
    groups = table.groupby("method", sort=False)
    figure, axes = style.panels(groups.ngroups, 1, 2, sharex=True, sharey=True)
    for panel, (method, rows) in zip(axes, groups, strict=True):
        line, reached = style.method_style(str(method)), -1
        for origin, part in rows.groupby("origin"):
            if origin >= reached:  # type: ignore[operator]
                style.fan(panel, part["yearclass"], part, line["color"])
                reached = part["yearclass"].max()
        panel.plot(rows["yearclass"], rows["observed"], ".", color=INK)
        panel.set(title=line["label"], yscale="log")
    style.log_amounts(axes[0].yaxis)
    style.whole_years(axes[0].xaxis)
    axes[-1].set_xlabel("Year class")
    figure.supylabel(style.axis_label("recruits", results.facts), size="medium")
    return figure


def _reliability(table: pd.DataFrame) -> Figure:
    kinds = [kind for kind in ("recent", "observed") if kind in set(table["biology"])]
    figure, axes = style.panels(1, len(kinds), 4, sharey=True)
    for panel, biology in zip(axes, kinds, strict=True):
        for method, rows in table[table["biology"] == biology].groupby("method", sort=False):
            rows = rows.sort_values("predicted")
            line = style.method_style(str(method))
            panel.plot(rows["predicted"], rows["observed"], marker="o", markersize=3.5, **line)
        panel.plot([0, 1], [0, 1], ":", color=INK, linewidth=0.9, label="Ideal")
        title = f"With {biology} biology" if len(kinds) > 1 else "Against later assessments"
        panel.set(title=title, xlabel="Stated P(SSB < threshold)", aspect=1)
        style.percentages(panel.xaxis)
    axes[0].set_ylabel("How often SSB was below it")
    style.percentages(axes[0].yaxis)
    style.legend_below(figure, 4)
    return figure


def _ssb_scores(results: Results) -> Grid:
    table = results.tables["ssb_scores"].sort_values("biology", ascending=False, kind="stable")
    biology = {"biology": "Biology"} if table["biology"].nunique() > 1 else {}
    return grid(
        "Scores of ln SSB. The Brier score is the mean squared error of the probabilities.",
        table,
        {**biology, **METHOD, **SCORES, "brier": ("Brier", fixed(3))},
    )


def _further_scores(results: Results) -> list[Block]:
    blocks: list[Block] = []
    if (table := results.tables.get("advice_scores")) is not None:
        shares = {"below_blim": "Then below Blim", "below_blim_se": "S.e."}
        shares |= {"catch_forgone": "Catch forgone", "catch_forgone_se": "S.e."}
        columns: Columns = {name: (heading, percent) for name, heading in shares.items()}
        columns = {**METHOD, "cases": "Catches", "accepted": "Within the risk limit", **columns}
        blocks.append(grid("The catches that followed, judged as advice.", table, columns))
    if (table := results.tables.get("ssb_scores_by_region")) is not None:
        rows = table[table["biology"] == "recent"].sort_values("region", kind="stable")
        region: Columns = {"region": ("Region", lambda name: name or "any other")}
        blocks.append(grid("Scores by region.", rows, {**region, **METHOD, **SCORES}))
    return blocks


def _ssb_blocks(results: Results) -> list[Block]:
    leads = results.tables["ssb_scores_by_lead"]
    return [
        *_further_scores(results),
        Picture(
            "reliability",
            "Reliability of P(SSB < threshold). The thresholds are Blim and Bpa where given, "
            "and the lowest and the median SSB before each origin.",
            _reliability(results.tables["reliability"]),
        ),
        Picture(
            "ssb_by_lead",
            "Scores of SSB by lead time, with recent biology.",
            _by_lead(leads[leads["biology"] == "recent"]),
        ),
    ]


def _by_stock(table: pd.DataFrame) -> Grid:
    stocks = table.sort_values("stock", kind="stable")
    return grid("Scores by stock.", stocks, {"stock": "Stock", **METHOD, **SCORES}, True)


def _within_one_assessment(results: Results) -> list[Section]:
    tables = results.tables
    blocks: list[Block] = [
        Picture(
            "pit",
            "Where the outcomes fell. Honest predictions give level bars.",
            _pit(tables["pit"]),
        ),
        Picture(
            "by_lead", "Scores of recruitment by lead time.", _by_lead(tables["scores_by_lead"])
        ),
    ]
    if tables["predictions"]["stock"].nunique() == 1:
        caption = "Medians with 50% and 90% bands from successive origins, and what followed."
        blocks.append(Picture("predictions", caption, _predictions(results)))
    else:
        blocks.append(_by_stock(tables["scores_by_stock"]))
    caption = "Scores of ln R. Bias is positive where predictions were too high."
    sections = [
        Section("", [grid(caption, tables["scores"], {**METHOD, **SCORES})]),
        Section("Recruitment", blocks),
    ]
    if "reliability" not in tables:
        return sections
    text = (
        "With recent biology, weights, maturity, natural mortality and selectivity are projected "
        "from their means before the origin, as in a real projection. With observed biology they "
        "take the values that followed."
    )
    return [*sections, Section("SSB", [text, _ssb_scores(results), *_ssb_blocks(results)])]


def _in_real_time(results: Results) -> list[Section]:
    blocks = [*_ssb_blocks(results), _by_stock(results.tables["ssb_scores_by_stock"])]
    return [Section("", [_ssb_scores(results)]), Section("SSB", blocks)]


def report(results: Results) -> list[Section]:
    tables = results.tables
    sections = (
        _within_one_assessment(results) if "predictions" in tables else _in_real_time(results)
    )
    problems: list[Block] = []
    if "fits" in tables and (doubtful := tables["fits"]["verdict"] == "doubtful").any():
        columns = {"stock": "Stock", "origin": "Origin", "model": "Model", "next_step": "Next step"}
        problems.append(
            grid("Fits that failed the sampler checks.", tables["fits"][doubtful], columns)
        )
    if len(tables["failures"]):
        year: Columns = {
            "origin": ("Origin", lambda value: "all" if pd.isna(value) else f"{value:.0f}")
        }
        failures = {"stock": "Stock", **year, "message": "Reason"}
        problems.append(grid("What was left out.", tables["failures"], failures))
    if problems:
        sections.append(Section("Problems", problems))
    return sections
