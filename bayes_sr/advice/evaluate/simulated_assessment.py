"""Method B: simulated catches and a survey, and a tuned VPA of them every year."""

import numpy as np

from bayes_sr.advice.evaluate import perception
from bayes_sr.advice.evaluate.settings import OperatingOptions
from bayes_sr.assess.vpa.classical import Tuned, Tuning, tune
from bayes_sr.core.arrays import Array, sd_of_log, stream
from bayes_sr.core.errors import InputError
from bayes_sr.projection.baseline import Baseline
from bayes_sr.projection.engine import Start, Year
from bayes_sr.projection.schedules import Schedules
from bayes_sr.projection.uncertainty.process import lognormal_errors

PAST_YEARS = 15
FEWEST_YEARS = 6
FEWEST_AGES = 4
DIVERGED = 3  # the factor between an assessment's SSB and the survey's at which it is rejected
_NEW_YEAR = np.zeros((1, 2))  # when the survey takes place
_TOLERANCE = 1e-4
_SHRINK_SE = 2.0
_FREE_AGES = 2  # the youngest, which keep a catchability of their own


def past_of(baseline: Baseline) -> Array:
    """N, F and M by year and age, in the last years for which all are known.

    The numbers are counted back along each cohort, since a VPA has no process error.
    """
    stock = baseline.stock
    past = stock.data[["numbers", "f", "m"]].sel(year=slice(None, baseline.start.year - 1))
    values = past.to_dataarray().values[:, -PAST_YEARS:]
    years = int(np.isfinite(values).all(axis=(0, 2))[::-1].cumprod().sum())
    if years < FEWEST_YEARS or stock.ages.size < FEWEST_AGES:
        raise InputError(
            f"Method B needs {FEWEST_AGES} ages, with numbers, F and M for the last {FEWEST_YEARS} "
            f"years. {stock.facts.source} has {stock.ages.size} ages and {years} such years. Use "
            "--perception error."
        )
    numbers, f, m = reconstructed = values[:, -years:].copy()
    cohorts = stock.ages.size - 1 - baseline.start.plus_group
    for year in reversed(range(years - 1)):
        numbers[year, :cohorts] = numbers[year + 1, 1 : cohorts + 1] * np.exp(f + m)[year, :cohorts]
    return reconstructed


def _catch_numbers(numbers: Array, f: Array, m: Array) -> Array:
    return numbers * f / np.maximum(f + m, 1e-300) * -np.expm1(-f - m)


def past_numbers(past: Array, start: Start, assessed: Start, draws: int) -> Array:
    """By year, draw and age: the past that leads to each draw's start with the same catches.

    Cohorts that are gone, or in the plus group, keep the assessment's numbers.
    """
    numbers, f, m = past
    catch, (years, ages) = _catch_numbers(numbers, f, m), numbers.shape
    drawn = np.repeat(numbers[:, None], draws, axis=1)
    later, estimate = np.broadcast_to(start.numbers, (draws, ages)), assessed.numbers
    cohorts = ages - 1 - start.plus_group
    for year in reversed(range(years)):
        removed = (catch[year] * np.exp(-m[year] / 2))[:cohorts]  # as survivors at the year's end
        total = estimate[1 : cohorts + 1] + removed
        drawn[year, :, :cohorts] *= (later[:, 1 : cohorts + 1] + removed) / np.where(
            total > 0, total, 1
        )
        later, estimate = drawn[year], numbers[year]
    return drawn


def _plus_group(tuned: Tuned, m: Array) -> float:
    """Built up from the fish that enter it. Its catch alone would lose it in a closed year."""
    alive = tuned.numbers[0, -1]
    for numbers, survival in zip(tuned.numbers[:-1], np.exp(-tuned.f - m), strict=True):
        alive = alive * survival[-1] + numbers[-2] * survival[-2]
    return float(alive)


def assess(catch: Array, m: Array, index: Array, control: Tuning) -> tuple[Array, float, int]:
    """Numbers on the last 1 January, average recruitment and the status, from data alone."""
    with np.errstate(all="ignore"):  # a collapsed stock can break a VPA; that is counted
        tuned = tune(catch, m, index[None], _NEW_YEAR, control)
        numbers = tuned.numbers[-1].copy()
        if control.plus_group:
            numbers[-1] = _plus_group(tuned, m)
    recruits = tuned.numbers[-1 - perception.AVERAGE_YEARS : -1, 0]
    recruits = recruits[recruits > 0]
    average = float(perception.geometric_mean(recruits)) if recruits.size else np.nan
    numbers[0] = average if np.isnan(numbers[0]) else numbers[0]
    if not (average < 1e100 and ((numbers >= 0) & (numbers < 1e100)).all()):
        return np.zeros(numbers.size), 0.0, perception.FAILED
    return numbers, average, perception.CONVERGED if tuned.converged else perception.UNCONVERGED


