"""Risk in plain sentences, each with its threshold, years, conditions and Monte Carlo error."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import share_se
from bayes_sr.core.errors import spans
from bayes_sr.core.findings import Findings
from bayes_sr.core.fishery import fbar_by_year
from bayes_sr.core.settings import ProjectionSettings
from bayes_sr.core.statements import Statement
from bayes_sr.core.wording import (
    doubt_mark,
    listing,
    method_label,
    number,
    percent,
    threshold_label,
    with_error,
)
from bayes_sr.projection.baseline import Baseline
from bayes_sr.projection.statements import describe_biology, describe_start
from bayes_sr.recruitment.future import future_notes
from bayes_sr.risk.plan import Plan

STEPS = {
    "wgmterm": "WGMTERM",
    "curve": "curves and their parameters",
    "autocorrelation": "autocorrelation and drift",
    "productivity": "present productivity",
    "own": "your model's deviations",
    "biology": "biology and survival",
    "assessment": "the assessment's error",
    "revision": "the expected revision",
}
TRACK_RECORD = (
    "We tested this method on 57 past ICES assessments. SSB fell below its 5% line in 3% of the "
    "recent cases and in 11% of the older ones. For WGMTERM, the figures were 61% and 51%. On 23 "
    "other assessments, many from outside ICES, SSB fell below our 5% line in 22% of the cases. "
    "Stated risks of over 5% were usually too low."
)
_SMALL_STEP = 0.02
_OFTEN_CAPPED = 0.01


def lead_scenario(risk: pd.DataFrame) -> str:
    """The scenario nearest to status quo F, which the summary and the figures lead with.

    Of two as near, the one that fishes harder leads, in whatever order they were given.
    """
    rows = risk.drop_duplicates("scenario")
    rows = rows.assign(
        distance=(rows["f_multiplier"] - 1).abs().round(9), lighter=-rows["f_multiplier"]
    )
    return str(rows.sort_values(["distance", "lighter", "scenario"])["scenario"].iloc[0])


def included(method: str, ensemble: xr.Dataset, baseline: Baseline | None) -> list[str]:
    """The kinds of uncertainty that a method's paths carry."""
    names = baseline.sources.names if baseline else ["recruitment"]
    if baseline and baseline.error and (baseline.error.given or "assessment" not in names):
        names = [name for name in names if name != "assessment"]
        if baseline.error.covariance.any():
            names.append("starting-number")
    if method != "bayes" or "recruitment" not in names:
        return names
    several_curves = len(set(ensemble["curve"].values)) > 1
    return ["curve", "parameter", *names] if several_curves else ["parameter", *names]


def uncertainties_of(method: str, ensemble: xr.Dataset, baseline: Baseline | None) -> str:
    """The uncertainties that a method's probabilities include. Surveys alone have no baseline."""
    sources = included(method, ensemble, baseline)
    if baseline is None or baseline.surveyed is not None:
        sources.append("surveyed year-class")
    doubt = "; DOUBTFUL FIT" if ensemble.attrs.get("doubts") else ""
    return f"{method_label(method)}, with {listing(sources)} uncertainty{doubt}"


def on_one_fit(basis: str) -> str:
    return f"{basis}; both on the fit that leaves the surveyed year classes out"


def path_share(share: float, error: float, draws: int, of: str = "paths") -> str:
    if share in (0, 1):
        return f"{share:.0%} ({'all' if share else 'none'} of {draws:,} {of})"
    return with_error(share, error)


def _classical_checks(rows: pd.DataFrame, values: Iterable[str]) -> str:
    """The value of each method but the first."""
    parts = [
        f"{method_label(method)} {value}{doubt_mark(verdict == 'doubtful')}"
        for method, value, verdict in zip(rows["method"], values, rows["verdict"], strict=True)
    ]
    return f" Classical checks: {listing(parts[1:])}." if parts[1:] else ""


