"""Catch and the advice rule as controls of a projection."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import bayes_sr
from bayes_sr import demo_stock
from bayes_sr.projection.baseline import baseline_of
from bayes_sr.projection.controls import for_catch, solve
from bayes_sr.projection.engine import Year


@pytest.fixture(scope="module")
def fitted():
    return bayes_sr.fit(bayes_sr.demo_stock(), method="classical", curves="ricker")


@given(st.floats(0.01, 2), st.floats(0.001, 0.999), st.floats(0.5, 20))
def test_solver_agrees_with_brent(m, share, cap):
    def taken(f):
        return np.atleast_2d(f / (f + m) * -np.expm1(-f - m))

    targets = taken(cap) * np.array([[0, share, 1.01]])
    expected = brentq(lambda f: taken(f).item() - targets[0, 1], 0, cap, xtol=1e-14)
    assert solve(lambda f: taken(f) - targets, cap)[0] == pytest.approx([0, expected, cap], 1e-7)


def test_a_catch_is_taken_unless_the_cap_binds(fitted):
    results = bayes_sr.project(fitted, catches=[20_000, 400_000], f_cap=1.5, draws=200)
    paths = results.datasets["projection/wgmterm"]
    wanted = np.broadcast_to(np.array([20_000, 400_000])[:, None], paths["catch"].shape)
    short = paths["catch"].values < wanted * (1 - 1e-8)
    assert short[:, 1].any() and not short[:, 0].any()
    assert paths["catch"].values[~short] == pytest.approx(wanted[~short], rel=1e-8)
    assert (paths["fbar"].values[short] == 1.5).all()
    counts = results.tables["f_cap"].query("method == 'wgmterm'")["paths_capped"]
    assert counts.tolist() == short.sum(axis=0).ravel().tolist()
    assert [w[:15] for w in results.warnings if "cap" in w] == ["Catch = 400,000"]


def test_the_advice_rule_lowers_f_below_the_trigger(fitted):
    trigger = 2 * float(bayes_sr.demo_stock().ssb[-1])
    results = bayes_sr.project(fitted, advice_rule=True, fmsy=0.3, btrigger=trigger, draws=200)
    paths = results.datasets["projection/wgmterm"]
    assert (paths["ssb"] < trigger).any() and (paths["ssb"] > trigger).any()
    assert paths["fbar"].values == pytest.approx(0.3 * np.minimum(1, paths["ssb"].values / trigger))


def test_controls_work_from_the_command_line(fitted, command, tmp_path):
    bayes_sr.save(fitted, tmp_path, report=False)
    refused = command("project", tmp_path, "--advice-rule", "--out", tmp_path / "a", code=2)
    assert "--fmsy and --btrigger" in refused.output
    flags = ["--catches", "3e5", "--advice-rule", "--fmsy", 0.3, "--btrigger", 1e5, "--draws", 50]
    command("project", tmp_path, *flags, "--out", tmp_path / "a")
    assert "cap of Fbar 3 binds" in (tmp_path / "a/report.html").read_text()


def test_missing_a_catch_agrees_with_solving_for_it():
    baseline, ratios = baseline_of(demo_stock(), 3), np.array([0.3, 1.0, 1.4, 50.0])
    numbers = np.tile(np.nan_to_num(baseline.start.numbers, nan=1e5), (4, 3, 1))
    year, fbar = Year(0, numbers, baseline.expected[0]), np.array([0, 0.2, 0.9])
    expected = for_catch(year, year.fish(fbar).catch * ratios[:, None], 3)
    np.testing.assert_allclose(
        year.fbar_for_catch(ratios[:, None], 3, of=fbar), expected, rtol=2e-4
    )
