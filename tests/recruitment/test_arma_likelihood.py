"""The Kalman filter against statsmodels, dense normal algebra and numerical derivatives."""

import itertools

import numpy as np
import pytest
from scipy import linalg, stats
from statsmodels.tsa.arima_process import ArmaProcess, arma_acovf
from statsmodels.tsa.statespace.sarimax import SARIMAX

from bayes_sr.recruitment import arma, noise

ORDERS = list(itertools.product(range(4), repeat=2))
UNBROKEN = np.arange(30.0)
GAPPED = np.delete(UNBROKEN, [1, 9, 10, 11, 28])
VAGUE = np.append(np.zeros(GAPPED.size - 3), [0.1, 0.2, 0.4])  # errors of the last estimates
NONE = np.empty(0)


def simulated(order, steps):
    rng = np.random.default_rng(order)
    return rng.normal(0, 0.6, steps.size), *(rng.uniform(-0.8, 0.8, size) for size in order)


def polynomials(ar, ma):
    return np.r_[1, -arma.coefficients(ar, -1.0)[0]], np.r_[1, arma.coefficients(ma, 1.0)[0]]


def dense_covariance(ar, ma, sigma, drift, persistence, steps):
    years = np.arange(int(steps[-1]) + 1)
    cov = linalg.toeplitz(arma_acovf(*polynomials(ar, ma), nobs=years.size, sigma2=sigma**2))
    if persistence == 1:
        cov += drift**2 * np.minimum.outer(years, years)
    else:
        cov += drift**2 / (1 - persistence**2) * linalg.toeplitz(persistence**years)
    return cov[np.ix_(steps.astype(int), steps.astype(int))]


def copies(draws, ar, ma, sigma, drift=NONE, nu=NONE, persistence=1.0):
    ar, ma, drift, nu = (np.tile(value, (draws, 1)) for value in (ar, ma, drift, nu))
    return noise.NoiseParameters(ar, ma, np.full(draws, sigma), drift, nu, persistence)


@pytest.mark.parametrize("steps", [UNBROKEN, GAPPED], ids=["unbroken", "gapped"])
@pytest.mark.parametrize("order", ORDERS, ids=str)
def test_likelihood_equals_statsmodels(order, steps):
    x, ar, ma = simulated(order, steps)
    phi, theta = polynomials(ar, ma)
    series = np.full(UNBROKEN.size, np.nan)
    series[steps.astype(int)] = x
    model = SARIMAX(series, order=(order[0], 0, order[1]))
    model.ssm.tolerance = 0  # no steady-state shortcut
    expected = model.loglike(np.r_[-phi[1:], theta[1:], 0.7**2])
    value = arma.log_likelihood(x, steps, ar, ma, 0.7, NONE, NONE, 1.0, 0 * steps)[0]
    assert value == pytest.approx(expected, abs=1e-8)
    assert copies(1, ar, ma, 0.7).filter(x[None], steps).pointwise.sum() == pytest.approx(value)


def test_partial_autocorrelations_give_a_stationary_invertible_process():
    for ar, ma in np.random.default_rng(1).uniform(-0.99, 0.99, (50, 2, 3)):
        phi, theta = polynomials(ar, ma)
        assert ArmaProcess(phi, theta).isinvertible
        np.testing.assert_allclose(ArmaProcess(phi).pacf(4)[1:], ar, atol=1e-8)


@pytest.mark.parametrize("persistence", [0.9, 1.0])
@pytest.mark.parametrize("order", ORDERS, ids=str)
def test_drifting_level_equals_a_dense_normal(order, persistence):
    x, ar, ma = simulated(order, GAPPED)
    cov = dense_covariance(ar, ma, 0.7, 0.2, persistence, GAPPED) + np.diag(VAGUE)
    value = arma.log_likelihood(x, GAPPED, ar, ma, 0.7, np.array([0.2]), NONE, persistence, VAGUE)[
        0
    ]
    assert value == pytest.approx(stats.multivariate_normal(cov=cov).logpdf(x), abs=1e-8)


def test_independent_heavy_tails_equal_scipys_student_t():
    x = simulated((0, 0), GAPPED)[0]
    value = arma.log_likelihood(x, GAPPED, NONE, NONE, 0.7, NONE, np.array([5.0]), 1.0, 0 * x)[0]
    assert value == pytest.approx(stats.t(5, scale=0.7 * np.sqrt(3 / 5)).logpdf(x).sum(), abs=1e-8)


