"""``evaluate`` as users meet it: tables, tuning, robustness, jobs, files and mistakes."""

import re
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayes_sr
from bayes_sr import InputError
from bayes_sr.advice.evaluate import jobs as evaluate_jobs
from bayes_sr.advice.evaluate.rules.search import search

ROOT = Path(__file__).parents[3]
STARTS_LOW = {"blim": 300_000, "bpa": 400_000}
OWN = """
import numpy as np

def stepped(view, high=0.4):
    return view.catch_at(np.where(view.ssb > 100_000, high, 0.1))

def shortfall(paths):
    return (50_000 - paths["catch"]).clip(min=0).sum("year")
"""


@pytest.fixture(scope="module")
def evaluate(demo_run):
    return partial(bayes_sr.evaluate, demo_run, draws=100, years=12, jobs=1)


def test_performance_is_what_the_paths_give(evaluate):
    results = evaluate(score_years="2027-2034", loss=lambda paths: -paths["catch"].sum("year"))
    table = results.tables["performance"]
    paths = results.datasets["evaluation/base"].sel(year=slice(2027, 2034))
    below, catch = paths["ssb"] < 70_000, paths["catch"]
    change = abs(catch.diff("year")).sum("year") / catch.isel(year=slice(-1)).sum("year")
    expected = {
        "prob1": below.mean(["draw", "year"]),
        "prob2": below.any("year").mean("draw"),
        "prob3": below.mean("draw").max("year"),
        "mean_catch": catch.mean(["draw", "year"]),
        "cumulative_catch": catch.sum("year").mean("draw"),
        "expected_loss": -catch.sum("year").mean("draw"),
        "catch_variability": change.fillna(0).median("draw"),
        "years_closed": (catch == 0).sum("year").mean("draw"),
    }
    for name, values in expected.items():
        np.testing.assert_allclose(table[name], values, err_msg=name)
    assert len(table) == 7 and not table.isna().any(axis=None)


def test_a_stock_that_starts_low_is_also_judged_on_the_last_period(evaluate):
    statements = evaluate(years=20, **STARTS_LOW).statements
    assert statements[0].startswith("With no fishing and with 50% probability, SSB reaches Blim")
    spans = [text[:12] for text in statements if text.startswith("In 20")]
    assert spans[:2] == ["In 2025-2044", "In 2035-2044"]


def test_recovery_is_read_from_the_paths_and_tmin_is_that_of_no_fishing(evaluate):
    rules = {"closed": "constant_f(f=0)", "open": "constant_f(f=0.2)"}
    results = evaluate(rules=rules, intermediate_catch=30_000, **STARTS_LOW)
    paths, table = results.datasets["evaluation/base"], results.tables["recovery"]
    np.testing.assert_allclose(paths["catch"].isel(year=0), 30_000)
    for row in table.itertuples():
        above = (paths["ssb"].sel(rule=row.rule) >= row.threshold_value).mean("draw")
        years = above["year"].values[above.values >= row.probability]
        assert row.year == pytest.approx(min(years, default=np.nan), nan_ok=True)
    closed = table.query("rule == 'closed'")
    assert closed["year"].notna().any() and closed["year"].equals(closed["tmin"])
    assert results.settings.evaluate.productivity == "drifting"
    assert "year_other_productivity" in table


def test_with_no_fishing_a_depleted_stock_recovers_as_in_run(evaluate, demo_run):
    options = STARTS_LOW | {"draws": 100, "years": 12}
    ours = evaluate(rules="constant_f(f=0)", **options).datasets["evaluation/base"]
    theirs = bayes_sr.project(demo_run, f_values=0, **options).datasets["projection/bayes"]
    np.testing.assert_allclose(ours["ssb"], theirs["ssb"])


def test_a_rule_is_tuned_to_a_rebuilding_target(evaluate):
    target = {"rebuild_to": "btrigger", "rebuild_by": "2033", "adjust": "f", "draws": 400}
    results = evaluate(rules="constant_f(f=0.2)", **target, **STARTS_LOW)
    tuned = results.datasets["evaluation/base"]["ssb"].isel(rule=-1).sel(year=2033)
    assert 0.5 <= (tuned >= 400_000).mean() < 0.53


def test_the_answer_chooses_only_among_the_rules_that_meet_the_target(evaluate):
    target = {"rebuild_to": "btrigger", "rebuild_by": 2033, "rebuild_probability": 0.7}
    rules = {"light": "constant_f(f=0.02)", "heavy": "constant_f(f=0.4)"}
    results = evaluate(rules=rules, adjust="f", **target, **STARTS_LOW)
    paths, table = results.datasets["evaluation/base"], results.tables["rebuilding_target"]
    above = (paths["ssb"].sel(year=2033) >= 400_000).mean("draw").to_series()
    np.testing.assert_allclose(table["prob_above"], above)
    assert table["met"].tolist() == (above >= 0.7).tolist()
    catches = paths["catch"].mean(["draw", "year"]).to_series()
    best = catches[above >= 0.7].idxmax()
    assert best != catches.idxmax()
    answer = results.statements[0]
    assert answer.startswith("The target is SSB above Btrigger in 2033, with 70% probability.")
    assert f"Of those, '{best}' gives most catch" in answer
    assert "Above Btrigger in 2033" in results._repr_html_()


