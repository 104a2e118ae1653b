"""The deterministic table, against a working group's own and against plain NumPy."""

import numpy as np
import pandas as pd
import pytest
import small_table
from hypothesis import given, settings
from hypothesis import strategies as st
from small_table import by_numpy, rows

import bayes_sr
from bayes_sr import InputError
from bayes_sr.advice.forecast.sheet import ices_round

POINTS = {"fmsy": 0.3, "fmsy_lower": 0.2, "fmsy_upper": 0.45, "fpa": 0.5, "flim": 0.7}


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    return small_table.write(tmp_path_factory.mktemp("inputs"))


def test_every_row_of_the_celtic_herring_forecast(reference):
    folder = reference / "data/her_celtic_2017_lowestoft"
    expected = pd.read_csv(folder / "stf_options_summary.csv")
    inputs = folder / "stf_options_input.csv"
    options = {"fbar": "2-5", "intermediate_catch": 15817, "tac": 14467, "fmsy": 0.26}
    options |= {"fpa": 0.37, "flim": 0.61, "tac_changes": "-30,-15,0,15,30"}
    options["f_values"] = [0.23, 0.18, 0.17, 0.14, 0.6, 0.94]
    names = [
        "f=0",
        "tac-15%",
        "tac",
        "tac+15%",
        "tac+30%",
        "tac-30%",
        "fmsy",
        "f=0.23",
        "fpa",
        "flim",
    ]
    names += [f"f={f}" for f in options["f_values"][1:]]
    results = bayes_sr.forecast(inputs, **options)
    found, first = rows(results).loc[names], results.tables["intermediate_year"].iloc[0]
    assert len(found) == len(expected) == 15
    for name, heading in {"fbar": "Fbar", "catch": "Catch", "ssb": "SSB"}.items():
        np.testing.assert_allclose(first[name], expected[f"{heading} (2017)"], rtol=0, atol=1e-6)
        np.testing.assert_allclose(found[name], expected[f"{heading} (2018)"], rtol=0, atol=1e-6)
    # In 2019 the working group's rows go back to status quo F, but for that with no catch.
    again = rows(bayes_sr.forecast(inputs, next_f=rows(results).loc["fsq", "fbar"], **options))
    later = [found.loc["f=0", "ssb_next"], *again.loc[names[1:], "ssb_next"]]
    np.testing.assert_allclose(later, expected["SSB (2019)"], rtol=0, atol=1e-6)


@settings(max_examples=12)
@given(fbar=st.floats(0.01, 2.5), first=st.floats(0, 1.5))
def test_an_f_its_catch_and_its_ssb_give_the_same_row(table, fbar, first):
    expected = by_numpy(fbar, first) | {"fbar": fbar}
    asked = {"f_values": [fbar], "catches": [expected["catch"]]}
    asked["ssb_targets"] = [expected["ssb_next"]]
    found = rows(bayes_sr.forecast(table, fbar="2-4", intermediate_f=first, **asked)).tail(3)
    assert [name.split("=")[0] for name in found.index] == ["ssb", "f", "catch"]
    for name, value in expected.items():
        np.testing.assert_allclose(found[name], value, rtol=1e-7)


def test_the_usual_rows_and_their_changes(table):
    limits = {"blim": 4000, "bpa": 5000, "btrigger": 5500, "tac": 2000, "previous_advice": 2500}
    found = rows(bayes_sr.forecast(table, fbar="2-4", **POINTS, **limits))
    for name, f in (POINTS | {"f=0": 0, "fsq": 0.4}).items():
        assert found.loc[name, "catch"] == pytest.approx(by_numpy(f)["catch"])
    for name in ("blim", "bpa", "btrigger"):
        f = found.loc[f"ssb={name}", "fbar"]
        assert by_numpy(f)["ssb_next"] == pytest.approx(limits[name])
    expected, row = by_numpy(0.3), found.loc["fmsy"]
    assert row["ssb_change"] == pytest.approx(100 * (expected["ssb_next"] / expected["ssb"] - 1))
    assert row["advice_change"] == pytest.approx(expected["catch"] / 25 - 100)
    changes = found.loc[["tac-15%", "tac", "tac+15%"], "tac_change"]
    np.testing.assert_allclose(changes, [-15, 0, 15], atol=1e-7)


@pytest.mark.parametrize("trigger", [1000, 20_000])
@pytest.mark.parametrize("year", ["advice", "intermediate"])
def test_the_advice_rule(table, trigger, year):
    results = bayes_sr.forecast(table, fbar="2-4", btrigger=trigger, rule_year=year, **POINTS)
    for end in ("", "_lower", "_upper"):
        target = POINTS[f"fmsy{end}"]
        ssb = by_numpy(target)["ssb"]
        if year == "intermediate":
            ssb = results.tables["intermediate_year"]["ssb"].item()
        f = rows(results).loc[f"advice_rule{end}", "fbar"]
        assert f == pytest.approx(target * min(1, ssb / trigger))


