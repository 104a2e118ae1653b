"""The calibration of strengths to recruits, against least squares and simulated truth."""

import numpy as np
import pytest
import statsmodels.api as sm
import xarray as xr

from bayes_sr.risk.surveyed import calibration

YEARS, WANTED = np.arange(2000, 2021), np.array([2020])


def calibrated(x, log_recruits, rng):
    strength = xr.DataArray(x, dims=("draw", "yearclass"), coords={"yearclass": YEARS})
    converged = xr.DataArray(np.exp(log_recruits[:-1]), coords={"yearclass": YEARS[:-1]})
    return calibration.calibrate(strength, converged, WANTED, rng)


def test_known_strengths_and_independent_errors_give_the_least_squares_interval(monkeypatch):
    monkeypatch.setattr(calibration, "CORRELATIONS", np.zeros(1))
    rng = np.random.default_rng(1)
    x = np.append(rng.normal(size=20), 2.5)
    y = 12 + 0.8 * x + rng.normal(0, 0.3, 21)
    drawn = np.log(calibrated(np.tile(x, (40_000, 1)), y, rng)["recruits"])
    line = sm.OLS(y[:-1], sm.add_constant(x[:-1])).fit()
    expected = line.get_prediction([1, 2.5]).conf_int(obs=True, alpha=0.1)[0]
    assert np.quantile(drawn, [0.05, 0.95]) == pytest.approx(expected, abs=0.02)


def test_intervals_cover_the_truth_when_survey_and_assessment_drift_apart():
    rng, covered = np.random.default_rng(2), []
    for _ in range(300):
        rho, x = rng.uniform(0, 0.9), rng.normal(size=21)
        errors = np.linalg.cholesky(rho ** abs(YEARS[:, None] - YEARS)) @ rng.normal(0, 0.3, 21)
        y = 12 + 0.8 * x + errors
        drawn = np.log(calibrated(np.tile(x, (200, 1)), y, rng)["recruits"].values)
        covered.append(0.05 < (drawn < y[-1]).mean() < 0.95)
    assert 0.85 <= np.mean(covered) <= 0.95


def test_the_uncertainty_of_a_strength_reaches_its_recruits_draw_by_draw():
    rng = np.random.default_rng(3)
    x = np.tile(rng.normal(size=21), (500, 1))
    y, x[:, -1] = 12 + 0.5 * x[0], rng.normal(size=500)
    drawn = calibrated(x + rng.normal(size=(500, 1)), y, rng)  # a common shift is no information
    assert np.log(drawn["recruits"].values[:, 0]) == pytest.approx(12 + 0.5 * x[:, -1])
