"""The loop itself: against ``run``, against closed forms, and what a rule is allowed to know."""

import gc
import types
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayes_sr
from bayes_sr.advice.evaluate import simulated_assessment
from bayes_sr.advice.evaluate.rules.built_in import limited
from bayes_sr.advice.evaluate.settings import RuleOptions
from bayes_sr.core.stock import make_stock
from bayes_sr.projection import paths as drawn_paths
from bayes_sr.projection.baseline import baseline_of
from bayes_sr.projection.medium_term import QUANTITIES

KNOWN = {"uncertainty": "recruitment"}
EXACT = {"assessment_cv": 0, "implementation_cv": 0, "survey_cv": 0, **KNOWN}
AS_RUN = {"productivity": "drifting"}
B = {"perception": "assessment", "draws": 10}
BLIM = 70_000


@pytest.fixture(scope="module")
def loop(demo_run):
    def paths(rules, **options):
        options = {"draws": 100, "years": 10, "jobs": 1} | options
        return bayes_sr.evaluate(demo_run, rules=rules, **options).datasets["evaluation/base"]

    return paths


def assert_same_paths(evaluated, projected):
    expected = next(iter(projected.group("projection").values()))
    for name in QUANTITIES:
        np.testing.assert_allclose(evaluated[name], expected[name], rtol=1e-8)


@pytest.mark.parametrize("start", [{}, {"start_cv": 0.3}])
def test_with_no_errors_constant_f_equals_run_draw_for_draw(loop, demo_run, start):
    projected = bayes_sr.project(demo_run, f_multipliers=[0, 0.5, 1], draws=100, **KNOWN, **start)
    rules = [f"constant_f(f={multiplier}*fsq)" for multiplier in (0, 0.5, 1)]
    assert_same_paths(loop(rules, **EXACT, **AS_RUN, **start), projected)


def test_with_no_fishing_every_source_of_uncertainty_is_drawn_as_in_run(loop, demo_run):
    projected = bayes_sr.project(demo_run, f_multipliers=[0], draws=100)
    assert_same_paths(loop("constant_f(f=0)", **AS_RUN), projected)


def test_the_same_holds_for_age_0_recruits_with_fishing_before_spawning():
    stock = bayes_sr.demo_stock()
    data = stock.data.assign_coords(age=stock.ages - 1)
    data["f_before_spawning"] = data["f_before_spawning"] + 0.67
    stock = make_stock(data, stock.facts.updated(recruitment_age=0, fbar=(1, 3)))
    options = {"method": "classical", "curves": "ricker", "draws": 20, "years": 6}
    projected = bayes_sr.run(stock, f_values=[0.4], **options)
    evaluate = partial(bayes_sr.evaluate, projected, draws=20, years=6, **EXACT)
    paths = evaluate(rules="constant_f(f=0.4)", perception="perfect").datasets["evaluation/base"]
    assert_same_paths(paths, projected)
    # Otherwise, fish that are not yet spawned are unknown, and the TAC misses the target.
    for perception in ("error", "assessment"):
        exact = {"catch_cv": 0} if perception == "assessment" else {}
        paths = evaluate(rules="constant_f(f=0.4)", perception=perception, **exact).datasets[
            "evaluation/base"
        ]
        assert 1e-3 < paths["fbar"].std() < 0.2
    left = evaluate(rules="escapement(biomass=30000, f_max=3, initial=0)", perception="perfect")
    paths = left.datasets["evaluation/base"]
    fished = ((paths["fbar"] > 0) & (paths["fbar"] < 2.99)).values
    assert fished.any()
    np.testing.assert_allclose(paths["ssb"].values[fished], 30_000, rtol=1e-7)


def test_constant_catch_and_the_advice_rule_equal_those_of_run(loop, demo_run):
    points = {"fmsy": 0.3, "btrigger": 150_000}
    projected = bayes_sr.project(
        demo_run, catches=[30_000], advice_rule=True, draws=100, **KNOWN, **points
    )
    assert_same_paths(
        loop(["constant_catch(catch=30000)", "ices(blim=0)"], **EXACT, **AS_RUN, **points),
        projected,
    )


def reachable(root):
    """Every object that can be reached from this one, short of classes, modules and code."""
    seen, waiting = {}, [root]
    while waiting:
        item = waiting.pop()
        if id(item) not in seen and not isinstance(item, type | types.ModuleType):
            seen[id(item)] = item
            if not callable(item):
                waiting += [*gc.get_referents(item), getattr(item, "base", None)]
    return seen.values()


