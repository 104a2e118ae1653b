"""An ensemble's part of a report: its members, side by side and mixed."""

import numpy as np
from matplotlib.figure import Figure

from bayes_sr.core.arrays import PERCENTILES
from bayes_sr.core.results import Results
from bayes_sr.core.statements import about
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import percent, threshold_label
from bayes_sr.report import style
from bayes_sr.report.blocks import Block, Columns, Grid, Picture, Section, fixed, grid, mortality
from bayes_sr.report.columns import CONVERGENCE, PROBABILITIES, any_doubtful, select
from bayes_sr.risk import sections
from bayes_sr.risk.measures import thresholds_of
from bayes_sr.risk.statements import lead_scenario

_YEARS = 30  # of the past that are shown
_MEMBERS: Columns = {
    "member": "Member",
    "weight": ("Weight", percent),
    "paths": "Paths",
    "first_year": "First year",
    "first_age": "First age",
    "last_age": "Last age",
    "ssb": "Last SSB",
    "blim": "Blim",
    "fsq": ("Status quo F", mortality),
}


def _over_threshold(results: Results) -> Figure:
    """Each member's SSB over its own threshold, and any projection of the mixture."""
    figure, (axes,) = style.lead_panels(height=4)
    name, limit = next(iter(thresholds_of(Stock(results.datasets["stock"], results.facts)).items()))
    tables, members = results.tables, results.tables["members"]["member"]
    scenario = lead_scenario(tables["risk"]) if "member_projection" in tables else None
    if scenario:
        method = tables["risk"]["method"].iloc[0]
        rows = select(tables["projection"], method=method, scenario=scenario, quantity="ssb")
        style.fan(axes, rows["year"], rows[list(PERCENTILES)] / limit, style.INK)
    for index, member in enumerate(members):
        ssb = Stock(results.datasets[f"member_{index + 1}/stock"], results.facts).ssb
        ssb = ssb.dropna("year").to_series().tail(_YEARS)
        if scenario:
            rows = select(tables["member_projection"], member=member, scenario=scenario)
            ssb = rows.set_index("year")["q50"].combine_first(ssb)
        label = member if len(members) <= len(style.PALETTE) else None
        axes.plot(ssb.index, ssb / limit, linewidth=1.1, label=label, **style.nth(index))
    axes.axhline(1, **style.GUIDE)
    axes.set(xlabel="Year", ylabel=f"SSB / {threshold_label(name)}", ylim=(0, None))
    style.whole_years(axes.xaxis)
    style.legend_below(figure, 3 if max(map(len, members)) < 20 else 2)
    return figure


def _risks(results: Results) -> list[Grid]:
    tables = results.tables
    if "member_catch" in tables:
        columns: Columns = {
            "member": "Member",
            "own_catch": "Its own deterministic catch",
            "ssb_next": "Median SSB left",
            "p_ssb_next_below_blim": ("Below Blim", percent),
            "p_f_above_fmsy": ("F above Fmsy", percent),
        }
        caption = "What the leading row's catch does to each member."
        return [grid(caption, tables["member_catch"], columns)]
    if "member_performance" in tables:
        columns = {"rule": "Rule", "member": "Member", **PROBABILITIES, "mean_catch": "Mean catch"}
        return [grid("Each rule on each member.", tables["member_performance"], columns)]
    risk = tables["risk"]
    method, threshold = risk[["method", "threshold"]].iloc[0]
    rows, by_member = select(risk, method=method, threshold=threshold), tables["member_risk"]
    columns = {"scenario": "Scenario", "prob_final": ("Mixture", percent)}
    for index, member in enumerate(tables["members"]["member"]):
        values = select(by_member, member=member, threshold=threshold)["prob_final"].to_numpy()
        rows = rows.assign(**{f"member_{index}": values})
        columns = {**columns, f"member_{index}": (member, percent)}
    year = tables["between_members"]["year"].max()
    rows = rows.assign(share=select(tables["between_members"], year=year)["share"].to_numpy())
    caption = (
        f"The probability that SSB is below {threshold_label(threshold)} in {year}. A member's "
        f"Monte Carlo s.e. is at most {100 * np.max(by_member['prob_final_se']):.1f} points. "
        "The last column is the share of the variance of ln SSB that lies between the members."
    )
    return [grid(caption, rows, {**columns, "share": ("Between members", percent)})]


def member_sections(results: Results) -> list[Section]:
    """Nothing, for results of one assessment."""
    if "members" not in (tables := results.tables):
        return []
    caption = "Each assessment's SSB over its own threshold."
    if "member_projection" in tables:
        caption += f" The bands are the mixture's, at {lead_scenario(tables['risk'])}."
    blocks: list[Block] = [
        *about("members", results.statements),
        Picture("outlook", caption, _over_threshold(results), any_doubtful(tables["members"])),
        *_risks(results),
        grid("The members, each on its own scale.", tables["members"], _MEMBERS),
    ]
    if "member_weights" in tables:
        fits = tables["member_weights"][["member", "model", "weight"]].merge(
            tables["member_diagnostics"]
        )
        columns: Columns = {"member": "Member", "model": "Model", "weight": ("Weight", fixed(2))}
        checks = {**CONVERGENCE, "divergences": "Divergences", "next_step": "Next step"}
        blocks.append(grid("Each member's stock-recruit fit.", fits, {**columns, **checks}, True))
    return [Section("The assessments", blocks)]


def report(results: Results) -> list[Section]:
    return [
        Section("", [sections.risk_grid(results)]),
        *member_sections(results),
        sections.projection_section(results),
        sections.risk_section(results),
        sections.comparison_section(results),
    ]
