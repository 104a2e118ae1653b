"""The largest F within a risk is solved for, and no scenario moves it."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_sr
from bayes_sr.output.glance import glance_at
from bayes_sr.risk import largest_f, measures

UNFISHED = np.exp(np.linspace(-0.05, 2, 200))  # with a threshold of 1, 2.5% start below it


def ssb_at(multipliers):
    """SSB falls by exp(-3 × multiplier) a year, so draw i is below 1 after ln(UNFISHED[i]) / 6."""
    return UNFISHED[:, None, None] * np.exp(-3 * np.outer(multipliers, [1, 2]))


def test_the_answer_is_exact_on_a_grid_that_is_far_too_coarse():
    grid, thresholds = np.array([0, 0.3]), {"blim": 1.0}
    outcomes = (SimpleNamespace(ssb=ssb) for ssb in np.moveaxis(ssb_at(grid), 2, 0))
    profile = measures.profile_table(outcomes, grid, 0.5, thresholds, slice(None))
    table = largest_f.multiplier_table(profile, [0.01, 0.1, 0.95], ssb_at, thresholds, 0.5)
    final = table.query("measure == 'prob_final'")
    assert final["status"].tolist() == ["exceeded with no fishing", "found", "not reached"]
    exact = np.log(UNFISHED[20]) / 6
    np.testing.assert_allclose(final["f_multiplier"], [np.nan, exact, np.nan], rtol=2e-3)
    np.testing.assert_allclose(final["fbar"], final["f_multiplier"] / 2)
    for row in table.query("status == 'found'").itertuples():
        below = ssb_at(row.f_multiplier * np.array([0.99, 1.01])) < 1
        under, over = (measures.risks(below[:, side])[row.measure] for side in (0, 1))
        assert under <= row.level < over


def test_the_first_crossing_counts():
    assert largest_f.crossing(np.arange(4), np.array([0, 0.2, 0, 0.4]), 0.1) == 0.5


@pytest.mark.parametrize(
    ("height", "ends"), [(1.25, (-0.5, 0.5)), (9, (-2, 2)), (0.5, None)], ids=str
)
def test_a_safe_range_need_not_start_at_the_least_fishing(height, ends):
    def ratios_at(changes):
        return np.tile((height - changes**2)[:, None], (10, 1, 1))

    grid = np.linspace(-2, 2, 5)
    risks = (ratios_at(grid)[..., 0] < 1).mean(axis=0)
    assert largest_f.safe_range(grid, risks, ratios_at, 0.05) == pytest.approx(ends, abs=2e-3)


def headline(demo_run, **scenarios):
    results = bayes_sr.project(demo_run, draws=200, years=5, **scenarios)
    return results.statements, glance_at(results).answer


@pytest.fixture(scope="module")
def alone(demo_run):
    return headline(demo_run, f_multipliers=[1])


@settings(max_examples=6)
@given(
    multipliers=st.lists(st.sampled_from([0, 0.3, 1.01, 2, 50]), unique=True).flatmap(
        lambda others: st.permutations([1, *others])
    ),
    f_values=st.lists(st.sampled_from([0.01, 0.4, 9]), unique=True),
    catches=st.lists(st.sampled_from([100, 20_000]), unique=True),
)
def test_no_answer_changes_when_scenarios_are_added_or_reordered(
    demo_run, alone, multipliers, f_values, catches
):
    assert alone == headline(
        demo_run, f_multipliers=multipliers, f_values=f_values, catches=catches
    )


@pytest.mark.parametrize(
    ("name", "values"), [("f_multipliers", [0.7, 1.3]), ("catches", [9e3, 2e4])]
)
def test_a_tie_for_the_lead_is_not_decided_by_the_order(demo_run, name, values):
    assert headline(demo_run, **{name: values}) == headline(demo_run, **{name: values[::-1]})


def test_a_stock_that_is_safe_all_along_the_profile_gets_its_answer_too(demo_run):
    results = bayes_sr.project(demo_run, draws=200, years=3, blim=5000, f_multipliers=1)
    row = results.tables["risk_multipliers"].query("measure == 'prob_final'").iloc[0]
    assert row["f_multiplier"] > 3
    around = bayes_sr.project(
        results, f_multipliers=[], f_values=row["fbar"] * np.array([0.995, 1.005])
    )
    under, over = around.tables["risk"].query("threshold == 'blim'")["prob_final"].iloc[:2]
    assert under <= 0.05 < over


def test_one_year_in_ten_is_a_prob1_of_exactly_a_tenth():
    below = np.zeros((3, 2000, 10), dtype=bool)
    below[..., 0] = True
    assert measures.risks(below)["prob1"].tolist() == [0.1] * 3
    assert measures.risks(below[0])["prob1"] == 0.1