def spied(loop, monkeypatch, rule, changed_from=None, **options):
    """The views that a rule got, and the true years. Year classes from one on may be tripled."""
    views, truths, simulate = [], [], drawn_paths.simulate

    def spy(view):
        views.append(view)
        return view.catch_at(0.4)

    def watched(start, shape, biology, recruitment, control, survival):
        def recruits(yearclass, ssb):
            return recruitment(yearclass, ssb) * (3 if yearclass >= (changed_from or np.inf) else 1)

        return simulate(
            start, shape, biology, recruits, lambda y: truths.append(y) or control(y), survival
        )

    with monkeypatch.context() as patch:
        patch.setattr(drawn_paths, "simulate", watched)
        loop(rule, functions=[spy], years=6, **options)
    return views, truths


@pytest.mark.parametrize("options", [{}, B], ids=["A", "B"])
@pytest.mark.parametrize("rule", ["spy", "spy(initial=0.7)"])
def test_a_rule_never_sees_the_true_state(loop, monkeypatch, rule, options):
    views, truths = spied(loop, monkeypatch, rule, m_cv=0.2, **options)
    true_values = np.concatenate(
        [v.ravel() for y in truths for v in (y.numbers, y.ssb(0.0), y.schedules.biology.m)]
    )
    assert len(views) == (12 if "initial" in rule else 6)
    for view in views:
        held = list(reachable(view))
        assert not any(callable(item) for item in held)  # no way to ask the operating model
        arrays = [item.ravel() for item in held if isinstance(item, np.ndarray)]
        assert any(array.size == view.numbers.size for array in arrays)
        assert not np.isin(np.concatenate([*arrays, view.ssb]), true_values).any()


@pytest.mark.parametrize(
    ("rule", "options", "first_seen"),
    [
        ("spy", {}, 3),
        ("spy", {"intermediate_year": True}, 4),
        ("spy", B, 4),
        ("spy", B | {"intermediate_year": False}, 3),
        ("spy(initial=0.7)", {}, 7),  # the second call of the fourth year, after its survey
    ],
)
def test_a_rule_never_sees_the_future(loop, monkeypatch, rule, options, first_seen):
    """The 2027 year class recruits in 2028, the fourth year. No earlier view may depend on it."""
    plain, _ = spied(loop, monkeypatch, rule, **options)
    changed, _ = spied(loop, monkeypatch, rule, 2027, **options)
    same = [
        all(
            np.array_equal(getattr(a, n), getattr(b, n))
            for n in ("numbers", "average_recruits", "last_tac", "past_ssb")
        )
        for a, b in zip(plain, changed, strict=True)
    ]
    assert same.index(False) == first_seen


def test_the_errors_have_the_spread_autocorrelation_and_bias_asked_for(loop):
    errors = {"assessment_cv": 0.3, "assessment_phi": 0.6, "assessment_bias": 1.2}
    paths = loop("constant_f(f=0.1)", draws=2000, implementation_bias=1.1, **errors).isel(rule=0)
    seen, missed = np.log(paths["estimate_ratio"].values), np.log(paths["catch"] / paths["tac"])
    assert seen.mean() == pytest.approx(np.log(1.2), abs=0.015)
    assert np.exp(seen).std() / np.exp(seen).mean() == pytest.approx(0.3, abs=0.015)
    assert np.corrcoef(seen[:, 1:].ravel(), seen[:, :-1].ravel())[0, 1] == pytest.approx(
        0.6, abs=0.03
    )
    assert (missed.mean(), missed.std()) == pytest.approx((np.log(1.1), 0.1), abs=0.003)


def test_escapement_leaves_its_biomass_and_the_ices_rule_closes_to_restore_blim(loop):
    rules, blim = ["escapement(biomass=600000, initial=0)", "ices(f=0.9, btrigger=0)"], 500_000
    paths = loop(rules, blim=blim, bpa=700_000, **EXACT)
    ssb, after, fbar = (
        paths["ssb"].values[..., :-1],
        paths["ssb"].values[..., 1:],
        paths["fbar"].values[..., :-1],
    )
    free, closed = (fbar > 0) & (fbar < 0.899), fbar == 0
    assert free.any(axis=(0, 2)).all() and closed.any(axis=(0, 2)).all()
    for index, target in enumerate((600_000, blim)):
        np.testing.assert_allclose(after[:, index][free[:, index]], target, rtol=1e-7)
        assert (after[:, index][closed[:, index]] <= target).all()
    np.testing.assert_allclose(fbar[:, 1][ssb[:, 1] >= blim], 0.9, rtol=1e-8)


