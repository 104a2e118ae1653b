"""Method B: simulated catches and a survey, and a tuned VPA of them every year."""

import numpy as np

from bayes_sr.advice.evaluate import perception
from bayes_sr.advice.evaluate.settings import OperatingOptions
from bayes_sr.assess.vpa.classical import Tuning, tune
from bayes_sr.core.arrays import Array, stream
from bayes_sr.core.biology import Biology
from bayes_sr.core.errors import InputError
from bayes_sr.projection.engine import Start, Year
from bayes_sr.projection.medium_term import Baseline

PAST_YEARS = 15
FEWEST_YEARS = 6
FEWEST_AGES = 4
_NEW_YEAR = np.zeros((1, 2))  # when the survey takes place
_TOLERANCE = 1e-4


def past_of(baseline: Baseline) -> Array:
    """N, F and M by year and age, in the last years for which all are known."""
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
    return values[:, -years:]


def _caught(numbers: Array, f: Array, m: Array) -> Array:
    return numbers * f / np.maximum(f + m, 1e-300) * -np.expm1(-f - m)


def past_numbers(past: Array, start: Start, assessed: Start, draws: int) -> Array:
    """By year, draw and age: the past that leads to each draw's start with the same catches.

    Cohorts that are gone, or in the plus group, keep the assessment's numbers.
    """
    numbers, f, m = past
    catch, (years, ages) = _caught(numbers, f, m), numbers.shape
    drawn = np.repeat(numbers[:, None], draws, axis=1)
    later, estimate = np.broadcast_to(start.numbers, (draws, ages)), assessed.numbers
    kept = ages - 1 - start.plus_group
    for year in reversed(range(years)):
        removed = (catch[year] * np.exp(-m[year] / 2))[:kept]  # as survivors at the year's end
        total = estimate[1 : kept + 1] + removed
        drawn[year, :, :kept] *= (later[:, 1 : kept + 1] + removed) / np.where(total > 0, total, 1)
        later, estimate = drawn[year], numbers[year]
    return drawn


def assess(catch: Array, m: Array, index: Array, control: Tuning) -> tuple[Array, float, int]:
    """Numbers on the last 1 January, average recruitment and the status, from data alone."""
    with np.errstate(all="ignore"):  # a collapsed stock can break a VPA; that is counted
        found = tune(catch, m, index[None], _NEW_YEAR, control)
    numbers, recruits = (
        found.numbers[-1].copy(),
        found.numbers[-1 - perception.AVERAGE_YEARS : -1, 0],
    )
    recruits = recruits[recruits > 0]
    average = float(perception.geometric_mean(recruits)) if recruits.size else np.nan
    numbers[0] = average if np.isnan(numbers[0]) else numbers[0]
    if not (average < 1e100 and ((numbers >= 0) & (numbers < 1e100)).all()):
        return np.zeros(numbers.size), 0.0, perception.FAILED
    return numbers, average, perception.CONVERGED if found.converged else perception.UNCONVERGED


def _control(baseline: Baseline, om: OperatingOptions) -> Tuning:
    """The defaults, but F at the oldest true age follows the stock's own selectivity.

    A VPA cannot estimate that ratio, and taking a dome as flat biases it many times over.
    """
    plus_group, first_age = baseline.start.plus_group, int(baseline.stock.ages[0])
    *younger, oldest = baseline.biology.selectivity[: -1 if plus_group else None]
    below = np.mean(younger[-Tuning().shrink_ages :])
    ratio = float(oldest / below) if oldest > 0 and below > 0 else 1.0
    control = Tuning(first_age=first_age, plus_group=plus_group, tolerance=_TOLERANCE)
    return control.but(method=om.assessment_method, oldest_ratio=ratio)


def assessment_observer(
    baseline: Baseline, start: Start, om: OperatingOptions, draws: int, seed: int
) -> perception.Observer:
    """The survey counts all ages on 1 January. The assessment keeps to the M it has always used."""
    past, ages = past_of(baseline), baseline.stock.ages
    control = _control(baseline, om)
    first = start.year - past.shape[1]

    def measured(values: Array, what: str, year: int) -> Array:
        cv = om.catch_cv if what == "catch" else om.survey_cv
        return values * perception.lognormal(stream(seed, what, year), cv, (draws, 1, ages.size))

    history = past_numbers(past, start, baseline.start, draws)
    catches = [measured(c, "catch", year) for year, c in enumerate(_caught(*past), first)]
    indices = [measured(n[:, None], "survey", year) for year, n in enumerate(history, first)]
    mortality = list(past[2])
    lives: list[Biology] = []

    def observe(year: Year) -> perception.Assessment:
        if last := year.previous:
            life = lives.pop()
            selectivity, m = (np.atleast_2d(v)[:, None] for v in (life.selectivity, life.m))
            caught = _caught(last.numbers, last.fbar[..., None] * selectivity, m)
            catches.append(measured(caught, "catch", last.year))
            indices[-1] = measured(last.numbers, "survey", last.year)  # now with any age-0 fish
            mortality.append(baseline.biology.m)
        lives.append(year.biology)
        indices.append(measured(year.numbers, "survey", year.year))
        if year.spawned:
            indices[-1][..., 0] = np.nan
        shape, m = year.numbers.shape, np.array(mortality)
        catch, index = (
            np.stack([np.broadcast_to(v, shape) for v in series], axis=2)
            for series in (catches, indices)
        )
        numbers, average, status = np.empty(shape), np.empty(shape[:2]), np.empty(shape[:2], int)
        for path in np.ndindex(*shape[:2]):
            numbers[path], average[path], status[path] = assess(
                catch[path], m, index[path], control
            )
        return perception.Assessment(
            numbers * om.assessment_bias, average * om.assessment_bias, status
        )

    return observe
