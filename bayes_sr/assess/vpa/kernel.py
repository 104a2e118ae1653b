"""The compiled loops of a tuned VPA. ``classical.tune`` is the way in.

Years and ages are positions from 0. The unknowns are the survivors of each cohort at the end of
its last true age or of the last year. Cohort ``k`` is of age ``a`` in year ``k - oldest + a``.
"""

from typing import NamedTuple

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.cache import kernel

LEAST_POINTS = 3  # for a catchability and its variance
LEAST_POWER_POINTS = 5
MAX_STEP = 2.0  # in ln survivors


class Rules(NamedTuple):
    oldest: int
    xsa: bool
    pope: bool
    shrink_variance: float
    soft: bool
    shrink_years: int
    shrink_ages: int
    shrink_n: bool
    plateau: int
    power_ages: int
    min_variance: float
    late_f: float
    tolerance: float
    iterations: int


@kernel
def _caught_per_survivor(f: float, m: float, pope: bool) -> float:
    return np.expm1(f) * np.exp(m / 2) if pope else f / (f + m) * np.expm1(f + m)


@kernel
def _f_of(ratio: float, m: float, pope: bool) -> float:
    """The F at which the catch is ``ratio`` times the survivors."""
    f = np.log1p(ratio * np.exp(-m / 2))
    if not pope and ratio > 0:
        for _ in range(50):  # Newton's method, from Pope's approximation
            z = f + m
            grown = np.expm1(z)
            step = (f * grown - ratio * z) / (m / z * grown + f * (grown + 1))
            f -= step
            if abs(step) < 1e-6 * f:
                break
    return f


@kernel
def _mean_f(f: Array, year: int, age: int, by_age: bool, r: Rules) -> tuple[float, float]:
    """The mean F of the ages below or of the years before, and the variance to give its log."""
    count, total, logs, squares = 0, 0.0, 0.0, 0.0
    for back in range(1, 1 + (min(age, r.shrink_ages) if by_age else min(year, r.shrink_years))):
        value = f[year, age - back] if by_age else f[year - back, age]
        if value > 0:
            count, total = count + 1, total + value
            if r.soft:
                logs, squares = logs + np.log(value), squares + np.log(value) ** 2
    seen = (squares - logs**2 / count) / (count - 1) if count > 1 else 0.0
    return total / max(count, 1), max(r.shrink_variance, seen)


@kernel
def _mean_n(log_n: Array, taper: Array, age: int) -> tuple[float, float]:
    """The tapered mean and variance of ln N at an age, over the years with a catch."""
    w, total, squares = 0.0, 0.0, 0.0
    for year in range(len(log_n) - 1):
        t, n = taper[year], log_n[year, age]
        w, total, squares = w + t, total + t * n, squares + t * n * n
    return total / w, max((squares - total**2 / w) / (w - 1), 1e-12)


@kernel
def _back(catch: Array, m: Array, survivors: Array, r: Rules, log_n: Array, f: Array) -> None:
    """Numbers and F along each cohort, from its ln survivors."""
    years = len(catch)
    for k in range(survivors.size):
        year = min(k, years - 1)
        age, level = year - k + r.oldest, survivors[k]
        if year == years - 1 and age < r.oldest:
            log_n[years, age + 1] = level
        while year >= 0 and age >= 0:
            f[year, age] = _f_of(catch[year, age] * np.exp(-level), m[year, age], r.pope)
            level += f[year, age] + m[year, age]
            log_n[year, age] = level
            year, age = year - 1, age - 1
    for age in range(r.oldest + 1):
        f[years, age] = r.late_f * f[years - 1, age]


@kernel
def _calibrate(
    log_index: Array, timing: Array, taper: Array, m: Array, f: Array, log_n: Array,
    powered: bool, r: Rules, misfit: Array, variance: Array, lines: Array,
) -> None:  # fmt: skip
    """Each index's estimate of ln N less the VPA's, with its variance.

    ``lines`` gets ln q, the power and the s.e. of ln index = ln q + power * ln N.
    """
    years = len(m)
    fitted, x = years if r.xsa else years - 1, np.empty(years + 1)
    for fleet in range(len(log_index)):
        start, length, flat = timing[fleet, 0], timing[fleet, 1] - timing[fleet, 0], np.nan
        for age in range(r.oldest + 1):
            count, w, sx, sn, sxx, sxn, snn = 0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
            for year in range(years + 1):
                x[year] = log_index[fleet, year, age] if taper[year] > 0 else np.nan
                if np.isnan(x[year]):
                    continue
                z = f[year, age] + m[min(year, years - 1), age]
                x[year] += start * z  # the index as it would have been on 1 January
                if length * z > 0:
                    x[year] -= np.log(-np.expm1(-length * z) / (length * z))
                if year < fitted:
                    t, u, n = taper[year], x[year], log_n[year, age]
                    count, w, sx, sn = count + 1, w + t, sx + t * u, sn + t * n
                    sxx, sxn, snn = sxx + t * u * u, sxn + t * u * n, snn + t * n * n
            if count < LEAST_POINTS or w <= 1:
                continue
            sxx, sxn, snn = sxx - sx * sx / w, sxn - sx * sn / w, snn - sn * sn / w
            curved = powered and age < r.power_ages and count >= LEAST_POWER_POINTS
            curved = curved and w > 2 and sxn > 0
            power = sxn / snn if curved else 1.0
            age_log_q = (sx - power * sn) / w
            log_q = age_log_q if curved or np.isnan(flat) else flat
            if age >= r.plateau and not curved:
                flat = log_q
            squares = sxx - 2 * power * sxn + power**2 * snn + w * (age_log_q - log_q) ** 2
            spread = max(squares, 0.0) / (w - (2 if curved else 1))
            lines[fleet, age, 0], lines[fleet, age, 1] = log_q, power
            lines[fleet, age, 2] = np.sqrt(spread)
            for year in range(years + 1):
                lever = (x[year] - sx / w) ** 2 / sxx if curved else 0.0
                misfit[fleet, year, age] = (x[year] - log_q) / power - log_n[year, age]
                error = spread / power**2 * (1 + 1 / w + lever)
                variance[fleet, year, age] = max(error, r.min_variance)


