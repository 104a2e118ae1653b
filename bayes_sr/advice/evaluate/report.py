"""The report of a closed-loop evaluation."""

from matplotlib.figure import Figure

from bayes_sr.advice.evaluate import figures
from bayes_sr.advice.evaluate.figures import base_rows
from bayes_sr.core.results import Results
from bayes_sr.core.wording import percent, threshold_label
from bayes_sr.recruitment import report as fit_sections
from bayes_sr.report.blocks import Block, Columns, Grid, Picture, Section, fixed, grid
from bayes_sr.report.columns import PROBABILITIES, any_doubtful, probabilities_key, year_or_later
from bayes_sr.risk.ensemble.report import member_sections

_RULES_IN_A_FIGURE = 8
_MODEL: Columns = {"operating_model": "Operating model"}
_PERFORMANCE: Columns = {
    "rule": "Rule",
    **PROBABILITIES,
    "mean_catch": "Mean catch",
    "cumulative_catch": "Cumulative catch",
    "catch_variability": ("Change in catch", percent),
    "years_closed": ("Years closed", fixed(1)),
    "expected_loss": "Expected loss",
}
_RULES: Columns = {
    "rule": "Rule",
    "function": "Function",
    "parameters": "Parameters",
    "below_blim": "Below Blim",
}
_PRECEDENCE = (
    "The rules. When estimated SSB is below Blim, they suspend any limits on TAC change, keep "
    "them, or close the fishery."
)
_PERCEPTION: Columns = {
    **_MODEL,
    "rule": "Rule",
    "ratio_q05": "5%",
    "ratio_q50": "Median",
    "ratio_q95": "95%",
    "assessments": "Assessments",
    "unconverged": "Not converged",
    "failed": "Failed",
}


def _caption(results: Results) -> str:
    table, unit = base_rows(results, "performance"), results.facts.biomass_unit
    first = table.iloc[0]
    return (
        f"Performance in {first.first_year}-{first.last_year}, with the probabilities of SSB below "
        f"{threshold_label(first.threshold)}. {probabilities_key(table)} The change in catch is "
        f"from year to year, in the median draw. Catch is in {unit or 'the units of the data'}."
    )


def _recovery(results: Results) -> Grid:
    other = "current" if results.settings.evaluate.productivity == "drifting" else "drifting"
    columns: Columns = {
        "rule": "Rule",
        "threshold": ("Above", threshold_label),
        "probability": ("Probability", percent),
        "year": ("Year", year_or_later),
        "tmin": ("Tmin", year_or_later),
        "year_other_productivity": (f"Year, with {other} productivity", year_or_later),
        "tmin_other_productivity": ("Its Tmin", year_or_later),
    }
    return grid("The first year above each point.", base_rows(results, "recovery"), columns)


def _target(results: Results) -> Grid:
    columns: Columns = {
        "rule": "Rule",
        "prob_above": ("Probability", percent),
        "met": ("Target met", lambda met: "yes" if met else "no"),
    }
    rows = base_rows(results, "rebuilding_target")
    name, year = threshold_label(rows["threshold"].iloc[0]), rows["year"].iloc[0]
    return grid(f"The probability that SSB is above {name} in {year}.", rows, columns)


def report(results: Results) -> list[Section]:
    tables, rules = results.tables, list(results.tables["rules"]["rule"])
    doubtful = any_doubtful(tables["performance"])

    def picture(name: str, caption: str, figure: Figure) -> Picture:
        return Picture(name, caption, figure, doubtful)

    trade_off_caption = (
        "Catch against risk and against its own variability. Up and to the left is better. Bars "
        "are two Monte Carlo s.e."
    )
    overview: list[Block] = [
        picture("catch_and_risk", "Each rule's catch and risk.", figures.catch_and_risk(results)),
        grid(_caption(results), base_rows(results, "performance"), _PERFORMANCE),
        picture("trade_offs", trade_off_caption, figures.trade_offs(results)),
        grid(_PRECEDENCE, tables["rules"], _RULES),
    ]
    by_period = base_rows(results, "performance_by_period")
    by_period = by_period.assign(
        years=by_period["first_year"].astype(str) + "-" + by_period["last_year"].astype(str)
    )
    over_time: list[Block] = [
        picture("annual_risk", "The risk in each year.", figures.annual_risk(results)),
        *(
            picture(
                f"trajectories_{index // _RULES_IN_A_FIGURE + 1}",
                "The true stock under each rule. The one path is the same draw throughout. SSB is "
                "on a log scale. Bands may run off the axes.",
                figures.trajectories(results, rules[index : index + _RULES_IN_A_FIGURE]),
            )
            for index in range(0, len(rules), _RULES_IN_A_FIGURE)
        ),
        grid("Performance by period.", by_period, {"years": "Years", **_PERFORMANCE}, True),
    ]
    sections = [
        Section("", overview),
        *member_sections(results),
        Section("Over the years", over_time),
    ]
    if (
        "recovery" in tables
        and (base_rows(results, "recovery")["year"] != by_period["first_year"].min()).any()
    ):
        caption = "The year in which each rule rebuilds the stock. Tmin is that with no fishing."
        blocks: list[Block] = [
            picture("recovery", caption, figures.recovery(results)),
            _recovery(results),
        ]
        if "rebuilding_target" in tables:
            blocks.insert(0, _target(results))
        sections.insert(1, Section("Rebuilding", blocks))
    if "tuning" in tables:
        columns = {"rule": "Rule", "parameter": "Parameter", "value": "Value", "status": "Limit"}
        caption = "Risk and catch at each value tried, in the base operating model."
        values = grid("The value that just meets the risk limit.", tables["tuning"], columns)
        sections.append(
            Section("Tuning", [values, picture("tuning", caption, figures.tuning(results))])
        )
    if len(tables["operating_models"]) > 1:
        blocks = [
            picture(
                "robustness", "Each rule in each operating model.", figures.robustness(results)
            ),
            grid(
                "The operating models.",
                tables["operating_models"],
                {**_MODEL, "changes": "Changes"},
            ),
            grid(
                "Performance in every operating model.",
                tables["performance"],
                {**_MODEL, **_PERFORMANCE},
                True,
            ),
        ]
        sections.append(Section("Robustness", blocks))
    caption = "The SSB that each rule saw over the true SSB, in all draws and years."
    folded = len(tables["operating_models"]) > 1
    sections.append(
        Section("Assessments", [grid(caption, tables["perception"], _PERCEPTION, folded)])
    )
    if "weights" in tables:
        sections += [fit_sections.curve_section(results), fit_sections.diagnostic_section(results)]
    return sections
