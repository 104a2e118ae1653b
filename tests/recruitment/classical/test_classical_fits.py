"""Least squares and ARMA fits against R's, and against brute force on simulated data."""

import json

import numpy as np
import pytest
from statsmodels.tsa.arima.model import ARIMA

from bayes_sr.core.errors import InputError
from bayes_sr.core.pairs import pairs_of
from bayes_sr.core.settings import DataSettings
from bayes_sr.io.inputs import read_input
from bayes_sr.recruitment.classical.arma_fit import best_fit, fit_grid
from bayes_sr.recruitment.classical.least_squares import fit_curve
from bayes_sr.recruitment.classical.methods import choose_curve, two_stage, wgmterm
from bayes_sr.recruitment.curves import BUILT_IN
from bayes_sr.recruitment.ensemble import median_recruitment, named_parameters
from bayes_sr.recruitment.regression import Regression, make_regression

SSB = np.geomspace(200, 5000, 20)


@pytest.fixture(scope="module")
def cod(reference):
    pairs = pairs_of(read_input(reference / "data/nscod_2002_sr/spliced_1999.csv", DataSettings()))
    return make_regression(pairs.through(1996))


@pytest.fixture(scope="module")
def expected(reference):
    return json.loads((reference / "expected/cod_1963_1996_classical.json").read_text())


def regression(ssb, recruits):
    return Regression(np.arange(ssb.size), ssb, recruits, (), np.empty((ssb.size, 0)))


def parameters(fit):
    stage = two_stage(fit, (0, 0))
    return {k: v.item() for k, v in named_parameters(stage.ensemble(), stage.process).items()}


def test_cod_sums_of_squares_match_r(cod, expected):
    assert len(cod) == expected["pairs"]
    found = {name: fit_curve(curve, cod).sse for name, curve in BUILT_IN.items()}
    assert found == pytest.approx(expected["sse"], rel=1e-6)


def test_cod_parameters_match_r(cod, expected):
    fit = fit_curve(BUILT_IN["ricker"], cod)
    ricker, wanted = parameters(fit), expected["ricker"]
    assert np.log(ricker["alpha"]) == pytest.approx(wanted["log_alpha"], rel=1e-7)
    assert ricker["beta"] == pytest.approx(wanted["beta"], rel=1e-7)
    assert fit.adjusted_r2 == pytest.approx(wanted["adjusted_r2"], rel=1e-7)
    saila = parameters(fit_curve(BUILT_IN["saila_lorda"], cod))
    found = {"(Intercept)": np.log(saila["alpha"]), "log(S)": saila["gamma"], "S": -saila["beta"]}
    assert found == pytest.approx(expected["saila_lorda"], rel=1e-7)


def test_cod_arma_fits_match_r(cod, expected):
    grid = fit_grid(fit_curve(BUILT_IN["ricker"], cod).residuals, cod.steps)
    for row in expected["arma_on_ricker_residuals"]:
        fit, k = grid[row["p"], row["q"]], row["p"] + row["q"]
        found = np.append(fit.filtered.phi, fit.filtered.theta)
        np.testing.assert_allclose(found, list(dict(row["coef"]).values()), atol=0.002)
        assert fit.converged
        assert fit.loglik == pytest.approx(row["loglik"], abs=1e-5)
        assert fit.sigma**2 == pytest.approx(row["sigma2"], rel=1e-4)
        aic = 2 * (k + 1) - 2 * row["loglik"]
        assert fit.aicc == pytest.approx(aic + 2 * (k + 1) * (k + 2) / (32 - k), abs=1e-4)
    assert best_fit(grid).order == (1, 0)  # Needle's (2003) choice for cod


def test_cod_temperature_fit_matches_r(reference):
    pairs = pairs_of(read_input(reference / "data/nscod_sst/cod_sst.csv", DataSettings()))
    data = make_regression(pairs, ("sst",))
    fit = fit_curve(BUILT_IN["ricker"], data)
    values, error = parameters(fit), np.sqrt(fit.covariance[-1, -1]) / data.design.std()
    found = [np.log(values["alpha"]), values["beta"], values["effect[sst]"], error, fit.sse]
    np.testing.assert_allclose(found, [10.3426, 4.68421e-6, -0.795185, 0.154265, 18.19531], 1e-5)


def brute_force(name, data):
    s = data.s
    if name == "segmented":
        form = np.minimum(s, np.r_[s, np.geomspace(s.min(), s.max(), 5000)][:, None])
    elif name == "beverton_holt":
        form = s / (1 + np.geomspace(1e-6, 1e6, 5000)[:, None] * s)
    else:
        beta = np.geomspace(0.02, 50, 250)[:, None, None]
        form = s / (1 + (beta * s) ** np.geomspace(0.05, 50, 60)[:, None])
    return s.size * (data.y - np.log(form)).var(axis=-1).min()