@kernel
def solve(
    catch: Array, m: Array, log_index: Array, timing: Array, taper: Array, given_f: Array,
    oldest_ratios: Array, r: Rules,
) -> tuple[Array, Array, Array, Array, Array, Array, Array, int, bool]:  # fmt: skip
    """Iterate to the survivors that agree with the indices and with the shrinkage."""
    (years, ages), fleets, cohorts = catch.shape, len(log_index), len(catch) + r.oldest
    log_n, f = np.zeros((years + 1, ages)), np.zeros((years + 1, ages))
    misfit = np.full((fleets, years + 1, ages), np.nan)
    variance, lines = misfit.copy(), np.full((fleets, ages, 3), np.nan)
    # A gap is a source's ln estimate less the present one, and ``gaps`` are weighted sums of them.
    # A last row for the recruits of the year after. Columns: fleets, the mean F and the mean N.
    weights = np.zeros((cohorts + 1, fleets + 2))
    weighted_gaps = np.zeros((cohorts + 1, fleets + 2))
    survivors, largest = np.empty(cohorts), catch.max()
    for k in range(cohorts):
        year = min(k, years - 1)
        survivors[k] = np.log(max(2 * catch[year, year - k + r.oldest], 1e-4 * largest))
    converged, iteration, least = False, 0, np.log(largest) - 30
    while True:
        _back(catch, m, survivors, r, log_n, f)
        powered = iteration >= 5  # a regression on the first guesses would be wild
        _calibrate(log_index, timing, taper, m, f, log_n, powered, r, misfit, variance, lines)
        if converged or iteration == r.iterations:
            break
        iteration, change = iteration + 1, 0.0
        weights[:], weighted_gaps[:] = 0.0, 0.0
        for k in range(cohorts):
            year = min(k, years - 1)
            age, now, w, gaps = year - k + r.oldest, survivors[k], weights[k], weighted_gaps[k]
            final, by_age = year == years - 1, age == r.oldest
            # Laurec-Shepherd averages estimates of ln F, and XSA of ln survivors.
            in_f, fished = not r.xsa and catch[year, age] > 0, 0.0
            ahead = 1 if final and not by_age else 0
            y, a = year + ahead, age + ahead
            while y >= 0 and a >= 0 and (r.xsa or (y >= years - 1 and not by_age)):
                fished += f[y, a] if r.xsa and y < years else 0.0
                share = taper[y] * np.exp(-fished)
                for fleet in range(fleets):
                    gap = misfit[fleet, y, a]
                    if not np.isnan(gap):
                        if in_f and y == years:
                            ratio = catch[year, age] * np.exp(-now - gap)
                            gap = np.log(f[year, age] / _f_of(ratio, m[year, age], r.pope))
                        w[fleet] += share / variance[fleet, y, a]
                        gaps[fleet] += share / variance[fleet, y, a] * gap
                y, a = y - 1, a - 1
            if r.shrink_n and final and age < min(r.power_ages, r.oldest):
                mean, spread = _mean_n(log_n, taper, age + 1)
                w[-1], gaps[-1] = 1 / spread, (mean - now) / spread
            # A cohort with no index and no catch at its end rests on its last catch.
            alone, y, a = w.sum() == 0, year, age
            while alone and catch[y, a] == 0 and y > 0 and a > 0:
                y, a = y - 1, a - 1
            target, spread = _mean_f(f, y, a, by_age and a > 0, r)
            target *= oldest_ratios[y] if by_age and a > 0 else 1.0
            if final and age < given_f.size:
                target = given_f[age]
            if target > 0 and catch[y, a] > 0:
                w[-2] = 1.0 if alone else 1 / spread
                if in_f:
                    gaps[-2] = w[-2] * np.log(f[y, a] / target)
                else:
                    left = np.log(catch[y, a] / _caught_per_survivor(target, m[y, a], r.pope))
                    gaps[-2] = w[-2] * (left - log_n[y, a] + f[y, a] + m[y, a])
            elif alone and (catch[y, a] > 0 or (final and not by_age)):
                w[-1], gaps[-1] = 1.0, _mean_n(log_n, taper, age)[0] - log_n[year, age]
            step = gaps.sum() / w.sum() if w.sum() > 0 else least - now
            if in_f and w.sum() > 0:
                target = min(f[year, age] * np.exp(-step), 20.0)
                step = np.log(catch[year, age] / _caught_per_survivor(target, m[year, age], r.pope))
                step -= now
            survivors[k] = max(now + min(max(step, -MAX_STEP), MAX_STEP), least)
            change = max(change, abs(step)) if np.isfinite(step) else np.inf
        converged = change < r.tolerance and (powered or r.power_ages == 0)
    w, gaps = weights[-1], weighted_gaps[-1]
    for fleet in range(fleets):
        if not np.isnan(misfit[fleet, years, 0]):
            w[fleet] = 1 / variance[fleet, years, 0]
            gaps[fleet] = w[fleet] * misfit[fleet, years, 0]
    if r.shrink_n and w.sum() > 0:
        mean, spread = _mean_n(log_n, taper, 0)
        w[-1], gaps[-1] = 1 / spread, mean / spread
    log_n[years, 0] = gaps.sum() / w.sum() if w.sum() > 0 else np.nan
    return log_n, f, survivors, misfit, lines, weights, weighted_gaps, iteration, converged
