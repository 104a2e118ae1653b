"""Profiles, the delta method and Sobol' indices, against closed forms.

With F fixed, catch and SSB are linear in the starting numbers, so their moments are known.
"""

import numpy as np
import pandas as pd
import pytest
import small_table
from scipy.optimize import brentq
from scipy.stats import norm
from small_table import N, by_numpy, rows

import bayes_sr
from bayes_sr import InputError
from bayes_sr.advice.forecast.sensitivity import PROFILED, sobol_table

CV = np.array([0.4, 0.3, 0.2, 0.1])
SPREAD = np.sqrt(np.log1p(CV**2))
COVARIANCE = np.outer(SPREAD, SPREAD) * (0.6 + 0.4 * np.eye(4))
DRAWS = 10_000


@pytest.fixture
def run(tmp_path):
    table = small_table.write(tmp_path)
    return lambda **options: bayes_sr.forecast(table, fbar="2-4", draws=DRAWS, **options)


def parts(quantity):
    """What each starting age adds to a quantity, at status quo F."""
    without = [by_numpy(0.4, numbers=N * (1 - one))[quantity] for one in np.eye(4)]
    return by_numpy(0.4)[quantity] - np.array(without)


def by_age(tmp_path, values):
    pd.DataFrame(values, columns=[1, 2, 3, 4]).to_csv(path := tmp_path / "start.csv", index=False)
    return path


def test_sobol_indices_of_independent_numbers(run):
    table = run(start_cv=CV.tolist()).tables["sensitivity"].set_index("quantity")
    for quantity in PROFILED:
        variance = (parts(quantity) * CV) ** 2 * (1 + CV**2)
        for index in ("first_order", "total"):
            found = table.loc[quantity, index]
            np.testing.assert_allclose(found, variance / variance.sum(), atol=0.01)


def test_sobol_indices_with_an_interaction():
    def model(z):
        return dict.fromkeys(PROFILED, 10 + z[:, 0] + z[:, 0] * z[:, 1])

    table = sobol_table(model, 2, {"a": np.array([0]), "b": np.array([1])}, 1).head(2)
    np.testing.assert_allclose(table["first_order"], [0.5, 0], atol=0.02)
    np.testing.assert_allclose(table["total"], [1, 0.5], atol=0.02)


@pytest.mark.parametrize("source", ["cv", "covariance", "draws"])
def test_each_source_of_starting_error(run, tmp_path, source):
    covariance, level, slack = COVARIANCE, 1.0, 1e-5
    if source == "cv":
        covariance, given = np.diag(SPREAD**2), CV.tolist()
    elif source == "covariance":
        given = by_age(tmp_path, covariance)
    else:  # centred away from the table's numbers
        errors = np.random.default_rng(0).multivariate_normal(np.zeros(4), covariance, DRAWS)
        level, slack, given = 1.3, 0.03, by_age(tmp_path, 1.3 * N * np.exp(errors))
    results = run(**{f"start_{source}": given})
    delta = results.tables["delta_method"].set_index("quantity")
    assert rows(results).loc["fsq", "catch"] == pytest.approx(by_numpy(0.4)["catch"])
    for quantity in PROFILED:
        part, middle = level * parts(quantity), by_numpy(0.4, numbers=level * N)[quantity]
        assert delta.loc[quantity, "value"] == pytest.approx(middle, rel=slack)
        spread = np.sqrt(part @ covariance @ part) / middle
        assert delta.loc[quantity, "delta_log_sd"] == pytest.approx(spread, rel=slack)
        drawn = results.datasets["forecast/monte_carlo"][quantity].sel(option="fsq").values
        if quantity != "catch":  # the row's SSB is under its catch, and the profile's under its F
            continue
        means = part * np.exp(covariance.diagonal() / 2)
        assert drawn.mean() == pytest.approx(middle + (means - part).sum(), rel=0.01)
        assert drawn.std() == pytest.approx(np.sqrt(means @ np.expm1(covariance) @ means), rel=0.05)


