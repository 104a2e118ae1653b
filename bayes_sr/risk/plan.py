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
from bayes_sr.projection.medium_term import Baseline, check_size
from bayes_sr.projection.start_error import describe_start
from bayes_sr.recruitment.future import Futures, covariate_futures, future_notes
from bayes_sr.recruitment.problem import StockRecruit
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
    futures = futures_of(problem, settings)
    scenarios = scenarios_of(wanted, baseline.fbar, stock.facts)
    kept = wanted.years * (1 + stock.ages.size * wanted.by_age)
    check_size(wanted.draws, len(scenarios), 4 * max(kept, stock.ages.size))
    check_size(wanted.draws, PROFILE_POINTS, max(wanted.years // 4, stock.ages.size))
    return Plan(baseline, scenarios, measures.thresholds_of(stock), futures, settings)


def conditions_of(plan: Plan, last_fitted: int) -> Findings:
    baseline, wanted = plan.baseline, plan.settings.projection
    stock, years = baseline.stock, spans(baseline.years)
    first, last = stock.ages[stock.fbar_mask][[0, -1]]
    start = describe_start(baseline.start.year, baseline.error)
    if baseline.surveyed is not None:
        start = f"{start.removesuffix('.')}, apart from the surveyed year classes."
    notes = [
        f"Status quo F (Fsq) is {number(baseline.fbar)}: the mean over ages {first}-{last} in "
        f"{years}. Weights, maturity, natural mortality and selectivity stay at their means for "
        f"those years. Age {stock.ages[-1]} is {'a' if stock.facts.plus_group else 'not a'} plus "
        "group.",
        f"{start} Each scenario applies from that "
        f"year exactly, with no error in future assessments or in implementation. Each has "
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
    if wanted.advice_rule or wanted.catches:
        notes.append(
            "Under a catch or the advice rule F varies, so the multiplier is left empty and Fbar "
            "is the median over paths and years."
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
