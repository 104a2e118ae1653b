"""Method B against the true stock of the loop, and what is said when its assessments go wrong."""

from dataclasses import replace

import numpy as np
import pytest

import bayes_sr
from bayes_sr.advice.evaluate import simulated_assessment
from bayes_sr.assess.vpa.classical import Tuning, tune

B = {"perception": "assessment", "draws": 10, "jobs": 1, "rules": "constant_f(f=fsq)"}
EXACT = {"uncertainty": "recruitment", "intermediate_year": False}
EXACT |= dict.fromkeys(("catch_cv", "survey_cv", "assessment_cv", "implementation_cv"), 0)
STOCKS = {"nsple": "2-6", "nscod": "2-4", "nshad": "2-4", "nswhg": "2-6", "nsher": "2-6"}


def real(reference, name, **options):
    path = reference / f"data/{name}_2021_flr/flstock.csv"
    fit = {"fbar": STOCKS[name], "method": "classical", "curves": "ricker", "arma_order": "1,0"}
    return bayes_sr.evaluate(path, **fit, **B | options).datasets["evaluation/base"]


@pytest.mark.parametrize("name", STOCKS)
def test_exact_data_give_the_true_ssb_of_real_stocks(reference, name):
    paths = real(reference, name, years=3, **EXACT)
    np.testing.assert_allclose(paths["estimate_ratio"], 1, atol=0.05)
    assert not paths["status"].any()


def test_noisy_data_leave_plaice_near_the_truth_with_no_assessment_rejected(reference):
    paths = real(reference, "nsple", years=2, draws=50)
    assert abs(np.log(paths["estimate_ratio"])).max() < np.log(3)
    assert not paths["status"].any()


def test_a_vpa_follows_a_ratio_at_the_oldest_age_that_changes_by_year():
    ratios, m = np.linspace(0.2, 1, 12), np.full((12, 5), 0.2)
    f, numbers = np.full((12, 5), 0.3), np.full((13, 5), 1000.0)
    f[:, -1] *= ratios
    for year in range(12):
        numbers[year + 1, 1:] = (numbers[year] * np.exp(-f[year] - 0.2))[:-1]
    catch = numbers[:-1] * f / (f + m) * (1 - np.exp(-f - m))
    control = Tuning(plus_group=False, terminal_f=(0.3,) * 5, oldest_ratios=tuple(ratios))
    found = tune(catch, m, np.empty((0, 12, 5)), np.empty((0, 2)), control)
    np.testing.assert_allclose(found.f, f, rtol=1e-3)


def test_the_plus_group_outlasts_a_closure(demo_run):
    options = B | EXACT | {"rules": "constant_f(f=0)", "years": 8, "start_cv": 0}
    paths = bayes_sr.evaluate(demo_run, **options).datasets["evaluation/base"]
    np.testing.assert_allclose(paths["estimate_ratio"], 1, atol=0.05)


def scaled_in_second_year(monkeypatch, factor, draws=10):
    """The VPA of the first ``draws`` paths says that it converged, on ``factor`` times the fish."""
    factors = iter([1] * 10 + [factor] * draws)

    def scaled(*arguments):
        found = tune(*arguments)
        return replace(found, numbers=found.numbers * next(factors, 1))

    monkeypatch.setattr(simulated_assessment, "tune", scaled)


@pytest.mark.parametrize("factor", [100, 0.01])
def test_a_diverged_assessment_fails_and_sets_no_tac(demo_run, monkeypatch, factor):
    scaled_in_second_year(monkeypatch, factor)
    results = bayes_sr.evaluate(demo_run, years=4, **B, **EXACT)
    paths = results.datasets["evaluation/base"]
    assert abs(np.log(paths["estimate_ratio"])).max() < np.log(2)
    assert "DOUBTFUL ASSESSMENTS: 10 of 40 failed" in results.statements[0]
    assert "DOUBTFUL FIT" not in results.statements[0]
    for name in ("performance", "trajectories", "risk_by_year", "perception"):
        assert set(results.tables[name]["verdict"]) == {"doubtful"}


@pytest.mark.parametrize(("rules", "draws"), [("constant_f(f=fsq)", 1), ("constant_f(f=0)", 10)])
def test_failures_that_are_rare_or_idle_are_only_counted(demo_run, monkeypatch, rules, draws):
    scaled_in_second_year(monkeypatch, 100, draws)
    results = bayes_sr.evaluate(demo_run, years=4, **B | {"rules": rules}, **EXACT)
    assert results.tables["perception"][["failed", "verdict"]].values.tolist() == [[draws, "ok"]]
    assert "DOUBTFUL" not in results.statements[0]


def test_estimates_that_are_far_off_mark_their_own_operating_model(demo_run):
    results = bayes_sr.evaluate(demo_run, years=12, alternatives="hidden(m_factor=3)", **B)
    verdicts = results.tables["performance"].set_index("operating_model")["verdict"].to_dict()
    assert verdicts == {"base": "ok", "hidden": "doubtful"}
    assert "DOUBTFUL ASSESSMENTS in 'hidden'" in results.statements[0]
    assert "often far off" in results.statements[0]


def test_a_bias_that_was_asked_for_is_neither_a_failure_nor_a_doubt(demo_run):
    results = bayes_sr.evaluate(demo_run, years=3, assessment_bias=0.25, **B, **EXACT)
    assert results.tables["perception"][["failed", "verdict"]].values.tolist() == [[0, "ok"]]
