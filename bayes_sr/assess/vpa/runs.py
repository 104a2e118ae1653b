"""A VPA as a whole, and the ways of running it again: peeled back, or on new data."""

from dataclasses import dataclass, replace

import numpy as np

from bayes_sr.assess.settings import AssessSettings
from bayes_sr.assess.vpa.classical import Tuned, Tuning, time_weights, tune
from bayes_sr.core.arrays import Array, sd_of_log, stream

LEAST_RERUNS = 20  # for bands


@dataclass(frozen=True)
class Vpa:
    """The arguments of ``tune``, with ``indices`` running one year past the catch.

    With ``update``, that year's indices revise its own numbers and leave earlier years alone.
    """

    catch: Array
    m: Array
    indices: Array
    timing: Array
    control: Tuning
    update: bool = False

    @property
    def late(self) -> Array:
        """Which fleets have an index in the year after the last catch."""
        return np.asarray((self.indices[:, -1] > 0).any(axis=1))

    def solve(self) -> Tuned:
        whole = tune(self.catch, self.m, self.indices, self.timing, self.control)
        if not (self.update and self.late.any()):
            return whole
        past = tune(self.catch, self.m, self.indices[:, :-1], self.timing, self.control)
        past.numbers[-1], past.residuals[:, -1] = whole.numbers[-1], whole.residuals[:, -1]
        past = replace(past, weights=whole.weights, log_ratios=whole.log_ratios)
        return replace(past, converged=past.converged and whole.converged)

    def peeled(self, years: int) -> "Vpa":
        """The data as they stood this many years earlier."""
        kept = len(self.catch) - years
        indices = self.indices[:, : kept + 1].copy()
        indices[~self.late, -1] = np.nan
        return replace(self, catch=self.catch[:kept], m=self.m[:kept], indices=indices)


def _errors(base: Tuned, weights: Array, parametric: bool, rng: np.random.Generator) -> Array:
    """New residuals, each from those of its own fleet and age. The taper sets their chances."""
    if parametric:
        return rng.standard_normal(base.residuals.shape) * base.se[:, None]
    errors = np.zeros_like(base.residuals)
    for fleet, age in np.argwhere(np.isfinite(base.se)):
        pool = base.residuals[fleet, :, age]
        chances = weights * np.isfinite(pool)
        errors[fleet, :, age] = rng.choice(pool, pool.size, p=chances / chances.sum())
    return errors


def rerun(vpa: Vpa, base: Tuned, settings: AssessSettings, seed: int) -> tuple[Array, Array, Array]:
    """N, F and M by draw, year and age, from those reruns on new data that converged."""
    weights = time_weights(len(vpa.catch), vpa.control)
    surveys, catches, deaths = (stream(seed, "rerun", name) for name in ("index", "catch", "m"))
    numbers, f, m = [], [], []
    for _ in range(settings.reruns):
        indices = vpa.indices
        if settings.resample != "none":
            errors = _errors(base, weights, settings.resample == "parametric", surveys)
            indices = indices * np.exp(errors - base.residuals)
        drawn = replace(
            vpa,
            indices=indices,
            catch=vpa.catch * catches.lognormal(0, sd_of_log(settings.catch_cv), vpa.catch.shape),
            m=vpa.m * deaths.lognormal(0, sd_of_log(settings.m_cv)),
        )
        if (run := drawn.solve()).converged:
            numbers.append(run.numbers)
            f.append(run.f)
            m.append(drawn.m)
    return np.array(numbers), np.array(f), np.array(m)


def centred(draws: Array, estimate: Array) -> Array:
    """Draws scaled so that their median is the estimate, since a rerun is shrunk a second time."""
    middle = np.median(draws, axis=0)
    return draws * np.divide(estimate, middle, out=np.ones_like(middle), where=middle > 0)
