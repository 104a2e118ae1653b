"""The surveyed year classes and their effect on the risk, in sentences."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.errors import spans
from bayes_sr.core.findings import Findings
from bayes_sr.core.statements import Statement
from bayes_sr.core.wording import listing, number, percent, threshold_label

if TYPE_CHECKING:
    from bayes_sr.risk.surveyed.yearclasses import Split


def _recruits(row: Any) -> str:
    assessed = f"; assessment {number(row.assessment)}" if row.assessment > 0 else ""
    return (
        f"{row.yearclass} at {number(row.q50)} ({number(row.q05)} to {number(row.q95)}{assessed})"
    )


def remarks(
    split: "Split", assessed: pd.Series, table: pd.DataFrame, slope: dict[str, float]
) -> Findings:
    source, surveyed = split.surveys.facts.source, split.surveyed
    if not surveyed.size:
        latest = split.counts.index.max()
        idle = (
            f"The surveys changed nothing: the last year class in {source} is {latest}, and the "
            f"youngest starting ages are year classes {spans(split.young)}. Give newer surveys, "
            f"or reach back to it with --replace-ages {split.young[-1] - latest + 1}."
        )
        return Findings(warnings=(idle,))
    used = table[table["use"] == "projection"]
    parts = [_recruits(row) for row in used.itertuples()]
    doubt = " DOUBTFUL FIT." if (table["verdict"] == "doubtful").any() else ""
    statement = Statement(
        "surveyed recruits",
        f"The surveys put the recruits of year class {listing(parts)}, as medians with 90% "
        f"intervals.{doubt}",
    )
    notes = [
        f"Year classes {spans(surveyed)} come from {source}, draw by draw, calibrated to the "
        f"assessment's recruits of {spans(split.converged)}. Those already recruited keep the "
        "survival that the assessment gives them.",
        "No index counts twice for those year classes. The assessment may have been tuned to the "
        "same surveys, so its own estimates of them are replaced, not combined, and are left out "
        "of the calibration and of the stock-recruit fit. In the Bayesian method the surveyed "
        "values then move the residual process, draw by draw.",
    ]
    warnings = []
    if newer := [c for c in assessed.index if c > surveyed[-1]]:
        warnings.append(
            f"The surveys end before the assessment, which also estimates year class "
            f"{spans(newer)}. Its estimates of {spans(surveyed)} probably rest on more data than "
            "those that replace them. Give newer surveys."
        )
    apart = used[(used["assessment"] < used["q05"]) | (used["assessment"] > used["q95"])]
    if len(apart):
        warnings.append(
            f"The assessment's recruits of year class {spans(apart['yearclass'])} lie outside the "
            "surveys' 90% interval. Check the surveys for a change in catchability, and the "
            "assessment for a retrospective pattern."
        )
    if slope["q05"] <= 0:
        warnings.append(
            f"The surveys do not track the assessment's year classes: the calibration slope is "
            f"{slope['q50']:.2f} ({slope['q05']:.2f} to {slope['q95']:.2f}). Check that they are "
            "of this stock and aged in the same way, or choose others with --fleets."
        )
    return Findings(statements=(statement,), warnings=tuple(warnings), notes=tuple(notes))


def effect_statement(
    effects: pd.DataFrame,
    projection: xr.Dataset,
    without: xr.Dataset,
    scenario: str,
    basis: str,
    counted: slice,
) -> Statement:
    """The change in the first threshold's risk, and in SSB where it is largest."""
    rows = effects[(effects["scenario"] == scenario) & (effects["measure"] == "prob2")]
    row, years = rows.iloc[0], projection["year"].values
    new, old = (np.median(p["ssb"].sel(scenario=scenario), axis=0) for p in (projection, without))
    peak = abs(new - old).argmax()
    return Statement(
        "survey effect",
        f"At {scenario}, the probability that SSB is below {threshold_label(row['threshold'])} at "
        f"least once in {years[counted][0]}–{years[counted][-1]} is "
        f"{percent(row['with_surveys'])} with the surveys "
        f"and {percent(row['without_surveys'])} without (Monte Carlo s.e. of the change "
        f"{100 * row['change_se']:.1f} points). Median SSB moves most in {years[peak]}, from "
        f"{number(old[peak])} to {number(new[peak])} ({basis}).",
    )
