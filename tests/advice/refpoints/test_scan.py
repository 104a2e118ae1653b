"""The stochastic scan against plain NumPy, and against EqSim's results for cod."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy_scan import numpy_scan

import bayes_sr
from bayes_sr.advice.refpoints.eqsim import bootstrap, eqsim_members
from bayes_sr.advice.refpoints.scan_points import (
    first_crossing,
    loess_matrix,
    range_about,
    scan_table,
    yield_points,
)
from bayes_sr.core.pairs import pairs_of
from bayes_sr.core.stock import Stock
from bayes_sr.projection.long_term import Scan, advice_errors, long_start, run_scan
from bayes_sr.projection.uncertainty.history import history_of
from bayes_sr.recruitment.classical.least_squares import fit_curve
from bayes_sr.recruitment.curves import get_curve
from bayes_sr.recruitment.ensemble import join
from bayes_sr.recruitment.regression import Regression, make_regression

GRID = np.linspace(0, 1.2, 40)
CURVES = [get_curve(name) for name in ("ricker", "beverton_holt", "segmented")]
THEIR_NAMES = {"Ricker": "ricker", "Bevholt": "beverton_holt", "Segreg": "segmented"}


def scan_of(stock, years, **options):
    return Scan(long_start(stock), history_of(stock, years, years), GRID, 200, 50, **options)


@pytest.mark.parametrize("btrigger", [0, 300_000])
def test_the_engine_gives_what_plain_numpy_gives(btrigger):
    stock, rng = bayes_sr.demo_stock(), np.random.default_rng(0)
    data = stock.data.copy(deep=True)
    for name in ("f", "m", "stock_weight", "catch_weight"):
        data[name] *= rng.lognormal(0, 0.2, data[name].shape)
    data["f_before_spawning"] += 0.3
    data["m_before_spawning"] += 0.4
    stock = Stock(data, stock.facts)
    members = bootstrap(CURVES, make_regression(pairs_of(stock)), 30, rng)
    scan = scan_of(stock, range(2015, 2025), f_cv=0.2, f_phi=0.4, btrigger=btrigger)
    scan = replace(scan, years=60, kept=20)
    found = run_scan(scan, members, 1)
    np.testing.assert_allclose(
        [found["ssb"], found["landings"]], numpy_scan(scan, members, 1), 1e-6
    )


def test_advice_errors_are_stationary_with_the_innovation_sd_given():
    scan = Scan(None, None, GRID, 3, 1, f_cv=0.2, f_phi=0.6)
    errors = np.log(advice_errors(scan, 100_000, np.random.default_rng(0)))
    assert errors.std(axis=1) == pytest.approx([0.2 / 0.8] * 3, rel=0.01)
    assert np.corrcoef(errors)[0, 1] == pytest.approx(0.6, abs=0.01)


def test_points_are_read_off_a_parabola_and_never_guessed_beyond_the_grid():
    np.testing.assert_allclose(
        loess_matrix(GRID, GRID[:9] + 0.01) @ GRID**2, (GRID[:9] + 0.01) ** 2
    )
    curves = np.column_stack([1 - (GRID / 0.5 - 1) ** 2, GRID, 0 * GRID])
    points, half = yield_points(GRID, curves), 0.5 * np.sqrt(0.05)
    found = [values[0] for values in points.values()]
    assert found == pytest.approx([0.5, 0.5 - half, 0.5 + half, 1], abs=1e-5)
    assert all(np.isinf(values[1]) and np.isnan(values[2]) for values in points.values())
    risks = np.column_stack([GRID / 2, GRID / 100, GRID + 0.1])
    np.testing.assert_allclose(first_crossing(GRID, risks, 0.05), [0.1, np.inf, np.nan])


def test_a_small_fmsy_and_its_range_are_not_rounded_to_a_step_of_the_grid():
    peaks = np.random.default_rng(0).uniform(0.03, 0.06, 20)
    curves = 1e9 * (1 - (GRID[:, None] / peaks - 1) ** 2)
    points = yield_points(GRID, curves)
    np.testing.assert_allclose(points["fmsy"], peaks, rtol=1e-6)
    np.testing.assert_allclose(points["fmsy_lower"], peaks * (1 - np.sqrt(0.05)), rtol=2e-3)
    np.testing.assert_allclose(points["fmsy_upper"], peaks * (1 + np.sqrt(0.05)), rtol=2e-3)
    about = range_about(GRID, curves, 0.02)
    half = np.sqrt(1 - 0.95 * (1 - (0.02 / peaks - 1) ** 2))
    np.testing.assert_allclose(about["lower"], peaks * (1 - half), rtol=2e-3)
    np.testing.assert_allclose(about["upper"], peaks * (1 + half), rtol=2e-3)


def test_each_resample_gets_its_least_squares_fit():
    data = make_regression(pairs_of(bayes_sr.demo_stock()))
    n = len(data)
    counts = np.random.default_rng(0).multinomial(n, np.full(n, 1 / n), 8)
    members = bootstrap(CURVES, data, 8, np.random.default_rng(0))
    best = []
    for rows in (np.repeat(np.arange(n), count) for count in counts):
        resample = Regression(np.arange(n), data.ssb[rows], data.recruits[rows], (), data.design)
        fits = (fit_curve(curve, resample) for curve in CURVES)
        best.append(min(fit.sse for fit in fits if not fit.negative))
    np.testing.assert_allclose(np.sort(members["clip"] / 3), np.sqrt(np.sort(best) / n), rtol=1e-4)


def test_eqsims_own_draws_give_its_autocorrelations_and_percentiles(reference):
    stock = bayes_sr.read(reference / "data/eqsim_cod/flstock.csv", fbar="2-4")
    data, parts = make_regression(pairs_of(stock)), []
    for name, rows in pd.read_csv(reference / "expected/eqsim_cod_draws.csv").groupby("model"):
        curve = get_curve(THEIR_NAMES[name])
        log_alpha = np.log(rows["a"].to_numpy() * data.ssb_scale / data.recruit_scale)
        shape = rows[["b"]].to_numpy() / data.ssb_scale**curve.beta_power
        parts.append(eqsim_members(curve, log_alpha, shape, rows["cv"].to_numpy(), data))
        np.testing.assert_allclose(parts[-1]["ar"][:, 0], rows["rho"], atol=1e-6)
    paths = run_scan(scan_of(stock, range(2003, 2013), f_cv=0.212, f_phi=0.423), join(parts), 1)
    ours = scan_table(paths, 70_000)
    theirs = pd.read_csv(reference / "expected/eqsim_cod_percentiles.csv")
    names = {"ssb": "Spawning stock biomass", "landings": "Landings", "catch": "Catch"}
    for quantity, variable in (names | {"recruits": "Recruitment"}).items():
        # Above F = 0.65 the stock begins to collapse, and percentiles move fast.
        found = ours[(ours["quantity"] == quantity) & (ours["fbar"] < 0.65)]
        expected = theirs[(theirs["variable"] == variable) & (theirs["Ftarget"] < 0.65)]
        columns = found[["q05", "q25", "q50", "q75"]], expected[["p05", "p25", "p50", "p75"]]
        np.testing.assert_allclose(*columns, rtol=0.03)
