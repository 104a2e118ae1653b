"""What a projection assumes: settled before any sampling, and then put into words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.biology import by_year
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.findings import Findings
from bayes_sr.core.settings import Settings
from bayes_sr.core.wording import number
from bayes_sr.projection.medium_term import Baseline, check_projection
from bayes_sr.projection.uncertainty.sources import describe_biology, describe_start
from bayes_sr.recruitment.future import Futures, covariate_futures, future_notes
from bayes_sr.recruitment.problem import StockRecruit
from bayes_sr.recruitment.regression import Regression
from bayes_sr.risk import measures
from bayes_sr.risk.scenarios import Scenario, scenarios_of

PROFILE_POINTS = 61


@dataclass(frozen=True)
class Plan:
    """All that a projection needs but the fit, so that mistakes are found before sampling."""

    baseline: Baseline
    scenarios: Sequence[Scenario]
    thresholds: Mapping[str, float]
    futures: Futures
    settings: Settings
    data: Regression

    @property
    def counted(self) -> slice:
        return measures.counted_years(self.years, self.settings.projection.risk_years)

    @property
    def years(self) -> Array:
        return self.baseline.start.year + np.arange(self.settings.projection.years)

    @property
    def profile(self) -> Array:
        """Multipliers from 0 to 3, or further if a scenario or a low status quo F calls for it."""
        top = np.nanmax([3, 0.5 / self.baseline.fbar, *(s.f_multiplier for s in self.scenarios)])
        return np.linspace(0, np.ceil(top), PROFILE_POINTS).round(10)


def futures_of(problem: StockRecruit, settings: Settings) -> Futures:
    """The scenario of each covariate, checked before there is a fit."""
    data = problem.data
    outline = xr.Dataset(
        coords={"term": list(data.terms)}, attrs={"last_yearclass": int(data.yearclasses[-1])}
    )
    return covariate_futures(problem.pairs, outline, settings.projection.future)


def plan_projection(baseline: Baseline, problem: StockRecruit, settings: Settings) -> Plan:
    stock, wanted, data = baseline.stock, settings.projection, problem.data
    if wanted.block_length and settings.fit.method == "bayes":
        raise InputError("--block-length needs the classical fit. Use --method both.")
    if wanted.block_length and wanted.block_length > len(data) // 2:
        raise InputError("--block-length is over half the number of pairs. Shorten it.")
    first, last = baseline.start.year, baseline.start.year + wanted.years - 1
    if wanted.risk_years and not first <= wanted.risk_years[0] <= wanted.risk_years[1] <= last:
        raise InputError(
            f"--risk-years must lie in the years projected, {first}-{last}. Change it, or --years."
        )
    if wanted.intermediate and wanted.years < 2:
        raise InputError("An intermediate year leaves no year for the scenarios. Raise --years.")
    futures = futures_of(problem, settings)
    scenarios = scenarios_of(wanted, baseline.fbar, stock.facts)
    check_projection(wanted, len(scenarios), stock.ages.size, PROFILE_POINTS)
    return Plan(baseline, scenarios, measures.thresholds_of(stock), futures, settings, data)


def conditions_of(plan: Plan, last_fitted: int) -> Findings:
    baseline, wanted = plan.baseline, plan.settings.projection
    stock, years = baseline.stock, spans(baseline.years)
    first, last = stock.ages[stock.fbar_mask][[0, -1]]
    start = describe_start(baseline.start.year, baseline.error, baseline.sources)
    if baseline.surveyed is not None:
        start = f"{start} The surveyed year classes have their own error."
    applies = "Each scenario applies from that year exactly"
    if wanted.intermediate:
        kind, value = wanted.intermediate
        applies = (
            f"In that year {'F' if kind == 'f' else 'the catch'} is {value:,.10g}. Each scenario "
            "applies from the next year exactly"
        )
    notes = [
        f"Status quo F (Fsq) is {number(baseline.fbar)}: the mean over ages {first}-{last} in "
        f"{years}. {describe_biology(baseline.sources, baseline.years)} Age {stock.ages[-1]} is "
        f"{'a' if stock.facts.plus_group else 'not a'} plus group.",
        f"{start} {applies}, with no error in future assessments or in implementation. Each has "
        f"{wanted.draws:,} paths, with the same random numbers.",
        *future_notes(plan.futures),
    ]
    if "bloss" in plan.thresholds:
        notes.append("With no --blim or --bpa, the threshold is the lowest observed SSB, Bloss.")
    if wanted.advice_rule:
        notes.append(
            f"The advice rule fishes at Fmsy ({stock.facts.fmsy:g}), lowered in proportion as the "
            f"year's true SSB falls below MSY Btrigger ({number(stock.facts.btrigger or 0)})."
        )
    if wanted.advice_rule or wanted.catches or wanted.f_path:
        notes.append(
            "Under a catch, a path or the advice rule F varies, so the multiplier is left empty "
            "and Fbar is the median over paths and years."
        )
    if wanted.f_values and baseline.sources.assessment:
        notes.append(
            "A value of F is met exactly, while a multiple of status quo F shares its error. So "
            "the two can give different risks at the same median F."
        )
    if wanted.years == 1:
        notes.append("Catch variability is undefined for one year, and is left empty.")
    closed = np.array(baseline.years)[by_year(stock, baseline.years)[1] == 0]
    warnings = list(baseline.error.warnings) if baseline.error else []
    if closed.size:
        warnings.append(f"There was no fishing in {spans(closed)}, which lowers status quo F.")
    latest = int(stock.recruits.dropna("year")["year"].max()) - int(stock.facts.lag or 0)
    if wanted.resimulate and last_fitted >= latest:
        warnings.append(
            f"--resimulate changed nothing: the assessment has no year class after {last_fitted}, "
            "the last one fitted. To simulate recent year classes afresh, fit with an earlier "
            "--last-yearclass."
        )
    return Findings(warnings=tuple(warnings), notes=tuple(notes))
