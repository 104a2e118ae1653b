"""The answer of one case, and its numbers at age."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from bayes_sr.advice.compare.cases import Case
from bayes_sr.advice.forecast import sheet
from bayes_sr.advice.forecast.catch_options import option_row, risks, take
from bayes_sr.advice.forecast.methods import bayesian_forecast
from bayes_sr.advice.forecast.plan import Plan, plan_forecast
from bayes_sr.advice.forecast.three_years import CLOSED, Decision, Forecast
from bayes_sr.core.stock import Stock
from bayes_sr.projection.engine import Outcome
from bayes_sr.projection.paths import paths_of
from bayes_sr.risk.measures import thresholds_of
from bayes_sr.risk.scenarios import control_of, scenarios_of


def _projected(case: Case) -> list[Outcome]:
    assert case.ensemble is not None
    settings, baseline = case.settings.projection, case.baseline.for_method(case.method)
    scenarios = [
        s for s in scenarios_of(settings, baseline.fbar, case.facts) if s.label == case.target
    ]
    paths = paths_of(baseline, case.ensemble, settings, case.settings.seed, case.futures)
    return list(paths.run(1, control_of(scenarios, paths, settings)))


def _risk(case: Case, limit: float) -> dict[str, float]:
    outcomes = _projected(case)
    below = {outcome.year: float((outcome.ssb < limit).mean()) for outcome in outcomes}
    first_set = outcomes[case.settings.projection.intermediate is not None]
    return {
        "risk": below[outcomes[-1].year],
        "catch": float(np.median(first_set.catch)),
        "ssb": float(np.median(outcomes[-1].ssb)),
        "recovery": min((year for year, p in below.items() if p <= 0.5), default=math.nan),
    }


def _forecasts(case: Case) -> tuple[Plan, Forecast, Forecast]:
    """The forecast that sets the catch of the advice sheet, and the one that gives its risk."""
    assert case.assumptions
    plan = plan_forecast(case.assumptions, case.facts, case.settings, False, checked=False)
    if case.ensemble is not None:
        drawn = bayesian_forecast(plan, case.baseline, case.ensemble, case.futures)
    else:
        drawn = plan.drawn() if plan.inputs.groups else plan.inputs.deterministic()
    return plan, plan.inputs.deterministic() if case.method == "classical" else drawn, drawn


def _advice(case: Case) -> dict[str, float]:
    plan, basis, drawn = _forecasts(case)
    row = option_row(basis, plan.profiled, case.facts, case.settings.forecast)
    catch, risk = row.cells["catch"], math.nan
    if row.decision:
        decision = CLOSED if row.decision == CLOSED else Decision("catch", catch)
        values = take(drawn, decision, case.settings.forecast).values
        risk = risks(values, case.facts).get(sheet.RISK, math.nan)
    return {"risk": risk, "catch": catch, "ssb": row.cells["ssb_next"]}


def answer_of(case: Case, before: Case) -> dict[str, float]:
    """With no threshold given, it is the lowest SSB of the result whose settings the case has."""
    if case.assumptions:
        return _advice(case)
    stock = (before if case.facts is before.facts else case).baseline.stock
    return _risk(case, next(iter(thresholds_of(Stock(stock.data, case.facts)).values())))


def _numbers(case: Case) -> pd.Series:
    """By year and age: as assessed, and then as forecast."""
    outcomes: Iterable[Outcome]
    if case.assumptions:
        plan, basis, _ = _forecasts(case)
        row = option_row(basis, plan.profiled, case.facts, case.settings.forecast)
        outcomes = basis.first, basis.advised(row.decision or CLOSED)
    else:
        outcomes = _projected(case)
    stock = case.baseline.stock
    past = stock.data["numbers"].sel(year=slice(case.baseline.start.year - 1)).to_pandas()
    future = {outcome.year: np.median(outcome.numbers[:, 0], axis=0) for outcome in outcomes}
    table = pd.concat([past, pd.DataFrame.from_dict(future, "index", columns=stock.ages)])
    return table.rename_axis(index="year", columns="age").stack()  # type: ignore[return-value]


def numbers_at_age(before: Case, after: Case) -> pd.DataFrame:
    """In the years that both cover, from the earlier start to the year after the later one."""
    table = pd.concat({"before": _numbers(before), "after": _numbers(after)}, axis=1, join="inner")
    table, starts = table.reset_index(), [case.baseline.start.year for case in (before, after)]
    oldest = [case.baseline.stock.ages[-1] for case in (before, after)]
    same_fish = (table["age"] < min(oldest)) | (oldest[0] == oldest[1])
    table = table[table["year"].between(min(starts), max(starts) + 1) & same_fish]
    return table.assign(
        ratio=table["after"] / table["before"].where(table["before"] > 0)
    ).reset_index(drop=True)
