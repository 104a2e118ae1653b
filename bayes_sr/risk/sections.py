"""The parts of a report that describe a projection and its risks."""

import pandas as pd

from bayes_sr.core.results import Results
from bayes_sr.core.wording import METHOD_LABELS, percent
from bayes_sr.projection.settings import SOURCES
from bayes_sr.recruitment.problem import is_own
from bayes_sr.report import columns
from bayes_sr.report.blocks import Block, Columns, Grid, Picture, Section, fixed, grid, mortality
from bayes_sr.report.style import method_title
from bayes_sr.risk import figures
from bayes_sr.risk.statements import TRACK_RECORD, lead_scenario, step_statement


def doubtful(results: Results, *methods: str) -> bool:
    """Whether the projection of any of these methods, or of any at all, is doubtful."""
    risk = results.tables["risk"]
    return columns.any_doubtful(risk[risk["method"].isin(methods)] if methods else risk)


def _lead(results: Results) -> tuple[str, str]:
    risk = results.tables["risk"]
    return str(risk["method"].iloc[0]), lead_scenario(risk)


def risk_grid(results: Results, leading: bool = True) -> Grid:
    """The risk table of the leading method, or of the others."""
    risk, (method, _) = results.tables["risk"], _lead(results)
    rows = columns.blim_first(risk[(risk["method"] == method) == leading])
    first, last = risk["first_year"].min(), risk["last_year"].max()
    return grid(
        f"{method_title(method) if leading else 'Classical'} probabilities that SSB is below each "
        f"threshold in {first}–{last}. {columns.probabilities_key(rows)}",
        rows,
        {
            **columns.THRESHOLD,
            **({} if leading else columns.METHOD),
            "scenario": "Scenario",
            "fbar": ("Fbar", mortality),
            **columns.PROBABILITIES,
            "prob_final": (f"In {results.tables['projection']['year'].max()}", percent),
        },
        folded=not leading,
    )


def _cap_grid(results: Results, method: str) -> list[Grid]:
    if "f_cap" not in results.tables:
        return []
    table = results.tables["f_cap"]
    wide = table[table["method"] == method].pivot_table(
        "share_capped", ["scenario", "verdict"], "year", sort=False
    )
    caption = (
        f"The share of paths in which the cap of Fbar {results.settings.projection.f_cap:g} binds, "
        "so that the catch falls short."
    )
    years: Columns = {str(year): (str(year), percent) for year in wide}
    return [
        grid(caption, wide.rename(columns=str).reset_index(), {"scenario": "Scenario", **years})
    ]


def _recovery_grid(results: Results, method: str) -> list[Grid]:
    if "recovery" not in results.tables:
        return []
    rows = columns.select(results.tables["recovery"], method=method, starts_below=True)
    never = f"after {results.tables['projection']['year'].max()}"
    years: Columns = {
        f"year_{p}": (f"With {p}% probability", lambda y: never if pd.isna(y) else f"{y:.0f}")
        for p in (50, 95)
    }
    caption = "The first year in which SSB is back above each threshold that it starts below."
    shown = {**columns.THRESHOLD, "scenario": "Scenario", **years}
    return [grid(caption, columns.blim_first(rows), shown)] if len(rows) else []


def _shares(results: Results) -> list[Picture]:
    if "uncertainty_shares" not in results.tables:
        return []
    table = results.tables["uncertainty_shares"]
    caption = (
        f"Where the uncertainty of SSB comes from, at {table['scenario'].iloc[0]}. Each source is "
        "varied alone. Recruitment includes the curve and its parameters."
    )
    return [
        Picture("uncertainty_shares", caption, figures.shares(table), doubtful(results, "bayes"))
    ]


def outlook(results: Results) -> Picture:
    method, scenario = _lead(results)
    figure = figures.fans(results, method, scenario, only_ssb=True)
    caption = f"SSB as assessed, and as projected at {scenario}."
    return Picture("outlook", caption, figure, doubtful(results, method))


