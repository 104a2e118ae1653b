"""VPA and cohort analysis on plain arrays: untuned, or tuned by XSA or by Laurec-Shepherd."""

from dataclasses import dataclass

import numpy as np

from bayes_sr.assess.settings import AssessSettings
from bayes_sr.assess.vpa.kernel import Rules, solve
from bayes_sr.core.arrays import Array


class Tuning(AssessSettings):
    """The settings, and what they need to know of the arrays, whose first age is ``first_age``.

    ``method`` is ``xsa`` or ``laurec-shepherd``. With no fleets, ``terminal_f`` gives the last
    year's F at each true age. A run has converged when no ln survivors move by ``tolerance``.
    ``oldest_ratios`` gives each year its own ``oldest_ratio``.
    """

    first_age: int = 0
    plus_group: bool = True
    tolerance: float = 1e-5
    oldest_ratios: tuple[float, ...] = ()

    def but(self, **changes: object) -> "Tuning":
        return self.model_copy(update=changes)


@dataclass(frozen=True)
class Estimate:
    """``numbers`` has one more year than ``f``. Its recruits are NaN unless a survey saw them."""

    numbers: Array
    f: Array
    converged: bool


@dataclass(frozen=True)
class Tuned(Estimate):
    """A VPA's estimate, and how the tuning led to it.

    ``residuals`` of ln index are by fleet, year + 1 and age, and NaN where no index was used.
    ``log_q``, ``power`` and ``se`` are by fleet and age. ``weights`` are by cohort, oldest first
    and ending with the recruits of the year after, and by source: each fleet, the mean F and the
    mean N. ``log_ratios`` are those of each source's estimate to the combined one.
    """

    iterations: int
    residuals: Array
    log_q: Array
    power: Array
    se: Array
    weights: Array
    log_ratios: Array


def time_weights(years: int, control: Tuning) -> Array:
    """The weight of each year's indices. The last year and the one after it have full weight."""
    back = np.arange(years - 1, -2, -1).clip(0) * control.taper / control.taper_years
    return (1 - back.clip(max=1) ** control.taper_power) ** control.taper_power


def _rules(ages: int, c: Tuning) -> Rules:
    oldest, xsa = ages - 1 - c.plus_group, c.method == "xsa"
    plateau = oldest - 1 if c.q_plateau is None else c.q_plateau - c.first_age
    return Rules(
        oldest=int(oldest),
        xsa=xsa,
        pope=c.equation == "pope",
        shrink_variance=float(c.shrink_se) ** 2 if c.shrink else np.inf,
        soft=c.shrinkage == "soft",
        shrink_years=int(c.shrink_years),
        shrink_ages=int(c.shrink_ages),
        shrink_n=bool(c.shrink_n),
        plateau=int(plateau if xsa else ages),
        power_ages=0 if c.power_age is None or not xsa else int(c.power_age - c.first_age + 1),
        min_variance=max(float(c.min_se) ** 2, 1e-12),
        late_f=float(c.late_f),
        tolerance=float(c.tolerance),
        iterations=int(c.iterations),
    )


def _plus_group(catch: Array, m: Array, f: Array, rules: Rules) -> tuple[Array, Array]:
    """Its numbers and F. It has the F of the oldest true age, or else of those just below."""
    below = f[:, max(0, rules.oldest - rules.shrink_ages) : rules.oldest]
    usual = below.sum(axis=1) / (below > 0).sum(axis=1).clip(1)
    rate = np.where(f[:, rules.oldest] > 0, f[:, rules.oldest], usual)
    share = rate / (rate + m).clip(1e-300) * -np.expm1(-rate - m)
    return np.divide(catch, share, out=np.zeros_like(share), where=share > 0), rate


def tune(catch: Array, m: Array, indices: Array, timing: Array, control: Tuning) -> Tuned:
    """Numbers and F from ``catch`` and ``m`` by year and age, which must have no gaps.

    ``indices`` are by fleet, year and age, and may run one year past the catch. NaN and zero
    count as missing, as does the plus group. ``timing`` holds each fleet's start and end as
    fractions of the year.
    """
    if control.method not in ("xsa", "laurec-shepherd"):
        raise ValueError(f"Cannot tune by {control.method!r}.")
    catch, m, timing = (np.array(a, dtype=float, order="C") for a in (catch, m, timing))
    (years, ages), fleets = catch.shape, len(indices)
    rules = _rules(ages, control)
    shapes = ((fleets, years, ages), (fleets, years + 1, ages))
    if m.shape != catch.shape or indices.shape not in shapes or timing.shape != (fleets, 2):
        raise ValueError("The shapes of the catch, M, indices and timing do not agree.")
    if rules.oldest < 1 or years < 2:
        raise ValueError("A VPA needs two years and two true ages.")
    log_index = np.full(shapes[1], np.nan)
    np.log(indices, out=log_index[:, : indices.shape[1]], where=indices > 0)
    given = np.array(control.terminal_f, dtype=float)
    ratios = np.full(years, control.oldest_ratios or control.oldest_ratio, dtype=float)
    log_n, f, survivors, misfit, lines, weights, gaps, iterations, converged = solve(
        catch, m, log_index, timing, time_weights(years, control), given, ratios, rules
    )
    numbers, f = np.exp(log_n), f[:years]
    if control.plus_group:
        numbers[:-1, -1], f[:, -1] = _plus_group(catch[:, -1], m[:, -1], f, rules)
        left = numbers[-2, -1] * np.exp(-f[-1, -1] - m[-1, -1])
        numbers[-1, -1] = left + np.exp(survivors[years - 1])
    log_q, power, se = np.moveaxis(lines, -1, 0)
    log_ratios = np.divide(gaps, weights, out=np.full_like(gaps, np.nan), where=weights > 0)
    log_ratios[-1] -= log_n[-1, 0]
    misfit[:, -1, 0] -= log_n[-1, 0]
    residuals = misfit * power[:, None]
    return Tuned(
        numbers, f, converged, iterations, residuals, log_q, power, se, weights, log_ratios
    )
