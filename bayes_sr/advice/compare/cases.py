"""The cases between two results, in which more and more ingredients are the later one's.

The first step is to the later start, so each case is in the later one's years and ages.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from bayes_sr.advice.forecast.assumptions import ForecastAssumptions
from bayes_sr.core.arrays import Array
from bayes_sr.core.facts import Facts
from bayes_sr.core.settings import Settings
from bayes_sr.projection.baseline import Baseline
from bayes_sr.projection.schedules import Schedules
from bayes_sr.recruitment.ensemble import SERIES
from bayes_sr.recruitment.future import Futures

STEPS = ("start", "biology", "selectivity", "recruitment", "settings")
_OF_THE_FIRST_YEAR = ("intermediate_catch", "intermediate_f")


@dataclass(frozen=True)
class Case:
    """All that gives one answer. A deterministic forecast has no ``ensemble``.

    ``target`` names the scenario or the catch option. Only a forecast has ``assumptions``.
    """

    baseline: Baseline
    method: str
    ensemble: xr.Dataset | None
    futures: Futures
    facts: Facts
    settings: Settings
    target: str
    assumptions: ForecastAssumptions | None = None


def _in_later_ages(before: Baseline, after: Baseline, index: int) -> Schedules:
    """A year's earlier schedules. Older ages are as its oldest, and younger ones the later's."""
    old, new = (each.expected[min(index, len(each.expected) - 1)] for each in (before, after))
    places = after.stock.ages - before.stock.ages[0]

    def aligned(values: Array, later: Array) -> Array:
        values = values[..., places.clip(0, before.stock.ages.size - 1)]
        return np.where(places < 0, later, values) if later.shape == values.shape else values

    old = old.mapped(aligned, new)
    mask = np.isin(after.stock.ages, before.stock.ages[before.stock.fbar_mask])
    return replace(old, fishery=replace(old.fishery, fbar_mask=mask))


def _schedules(before: Baseline, after: Baseline, done: Sequence[str]) -> list[Schedules]:
    """Catch weights go with the biology, unless the fleets differ."""
    if "selectivity" in done:
        return list(after.expected)
    years = []
    for index in range(max(len(before.expected), len(after.expected))):
        old, new = (
            _in_later_ages(before, after, index),
            after.expected[min(index, len(after.expected) - 1)],
        )
        if "biology" in done:
            old = replace(old, biology=new.biology)
            if old.fishery.selectivity.shape == new.fishery.selectivity.shape:
                weights = {k: getattr(new.fishery, k) for k in ("catch_weight", "landed_weight")}
                old = replace(old, fishery=replace(old.fishery, **weights))
        years.append(old)
    return years


def _changed(before: Baseline, after: Baseline) -> list[str]:
    """The steps at which the assessments themselves differ."""
    quantities = {
        "start": ("numbers",),
        "biology": ("m", "maturity", "stock_weight", "catch_weight"),
        "selectivity": ("f",),
    }
    old, new = before.stock.data, after.stock.data
    return [
        step for step, names in quantities.items() if not all(old[k].equals(new[k]) for k in names)
    ]


def _errors(before: Baseline, after: Baseline, done: Sequence[str]) -> Baseline:
    """The later baseline, with the errors of those steps that are done.

    Each error is learnt from several quantities. It changes at its own step if that differs, or
    else with what does.
    """
    if not np.array_equal(before.stock.ages, after.stock.ages):
        return after
    changed = _changed(before, after)

    def owner(home: str) -> Baseline:
        step = home if home in changed else next(iter(changed), "settings")
        return after if step in done else before

    sources = replace(
        owner("start").sources,
        biology=owner("biology").sources.biology,
        survival=owner("start").sources.survival,
    )
    return replace(after, sources=sources)


def _recruit_ratio(before: Baseline, after: Baseline) -> float:
    """From recruits at the earlier first age to those at the later one."""
    if before.stock.ages[0] == after.stock.ages[0]:
        return 1.0
    old, new = (
        b.stock.recruits.to_series().rename(lambda year, b=b: year - b.start.lag)
        for b in (before, after)
    )
    return float((new / old).median())


def _earlier_recruitment(before: Case, after: Case) -> Case:
    """The later case, with the earlier curve and productivity from its last year class on."""
    ratio, ensemble, assumptions = (
        _recruit_ratio(before.baseline, after.baseline),
        before.ensemble,
        after.assumptions,
    )
    if ensemble is not None and after.ensemble is not None:
        if "start" in _changed(before.baseline, after.baseline):
            ensemble = ensemble.drop_vars(SERIES, errors="ignore")
        ensemble = ensemble.assign(alpha=ensemble["alpha"] * ratio)
        ensemble = ensemble.assign_attrs(last_yearclass=after.ensemble.attrs["last_yearclass"])
    if assumptions and (old := before.assumptions):
        level = ratio * old.recruits[max(old.assumed or old.recruits)]
        recruits = {**assumptions.recruits, **dict.fromkeys(assumptions.assumed, level)}
        assumptions = replace(assumptions, recruits=recruits, sigma=old.sigma)
    return replace(
        after,
        assumptions=assumptions,
        method=before.method,
        ensemble=ensemble,
        futures=before.futures,
    )


def _settings(before: Case, after: Case) -> Settings:
    """The earlier ones. A later start has its own intermediate year."""
    settings = before.settings
    if before.baseline.start.year == after.baseline.start.year:
        return settings
    return settings.model_copy(
        update={
            section: getattr(settings, section).model_copy(
                update={k: getattr(getattr(after.settings, section), k) for k in _OF_THE_FIRST_YEAR}
            )
            for section in ("projection", "forecast")
        }
    )


def _between(before: Case, after: Case, done: Sequence[str]) -> Case:
    case = after if "recruitment" in done else _earlier_recruitment(before, after)
    fishing = after if "selectivity" in done else before
    expected = _schedules(before.baseline, after.baseline, done)
    baseline = _errors(before.baseline, after.baseline, done)
    baseline = replace(baseline, expected=expected, fbars=fishing.baseline.fbars)
    assumptions = case.assumptions
    if assumptions and (fished := fishing.assumptions):
        assumptions = replace(
            assumptions, expected=expected, status_quo=fished.status_quo, fleets=fished.fleets
        )
    case = replace(case, baseline=baseline, assumptions=assumptions)
    return replace(
        case, facts=before.facts, settings=_settings(before, after), target=before.target
    )


def cases_between(before: Case, after: Case) -> Iterator[tuple[str, Case]]:
    """All but the last have the earlier settings, and so the same random numbers."""
    yield "before", before
    for count, step in enumerate(STEPS[:-1], 1):
        yield step, _between(before, after, STEPS[:count])
    yield STEPS[-1], after
