"""The ``refpoints`` command."""

import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr.output.glance import glance_at

SMALL = {"draws": 100, "f_steps": 20, "scan_years": 80, "kept_years": 30, "peels": 0}
ALONE = {"method": "bayes", "prior_check": False}


def values(results, method):
    table = results.tables["reference_points"]
    return table[table["method"] == method].set_index("name")


def test_the_eqsim_method_matches_eqsim_on_cod(reference):
    options = {"fbar": "2-4", "blim": 70_000, "btrigger": 150_000, "bio_years": "2003-2012"}
    options["peels"] = 0
    results = bayes_sr.refpoints(
        reference / "data/eqsim_cod/flstock.csv", method="eqsim", **options
    )
    found = values(results, "eqsim")["value"]
    # EqSim (msy 0.1.19), seed 1.
    assert found[["fmsy", "fmsy_lower", "fmsy_upper"]].tolist() == pytest.approx(
        [0.2258, 0.1465, 0.3616], abs=0.015
    )
    assert found[["f05", "f50"]].tolist() == pytest.approx([0.7115, 0.8228], abs=0.02)
    assert found["fp05"] == pytest.approx(1.1324, abs=0.04)
    assert found["msy"] == pytest.approx(332_201, rel=0.03)
    shares = results.tables["curve_shares"].set_index("curve")["share"]
    assert shares["segmented"] == pytest.approx(0.927, abs=0.035)


def test_the_command_gives_both_methods_and_recovers_the_simulated_stock(command, tmp_path):
    stock = bayes_sr.demo_stock()
    stock.data.to_dataframe().to_csv(tmp_path / "simulated.csv")
    flags = ["--fbar", "2-4", "--draws", 200, "--f-max", 1.6, "--curves", "ricker,segmented"]
    flags += ["--peels", 1, "--scan-years", 80, "--f-steps", 30]
    printed = command("refpoints", tmp_path / "simulated.csv", *flags, "--out", tmp_path).output
    assert printed.count("Fmsy is") == 1
    assert printed.index("Fmsy is") < printed.index("Taking off 1 of 1 year classes")
    table = pd.read_csv(tmp_path / "tables/reference_points.csv")
    assert list(table)[:5] == ["method", "name", "value", "q05", "q95"]
    assert (table["status"][table["value"].isna()] != "found").all()
    results = bayes_sr.load(tmp_path)
    for method in ("bayes", "eqsim"):
        found = values(results, method)
        point = found["value"]
        assert point["fmsy_lower"] < point["fmsy"] < point["fmsy_upper"]
        assert point["f05"] < point["f50"]
        assert point["bpa"] == pytest.approx(point["blim"] * np.exp(1.645 * 0.2))
        assert point["msy_btrigger"] == point["bpa"]
        assert point["fmsy_capped"] == np.fmin(point["fmsy"], point["fp05"])
        drawn = results.datasets[f"reference_points/{method}"]
        for name in ("fmsy", "fmsy_upper"):
            assert not (drawn[f"{name}_capped"] > np.minimum(drawn[name], drawn["fp05"])).any()
        own = results.tables["breakpoints"].query("method == @method")
        assert own["value"].min() <= point["blim"] <= own["value"].max()
    # The stock was simulated with a slope of 4.5 at the origin.
    steady = results.tables["per_recruit"]
    truth = np.interp(4.5, 1 / steady["ssb"], steady["fbar"])
    assert values(results, "bayes").loc["fcrash", "q05"] < truth
    assert not values(results, "bayes").loc["fcrash", "q95"] < truth
    drawn = {path.stem for path in tmp_path.glob("figures/*")}
    assert {"scan_bayes", "scan_eqsim", "breakpoints", "retrospective"} <= drawn
    wider = results.tables["point_sensitivity"].set_index("name")
    change = wider["value"]["fmsy"] / values(results, "bayes")["value"]["fmsy"] - 1
    assert wider["change"]["fmsy"] == pytest.approx(change) != 0


