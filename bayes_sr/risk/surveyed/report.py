"""The part of a report that shows surveyed year classes, and their effect on the risk."""

from matplotlib.figure import Figure

from bayes_sr.core.results import Results
from bayes_sr.core.wording import percent
from bayes_sr.report import style
from bayes_sr.report.blocks import Block, Picture, Section, grid
from bayes_sr.report.columns import (
    QUANTILES,
    ROUNDED_QUANTILES,
    THRESHOLD,
    any_doubtful,
    blim_first,
    select,
)
from bayes_sr.report.style import INK, PALETTE
from bayes_sr.risk.statements import lead_scenario

_LINE = {"slope": "Slope", "sigma": "Error s.d. of ln R", "rho": "Autocorrelation of the errors"}


def _recruits(results: Results) -> Figure:
    table = results.tables["surveyed_recruits"]
    old, new = (table[table["use"] == use] for use in ("calibration", "projection"))
    figure, (series, line) = style.panels(1, 2, 3.4, sharey=True, width_ratios=(3, 2))
    ordered = old.sort_values("strength")
    for panel, x, fitted in ((series, "yearclass", old), (line, "strength", ordered)):
        panel.plot(fitted[x], fitted["q50"], color=PALETTE[0], label="Surveys, calibrated")
        panel.plot(old[x], old["assessment"], "o", color=INK, ms=3.5, label="Assessment")
        if len(new):
            panel.vlines(new[x], new["q05"], new["q95"], color=PALETTE[1])
            panel.plot(new[x], new["q50"], "s", color=PALETTE[1], ms=4, label="Used, 90% interval")
        if new["assessment"].notnull().any():
            panel.plot(new[x], new["assessment"], "x", color=INK, label="Assessment, replaced")
    series.set(xlabel="Year class", ylabel=style.axis_label("recruits", results.facts))
    line.set(xlabel="ln strength in the surveys", yscale="log")
    style.log_amounts(series.yaxis)
    style.whole_years(series.xaxis)
    style.legend_below(figure)
    return figure


def _effect(results: Results, method: str, scenario: str) -> Figure:
    figure, axes = style.panels(1, 2, 3.3)
    names = {"projection": "With surveys", "projection_without_surveys": "Without surveys"}
    for panel, quantity in zip(axes, ("ssb", "recruits"), strict=True):
        for index, (name, label) in enumerate(names.items()):
            rows = select(results.tables[name], method=method, scenario=scenario, quantity=quantity)
            look = style.nth(index)
            panel.plot(rows["year"], rows[["q05", "q95"]], linewidth=0.7, **look)
            panel.plot(rows["year"], rows["q50"], ".", label=label, **look)
        panel.set_xlabel("Year")
        style.over_years(panel, quantity, results.facts)
    style.threshold_lines(axes[0], results.facts)
    style.legend_below(figure)
    return figure


def _effect_blocks(results: Results, scenario: str) -> list[Block]:
    table = results.tables["survey_effect"]
    rows = blim_first(table[table["measure"].isin(["prob2", "prob_final"])])
    wide = rows[rows["measure"] == "prob2"].merge(
        rows[rows["measure"] == "prob_final"], on=["scenario", "threshold"], suffixes=("", "_final")
    )
    last, error = results.tables["projection"]["year"].max(), 100 * rows["change_se"].max()
    return [
        Picture(
            "survey_effect",
            f"Medians, and 90% intervals as thin lines, at {scenario}. Without surveys, "
            "the same fit starts from the assessment's own estimates, and simulates the year "
            "classes that it lacks.",
            _effect(results, str(table["method"].iloc[0]), scenario),
            any_doubtful(table),
        ),
        grid(
            "Probability that SSB is below each threshold, with and without the surveys. The "
            f"Monte Carlo s.e. of a difference is at most {error:.1f} points.",
            wide,
            {
                **THRESHOLD,
                "scenario": "Scenario",
                "with_surveys": ("Prob2, with", percent),
                "without_surveys": ("Prob2, without", percent),
                "with_surveys_final": (f"In {last}, with", percent),
                "without_surveys_final": (f"In {last}, without", percent),
            },
        ),
    ]


def survey_sections(results: Results) -> list[Section]:
    if "surveyed" not in results.datasets:
        return []
    table, scenario = results.tables["surveyed_recruits"], lead_scenario(results.tables["risk"])
    blocks: list[Block] = [
        Picture(
            "surveyed_recruits",
            "Recruits in the surveys and in the assessment. The line is fitted to the older year "
            "classes only.",
            _recruits(results),
            bool(results.datasets["surveyed"].attrs["doubts"]),
        )
    ]
    if "survey_effect" in results.tables:
        columns = {"yearclass": "Year class", "starting_age": "Starting age", "indices": "Indices"}
        blocks += [
            grid(
                "Recruits of the year classes that the surveys set, beside the estimates that they "
                "replace.",
                table[table["use"] == "projection"],
                columns | QUANTILES | {"assessment": "Assessment"},
            ),
            *_effect_blocks(results, scenario),
        ]
    line = {"parameter": ("Parameter", _LINE.__getitem__)}
    blocks.append(
        grid(
            "The regression of the assessment's ln R on ln strength in the surveys.",
            results.tables["survey_calibration"],
            {**line, **ROUNDED_QUANTILES},
            folded=True,
        )
    )
    return [Section("Surveyed year classes", blocks)]