def step_sections(results: Results) -> list[Section]:
    if (table := results.tables.get("risk_steps")) is None:
        return []
    caption = (
        "From WGMTERM's risk in the last year to the Bayesian one. WGMTERM takes one curve as "
        "known, and expects the average year class of the whole series. Each bar adds one "
        "ingredient to those above it, so its size depends on the order."
    )
    picture = Picture(
        "risk_steps", caption, figures.steps(table), doubtful(results, "bayes", "wgmterm")
    )
    blocks: list[Block] = [step_statement(table), picture]
    if results.settings.projection.uncertainty == SOURCES and not is_own(results):
        blocks.append(TRACK_RECORD)
    return [Section("Why the methods differ", blocks)]


def projection_section(results: Results) -> Section:
    (method, scenario), yields = _lead(results), results.tables["yield"]
    return Section(
        "Projection",
        [
            Picture(
                "projection",
                f"The assessment, and the {METHOD_LABELS[method]} projection at {scenario}. Past "
                "catch is the catch that the assessment's numbers and F imply.",
                figures.fans(results, method, scenario),
                doubtful(results, method),
            ),
            *_shares(results),
            grid(
                f"Catch summed over the projection ({METHOD_LABELS[method]}), in "
                f"{results.facts.biomass_unit or 'data units'}. Variability is the "
                "mean change from one year to the next, as a share of the mean catch.",
                yields[yields["method"] == method],
                {
                    "scenario": "Scenario",
                    "cumulative_q05": "5%",
                    "cumulative_q50": "Median",
                    "cumulative_q95": "95%",
                    "variability_q50": ("Median variability", percent),
                },
            ),
            *_cap_grid(results, method),
        ],
    )


def risk_section(results: Results) -> Section:
    method, _ = _lead(results)
    limits = results.tables["risk_multipliers"]
    return Section(
        "Risk",
        [
            Picture(
                "risk_profile",
                "Risk in the final year against fishing mortality, for each method.",
                figures.risk_profiles(results),
                doubtful(results),
            ),
            grid(
                "The largest F that keeps the risk in the final year within each level, as in "
                "Table 4 of Needle and others (2003).",
                limits[limits["measure"] == "prob_final"].sort_values(["threshold", "level"]),
                {
                    **columns.THRESHOLD,
                    "level": ("Risk", lambda level: f"{100 * level:g}%"),
                    **columns.METHOD,
                    "f_multiplier": ("Multiple of Fsq", fixed(2)),
                    "f_multiplier_se": ("Monte Carlo s.e.", fixed(2)),
                    "fbar": ("Fbar", mortality),
                    **columns.STATUS,
                },
            ),
            Picture(
                "risk_by_year",
                f"{method_title(method)} risk in each year.",
                figures.risk_by_year(results, method),
                doubtful(results, method),
            ),
            *_recovery_grid(results, method),
        ],
    )


def comparison_section(results: Results) -> Section:
    _, scenario = _lead(results)
    several = results.tables["risk"]["method"].nunique() > 1
    deterministic = Picture(
        "median_deterministic",
        f"Median recruitment at {scenario}, against a projection with recruits on the curve, as in "
        "Figure 5 of Needle and others (2003). A lasting gap means skewed residuals, or a present "
        "level of productivity away from the long-term curve.",
        figures.median_and_deterministic(results, scenario),
        doubtful(results),
    )
    if not several:
        return Section("Median against deterministic", [deterministic], folded=True)
    return Section(
        "The methods compared",
        [
            "The classical methods treat one fitted curve as known. WGMTERM resamples its "
            "residuals independently, and the two-stage method gives them an ARMA process.",
            Picture(
                "methods",
                f"Medians and 90% intervals at {scenario}.",
                figures.methods_compared(results, scenario),
                doubtful(results),
            ),
            risk_grid(results, leading=False),
            deterministic,
        ],
        folded=True,
    )