@pytest.mark.parametrize("nu", [[], [4.5]], ids=["normal", "t"])
@pytest.mark.parametrize(("drift", "persistence"), [([], 1.0), ([0.2], 0.9), ([0.2], 1.0)])
def test_gradient_equals_central_differences(drift, persistence, nu):
    def evaluate(point, cuts):
        x, ar, ma, sigma, drift, nu = np.split(point, cuts)
        return arma.log_likelihood(x, GAPPED, ar, ma, sigma[0], drift, nu, persistence, VAGUE)

    for order in ORDERS:
        parts = [*simulated(order, GAPPED), [0.7], drift, nu]
        point, cuts = np.concatenate(parts), np.cumsum([len(part) for part in parts[:-1]])
        numerical = [
            (evaluate(point + h, cuts)[0] - evaluate(point - h, cuts)[0]) / 2e-6
            for h in 1e-6 * np.eye(point.size)
        ]
        gradient = np.hstack(evaluate(point, cuts)[1:])
        np.testing.assert_allclose(gradient, numerical, rtol=1e-5, atol=1e-6, err_msg=str(order))


@pytest.mark.parametrize("order", [(0, 0), (1, 0), (1, 1), (3, 2)], ids=str)
def test_a_change_in_the_last_residuals_is_carried_forward_as_by_a_dense_normal(order):
    _, ar, ma = simulated(order, UNBROKEN)
    changes, cov = (
        np.array([0.3, -0.2, 0.5]),
        dense_covariance(ar, ma, 0.5, 0.2, 0.95, np.arange(64.0)),
    )
    expected = cov[60:, :60] @ np.linalg.solve(cov[:60, :60], np.append(np.zeros(57), changes))
    process = copies(1, ar, ma, 0.5, np.array([0.2]), persistence=0.95).at_start(
        np.random.default_rng(0)
    )
    np.testing.assert_allclose(
        noise.carried_forward(process, changes[None], 4)[0], expected, atol=1e-3
    )


def assert_moments(paths, mean, cov):
    """Within 4.5 Monte Carlo standard errors of normal paths, in every element."""
    draws, variance = len(paths), np.diag(cov)
    assert (abs(paths.mean(axis=0) - mean) < 4.5 * np.sqrt(variance / draws)).all()
    error = np.sqrt((np.outer(variance, variance) + cov**2) / draws)
    assert (abs(np.cov(paths.T) - cov) < 4.5 * error).all()


PROCESSES = [((0, 0), 0, 1), ((1, 0), 0, 1), ((0, 2), 0, 1), ((3, 3), 0.3, 0.9), ((1, 1), 0.3, 1)]


@pytest.mark.parametrize(("order", "drift", "persistence"), PROCESSES)
def test_replicates_have_the_autocovariance_of_the_process(order, drift, persistence):
    steps = np.array([0.0, 1, 2, 3, 6, 7])
    _, ar, ma = simulated(order, steps)
    parameters = copies(20_000, ar, ma, 0.7, [drift] if drift else NONE, NONE, persistence)
    paths = noise.replicate(parameters, steps, np.random.default_rng(1))
    assert_moments(paths, 0, dense_covariance(ar, ma, 0.7, drift, persistence, steps))


@pytest.mark.parametrize(("order", "drift", "persistence"), PROCESSES)
def test_later_paths_follow_the_conditional_normal(order, drift, persistence):
    steps, rng = np.array([0.0, 1, 2, 3, 6, 7]), np.random.default_rng(1)
    x, ar, ma = simulated(order, steps)
    parameters = copies(20_000, ar, ma, 0.7, [drift] if drift else NONE, NONE, persistence)
    filtered = parameters.filter(np.tile(x, (20_000, 1)), steps)
    paths = noise.simulate(parameters.at_end(filtered, rng), 4, rng)
    cov = dense_covariance(ar, ma, 0.7, drift, persistence, np.r_[steps, 8:12])
    gain = cov[6:, :6] @ np.linalg.inv(cov[:6, :6])
    assert_moments(paths, gain @ x, cov[6:, 6:] - gain @ cov[:6, 6:])


def test_heavy_tailed_innovations_are_a_clipped_student_t():
    rng = np.random.default_rng(1)
    shocks = noise.simulate(copies(20_000, NONE, NONE, 0.7, nu=[4.0]).at_start(rng), 1, rng)[:, 0]
    assert stats.kstest(shocks, stats.t(4, scale=0.7 * np.sqrt(2 / 4)).cdf).pvalue > 0.001
    assert abs(shocks).max() == pytest.approx(0.7 * noise.T_LIMIT)