def test_a_target_in_the_advice_year(table):
    target = by_numpy(0.6)["ssb"]
    results = bayes_sr.forecast(table, fbar="2-4", target_year="advice", ssb_targets=[target])
    assert rows(results)["fbar"].iloc[-1] == pytest.approx(0.6)


def test_unreachable_rows_say_why_and_have_no_numbers(table):
    results = bayes_sr.forecast(
        table, fbar="2-4", catches=[1e6], ssb_targets=[1], blim=1e6, fmsy=0.3, btrigger=2e6
    )
    reasons = {"catch=1000000": "takes only", "ssb=1": "at the F cap", "ssb=blim": "no catch"}
    for name, reason in reasons.items():
        row = rows(results).loc[name]
        assert row["status"].startswith("unreachable")
        assert reason in row["status"]
        assert row[["fbar", "catch", "ssb", "ssb_next"]].isna().all()
    assert "leaves SSB below Blim" in results.warnings[0]


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (0.123456, "0.123"),
        (0.2345, "0.23"),
        (0.225, "0.23"),
        (0.0812, "0.081"),
        (-15.04, "-15.0"),
        (-100, "-100"),
        (256, "260"),
        (1e-12, "0"),
        (np.nan, "–"),
    ],
)
def test_ices_rounding(value, shown):
    assert ices_round(value) == shown


def test_the_command_rounds_the_report_but_not_the_table(table, command, tmp_path):
    flags = "--fbar 2-4 --fmsy 0.31234 --blim 4000 --catches 1e6 --start-cv 0.2 --draws 200"
    printed = command("forecast", table, *flags.split(), "--out", tmp_path).output
    assert "0.31 " in printed
    saved = pd.read_csv(tmp_path / "tables/catch_options.csv")
    assert saved["fbar"][0] == 0.31234
    page = (tmp_path / "report.html").read_text()
    assert ">0.31<" in page
    assert "Unreachable" in page
    figures = {path.stem for path in (tmp_path / "figures").iterdir()}
    assert figures == {"catch_risk", "catch_options", "forecast_profiles", "forecast_sensitivity"}
    loaded = bayes_sr.load(tmp_path / "results.nc")
    np.testing.assert_allclose(loaded.tables["catch_options"]["catch"], saved["catch"])


def test_semicolons_and_decimal_commas(tmp_path):
    path = small_table.write(tmp_path, small_table.text().replace(",", ";").replace(".", ","))
    found = rows(bayes_sr.forecast(path, fbar="2-4"))
    assert found.loc["fsq", "catch"] == pytest.approx(by_numpy(0.4)["catch"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2,5000.0", "2,-5", "line 4, column 'N'"),
        ("2,5000.0", "2,", "line 4, column 'N'"),
        ("2,-,", "2,77,", "works out these survivors"),
        (",0.6,0.3,", ",60,0.3,", "from 0 to 1"),
        (",PF,", ",Other,", "no column PF"),
        ("2032", "2033", "no row for age 1-4 in 2032"),
        ("2030\n", "", "belongs to no year"),
        ("3,2500.0,", "3,", "10 cells under 11 headings"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, old, new, message):
    path = small_table.write(tmp_path, small_table.text().replace(old, new))
    with pytest.raises(InputError, match=message):
        bayes_sr.forecast(path, fbar="2-4")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fbar": None}, "--fbar"),
        ({"fbar": "2-9"}, "has ages 1-4"),
        ({"intermediate_f": 0.2, "intermediate_catch": 5}, "Give one"),
        ({"intermediate_catch": 1e9}, "cannot give"),
        ({"tac_changes": [10]}, "--tac"),
        ({"fmsy": 0.2, "fmsy_lower": 0.3}, "must rise"),
        ({"method": "bayes"}, "no past years"),
        ({"profile_option": "fmsy"}, "--profile-option"),
        ({"catches": [1e6], "profile_option": "catch=1000000"}, "unreachable"),
        ({"m_cv": [0.1, 0.2]}, "--m-cv has 2 values"),
        ({"years": 5}, "does not apply"),
        ({"refpoints_method": "eqsim"}, "needs saved results"),
    ],
)
def test_bad_settings_are_refused(table, options, message):
    with pytest.raises(InputError, match=message):
        bayes_sr.forecast(table, **{"fbar": "2-4"} | options)
