"""Posteriors and model weights against closed forms and simulated truths."""

import numpy as np
import pytest
import simulated
from scipy import stats

from bayes_sr.core.settings import SamplerSettings, Settings
from bayes_sr.recruitment.bayes.average import fit_average
from bayes_sr.recruitment.bayes.posterior import fit_model
from bayes_sr.recruitment.bayes.weights import Predictions, one_step_ahead, predictive_weights

FLAT = {"level": "flat", "beta": "flat", "sigma": "log_flat"}


@pytest.fixture(scope="module")
def flat():
    spec = simulated.spec(simulated.pairs(20), residuals="iid", priors=FLAT)
    return fit_model(spec, SamplerSettings(samples=4000), seed=1)


def least_squares(ssb, recruits):
    """Estimates of ln alpha and beta, their unscaled covariance, s squared and its d.f."""
    design, y = np.column_stack([np.ones(ssb.size), -ssb]), np.log(recruits / ssb)
    unscaled = np.linalg.inv(design.T @ design)
    estimates, df = unscaled @ design.T @ y, ssb.size - 2
    return estimates, unscaled, ((y - design @ estimates) ** 2).sum() / df, df


def test_flat_priors_give_the_student_t_posterior(flat):
    estimates, unscaled, s2, df = least_squares(flat.spec.data.ssb, flat.spec.data.recruits)
    values, errors = flat.sample.values, np.sqrt(s2 * np.diag(unscaled))
    uniform = {
        "alpha": stats.t.cdf(np.log(values["alpha"]), df, estimates[0], errors[0]),
        "beta": stats.t.cdf(values["beta"], df, estimates[1], errors[1]),
        "sigma": stats.chi2.sf(df * s2 / values["sigma"] ** 2, df),
    }
    for name, shares in uniform.items():
        ess = flat.sample.checks.loc[name, ["ess_bulk", "ess_tail"]].min()
        for level in (0.025, 0.25, 0.5, 0.75, 0.975):
            assert abs((shares < level).mean() - level) < 4 * np.sqrt(level * (1 - level) / ess)


def test_scores_are_predictions_from_earlier_year_classes_alone(flat):
    ssb, recruits = flat.spec.data.ssb, flat.spec.data.recruits
    exact = []
    for t in range(10, 20):
        estimates, unscaled, s2, df = least_squares(ssb[:t], recruits[:t])
        x = np.array([1, -ssb[t]])
        scale = np.sqrt(s2 * (1 + x @ unscaled @ x))
        exact.append(stats.t.logpdf(np.log(recruits[t] / ssb[t]), df, x @ estimates, scale))
    found = one_step_ahead(flat, np.random.default_rng(1))
    np.testing.assert_allclose(found.log_densities, exact, atol=4 / np.sqrt(found.ess))


def test_equal_scores_give_equal_weights_and_one_odd_year_does_not_decide():
    rng, even = np.random.default_rng(1), np.zeros(30)
    assert predictive_weights([Predictions(even, 1)] * 2, rng) == pytest.approx([0.5, 0.5])
    steady = predictive_weights([Predictions(even + 0.1, 1), Predictions(even, 1)], rng)
    lucky = predictive_weights([Predictions(np.eye(30)[0] * 3, 1), Predictions(even, 1)], rng)
    assert steady[0] == pytest.approx(1 / (1 + np.exp(-3)))
    assert 0.5 < lucky[0] < steady[0] - 0.05


def test_the_true_model_gets_the_weight_and_its_parameters_are_recovered():
    data = simulated.pairs(150, sigma=0.25, phi=0.6, gaps=(30, 31, 90))
    models = [("ricker", "ar1"), ("ricker", "iid"), ("beverton_holt", "ar1")]
    average = fit_average([simulated.spec(data, *model) for model in models], Settings())
    assert average.weights[0] > 0.95
    assert not average.doubts
    share = (average.ensemble["model"] == "ricker:ar1").mean()
    assert share == pytest.approx(average.weights[0], abs=1e-3)
    for name, truth in {"alpha": 4, "beta": 8e-6, "ar1": 0.6, "sigma": 0.25}.items():
        draws = average.posteriors[0].sample.values[name]
        assert abs(draws.mean() - truth) < 3.5 * draws.std() < truth / 2


def test_the_ensemble_carries_each_draws_last_residual():
    posterior = fit_model(simulated.spec(), SamplerSettings(), seed=1)
    data, values = posterior.spec.data, posterior.sample.values
    median = values["alpha"] * data.ssb[-1] * np.exp(-values["beta"] * data.ssb[-1])
    last = np.log(data.recruits[-1] / median).ravel()
    np.testing.assert_allclose(posterior.ensemble["state"][:, 0], last, atol=1e-6)


def test_draws_depend_on_the_seed_and_not_on_the_cores():
    spec, settings = simulated.spec(), SamplerSettings()
    one, two, other = (
        fit_model(spec, settings, seed, cores).sample.points
        for seed, cores in ((1, 1), (1, 2), (2, 2))
    )
    np.testing.assert_array_equal(one, two)
    assert not np.array_equal(one[:100], other[:100])


def test_a_short_run_is_doubtful_and_retries_lengthen_it():
    brief = fit_model(
        simulated.spec(), SamplerSettings(samples=50, retries=0), 1
    ).sample.diagnosis()
    assert brief["verdict"] == "doubtful"
    assert "--samples" in brief["next_step"]
    again = fit_model(
        simulated.spec(), SamplerSettings(samples=50, retries=1), 1
    ).sample.diagnosis()
    assert (again["attempts"], again["draws"]) == (2, 400)
