"""Our quantiles and densities against those of scipy.stats."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from bayes_sr.sampling.distributions import MultivariateT
from bayes_sr.sampling.priors import Prior

SHARES = np.array([1e-6, 0.05, 0.5, 0.8, 1 - 1e-6])
POSITIVE = st.floats(0.7, 8)


def families(mu, a, b):
    yield Prior("normal", (mu, a)), stats.norm(mu, a)
    for low, high in ((0, math.inf), (-1, 1)):
        cut = stats.truncnorm((low - mu) / a, (high - mu) / a, mu, a)
        yield Prior("normal", (mu, a), (low, high)), cut
    yield Prior("student_t", (b, mu, a)), stats.t(b, mu, a)
    yield Prior("lognormal", (mu, a)), stats.lognorm(a, scale=math.exp(mu))
    yield Prior("halfnormal", (a,)), stats.halfnorm(scale=a)
    yield Prior("exponential", (a,)), stats.expon(scale=1 / a)
    yield Prior("gamma", (a, b, mu)), stats.gamma(a, mu, 1 / b)
    yield Prior("beta", (a, b, mu, mu + 2)), stats.beta(a, b, mu, 2)
    yield Prior("uniform", (mu, mu + a)), stats.uniform(mu, a)


@given(st.floats(-30, 30), POSITIVE, POSITIVE)
def test_each_family_has_scipys_quantiles_and_density(mu, a, b):
    for prior, theirs in families(mu, a, b):
        np.testing.assert_allclose(prior.quantile(SHARES), theirs.ppf(SHARES), 1e-7, 1e-9)
        free = prior.release(theirs.ppf(SHARES[1:-1]))
        slope = (prior.constrain(free + 1e-4) - prior.constrain(free - 1e-4)) / 2e-4
        expected = theirs.logpdf(prior.constrain(free)) + np.log(slope)
        assert prior.log_density(free) == pytest.approx(expected, abs=1e-6), prior


def test_the_multivariate_t_is_scipys():
    centre, scatter = np.array([1.0, -2]), np.array([[2, -0.9], [-0.9, 0.5]])
    ours, theirs = MultivariateT(centre, scatter, 4), stats.multivariate_t(centre, scatter, 4)
    points = ours.draw(5000, np.random.default_rng(1))
    np.testing.assert_allclose(ours.log_density(points), theirs.logpdf(points))
    squares = ((points - centre) @ np.linalg.inv(scatter) * (points - centre)).sum(axis=1)
    assert stats.kstest(squares / 2, stats.f(2, 4).cdf).pvalue > 0.001
