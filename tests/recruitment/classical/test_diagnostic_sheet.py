"""Needle's sheet against statsmodels and closed forms, with and without gaps."""

import numpy as np
import pytest
from scipy import signal, stats
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.stattools import acf, pacf

from bayes_sr.recruitment.classical import sheet
from bayes_sr.recruitment.classical.arma_fit import fit_grid


def ar1(n, phi=0.7):
    return signal.lfilter([1], [1, -phi], np.random.default_rng(5).standard_normal(n))


def test_correlations_and_periodogram_match_the_libraries():
    values, steps = ar1(41), np.arange(41.0)
    found, limit = sheet.autocorrelations(values, steps, 12)
    np.testing.assert_allclose(found, acf(values, nlags=12)[1:])
    np.testing.assert_allclose(limit, 1.96 / np.sqrt(41))
    wanted = pacf(values, nlags=12, method="ywm")[1:]
    np.testing.assert_allclose(sheet.partial_autocorrelations(found), wanted)
    frequencies, power = signal.periodogram(values)
    wanted = frequencies[1:], np.cumsum(power[1:]) / power[1:].sum()
    np.testing.assert_allclose(sheet.cumulative_periodogram(values, steps), wanted)


def test_gaps_neither_shift_nor_shrink_the_correlations():
    steps = np.flatnonzero(np.random.default_rng(6).random(1_000_000) < 0.5)
    found, _ = sheet.autocorrelations(ar1(1_000_000)[steps], steps - steps[0], 3)
    np.testing.assert_allclose(found, 0.7 ** np.arange(1, 4), atol=0.01)
    np.testing.assert_allclose(sheet.partial_autocorrelations(found), [0.7, 0, 0], atol=0.02)


def test_a_cycle_keeps_its_frequency_across_gaps():
    steps = np.delete(np.arange(60), np.arange(3, 57, 4))
    frequencies, shares = sheet.cumulative_periodogram(np.sin(2 * np.pi * steps / 10), steps)
    assert frequencies[np.diff(shares, prepend=0).argmax()] == pytest.approx(0.1)


def test_the_white_noise_band_is_near_kolmogorov_s_in_a_long_series():
    _, distance = sheet.white_noise_band(np.arange(801), np.random.default_rng(7))
    assert distance == pytest.approx(stats.kstwo.ppf(0.95, 399), rel=0.06)


def test_standardised_residuals_and_paths_match_statsmodels_with_gaps(monkeypatch):
    full = ar1(50)
    full[[7, 8, 30]] = np.nan
    steps = np.flatnonzero(np.isfinite(full))
    fit = fit_grid(full[steps], steps, (1, 1))[1, 1]
    monkeypatch.setattr(sheet, "PATHS", 4000)
    found = sheet.diagnostic_sheet(fit, 1950 + steps, np.random.default_rng(8))
    values = [fit.filtered.phi[0, 0], fit.filtered.theta[0, 0], fit.sigma**2]
    wanted = ARIMA(full, order=(1, 0, 1), trend="n").filter(values)
    errors = wanted.standardized_forecasts_error[0, steps]
    np.testing.assert_allclose(found["standardised"], errors, atol=1e-7)
    np.testing.assert_allclose(
        found["normal_score"][errors.argsort()], stats.probplot(errors)[0][0]
    )
    ahead = wanted.get_forecast(sheet.PATH_YEARS)
    assert (abs(found["paths"].mean("path") - ahead.predicted_mean) < 0.07 * ahead.se_mean).all()
    np.testing.assert_allclose(found["paths"].std("path"), ahead.se_mean, rtol=0.05)
