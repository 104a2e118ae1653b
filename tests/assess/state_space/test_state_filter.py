"""The filter against a dense normal, and the linearisation against finite differences."""

import numpy as np
import pytest
from scipy import stats
from simulated_fishery import simulate

from bayes_sr.assess.settings import ASSESS
from bayes_sr.assess.state_space import kernel
from bayes_sr.assess.state_space.dynamics import expected, first_guess, linearised
from bayes_sr.assess.state_space.inputs import find_surveys, observations
from bayes_sr.assess.state_space.mode import settled
from bayes_sr.assess.state_space.spec import specify
from bayes_sr.assess.vpa.catch_at_age import catch_at_age
from bayes_sr.io.inputs import read_arrays
from bayes_sr.io.options import resolve


def small(**options):
    truth, settings = simulate(3, 8), resolve(ASSESS, None, {"method": "state-space", **options})
    truth.tables["catch_numbers"].iloc[2, 3] = np.nan
    data, facts = catch_at_age(*read_arrays(truth.tables, settings.data), settings.assess)
    surveys = find_surveys(None, truth.surveys, settings)
    spec = specify(observations(data, facts, surveys, settings)[0], settings)
    rng = np.random.default_rng(0)
    guess = first_guess(spec)
    states = guess + rng.normal(0, 0.1, guess.shape)
    return spec, states, linearised(spec, states, guess[0]), rng.uniform(0.1, 0.6, len(spec.names))


def transitions(linear):
    years, size = linear.gaps.shape
    matrices = np.zeros((years - 1, size, size))
    for matrix, slopes in zip(matrices, linear.slopes, strict=True):
        np.add.at(matrix, tuple(linear.links.T), slopes)
    return matrices


def dense(linear, theta):
    """The mean and covariance of all the states, their loadings, and the data's covariance."""
    (years, size), (sd, rho) = linear.gaps.shape, linear.noise.T
    lag = abs(np.arange(size)[:, None] - np.arange(size))
    shared = np.where((rho[:, None] == rho) & (rho >= 0), theta[rho] ** lag, lag == 0)
    spread = np.where(sd >= 0, theta[sd], 0)
    noise = np.kron(np.eye(years), shared * np.outer(spread, spread))
    noise[:size, :size] += linear.vague
    steps = np.eye(years * size).reshape(years, size, years, size)
    for year, matrix in enumerate(transitions(linear)):
        steps[year + 1, :, year] = -matrix
    reach = np.linalg.inv(steps.reshape(noise.shape))
    loads = np.zeros((len(linear.seen), years * size))
    columns = linear.seen[:, :1] * size + linear.seen[:, 2:]
    np.add.at(loads, (np.arange(len(loads))[:, None], columns), linear.loads)
    prior = reach @ noise @ reach.T
    total = loads @ prior @ loads.T + np.diag(theta[linear.seen[:, 1]] ** 2 + 0.01**2)
    return reach @ linear.gaps.ravel(), prior, loads, total


@pytest.mark.parametrize("options", [{}, {"plus_group": False, "f_plateau": 4, "q_plateau": 3}])
def test_the_filter_gives_what_a_dense_normal_does(options):
    _, _, linear, theta = small(**options)
    mean, prior, loads, total = dense(linear, theta)
    errors, precision = linear.misfit - loads @ mean, np.linalg.inv(total)
    value, gradient = kernel.log_evidence(theta, *vars(linear).values())
    assert value == pytest.approx(stats.multivariate_normal(cov=total).logpdf(errors), abs=1e-6)
    smoothed = mean + prior @ loads.T @ precision @ errors
    np.testing.assert_allclose(linear.smoothed(theta).ravel(), smoothed, atol=1e-6)
    surprises, variances, _ = linear.filtered(theta)
    whitened = np.linalg.solve(np.linalg.cholesky(total), errors)
    np.testing.assert_allclose(surprises / np.sqrt(variances), whitened, atol=1e-6)
    own = precision.diagonal()
    left_out = stats.norm.logpdf(precision @ errors / own, scale=own**-0.5)
    np.testing.assert_allclose(linear.left_out(theta), left_out, atol=1e-6)

    def at(point):
        return kernel.log_evidence(point, *vars(linear).values())[0]

    slopes = [(at(theta + h) - at(theta - h)) / 2e-5 for h in 1e-5 * np.eye(theta.size)]
    np.testing.assert_allclose(gradient, slopes, atol=1e-4)


def test_smoothing_with_shocks_draws_from_the_posterior():
    _, _, linear, theta = small()
    _, prior, loads, total = dense(linear, theta)
    spread = np.sqrt((prior - prior @ loads.T @ np.linalg.solve(total, loads @ prior)).diagonal())
    rng = np.random.default_rng(1)
    draws = [linear.shocked(*linear.shocks(theta, rng)).smoothed(theta) for _ in range(2000)]
    scores = (draws - linear.smoothed(theta)).reshape(2000, -1) / spread
    assert abs(scores.mean(axis=0)).max() < 4.5 / np.sqrt(2000)
    assert abs(scores.std(axis=0) - 1).max() < 4.5 / np.sqrt(4000)


@pytest.mark.parametrize("plus_group", [True, False])
def test_the_linear_model_touches_the_true_one(plus_group):
    spec, states, linear, theta = small(plus_group=plus_group)
    step = 1e-6 * np.random.default_rng(2).standard_normal(states.shape)
    moved = linearised(spec, states + step, first_guess(spec)[0])
    loads = dense(linear, theta)[2]
    np.testing.assert_allclose(linear.misfit - moved.misfit, loads @ step.ravel(), atol=1e-10)
    carried = np.einsum("yij,yj->yi", transitions(linear), step[:-1])
    np.testing.assert_allclose((moved.gaps + step - linear.gaps)[1:], carried, atol=1e-10)

    n, f = spec.numbers(states), spec.f(states)
    z, caught = f + spec.m, spec.rows["fleet"] == 0
    catch = (n * f / z * (1 - np.exp(-z)))[spec.rows["year"], spec.rows["age"]]
    np.testing.assert_allclose(np.exp(expected(spec, states)[0])[caught], catch[caught])
    left = (n * np.exp(-z))[:-1]
    left[:, -2] += left[:, -1] * plus_group
    np.testing.assert_allclose(spec.numbers(states + linear.gaps)[1:, 1:], left[:, :-1])


def test_the_mode_does_not_depend_on_where_the_search_starts():
    spec, states, _, theta = small()
    centre = first_guess(spec)[0]
    ends = [settled(spec, theta, start, centre) for start in (states, first_guess(spec, 1.5))]
    assert all(found for _, found in ends)
    np.testing.assert_allclose(ends[0][0], ends[1][0], atol=1e-3)