@pytest.mark.parametrize("name", ["segmented", "beverton_holt", "shepherd"])
def test_no_point_of_a_fine_grid_beats_a_fit_to_simulated_data(name):
    for seed in range(25):
        rng = np.random.default_rng(seed)
        ssb = rng.lognormal(0, rng.uniform(0.2, 1), rng.integers(8, 50))
        median = ssb / (1 + (rng.lognormal() * ssb) ** rng.uniform(0.5, 2))
        data = regression(ssb, median * rng.lognormal(0, 0.6, ssb.size))
        assert fit_curve(BUILT_IN[name], data).sse <= brute_force(name, data) * (1 + 2e-6), seed


def test_the_best_of_two_close_breakpoints_is_found(reference):
    path = reference / "data/hindcast/ices_pairs.csv"
    data = make_regression(pairs_of(read_input(path, DataSettings(stock="her.27.3031"))))
    assert fit_curve(BUILT_IN["segmented"], data).sse <= brute_force("segmented", data)


@pytest.mark.parametrize(
    ("name", "recruits", "truth"),
    [
        ("beverton_holt", 3 * SSB / (1 + 0.002 * SSB), {"beta": 0.002}),
        ("segmented", 3 * np.minimum(SSB, 900), {"beta": 900}),
        ("shepherd", 3 * SSB / (1 + (0.001 * SSB) ** 2.5), {"beta": 0.001, "gamma": 2.5}),
        ("cushing", 3 * SSB**0.4, {"gamma": 0.4}),
    ],
)
def test_an_exact_curve_is_recovered_in_its_own_units(name, recruits, truth):
    fit = fit_curve(BUILT_IN[name], regression(SSB, recruits))
    assert parameters(fit) == pytest.approx(truth | {"alpha": 3, "sigma": 0}, rel=1e-5, abs=1e-7)
    assert not fit.objection


@pytest.mark.parametrize(
    ("name", "power", "side"),
    [
        ("beverton_holt", 1.5, "lower"),
        ("beverton_holt", -0.5, "upper"),
        ("segmented", 1.5, "upper"),
        ("segmented", -0.5, "lower"),
        ("shepherd", 1.5, "lower"),
        ("shepherd", -0.5, "upper"),
    ],
)
def test_a_fit_on_a_boundary_says_so(name, power, side):
    recruits = SSB**power * np.exp(0.05 * (-1) ** np.arange(SSB.size))
    fit = fit_curve(BUILT_IN[name], regression(SSB, recruits))
    assert f"{side} end" in fit.boundary
    assert "boundary" in two_stage(fit, (0, 0)).doubts[0]


def test_a_ricker_curve_that_bends_upwards_is_not_chosen():
    data = regression(SSB, SSB**1.5)
    fits = {name: fit_curve(BUILT_IN[name], data) for name in ("ricker", "beverton_holt")}
    assert fits["ricker"].objection == "beta is negative"
    assert choose_curve(fits, None) is fits["beverton_holt"]
    assert "inadmissible" in two_stage(choose_curve(fits, "ricker"), (0, 0)).doubts[0]
    with pytest.raises(InputError, match="not among the curves"):
        choose_curve(fits, "shepherd")


def test_wgmterm_holds_the_residuals_about_its_own_curve():
    recruits = SSB**0.5 * np.random.default_rng(1).lognormal(0, 0.5, SSB.size)
    ensemble = wgmterm(fit_curve(BUILT_IN["ricker"], regression(SSB, recruits)))
    median = SSB * np.exp(np.polyval(np.polyfit(SSB, np.log(recruits / SSB), 1), SSB))
    np.testing.assert_allclose(median_recruitment(ensemble)(SSB)[0], median)
    np.testing.assert_allclose(ensemble["pool"], np.log(recruits / median))


def test_arma_fit_with_gaps_matches_statsmodels():
    shocks = np.random.default_rng(1).normal(size=81)
    series = shocks[1:] + 0.5 * shocks[:-1]
    series[[5, 6, 40]] = np.nan
    steps = np.flatnonzero(np.isfinite(series))
    fit = fit_grid(series[steps], steps, (0, 1))[0, 1]
    other = ARIMA(series, order=(0, 0, 1), trend="n").fit()
    np.testing.assert_allclose([fit.filtered.theta.item(), fit.sigma**2], other.params, atol=1e-3)


def test_a_unit_root_is_not_called_converged():
    series = (-1.0) ** np.arange(20) + np.random.default_rng(1).normal(0, 0.01, 20)
    assert not fit_grid(series, np.arange(20), (1, 0))[1, 0].converged
