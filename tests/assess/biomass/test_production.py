"""The production model against simulated truth and closed forms."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from biomass_cases import PROCESS, K, R, production_stock
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import bayes_sr
from bayes_sr.assess.biomass.production.classical import fit_observation_error
from bayes_sr.assess.biomass.production.curve import growth, optimum, power_of
from bayes_sr.assess.biomass.production.posterior import specify
from bayes_sr.assess.biomass.production.states import states
from bayes_sr.assess.biomass.reader import read_catch_series
from bayes_sr.core.settings import Settings
from bayes_sr.sampling.compat import groups_of
from bayes_sr.sampling.parameters import constrain

TABLE, BIOMASS = production_stock(0)


def series_of(table, **settings):
    return read_catch_series(table, None, Settings(**settings), annual=True)[0]


@pytest.fixture(scope="module")
def fitted():
    return bayes_sr.assess(TABLE, method="production")


def test_simulated_parameters_are_recovered(fitted):
    draws = fitted.datasets["posterior/production"]
    truth = {"r": R, "k": K, "msy": R * K / 4, "process": PROCESS, "q": [0.01, 0.5]}
    for name, value in (truth | {"error": [0.12, 0.2]}).items():
        low, high = draws[name].quantile([0.005, 0.995], ("chain", "draw")).values
        assert np.all((low < value) & (value < high)), name
    assert float(draws["msy"].median()) == pytest.approx(R * K / 4, rel=0.15)
    path = draws["b_bmsy"].median(("chain", "draw"))
    assert np.corrcoef(np.log(path), np.log(BIOMASS))[0, 1] > 0.95


def test_the_sampler_passes_its_checks(fitted):
    assert fitted.tables["diagnostics"]["verdict"].item() == "ok"


def test_status_follows_the_simulated_history(fitted):
    status = fitted.tables["status"].set_index(["event", "year"])["probability"]
    assert status["b_below_bmsy", 1987] < 0.05 < 0.95 < status["b_below_bmsy", 2007]
    assert status["f_above_fmsy", 1987] < 0.05 < 0.95 < status["f_above_fmsy", 2004]
    either = status["b_below_bmsy"] + status["f_above_fmsy"] - status["both"]
    np.testing.assert_allclose(either.dropna(), 1 - status["neither"], atol=1e-12)


def test_draws_obey_the_stated_dynamics(fitted):
    d = fitted.datasets["posterior/production"].isel(chain=1, draw=7)
    b, r, k = (d[name].values for name in ("biomass", "r", "k"))
    grown = (b + r * b * (1 - b / k))[:-1] * np.exp(d["process_error"].values)
    np.testing.assert_allclose(b[1:], grown - TABLE["catch"])


def test_the_jacobian_is_that_of_the_process_errors():
    """Up to a constant, so that the density of the errors is the density of the coordinates."""
    inputs, parameters = specify(series_of(TABLE), Settings(), None)
    rng, gaps, size = np.random.default_rng(1), [], sum(p.length for p in parameters)
    for _ in range(3):
        point = rng.normal(0, 0.2, size) + np.r_[-1, 0.3, 0, -2.5, -2, -2, np.zeros(size - 6)]
        moved = point + 1e-6 * np.eye(size)[np.r_[-35:0]]
        found = states(constrain(parameters, np.vstack([point, moved])), inputs)
        slopes = (found["process_error"][1:] - found["process_error"][0]) / 1e-6
        gaps.append(np.linalg.slogdet(slopes)[1] - found["log_jacobian"][0])
    assert np.ptp(gaps) < 1e-3


def test_researchers_get_the_model_and_the_draws(fitted):
    model = bayes_sr.pymc_model(fitted)
    assert {"r", "msy", "process", "indices", "deviate", "biomass"} <= set(model.named_vars)
    posterior = groups_of(bayes_sr.to_arviz(fitted))["posterior"].isel(draw=slice(4))
    assert posterior["biomass"].shape[2] == 36
    plain = {"progressbar": False, "compile_kwargs": {"mode": "FAST_COMPILE"}}
    again = pm.compute_deterministics(posterior, model=model, **plain)
    for name in ("biomass", "q"):
        np.testing.assert_allclose(again[name], posterior[name])


def test_units_do_not_reach_the_model():
    other = TABLE.assign(catch=TABLE["catch"] * 1000, cpue=TABLE["cpue"] / 7)
    first, second = (specify(series_of(t), Settings(), None)[0] for t in (TABLE, other))
    for name in set(first) - {"log_units", "signal"}:
        np.testing.assert_allclose(first[name], second[name], atol=1e-9, err_msg=name)


def test_a_known_catchability_and_a_users_prior_are_used():
    options = {"catchability": {"survey": (0.5, 0.02)}, "priors": {"r": "lognormal(-0.9, 0.02)"}}
    firm = bayes_sr.assess(TABLE, method="production", samples=100, retries=0, **options)
    draws = firm.datasets["posterior/production"]
    assert stats.iqr(np.log(draws["r"])) < 0.05
    assert float(draws["q"].sel(fleet="survey").median()) == pytest.approx(0.5, rel=0.03)
    assert float(draws["k"].median()) == pytest.approx(K, rel=0.25)
    assert firm.statements[0].startswith("Doubtful fit.")  # too few draws
    assert set(firm.tables["status"]["verdict"]) == {"doubtful"}


@pytest.mark.parametrize("shape", [1, 2])
def test_the_observation_error_estimator_is_exact_without_noise(shape):
    table, biomass = production_stock(0, 0, (0, 0), fox=shape == 1)
    estimate = fit_observation_error(series_of(table), shape, 0.9)
    assert not estimate.doubt
    np.testing.assert_allclose(estimate.values["biomass"][1], biomass, rtol=1e-4)
    assert estimate.values["msy"][1] == pytest.approx(R * K / (4 if shape == 2 else np.e), 1e-4)


def test_an_index_that_ignores_the_catch_gives_a_doubtful_check():
    table = pd.DataFrame({"year": range(2000, 2015), "catch": range(1, 16), "index": 3.0})
    assert "end of its range" in fit_observation_error(series_of(table), 2, 1).doubt


@given(st.floats(0.05, 1.5), st.floats(0.5, 5))
def test_the_reference_points_are_the_top_of_the_curve(r, shape):
    share, fmsy = optimum(r, power_of(shape))
    b = np.linspace(1e-3, 1, 5000)
    surplus = b * (growth(np.log(b), r, power_of(shape)) - 1)
    assert b[surplus.argmax()] == pytest.approx(share, abs=1e-3)
    assert surplus.max() == pytest.approx(share * fmsy, rel=1e-5)


def test_the_results_are_saved_with_a_report(fitted, tmp_path):
    bayes_sr.save(fitted, tmp_path)
    assert "B/Bmsy" in (tmp_path / "report.html").read_text()
    points = pd.read_csv(tmp_path / "tables" / "reference_points.csv")
    assert set(points["method"]) == {"bayes", "observation_error"}