def risk_statement(
    rows: pd.DataFrame, fishing: str, limit: str, years: range, draws: int, basis: str
) -> Statement:
    """``rows`` of a risk table hold one scenario and one threshold, with a row for each method."""
    row, last = rows.iloc[0], years[-1]
    risk, doubt = row["prob_final"], doubt_mark(row["verdict"] == "doubtful")
    answer = f"the probability that SSB is below {limit} in {last} is {percent(risk)}{doubt}"
    detail = f"The Monte Carlo s.e. is {100 * row['prob_final_se']:.1f} points."
    if risk in (0, 1):
        detail = f"That is {'all' if risk else 'none'} of {draws:,} paths."
    if len(years) > 1:
        counted = spans(range(row["first_year"], row["last_year"] + 1))
        ever = path_share(row["prob2"], row["prob2_se"], draws)
        detail += f" The probability for at least one of the years {counted} is {ever}."
    checks = _classical_checks(rows, (f"{percent(p)} in {last}" for p in rows["prob_final"]))
    return Statement("risk", f"{fishing}, {answer}.", f"{detail} Method: {basis}.{checks}")


def within_level(limit: str, year: int, level: float) -> str:
    return f"keeps the probability that SSB is below {limit} in {year} within {100 * level:g}%"


def _largest_f(
    tables: Mapping[str, pd.DataFrame], level: float, last: int, basis: str
) -> Statement:
    """The most fishing that keeps the last year's risk for the first threshold within the level."""
    threshold = tables["risk"]["threshold"].iloc[0]
    rows = tables["risk_multipliers"].query(
        "threshold == @threshold and measure == 'prob_final' and level == @level"
    )
    row, detail = rows.iloc[0], f"Method: {basis}."
    if row["status"] == "found":
        fbar, multiplier = number(row["fbar"]), row["f_multiplier"]
        fishing = f"Fishing at up to Fbar {fbar} ({multiplier:.2f} times the assessed status quo)"
        detail = f"The multiplier's Monte Carlo s.e. is {row['f_multiplier_se']:.2f}. {detail}"
    elif row["status"] == "not reached":
        top = tables["risk_profile"]["f_multiplier"].max()
        fishing = f"Every F that was tried, up to {top:g} times status quo,"
    else:
        fishing = "No level of fishing, not even F = 0,"
    multipliers = (
        r.status if pd.isna(r.fbar) else f"{r.f_multiplier:.2f}" for r in rows.itertuples()
    )
    answer = f"{fishing} {within_level(threshold_label(threshold), last, level)}."
    lead = tables["risk"][tables["risk"]["scenario"] == lead_scenario(tables["risk"])].iloc[0]
    if lead["prob_final"] > level and row["fbar"] > lead["fbar"] and pd.notna(lead["f_multiplier"]):
        answer += " That F must be met exactly. Status quo F is riskier, because it is uncertain."
    return Statement("largest F", answer, detail + _classical_checks(rows, map(str, multipliers)))


def _recovery(row: pd.Series, limit: str, fishing: str, last: int) -> Statement:
    """For a stock that starts below the limit."""
    even, sure = row["year_50"], row["year_95"]
    if pd.isna(even):
        outlook = f"probably below {limit} in every year to {last}"
    else:
        later = f"not with 95% by {last}" if pd.isna(sure) else f"with 95% in {sure:.0f}"
        outlook = f"back above {limit} with 50% probability in {even:.0f}, and {later}"
    return Statement("recovery", f"{fishing}, SSB is {outlook}.")


def _unavoidable(row: pd.Series, limit: str, draws: int, basis: str) -> Statement:
    """Why Prob2 and Prob3 cannot tell the scenarios apart when the stock starts low."""
    share, year = row["prob_unavoidable"], row["first_year"]
    text = f"SSB in {year} is below {limit} whatever F is, so Prob2 and Prob3 are 100%"
    if share < 1:
        chance = path_share(share, share_se(share, draws), draws)
        text = (
            f"Even with no fishing, the probability that SSB in {year} is below {limit} is "
            f"{chance}, so Prob2 and Prob3 are at least that"
        )
    return Statement("unavoidable risk", f"{text} in every scenario ({basis}).")


def _catch(rows: pd.DataFrame, fishing: str, years: range, unit: str, basis: str) -> Statement:
    row = rows.iloc[0]
    text = (
        f"{fishing}, the median cumulative catch is {number(row['cumulative_q50'])}{unit} (90% "
        f"interval {number(row['cumulative_q05'])} to {number(row['cumulative_q95'])})"
    )
    if len(years) > 1:
        text += f", and catch changes by {percent(row['variability_q50'])} from year to year"
    checks = _classical_checks(rows, map(number, rows["cumulative_q50"]))
    return Statement("catch", f"{text} ({basis}).", checks.strip())