def test_a_point_beyond_the_grid_is_reported_as_such():
    results = bayes_sr.refpoints(bayes_sr.demo_stock(), method="eqsim", f_max=0.1, **SMALL)
    rows = values(results, "eqsim").loc[["fmsy", "msy", "f05", "fp05", "flim", "fmsy_capped"]]
    assert rows["value"].isna().all()
    assert set(rows["status"]) == {"not reached by the F grid"}
    assert any("Raise --f-max" in warning for warning in results.warnings)


def test_the_breakpoint_can_be_fixed_at_blim_and_a_seed_fixes_the_result():
    options = SMALL | {"curves": "segmented", "breakpoint_at_blim": True, "at_fmsy": True}
    options["prior_check"] = False
    results = bayes_sr.refpoints(bayes_sr.demo_stock(), **options)
    for method, members in results.group("long_term").items():
        np.testing.assert_allclose(members["shape"] * members.attrs["ssb_scale"], 70_000)
        point = values(results, method)["value"]
        assert point["flim"] == pytest.approx(point["f50"], abs=0.03, nan_ok=True)
        assert point["msy_btrigger"] == max(point["b05_fmsy"], 100_000)
    again = bayes_sr.refpoints(bayes_sr.demo_stock(), **options)
    pd.testing.assert_frame_equal(*(r.tables["reference_points"] for r in (results, again)))


def test_drifting_productivity_widens_the_long_term_spread():
    def spread(productivity):
        options = SMALL | ALONE | {"curves": "segmented", "productivity": productivity}
        rows = bayes_sr.refpoints(bayes_sr.demo_stock(), **options).tables["scan"]
        row = rows[(rows["run"] == "error") & (rows["quantity"] == "ssb")].iloc[0]
        return np.log(row["q95"] / row["q05"])

    assert spread("drifting") > 1.3 * spread("current")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bio_years": "1950-1990"}, "gives F for 1975-2024"),
        ({"kept_years": 300}, "more than --scan-years"),
        ({"period": 10}, "no covariates"),
        ({"curves": "ricker", "breakpoint_at_blim": True}, "needs the segmented curve"),
        ({"productivity": "drifting", "persistence": 1}, "no long-term equilibrium"),
        ({"draws": 100_000, "f_steps": 500}, "past the limit"),
    ],
)
def test_settings_that_cannot_work_are_refused(options, message):
    with pytest.raises(bayes_sr.InputError, match=message):
        bayes_sr.refpoints(bayes_sr.demo_stock(), **options)


def test_a_peel_is_a_fit_that_ends_at_that_year_class():
    stock, options = bayes_sr.demo_stock(), SMALL | {"method": "eqsim"}
    peeled = bayes_sr.refpoints(stock, **options | {"peels": 2}).tables["retrospective"]
    assert peeled["last_yearclass"].unique().tolist() == [2023, 2022, 2021]
    shorter = values(bayes_sr.refpoints(stock, **options, last_yearclass=2021), "eqsim")
    np.testing.assert_allclose(peeled.query("last_yearclass == 2021")["value"], shorter["value"])


def test_the_first_year_class_starts_the_fit():
    stock = bayes_sr.demo_stock()
    late = bayes_sr.Stock(stock.data.sel(year=slice(1995, None)), stock.facts)
    cut, given = (
        bayes_sr.refpoints(data, method="eqsim", **SMALL, first_yearclass=first)
        for data, first in ((stock, 1995), (late, None))
    )
    assert cut.datasets["fitted"]["yearclass"][0] == 1995
    pd.testing.assert_frame_equal(*(r.tables["reference_points"] for r in (cut, given)))