def test_a_least_f_and_a_cap_bound_the_catch(evaluate):
    rules = ["constant_f(f=0, f_min=0.05)", "constant_f(f=1, max_catch=20000)"]
    exact = {"perception": "perfect", "implementation_cv": 0}
    paths = evaluate(rules=rules, **exact).datasets["evaluation/base"]
    np.testing.assert_allclose(paths["fbar"][:, 0], 0.05, rtol=1e-4)
    assert paths["catch"][:, 1].max() == pytest.approx(20_000)


@pytest.mark.parametrize(
    ("rule", "name", "riskier"), [("constant_f(f=0.3)", "f", 1.03), ("escapement", "biomass", 0.97)]
)
def test_tuning_finds_the_edge_of_the_risk_limit(evaluate, rule, name, riskier):
    options = {"score_years": "2031-2036", "risk_measure": "prob1", "risk_level": 0.1}
    results = evaluate(rules=rule, adjust=name, **options)
    value, kind = results.tables["tuning"]["value"].item(), rule.partition("(")[0]
    rules = [f"{kind}({name}={value * factor})" for factor in (1, riskier)]
    at, beyond = evaluate(rules=rules, **options).tables["performance"]["prob1"]
    assert at <= 0.1 < beyond
    assert results.tables["performance"]["prob1"].iloc[-1] == at


def test_a_limit_that_cannot_be_met_is_said_to_be(evaluate):
    results = evaluate(rules="constant_f(f=0.3)", adjust="f", **STARTS_LOW)
    assert results.tables["tuning"]["status"].item() == "never met"
    assert "--score-years" in results.warnings[0]
    assert search(lambda values: [0.0] * len(values), (0, 1), 0.05).status == "always met"


def test_alternatives_change_the_truth_as_they_say(evaluate):
    others = ["half(recruitment_factor=0.5)", "old(ensemble=wgmterm)"]
    results = evaluate(rules="constant_f(f=0.3)", alternatives=others, robustness=True, years=4)
    paths = {name: each.isel(year=0) for name, each in results.group("evaluation").items()}
    base = paths["base"]
    np.testing.assert_allclose(paths["half"]["recruits"], base["recruits"] / 2)
    np.testing.assert_allclose(paths["tac_exceeded"]["catch"], 1.2 * base["catch"])
    np.testing.assert_allclose(paths["stock_overestimated"]["tac"], 1.2 * base["tac"])
    np.testing.assert_allclose(paths["higher_m"]["tac"], base["tac"])  # the rule is not told
    assert (paths["higher_m"]["fbar"] > base["fbar"]).all()
    for name in ("old", "beverton_holt_only"):
        assert not np.allclose(paths[name]["recruits"], base["recruits"])


def test_results_do_not_depend_on_the_workers_or_the_grouping(evaluate, monkeypatch):
    rules = {"built in": "ices(f=0.3)", "own": lambda view: 0.2 * view.ssb}
    options = {"rules": rules, "bio_years": "2010-2024", "years": 5}
    together = evaluate(**options).datasets["evaluation/base"]
    monkeypatch.setattr(evaluate_jobs, "_PATHS_IN_A_JOB", 1)
    xr.testing.assert_identical(evaluate(**options, jobs=2).datasets["evaluation/base"], together)


def test_finished_loops_are_resumed_unless_something_changed(evaluate, tmp_path, monkeypatch):
    again = partial(evaluate, rules="ices(f=0.3)", years=3, resume=tmp_path)
    first = again().tables["performance"]
    monkeypatch.setattr(evaluate_jobs, "run_rules", lambda *_: 1 / 0)
    pd.testing.assert_frame_equal(again().tables["performance"], first)
    for change in ({"seed": 2}, {"max_up": 0.1}, {"m_cv": 0.1}, {"rules": "ices(f=0.31)"}):
        with pytest.raises(InputError, match="ZeroDivisionError"):
            again(**change)


def test_the_command_takes_a_saved_fit_a_model_file_and_own_functions(command, tmp_path):
    fitted = bayes_sr.fit(bayes_sr.demo_stock(), method="classical", curves="beverton_holt")
    bayes_sr.save(fitted, tmp_path / "fit", report=False)
    (tmp_path / "own.py").write_text(OWN)
    (tmp_path / "plan.toml").write_text('[evaluate]\nrule_files = "own.py"\nloss = "shortfall"\n')
    flags = ["--rule", "<b>Steps: stepped(high=0.5, max_down=0.9)", "--rule", "ices(f=0.3)"]
    flags += ["--alternative", "poor(recruitment_factor=0.7, m_factor=1.1)", "--adjust", "high"]
    flags += ["--draws", 50, "--years", 8, "--score-years", "2030-2032", "--risk-level", 0.2]
    out = tmp_path / "out"
    command(
        "evaluate",
        tmp_path / "fit",
        "--model",
        tmp_path / "plan.toml",
        "--out",
        out,
        "--jobs",
        1,
        *flags,
    )
    table = pd.read_csv(out / "tables/performance.csv")
    assert list(table["operating_model"]) == ["base"] * 3 + ["poor"] * 3
    np.testing.assert_allclose(
        table["expected_loss"], bayes_sr.load(out).tables["performance"]["expected_loss"]
    )
    assert {"trade_offs", "robustness", "tuning"} <= {p.stem for p in out.glob("figures/*.png")}
    assert "<b>Steps" not in (out / "report.html").read_text()
    assert not (out / ".resume").exists()