def _fishing(row: pd.Series) -> str:
    if pd.isna(row["f_multiplier"]):
        return f"Under the scenario '{row['scenario']}' (median Fbar {number(row['fbar'])})"
    name = "status quo F" if row["f_multiplier"] == 1 else row["scenario"]
    return f"At {name} (Fbar {number(row['fbar'])})"


def risk_statements(
    tables: Mapping[str, pd.DataFrame], level: float, draws: int, basis: str, unit: str
) -> list[Statement]:
    """The first method's answer, with the others beside it. ``basis`` names what it includes."""
    scenario = lead_scenario(tables["risk"])
    risks, yields = (tables[k][tables[k]["scenario"] == scenario] for k in ("risk", "yield"))
    first, last = tables["risk_by_year"]["year"].agg(["min", "max"])
    years, fishing, unit = range(first, last + 1), _fishing(risks.iloc[0]), f" {unit}".rstrip()
    throughout = f"{fishing} in {first}–{last}" if first < last else f"{fishing} in {last}"
    statements = []
    for index, (threshold, rows) in enumerate(risks.groupby("threshold", sort=False)):
        row = rows.iloc[0]
        limit = f"{threshold_label(str(threshold))} ({number(row['threshold_value'])}{unit})"
        statements.append(risk_statement(rows, fishing, limit, years, draws, basis))
        if row["prob_unavoidable"] > level:
            statements.append(_unavoidable(row, limit, draws, basis))
        if index == 0 and "recovery" in tables:  # which results of format 1 lack
            recovery = tables["recovery"].query("scenario == @scenario and threshold == @threshold")
            if recovery["starts_below"].iloc[0]:
                statements.append(_recovery(recovery.iloc[0], limit, throughout, last))
    statements.append(_largest_f(tables, level, last, basis))
    return [*statements, _catch(yields, throughout, years, unit, basis)]


def share_statement(table: pd.DataFrame) -> Statement:
    """The largest source in the first year and in the last."""
    known = table.dropna()
    leading = known.loc[known.groupby("year")["share"].idxmax()].iloc[[0, -1]].drop_duplicates()
    parts = [f"{row.source} in {row.year} ({percent(row.share)})" for row in leading.itertuples()]  # type: ignore[arg-type]
    text = f"The largest share of the uncertainty in SSB comes from {', and from '.join(parts)}."
    return Statement("uncertainty", text)


def step_statement(table: pd.DataFrame) -> Statement:
    first, last = table.iloc[0], table.iloc[-1]
    moves = table[abs(table["change"]) >= _SMALL_STEP].sort_values(
        "change", key=abs, ascending=False
    )
    parts = [f"{STEPS[row['step']]} ({100 * row['change']:+.0f})" for _, row in moves.iterrows()]
    how = "No single step moves it by 2 points."
    if parts:
        how = f"In percentage points, the difference comes from {listing(parts)}."
    return Statement(
        "methods",
        f"At {first['scenario']}, the classical risk is {percent(first['prob_final'])} and the "
        f"Bayesian risk is {percent(last['prob_final'])}. {how}",
    )


def sensitivity_warnings(table: pd.DataFrame) -> list[str]:
    sentences = []
    for name, part in table[table["prior_driven"]].groupby("priors", sort=False):
        row = part.loc[part["change"].abs().idxmax()]
        sentences.append(
            f"The priors, not the data, drive part of this risk. With {name} priors, the "
            f"probability that SSB is below {threshold_label(str(row['threshold']))} in "
            f"{row['last_year']} at {row['scenario']} is {percent(row['prob_final_alternative'])}, "
            f"not {percent(row['prob_final'])}. Justify the priors, or report both results."
        )
    return sentences


def rough_prior_check(priors: str, failed: str) -> str:
    reason = f"with them, {failed} failed the sampler checks"
    return f"The check against {priors} priors is rough: {reason}."