def test_kept_paths_give_the_risk_and_the_realised_f():
    options = SMALL | {"method": "eqsim", "keep_paths": True, "draws": 500}
    results = bayes_sr.refpoints(bayes_sr.demo_stock(), **options)
    paths, scan = results.group("scan_paths"), results.tables["scan"]
    rows = scan.query("run == 'error' and quantity == 'realised_f'")
    risk = (paths["eqsim_error"]["ssb"] < 70_000).mean(["year", "draw"])
    np.testing.assert_allclose(rows["p_below_blim"], risk)
    errors = np.log(paths["eqsim_error"]["realised_f"][5] / rows["fbar"].iloc[5])
    assert errors.std() == pytest.approx(0.212 / np.sqrt(1 - 0.423**2), rel=0.03)


REAL = {
    "nscod": {"fbar": "2-4", "blim": 69_841, "bpa": 97_777},
    "nshad": {"fbar": "2-4", "blim": 94_000, "bpa": 132_000},
    "nsple": {"fbar": "2-6", "blim": 207_288, "bpa": 290_203},
}
BRISK = ALONE | {"peels": 0, "draws": 500, "scan_years": 100, "f_max": 0.8, "f_steps": 20}


@pytest.mark.parametrize("name", REAL)
def test_evaluate_finds_the_risk_that_fp05_promises(reference, name):
    stock = bayes_sr.read(reference / f"data/{name}_2021_flr/flstock.csv", **REAL[name])
    point = values(bayes_sr.refpoints(stock, **BRISK), "bayes")["value"]
    loop = {"years": 50, "score_years": (2051, 2070), "method": "bayes", "jobs": 1}
    found = bayes_sr.evaluate(stock, rules=f"ices(f={point['fp05']})", **loop)
    assert 0.03 < found.tables["performance"]["prob1"].item() < 0.08
    if name == "nshad":  # two strong year classes follow 2018
        earlier = values(bayes_sr.refpoints(stock, **BRISK, last_year=2018), "bayes")["value"]
        assert point["fmsy"] == pytest.approx(earlier["fmsy"], rel=0.2)


def test_cods_blim_is_near_icess_and_the_stock_is_said_to_be_below_it(reference):
    path = reference / "data/nscod_2021_flr/flstock.csv"
    results = bayes_sr.refpoints(path, fbar="2-4", curves="segmented", **SMALL, **ALONE)
    assert 0.6 < values(results, "bayes")["value"]["blim"] / 69_841 < 1.6
    assert "below" in glance_at(results).answer
    pairs = results.datasets["fitted"].to_dataframe()
    good = pairs["ssb"][pairs["recruits"] > pairs["recruits"].median()]
    candidates = results.tables["blim_candidates"].set_index("candidate")["value"]
    assert candidates["empirical"] == pytest.approx(good.nsmallest(3).mean())


def test_a_yield_far_beyond_the_data_is_not_ok(reference):
    path = reference / "data/nscod_2021_flr/flstock.csv"
    options = {"method": "eqsim", "draws": 200, "scan_years": 100, "f_steps": 15, "peels": 0}
    results = bayes_sr.refpoints(path, fbar="2-4", curves="ricker", **options)
    assert values(results, "eqsim")["verdict"]["msy"] == "extrapolated"
    assert values(results, "eqsim")["verdict"]["fmax"] == "ok"


def test_the_steps_lead_from_eqsims_points_to_ours():
    options = SMALL | {"peels": 0, "prior_check": False, "curves": "ricker"}
    results = bayes_sr.refpoints(bayes_sr.demo_stock(), steps=True, **options)
    steps = results.tables["point_steps"]
    for name in ("fmsy", "fp05"):
        ends = [values(results, method)["value"][name] for method in ("eqsim", "bayes")]
        assert steps[name].iloc[[0, -1]].tolist() == pytest.approx(ends, nan_ok=True)
    assert steps["fmsy_change"].sum() == pytest.approx(
        steps["fmsy"].iloc[-1] - steps["fmsy"].iloc[0]
    )
    assert "point_steps" in results.figures()