def test_the_recipe_runs(evaluate):
    results = evaluate(model=ROOT / "models/management_plan.toml", years=3)
    assert len(results.tables["performance"]) == 15


def test_a_doubtful_fit_is_flagged(demo_run):
    doubted = demo_run.datasets["ensemble/bayes"].assign_attrs(doubts="Chains disagree.")
    saved = bayes_sr.Results(
        **vars(demo_run) | {"datasets": {**demo_run.datasets, "ensemble/bayes": doubted}}
    )
    results = bayes_sr.evaluate(saved, rules="ices(f=0.3)", draws=10, years=2)
    assert "DOUBTFUL FIT" in results.statements[0]
    assert set(results.tables["performance"]["verdict"]) == {"doubtful"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rules": "icse(f=0.3)"}, "Did you mean 'ices'"),
        ({"rules": "ices(0.3)"}, "naming each value"),
        ({"rules": "ices"}, "Give --fmsy"),
        ({"rules": "ices(f=0.3, trigger=1)"}, "Did you mean 'btrigger'"),
        ({"rules": "ices(f=-1)"}, "cannot be negative"),
        ({"rules": "ices(f=1/0)"}, "not a number"),
        ({"rules": "ices(f=abs(1))"}, "not a number"),
        ({"rules": "ices(f=0.3, max_down=20)"}, "max_down cannot be 20"),
        ({"rules": "revised(f=0.3, initial=70)"}, "from 0 to 1"),
        ({"rules": ["a: escapement", "a: constant_catch"]}, "Two rules"),
        ({"rules": lambda view: view.ssb * np.nan}, "TAC of nan in 2025"),
        ({"rules": lambda view: view.numbers}, "shape"),
        ({"rules": lambda view: 1 if view.ssb > 0 else 0}, "np.where"),
        ({"rules": lambda view, f: f}, "needs a value of f"),
        ({"loss": lambda paths: paths["catch"]}, "one finite number for each draw"),
        ({"loss": "absent"}, "Unknown loss function"),
        ({"rule_files": "absent.py"}, "does not exist"),
        ({"alternatives": "x(years=3)"}, "Unknown setting 'years'"),
        ({"alternatives": "base(m_factor=2)"}, "two operating models"),
        ({"alternatives": "x(curve=cushing)"}, "Unknown curve"),
        ({"adjust": "g"}, "Unknown parameter to adjust"),
        ({"score_years": "1990-2030"}, "2025-2036"),
        ({"curves": "ricker"}, "needs a new fit"),
        ({"f_multipliers": [1]}, "does not apply to 'evaluate'"),
    ],
)
def test_mistakes_are_refused(evaluate, options, message):
    with pytest.raises(InputError, match=message):
        evaluate(**options)


def test_a_plain_run_loads_none_of_this():
    script = (
        "import sys, bayes_sr.report.page; bayes_sr.run; "
        "print(*(m for m in sys.modules if m.startswith('bayes_sr') and '.settings' not in m))"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "risk.forward" in loaded
    assert not re.search(r"advice\.evaluate\.", loaded)


def test_the_rebuilding_plan_for_western_baltic_herring(reference, command, tmp_path):
    fit = reference / "data/assessment_outputs/sam_wbss_herring/without_obj.RData"
    model = Path(__file__).parents[3] / "models/rebuilding_western_baltic_herring.toml"
    plan = ["--model", model, "--rule", "ices(f=0.15, f_min=0.01)"]  # one of its three rules
    command("evaluate", fit, *plan, "--jobs", 1, "--no-report", "--out", tmp_path)
    rows = bayes_sr.load(tmp_path).tables["recovery"]
    rows = rows.query("threshold == 'blim' and probability == 0.5")
    tmin, tuned = rows["tmin"].iloc[0], rows["year"].iloc[-1]
    assert tmin < tuned <= 2027 + 2 * (tmin - 2027)


def test_a_rule_that_fails_is_named_with_its_line(evaluate, tmp_path):
    (tmp_path / "mine.py").write_text("def last(view):\n    return view.past_ssb[:, -1]\n")
    with pytest.raises(InputError, match=r"\(mine.py, line 2\) failed in 2025: IndexError"):
        evaluate(rules="last", rule_files=[tmp_path / "mine.py"])
