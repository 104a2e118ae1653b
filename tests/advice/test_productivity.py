"""The recent level against a Kalman smoother of another library."""

import numpy as np
import pytest
from statsmodels.tsa.statespace.mlemodel import MLEModel

import bayes_sr
from bayes_sr.advice.productivity import mean_level, recent_yearclasses, with_productivity
from bayes_sr.recruitment.ensemble import median_recruitment
from bayes_sr.recruitment.future import recruitment_of
from bayes_sr.recruitment.problem import saved_stock_recruit


@pytest.fixture(scope="module")
def fitted(demo_run):
    return demo_run.datasets["ensemble/bayes"], saved_stock_recruit(demo_run).data


def test_the_recent_level_is_the_mean_of_the_smoothed_ones(fitted):
    one, data = fitted[0].isel(draw=[7]), fitted[1]
    model = MLEModel(np.log(data.recruits / median_recruitment(one)(data.ssb[None])[0]), 2)
    model["design"], model["selection"] = np.ones((1, 2)), np.eye(2)
    model["obs_cov"] = data.variances[None, None]
    model["transition"] = np.diag([one["ar"][0, 0], one["persistence"][0]])
    model["state_cov"] = np.diag([one["sigma"][0], one["drift"][0]]) ** 2
    model.initialize_stationary()
    recent = recent_yearclasses(data)
    assert data.yearclasses[recent].tolist() == list(range(2011, 2021))
    expected = model.smooth([]).smoothed_state[1, recent].mean()
    assert mean_level(one, data, recent)[0].item() == pytest.approx(expected, abs=1e-6)


def test_a_held_level_stays_and_the_last_residual_is_kept(fitted):
    held = with_productivity(fitted[0], fitted[1], "current", 1)
    ssb = np.array([[1e5]])

    def last(members):
        deviation = np.exp(members["state"][:, 0] + members["level"]).values
        return median_recruitment(members)(ssb)[:, 0] * deviation

    np.testing.assert_allclose(last(held), last(fitted[0]))
    drawn = recruitment_of(held, range(2024, 2100), 1)
    early, late = (np.log(drawn(yearclass, ssb)) for yearclass in (2040, 2099))
    assert late.mean() == pytest.approx(early.mean(), abs=0.05)
    assert late.std() == pytest.approx(early.std(), rel=0.06)


def test_robustness_tries_the_other_productivity(demo_run):
    options = {"rules": "ices(f=0.3)", "draws": 20, "years": 3, "jobs": 1, "robustness": True}
    results = bayes_sr.evaluate(demo_run, **options)
    assert "drifting_productivity" in results.group("evaluation")
    assert any("stays at its mean for year classes 2011-2020" in s for s in results.statements)