def test_the_risk_and_the_profile_of_one_uncertain_age(run):
    part, middle = parts("ssb_next")[0], by_numpy(0.4)["ssb_next"]

    def quantile(p):
        return middle + part * np.expm1(SPREAD[0] * norm.ppf(p))

    def left_by_the_same_catch(p):
        numbers, catch = N * np.exp([SPREAD[0] * norm.ppf(p), 0, 0, 0]), by_numpy(0.4)["catch"]
        fbar = brentq(lambda f: by_numpy(f, numbers=numbers)["catch"] - catch, 0, 3)
        return by_numpy(fbar, numbers=numbers)["ssb_next"]

    results = run(start_cv=[CV[0], 0, 0, 0], blim=left_by_the_same_catch(0.2), fmsy=0.4)
    for row in (
        rows(results, "monte_carlo").loc["fsq"],
        rows(results, table="advice_sheet").loc["fsq"],
    ):
        assert row["p_ssb_next_below_blim_se"] == pytest.approx(0.004, rel=0.05)
        assert row["p_ssb_next_below_blim"] == pytest.approx(0.2, abs=0.015)
        assert row["p_f_above_fmsy"] == pytest.approx(0.5, abs=0.015)
    profile = rows(results, "monte_carlo", "forecast_profiles").query("quantity == 'ssb_next'")
    np.testing.assert_allclose(profile["value"], quantile(profile["probability"]), rtol=0.03)
    np.testing.assert_allclose(results.tables["sensitivity"]["total"], 1, atol=0.02)


def test_the_catch_profile_is_the_chance_that_a_catch_needs_more_than_that_f(run):
    profile = rows(run(start_cv=0.3), "monte_carlo", "forecast_profiles")
    catch = profile.query("quantity == 'catch' and probability == 0.3")["value"].item()
    drawn = run(start_cv=0.3, catches=[catch]).datasets["forecast/monte_carlo"]
    assert float((drawn["fbar"][-1] > 0.4).mean()) == pytest.approx(0.3, abs=2 / DRAWS)


def test_the_delta_method_meets_the_simulation_when_errors_are_small(run):
    names = ("start", "recruitment", "m", "weight", "maturity", "selectivity", "f_multiplier")
    results = run(intermediate_catch=2000, **{f"{name}_cv": 0.02 for name in names})
    delta, table = results.tables["delta_method"], results.tables["sensitivity"]
    np.testing.assert_allclose(delta["delta_log_sd"], delta["simulated_log_sd"], rtol=0.03)
    np.testing.assert_allclose(table.groupby("quantity")["first_order"].sum(), 1, atol=0.03)
    assert {"F in 2031", "natural mortality", "recruitment in 2032"} <= set(table["input"])
    assert "F in 2030" not in set(table["input"])


def test_a_cap_that_binds_in_some_draws_is_reported(run):
    results = run(start_cv=0.3, f_cap=0.5, catches=[by_numpy(0.45)["catch"]])
    assert "binds in" in rows(results, "monte_carlo")["status"].iloc[-1]


def test_profiles_with_no_catch(run):
    results = run(start_cv=0.3, profile_option="f=0")
    assert set(results.tables["sensitivity"]["quantity"]) == {"ssb", "ssb_next"}
    catch = results.tables["delta_method"].iloc[0]
    assert catch["delta_log_sd"] == catch["simulated_log_sd"] == 0


@pytest.mark.parametrize(
    ("setting", "values", "message"),
    [
        ("start_covariance", np.triu(COVARIANCE), "not symmetric"),
        ("start_covariance", 2 * np.eye(4) - 1, "negative eigenvalue"),
        ("start_covariance", np.diag(N**2), "logarithms"),
        ("start_covariance", COVARIANCE[:3], "3 rows for 4 ages"),
        ("start_draws", [N], "only one draw"),
        ("start_draws", [N, -N], "line 3"),
    ],
)
def test_bad_starting_errors_are_refused(run, tmp_path, setting, values, message):
    with pytest.raises(InputError, match=message):
        run(**{setting: by_age(tmp_path, values)})


def test_long_draws_in_other_units_are_used_with_a_warning(run, tmp_path):
    long = [(d, a + 1, 1000 * d * n) for d in (1, 2) for a, n in enumerate(N)]
    pd.DataFrame(long, columns=["iter", "age", "data"]).to_csv(tmp_path / "n.csv", index=False)
    results = run(start_draws=tmp_path / "n.csv")
    assert "same units" in results.warnings[0]
    lowest = rows(results, "monte_carlo").loc["fsq", "catch_q05"]
    assert lowest == pytest.approx(by_numpy(0.4, numbers=1000 * N)["catch"])