def _oldest_ratio(f: Array, control: Tuning) -> float:
    """F at the oldest true age over that of the ages below, which a VPA cannot estimate."""
    *younger, oldest = f[: -1 if control.plus_group else None]
    below = np.mean(younger[-control.shrink_ages :])
    return float(oldest / below) if oldest > 0 and below > 0 else 1.0


def _control(baseline: Baseline, om: OperatingOptions) -> Tuning:
    """One catchability for all but the youngest ages, as the survey has, and weak shrinkage.

    With a catchability for each age, a stock whose old fish are lightly fished fits as well with
    far more fish and far less F. Strong shrinkage lags behind every trend in F.
    """
    ages, plus_group = baseline.stock.ages, baseline.start.plus_group
    control = Tuning(first_age=int(ages[0]), plus_group=plus_group, tolerance=_TOLERANCE)
    plateau = int(min(ages[_FREE_AGES], ages[-2 - plus_group]))
    return control.but(method=om.assessment_method, q_plateau=plateau, shrink_se=_SHRINK_SE)


def assessment_observer(
    baseline: Baseline, start: Start, om: OperatingOptions, draws: int, seed: int
) -> perception.Observer:
    """The survey counts all ages on 1 January. The assessment keeps to the M it has always used."""
    past, ages = past_of(baseline), baseline.stock.ages
    control = _control(baseline, om)
    first = start.year - past.shape[1]

    def measured(values: Array, what: str, year: int) -> Array:
        cv = om.catch_cv if what == "catch" else om.survey_cv
        return values * lognormal_errors(
            stream(seed, what, year), sd_of_log(cv), (draws, 1, ages.size)
        )

    history = past_numbers(past, start, baseline.start, draws)
    catches = [measured(c, "catch", year) for year, c in enumerate(_catch_numbers(*past), first)]
    indices = [measured(n[:, None], "survey", year) for year, n in enumerate(history, first)]
    mortality = list(past[2])
    ratios = [_oldest_ratio(f, control) for f in past[1]]
    true_schedules: list[Schedules] = []
    # The survey's SSB, put on the scale of the real assessment by the years that they share.
    weights = baseline.biology.spawning_weight[1:]
    scale = (np.sum(indices, axis=0)[..., 1:] @ weights) / (past[0, :, 1:] @ weights).sum()

    def observe(year: Year) -> perception.Assessment:
        if last := year.previous:
            schedules = true_schedules.pop()
            selectivity = schedules.fishery.total_selectivity[..., None, :]
            m = schedules.biology.m[..., None, :]
            caught = _catch_numbers(last.numbers, last.fbar[..., None] * selectivity, m)
            catches.append(measured(caught, "catch", last.year))
            indices[-1] = measured(last.numbers, "survey", last.year)  # now with any age-0 fish
            mortality.append(baseline.biology.m)
            ratios.append(_oldest_ratio(baseline.fishery.total_selectivity, control))
        true_schedules.append(year.schedules)
        indices.append(measured(year.numbers, "survey", year.year))
        if year.spawned:
            indices[-1][..., 0] = np.nan
        shape, m = year.numbers.shape, np.array(mortality)
        catch, index = (
            np.stack([np.broadcast_to(v, shape) for v in series], axis=2)
            for series in (catches, indices)
        )
        numbers, average, status = np.empty(shape), np.empty(shape[:2]), np.empty(shape[:2], int)
        tuning = control.but(oldest_ratios=tuple(ratios))
        for path in np.ndindex(*shape[:2]):
            numbers[path], average[path], status[path] = assess(catch[path], m, index[path], tuning)
        ssb, surveyed = numbers[..., 1:] @ weights, indices[-1][..., 1:] @ weights / scale
        status[(ssb > DIVERGED * surveyed) | (ssb < surveyed / DIVERGED)] = perception.FAILED
        return perception.Assessment(
            numbers * (om.assessment_bias or 1), average * (om.assessment_bias or 1), status
        )

    return observe