def overflow_warning(methods: list[str]) -> str:
    return (
        "The classical curve lets the stock grow without limit, so the results leave out "
        f"{listing([method_label(method) for method in methods])}. Add a curve to --curves, or "
        "choose one with --classical-curve."
    )


def cap_warnings(table: pd.DataFrame) -> list[str]:
    return [
        f"{label} cannot always be taken. The cap of Fbar {rows['f_cap'].iloc[0]:g} binds in "
        f"{rows['paths_capped'].sum():,} path-years ({percent(rows['share_capped'].mean())}), and "
        f"at least once in {percent(rows['share_capped_so_far'].iloc[-1])} of the paths. The catch "
        "is lower in those years."
        for label, rows in table.groupby("scenario", sort=False)
        if rows["paths_capped"].any()
    ]


def intermediate_cap(settings: ProjectionSettings, method: str, projection: xr.Dataset) -> Findings:
    capped = (projection["fbar"].values[:, 0, 0] >= settings.f_cap).mean()
    if not settings.intermediate_catch or capped < _OFTEN_CAPPED:
        return Findings()
    warning = (
        f"In {percent(capped)} of the {method_label(method)} paths, the F cap of "
        f"{settings.f_cap:g} keeps the catch in {projection['year'].values[0]} below "
        "--intermediate-catch. Check its units."
    )
    return Findings(warnings=(warning,))


def conditions_of(plan: Plan, last_fitted: int) -> Findings:
    baseline, settings = plan.baseline, plan.settings.projection
    stock, years = baseline.stock, spans(baseline.years)
    first, last = stock.ages[stock.fbar_mask][[0, -1]]
    start = describe_start(
        baseline.start.year, baseline.error, baseline.sources, stock.facts.region
    )
    if baseline.surveyed is not None:
        start = f"{start} The surveyed year classes have their own error."
    applies = "Each scenario applies from that year exactly"
    if settings.intermediate:
        kind, value = settings.intermediate
        applies = (
            f"In that year {'F' if kind == 'f' else 'the catch'} is {value:,.10g}. Each scenario "
            "applies from the next year exactly"
        )
    notes = [
        f"Status quo F (Fsq) is {number(baseline.fbar)}: the mean over ages {first}-{last} in "
        f"{years}. {describe_biology(baseline.sources, baseline.years, settings)} "
        f"Age {stock.ages[-1]} is {'a' if stock.facts.plus_group else 'not a'} plus group.",
        f"{start} {applies}, with no error in future assessments or in implementation. Each has "
        f"{settings.draws:,} paths, with the same random numbers.",
        *baseline.notes,
        *future_notes(plan.futures),
    ]
    if "bloss" in plan.thresholds:
        notes.append("With no --blim or --bpa, the threshold is the lowest observed SSB, Bloss.")
    if settings.advice_rule:
        notes.append(
            f"The advice rule fishes at Fmsy ({stock.facts.fmsy:g}), lowered in proportion as the "
            f"year's true SSB falls below MSY Btrigger ({number(stock.facts.btrigger or 0)})."
        )
    if settings.advice_rule or settings.catches or settings.f_path:
        notes.append(
            "Under a catch, a path or the advice rule F varies, so the multiplier is left empty "
            "and Fbar is the median over paths and years."
        )
    if baseline.sources.assessment:
        notes.append(
            "A value of F is met exactly, and so is the largest F within the risk level. A "
            "multiple of status quo F is uncertain, so it can be riskier at the same median F."
        )
    if settings.years == 1:
        notes.append("Catch variability is undefined for one year, and is left empty.")
    closed = np.array(baseline.years)[fbar_by_year(stock, baseline.years) == 0]
    warnings = list(baseline.error.warnings) if baseline.error else []
    if closed.size:
        warnings.append(f"There was no fishing in {spans(closed)}, which lowers status quo F.")
    latest = int(stock.recruits.dropna("year")["year"].max()) - int(stock.facts.lag or 0)
    if settings.resimulate and last_fitted >= latest:
        warnings.append(
            f"--resimulate changed nothing: the assessment has no year class after {last_fitted}, "
            "the last one fitted. To simulate recent year classes afresh, fit with an earlier "
            "--last-yearclass."
        )
    return Findings(warnings=tuple(warnings), notes=tuple(notes))
