"""The MBAL procedure, on simulated pairs, against closed forms, SciPy and statsmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import xarray as xr
from scipy import optimize, special, stats

import bayes_sr
from bayes_sr.advice.refpoints.eqsim import eqsim_members
from bayes_sr.advice.refpoints.mbal import checks, estimates
from bayes_sr.advice.refpoints.mbal.procedure import mbal_findings
from bayes_sr.advice.refpoints.mbal.reciprocal import collapse_lines, reciprocal_points
from bayes_sr.advice.refpoints.mbal.report import mbal_sections
from bayes_sr.core.findings import Findings
from bayes_sr.core.settings import Settings
from bayes_sr.projection.per_recruit import life_of
from bayes_sr.projection.uncertainty.history import history_of
from bayes_sr.recruitment.curves import get_curve
from bayes_sr.recruitment.regression import Regression
from bayes_sr.report.page import image

STOCK = bayes_sr.demo_stock()
LIFE = life_of(STOCK, history_of(STOCK, range(2015, 2025), range(2015, 2025)).mean())
UNFISHED = LIFE.at(0.0).ssb.item()


def pairs(ssb, recruits, years=None):
    years = np.arange(1970, 1970 + len(ssb)) if years is None else years
    return Regression(years, ssb, recruits, (), np.empty((len(ssb), 0)))


def noisy(curve, low, high, sigma=0.1, n=60, seed=0):
    rng = np.random.default_rng(seed)
    ssb = rng.uniform(low, high, n)
    return pairs(ssb, curve(ssb) * rng.lognormal(0, sigma, n))


def one_curve(name, alpha, *shape):
    variables = {
        "curve": ("draw", [name]),
        "alpha": ("draw", [alpha]),
        "shape": (("draw", "slot"), np.array([shape], dtype=float)),
    }
    return xr.Dataset(variables, attrs={"ssb_scale": 1000.0})


def findings(data, posterior=None):
    return mbal_findings(data, LIFE, posterior, STOCK.facts, seed=1)


def saturating(ssb):
    """Beverton-Holt, with half its maximum at 100 and a virgin SSB of 900."""
    return 1000 / UNFISHED * ssb / (100 + ssb)


@pytest.mark.parametrize(
    ("curve", "half", "virgin"),
    [
        (("ricker", 800.0, 0.5), -special.lambertw(-0.5 / np.e).real / 0.5, np.log(4) / 0.5),
        (("beverton_holt", 800.0, 2), 1 / 2, 3 / 2),
        (("shepherd", 800.0, 2, 2), (2 - np.sqrt(3)) / 2, np.sqrt(3) / 2),
        (("segmented", 800.0, 0.7), 0.35, 4 * 0.7),
        (("shepherd", 800.0, 2, 0.5), np.nan, 9 / 2),
        (("constant", 800.0), np.nan, 4),
        (("proportional", 800.0), np.nan, np.nan),
        (("beverton_holt", 100.0, 2), 1 / 2, np.nan),
    ],
)
def test_curve_estimates_match_closed_forms(curve, half, virgin):
    found = estimates.curve_estimates(one_curve(*curve), unfished=5.0)
    np.testing.assert_allclose(found["half_max"], 1000 * half, rtol=1e-8)
    np.testing.assert_allclose(found["virgin_curve"], 200 * virgin, rtol=1e-8)


def test_data_estimates_match_a_case_worked_by_hand():
    recruits, survival = np.arange(10.0, 111, 10), np.array([3.0, 11, 1, 10, 2, 9, 4, 8, 5, 7, 6])
    found = estimates.data_estimates(recruits / survival, recruits, unfished=3.0)
    assert found == pytest.approx({"serebryakov": 100 / 10, "virgin_mean": 0.2 * 3 * 60})


@pytest.mark.parametrize("seed", range(6))
def test_the_lognormal_slope_matches_scipy(seed):
    data = noisy(lambda s: 500 + (seed - 2) * s, 10, 200, sigma=0.4, n=25, seed=seed)
    (_, slope), covariance = optimize.curve_fit(
        lambda s, a, b: np.log(a + b * s), data.ssb, np.log(data.recruits), (500, 0.1), ftol=1e-14
    )
    found = checks.linear_slope(data.ssb, data.recruits)
    assert found == pytest.approx((slope, np.sqrt(covariance[1, 1])), rel=1e-4)


def test_with_little_noise_the_slope_is_that_of_weighted_least_squares():
    data = noisy(lambda s: 50 + 2 * s, 10, 200, sigma=1e-3)
    fit = sm.WLS(data.recruits, sm.add_constant(data.ssb), data.recruits**-2).fit()
    slope, error = checks.linear_slope(data.ssb, data.recruits)
    assert slope == pytest.approx(fit.params[1], rel=1e-5)
    assert error == pytest.approx(fit.bse[1], rel=1e-2)


@pytest.mark.parametrize(
    ("below", "above", "verdict"),
    [
        (2, 1, "sensible"),
        (2, -1, "sensible"),
        (1, 2, "risky"),
        (-1, -2, "over-conservative"),
        (-2, -1, "over-conservative"),
        (-1, 1, "pathological"),
    ],
)
def test_bent_lines_get_the_reports_verdicts(below, above, verdict):
    ssb = np.arange(1.0, 13)
    recruits = 50 + np.where(ssb < 6.5, below, above) * (ssb - 6.5)
    splits = checks.split_table(ssb, recruits)
    middle, edge, outside = checks.checks_at(splits, [6.5, 5, 99]).to_dict("records")
    assert (middle["slope_below"], middle["slope_above"]) == pytest.approx((below, above))
    assert middle["slope_verdict"] == verdict
    assert middle["recruitment_ratio"] == pytest.approx((50 + 3 * above) / (50 - 3 * below))
    assert (edge["n_below"], edge["slope_verdict"]) == (4, "too few points")
    assert (outside["n_below"], outside["n_above"]) == (12, 0)


def test_observed_chances_count_the_quartiles():
    ssb = np.random.default_rng(0).permutation(np.arange(1.0, 25))
    table = checks.observed_chances(ssb, 10 * ssb)
    columns = ["ssb", "p_good", "p_poor"]
    assert table[columns].iloc[[0, 8, -1]].to_numpy().tolist() == [
        [4.5, 0, 6 / 8],
        [12.5, 0, 0],
        [20.5, 6 / 8, 0],
    ]


def members(data, beta, sigma=0.3):
    """Draws of Beverton-Holt curves that have the maximum of ``saturating``."""
    shape = beta[:, None] * data.ssb_scale
    log_alpha = np.log(1000 / UNFISHED * shape[:, 0] / data.recruit_scale)
    curve, sigmas = get_curve("beverton_holt"), np.full(beta.size, sigma)
    return eqsim_members(curve, log_alpha, shape, sigmas, data)


def test_modelled_chances_are_lognormal_tails():
    data = noisy(saturating, 20, 600, sigma=0.3)
    drawn, rng = members(data, np.full(2000, 0.01)), np.random.default_rng(0)
    table = checks.modelled_chances(drawn, data.ssb, data.recruits, rng)
    spread = stats.lognorm(0.3, scale=saturating(table["ssb"].to_numpy()))
    poor, good = np.percentile(data.recruits, [25, 75])
    for name, expected in (("p_good", spread.sf(good)), ("p_poor", spread.cdf(poor))):
        # Clipping at 3 s.d. moves a tail by at most 0.00135.
        assert (abs(table[name] - expected) <= 4 * table[f"{name}_se"] + 0.00135).all()


def test_popes_slope_is_the_share_of_ssb_per_recruit_at_collapse():
    # Seven years at the virgin SSB and seven at 50, apart, so that no mean mixes them.
    ssb, years = np.repeat([900.0, 50.0], 7), np.r_[1970:1977, 1980:1987]
    points = reciprocal_points(pairs(ssb, saturating(ssb), years), UNFISHED)
    runs = points[points["years"] == 7]
    assert runs["yearclass"].tolist() == [1973, 1983]
    np.testing.assert_allclose(runs[["inverse_ssb", "inverse_recruits"]], [[1, 1], [18, 2.7]])
    line = collapse_lines(points, LIFE).iloc[0]
    assert line["spr_share"] == pytest.approx(0.1)
    assert LIFE.at(line["fult"]).ssb.item() == pytest.approx(1e-9 / saturating(1e-9))


def test_the_procedure_recovers_a_simulated_curve_in_any_units():
    data = noisy(saturating, 15, 700, sigma=0.05)
    found = findings(data)
    table = found.tables["mbal"]
    fitted = table[table["curve"] == "beverton_holt"]["value"]
    assert fitted.tolist() == pytest.approx([100, 180], rel=0.1)
    assert table["estimate"][table["chosen"]].tolist() == ["half_max"]
    scaled = findings(pairs(1000 * data.ssb, 1000 * data.recruits)).tables["mbal"]
    np.testing.assert_allclose(scaled["value"], 1000 * table["value"], rtol=1e-5)
    assert scaled["slope_verdict"].tolist() == table["slope_verdict"].tolist()


def test_a_posterior_gives_intervals_comes_first_and_carries_its_doubts():
    data, halves = noisy(saturating, 15, 700), np.linspace(80, 120, 201)
    found = findings(data, members(data, 1 / halves).assign_attrs(doubts="R-hat is high"))
    row = found.tables["mbal"].iloc[0]
    assert row[["q05", "value", "q95"]].tolist() == pytest.approx([82, 100, 118])
    assert row[["method", "chosen", "verdict"]].tolist() == ["bayes", True, "doubtful"]
    assert "DOUBTFUL" in found.statements[0]


@pytest.mark.parametrize(
    ("curve", "outcome", "end"),
    [
        (lambda s: 1e4 / s, "at or below the lowest SSB", np.min),
        (lambda s: 20 * s / UNFISHED, "above the highest SSB", np.max),
    ],
)
def test_one_sided_data_put_the_level_at_an_end(curve, outcome, end):
    data = noisy(curve, 50, 100)
    tables = findings(data).tables
    assert tables["mbal_summary"].loc[0, ["outcome", "ssb"]].tolist() == [outcome, end(data.ssb)]
    assert not tables["mbal"]["chosen"].any()


def test_without_a_reasonable_curve_the_clearest_drop_in_recruitment_wins():
    table = pd.DataFrame(
        {
            "estimate": list(estimates.ESTIMATES),
            "value": [1.0, 2, 3, 4],
            "recruitment_ratio": [9, 1.5, 2.5, 8],
            "acceptable": [False, True, True, False],
        }
    )
    assert estimates.choose(table, 1.0, np.array([1, 9]), 10).ssb == 3
    assert np.isnan(estimates.choose(table.assign(acceptable=False), 1.0, np.array([1, 9]), 10).ssb)


@pytest.mark.parametrize(("n", "gap"), [(8, 2), (9, 1), (40, 1)])
def test_short_and_broken_series_still_give_a_sheet(n, gap):
    data = noisy(lambda s: 0 * s + 10, 500, 900, sigma=0.6, n=n, seed=n)
    data = pairs(data.ssb, data.recruits, 1970 + gap * np.arange(n))
    fitted = xr.Dataset({"ssb": ("yearclass", data.ssb), "recruits": ("yearclass", data.recruits)})
    fitted["yearclass"] = data.yearclasses
    found = findings(data) + Findings(datasets={"fitted": fitted, "pairs": fitted})
    table = found.tables["mbal"]
    assert (table["status"][table["value"].isna()] != "found").all()
    assert "Pope's plot" in found.notes[0]
    sections = mbal_sections(found.results("refpoints", STOCK.facts, Settings()))
    assert len(sections) == (2 if gap == 1 else 1)
    assert image(sections[0].blocks[1].finished()).startswith(b"\x89PNG")