def test_a_revised_tac_follows_the_survey_but_cannot_undo_the_initial_catch(loop):
    paths = loop(["revised(f=0.4, initial=0)", "revised(f=0.4, initial=1)"], **EXACT)
    free, bound = paths["fbar"].values.transpose(1, 0, 2)
    np.testing.assert_allclose(free, 0.4, rtol=1e-8)
    assert bound.min() == pytest.approx(0.4) and (bound > 0.401).mean() > 0.2


def test_limits_on_change_and_their_precedence_below_blim(loop):
    rules = [f"ices(f=0.6, below_blim={name})" for name in ("suspend", "keep", "close")]
    paths = loop(rules, max_up=0.1, max_down=0.2, last_tac=40_000)
    tac = paths["tac"].values
    last = np.concatenate([np.full((100, 3, 1), 40_000), tac[..., :-1]], axis=-1)
    within = (tac <= 1.1 * last + 1e-6) & (tac >= 0.8 * last - 1e-6)
    low = (paths["ssb"] * paths["estimate_ratio"]).values < BLIM
    assert within[~low & (last > 0)].all()
    assert not within[:, 0][low[:, 0]].all()
    assert within[:, 1].all()
    assert np.array_equal(tac[:, 2] == 0, low[:, 2])


@given(st.floats(0, 1e6), st.floats(1, 1e6), st.floats(0, 2), st.floats(0, 1))
def test_a_limited_tac_lies_between_the_last_one_and_the_one_asked_for(tac, last, up, down):
    options = RuleOptions(max_up=up, max_down=down)
    found = limited(np.array(tac), np.array(last), np.array(False), options)
    assert min(tac, last) <= found <= max(tac, last)


def test_method_b_finds_the_truth_from_exact_data_and_strays_with_noisy_data(loop):
    options = B | {"intermediate_year": False, "start_cv": 0}
    exact = loop("constant_f(f=fsq)", **options, **EXACT, catch_cv=0)
    # Shrinkage to the mean F of earlier years keeps it from being exact.
    assert abs(np.log(exact["estimate_ratio"])).max() < 0.05
    assert not exact["status"].any()
    assert np.log(loop("constant_f(f=fsq)", **options)["estimate_ratio"]).std() > 0.08


def test_the_past_of_each_draw_leads_to_its_own_start():
    baseline = baseline_of(bayes_sr.demo_stock(), 3)
    past, start = simulated_assessment.past_of(baseline), baseline.start
    drawn = replace(start, numbers=start.numbers * np.array([[1], [1.5]]))
    same, larger = simulated_assessment.past_numbers(past, drawn, start, 2).transpose(1, 0, 2)
    np.testing.assert_allclose(same, past[0])
    # With the same catch, each extra survivor was exp(M) extra fish a year before.
    extra = 0.5 * start.numbers[1:-1] * np.exp(past[2, -1, :-2])
    np.testing.assert_allclose((larger - same)[-1, :-2], extra, rtol=0.03)


def test_assessments_that_fail_are_counted_and_bridged(demo_run, monkeypatch):
    tune = simulated_assessment.tune

    def troubled(catch, *rest):
        found, year = tune(catch, *rest), len(catch) - simulated_assessment.PAST_YEARS
        return replace(
            found, converged=year != 1, numbers=found.numbers * (np.nan if year in (0, 3) else 1)
        )

    monkeypatch.setattr(simulated_assessment, "tune", troubled)
    results = bayes_sr.evaluate(demo_run, rules="constant_f(f=0.4)", years=5, **B)
    row = results.tables["perception"].iloc[0]
    assert (row["assessments"], row["unconverged"], row["failed"]) == (50, 10, 20)
    assert "10 did not converge" in str(results)
    assert (results.datasets["evaluation/base"]["tac"] > 0).all()


@pytest.mark.parametrize("factor", [1, 2])
def test_an_assessment_that_is_far_off_is_said_to_be(demo_run, monkeypatch, factor):
    tune = simulated_assessment.tune
    monkeypatch.setattr(simulated_assessment, "tune", lambda c, *rest: tune(factor * c, *rest))
    results = bayes_sr.evaluate(demo_run, rules="constant_f(f=fsq)", years=2, **B)
    assert any("often far off" in text for text in results.warnings) == (factor > 1)
