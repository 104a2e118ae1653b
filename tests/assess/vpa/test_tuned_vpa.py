"""The tuning itself, against a simulated truth and against its definitions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from bayes_sr.assess.settings import AssessSettings
from bayes_sr.assess.vpa.classical import Tuning, tune
from bayes_sr.assess.vpa.runs import Vpa, rerun

PLAIN = Tuning(first_age=1, q_plateau=4, tolerance=1e-9, iterations=5000)
UNSHRUNK = PLAIN.but(shrink=False, shrink_n=False)
METHODS = ("xsa", "laurec-shepherd")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("pope", [False, True])
def test_noiseless_data_give_back_the_truth(fishery, method, pope):
    truth = fishery(pope=pope)
    run = tune(*truth.arrays, UNSHRUNK.but(method=method, equation="pope" if pope else None))
    assert run.converged
    assert_allclose(run.numbers, truth.n, rtol=1e-4)
    assert_allclose(run.f, truth.f, rtol=1e-4)
    assert_allclose(np.exp(run.log_q[:, :-1]), truth.q[:, :-1], rtol=1e-4)


def test_the_power_of_the_recruit_index_is_recovered(fishery):
    truth = fishery(power=1.5)
    run = tune(*truth.arrays, UNSHRUNK.but(power_age=1))
    assert_allclose(run.power[:, 0], 1.5, rtol=1e-4)
    assert_allclose(run.numbers, truth.n, rtol=1e-4)


def test_an_untuned_vpa_from_the_true_terminal_f_is_the_truth(fishery):
    truth = fishery()
    control = PLAIN.but(terminal_f=tuple(truth.f[-1, :-1]))
    run = tune(*truth.arrays[:2], np.empty((0, 30, 8)), np.empty((0, 2)), control)
    assert_allclose(run.numbers[:, 1:], truth.n[:, 1:], rtol=1e-6)
    assert np.isnan(run.numbers[-1, 0])


@pytest.mark.parametrize("method", METHODS)
def test_total_shrinkage_gives_the_mean_f_and_soft_shrinkage_does_not(fishery, method):
    arrays, control = fishery(noise=0.3).arrays, PLAIN.but(method=method, shrink_se=1e-4)
    f = tune(*arrays, control).f
    assert_allclose(f[-1, :6], f[-6:-1, :6].mean(axis=0), rtol=1e-4)
    assert_allclose(f[:, 6], f[:, 3:6].mean(axis=1), rtol=1e-4)
    soft = tune(*arrays, control.but(shrinkage="soft"))
    spread = np.log(soft.f[-6:-1, 0]).var(ddof=1)
    assert soft.weights[-2, -2] == pytest.approx(1 / spread, rel=1e-4)


def test_laurec_shepherd_divides_the_catch_by_the_calibrated_index(fishery):
    catch, m, indices, _ = fishery(noise=0.3).arrays
    index = indices[1, :-1]
    control = UNSHRUNK.but(method="laurec-shepherd", taper=False)
    f = tune(catch, m, index[None], np.array([[0.0, 1.0]]), control).f
    q = np.exp(np.log(f * index / catch)[:-1].mean(axis=0))
    assert_allclose(f[-1, :6], (q * catch[-1] / index[-1])[:6], rtol=1e-6)


@given(st.integers(0, 999), st.sampled_from(METHODS), st.floats(1e-3, 1e3))
def test_the_catch_is_reproduced_in_any_units_with_zeros_and_gaps(fishery, seed, method, unit):
    catch, m, indices, seasons = fishery(seed, 0.3).arrays
    rng, control = np.random.default_rng(seed), Tuning(method=method, first_age=1, tolerance=1e-8)
    catch = np.where((rng.random(catch.shape) < 0.1) & np.isin(range(8), (0, 6, 7)), 0, catch)
    indices = np.where(rng.random(indices.shape) < 0.2, np.nan, indices)
    run, scaled = (tune(catch * u, m, indices / u, seasons, control) for u in (1, unit))
    z = run.f + m
    assert_allclose(run.numbers[:-1] * run.f / z * (1 - np.exp(-z)), catch, rtol=1e-6)
    assert_allclose(run.numbers[1:, 1:-1], (run.numbers[:-1] * np.exp(-z))[:, :-2], rtol=1e-6)
    assert_allclose(scaled.f, run.f, rtol=1e-5)


def test_a_late_survey_updates_the_survivors_or_tunes_the_past(fishery):
    catch, m, indices, seasons = fishery(noise=0.2).arrays
    doubled = indices.copy()
    doubled[:, -1] *= 2
    for update in (True, False):
        low, high = (Vpa(catch, m, i, seasons, PLAIN, update).solve() for i in (indices, doubled))
        assert (high.numbers[-1, :6] > 1.15 * low.numbers[-1, :6]).all()
        assert np.array_equal(high.f, low.f) == update


def test_a_peel_sees_nothing_later(fishery):
    catch, m, indices, seasons = fishery(noise=0.2).arrays
    indices[1, -1] = np.nan  # only the first fleet reports in time
    changed = indices.copy()
    changed[0, -3:], changed[1, -4:-1] = 7, 7
    runs = [Vpa(catch, m, i, seasons, PLAIN).peeled(3).solve() for i in (indices, changed)]
    assert_allclose(runs[0].numbers, runs[1].numbers)
    assert np.isfinite(runs[0].residuals[:, -1, 0]).tolist() == [True, False]


@pytest.mark.parametrize("resample", ["residuals", "parametric"])
def test_reruns_spread_as_repeated_surveys_would(fishery, resample):
    catch, m, exact, seasons = fishery(trend=False).arrays
    rng, control = np.random.default_rng(1), Tuning(first_age=1, q_plateau=4, taper=False)
    problems = [
        Vpa(catch, m, exact * rng.lognormal(0, 0.3, exact.shape), seasons, control)
        for _ in range(150)
    ]
    runs = [problem.solve() for problem in problems]
    actual = np.log([run.numbers[-1] for run in runs]).std(axis=0)
    draws, _, _ = rerun(problems[0], runs[0], AssessSettings(reruns=150, resample=resample), 1)
    assert np.log(draws[:, -1]).std(axis=0).mean() == pytest.approx(actual.mean(), rel=0.25)
