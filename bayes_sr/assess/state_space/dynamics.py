"""Survival, Baranov's catch and the surveys, and the linear model that touches them at a path."""

from dataclasses import dataclass, replace

import numpy as np

from bayes_sr.assess.state_space import kernel
from bayes_sr.assess.state_space.spec import Spec
from bayes_sr.core.arrays import Array

USUAL_F = 0.3
# Prior s.d. in the first year: of ln N and ln q, of ln F at all ages, and of ln F at each.
VAGUE, VAGUE_F, VAGUE_SELECTIVITY = 5.0, 1.0, 2.0


@dataclass(frozen=True)
class Linear:
    """The arguments of the filter, which :mod:`kernel` describes."""

    misfit: Array
    seen: Array
    loads: Array
    links: Array
    slopes: Array
    gaps: Array
    vague: Array
    noise: Array

    def errors(self, theta: Array) -> Array:
        """The s.d. of each observation."""
        return np.hypot(theta[self.seen[:, 1]], kernel.LEAST_ERROR)

    def filtered(self, theta: Array) -> tuple[Array, Array, Array]:
        return kernel.forward(theta, *vars(self).values())

    def smoothed(self, theta: Array) -> Array:
        """The expected departures from the path, given all the observations."""
        innovations, variances, gains = self.filtered(theta)
        structure = self.seen, self.loads, self.links, self.slopes
        moves = kernel.smooth_disturbances(innovations / variances, gains, *structure)[1]
        moved = self.gaps + moves @ kernel.noise_covariance(theta, self.noise)
        moved[0] += self.vague @ moves[0]
        return kernel.departures(moved, self.links, self.slopes)

    def left_out(self, theta: Array) -> Array:
        """The log density of each observation given all the others."""
        innovations, variances, gains = self.filtered(theta)
        structure = self.seen, self.loads, self.links, self.slopes
        errors = kernel.smooth_disturbances(innovations / variances, gains, *structure)[0]
        precisions = kernel.disturbance_variances(variances, gains, *structure)[0]
        return (np.log(precisions / (2 * np.pi)) - errors**2 / precisions) / 2

    def shocks(self, theta: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """A draw of every error and all the noise. Smoothing with them added draws the states."""

        def normal(covariance: Array, count: int) -> Array:
            varies = covariance.diagonal() > 0
            root = np.linalg.cholesky(covariance[np.ix_(varies, varies)])
            drawn = np.zeros((count, varies.size))
            drawn[:, varies] = rng.standard_normal((count, len(root))) @ root.T
            return drawn

        moves = normal(kernel.noise_covariance(theta, self.noise), len(self.gaps))
        moves[0] += normal(self.vague, 1)[0]
        return rng.normal(0, self.errors(theta)), moves

    def shocked(self, errors: Array, moves: Array) -> "Linear":
        return replace(self, misfit=self.misfit + errors, gaps=self.gaps + moves)


def first_guess(spec: Spec, f: float = USUAL_F) -> Array:
    """States by year, from the catches at one F. The first year's centre the vague priors."""
    rows, (years, ages) = spec.rows, spec.m.shape
    states, caught = np.zeros((years, len(spec.noise))), rows["fleet"] == 0
    z = f + spec.m
    logs = rows["value"] - np.log(f / z * -np.expm1(-z))[rows["year"], rows["age"]]
    for age in range(ages):
        used = caught & (rows["age"] == age)
        known = (rows["year"][used], logs[used]) if used.any() else ([0], [logs[caught].max()])
        states[:, age] = np.interp(np.arange(years), *known)
    states[:, spec.walks], states[:, spec.level] = np.log(f), states[:, 0].mean()
    ratios = rows["value"] - states[rows["year"], rows["age"]]
    for q in np.unique(spec.catchabilities[~caught]):
        states[:, q] = ratios[spec.catchabilities == q].mean()
    return states


def expected(spec: Spec, states: Array) -> tuple[Array, Array]:
    """The logarithm of each observation, and its slope in ln F."""
    year, age, timing = (spec.rows[name] for name in ("year", "age", "timing"))
    caught, f = spec.rows["fleet"] == 0, spec.f(states)[year, age]
    z = np.maximum(f + spec.m[year, age], 1e-12)
    dead = -np.expm1(-z)
    share = np.log(np.where(caught, f, 1) / z * dead)
    index = states[year, spec.catchabilities] - timing * z
    slope = np.where(caught, 1 - f / z + f * (1 - dead) / dead, -timing * f)
    return states[year, age] + np.where(caught, share, index), slope


def _vague(spec: Spec) -> Array:
    walks, variances = np.unique(spec.walks), np.full(len(spec.noise), VAGUE**2)
    variances[walks], variances[spec.transients] = VAGUE_SELECTIVITY**2, 0
    covariance = np.diag(variances)
    covariance[np.ix_(walks, walks)] += VAGUE_F**2
    return covariance


def linearised(spec: Spec, states: Array, centre: Array) -> Linear:
    """The model about these states. ``centre`` is the prior mean of the first year's."""
    rows, ages, f = spec.rows, np.arange(spec.walk_of.size), spec.f(states)[:-1]
    fitted, slope = expected(spec, states)
    age = rows["age"]
    seen = [rows["year"], rows["sd"], age, spec.walks[age], spec.transients[age]]
    loads = [np.ones(age.size), slope, slope, rows["fleet"] > 0]

    left = states[:-1, ages] - f - spec.m[:-1]
    following, shares = states[:-1].copy(), np.ones(left.shape)
    following[:, 0], following[:, spec.transients] = states[:-1, spec.level], 0
    following[:, ages[1:]], shares[:, -1] = left[:, :-1], 0
    if spec.plus_group:
        following[:, ages[-1]] = np.logaddexp(left[:, -2], left[:, -1])
        shares[:, -2:] = np.exp(left[:, -2:] - following[:, ages[-1:]])
    lasting = np.r_[spec.walks[0] : spec.transients[0], spec.level : len(spec.noise)]
    to = np.r_[np.tile((ages + 1).clip(max=ages[-1]), 3), 0, lasting]
    origin = np.r_[ages, spec.walks, spec.transients, spec.level, lasting]
    return Linear(
        misfit=rows["value"] - fitted,
        seen=np.column_stack([*seen, spec.catchabilities]),
        loads=np.column_stack(loads),
        links=np.column_stack([to, origin]),
        slopes=np.ascontiguousarray(
            np.hstack([shares, -shares * f, -shares * f, np.ones((len(f), 1 + lasting.size))])
        ),
        gaps=np.ascontiguousarray(np.vstack([centre, following]) - states),
        vague=_vague(spec),
        noise=spec.noise,
    )
