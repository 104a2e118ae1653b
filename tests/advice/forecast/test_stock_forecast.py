"""Forecasts from an assessment: the simulated stock, and North Sea cod and haddock."""

from dataclasses import replace

import numpy as np
import pytest
from small_table import rows

import bayes_sr
from bayes_sr import InputError

FIT = {"curves": "ricker", "residuals": "ar1"}


@pytest.fixture(scope="module")
def stock():
    return bayes_sr.demo_stock()


@pytest.fixture(scope="module")
def points(stock, tmp_path_factory):
    high = {"blim": 200_000, "bpa": 300_000}  # so that the stock is below MSY Btrigger
    results = bayes_sr.refpoints(stock, method="eqsim", curves="ricker", draws=100, **high)
    bayes_sr.save(results, folder := tmp_path_factory.mktemp("points"), report=False)
    return folder, results.tables["reference_points"].set_index("name")["value"]


def test_the_bayesian_rows_are_the_first_years_of_a_projection(stock):
    results = bayes_sr.forecast(stock, start_cv=0.2, blim=40_000, **FIT)
    assert list(results.tables["catch_options"]["method"].unique()) == [
        "classical",
        "bayes",
        "monte_carlo",
    ]
    found = rows(results, "bayes")

    def projected(quantity, year, **scenario):
        run = bayes_sr.run(stock, method="bayes", years=3, start_cv=0.2, **scenario, **FIT)
        table = run.tables["projection"].set_index(["quantity", "year"]).sort_index()
        return table.loc[(quantity, year), ["q05", "q50", "q95"]].tolist()

    def ours(name):
        return pytest.approx(found.loc["fsq", [f"{name}_q05", name, f"{name}_q95"]].tolist())

    assert projected("catch", 2026, f_multipliers=[1]) == ours("catch")
    taken = {"intermediate_f": found.loc["fsq", "fbar"], "catches": [found.loc["fsq", "catch"]]}
    assert projected("ssb", 2027, **taken) == ours("ssb_next")
    assert found.loc["ssb=blim", "p_ssb_next_below_blim"] == pytest.approx(0.5, abs=0.001)


def test_saved_reference_points_set_the_rows_unless_one_is_given(stock, points):
    folder, values = points
    found = rows(bayes_sr.forecast(stock, method="classical", refpoints=folder, flim=1.5))
    expected = [*values[["fmsy_capped", "fmsy_lower_capped", "fmsy_upper_capped", "fp05"]], 1.5]
    names = ["fmsy", "fmsy_lower", "fmsy_upper", "fpa", "flim"]
    assert found.loc[names, "fbar"].tolist() == pytest.approx(expected)
    share = found.loc["fmsy", "ssb"] / values["msy_btrigger"]
    assert found.loc["advice_rule", "fbar"] == pytest.approx(share * expected[0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fbar": "3-5"}, "Fbar ages 2-4"),
        ({"refpoints_method": "bayes"}, "no points by"),
        ({"recruitment_years": "1900-1990"}, "--recruitment-years"),
        ({"resimulate": True}, "--last-yearclass"),
    ],
)
def test_settings_that_do_not_fit_the_stock_are_refused(stock, points, options, message):
    with pytest.raises(InputError, match=message):
        bayes_sr.forecast(stock, method="classical", refpoints=points[0], **options)


def test_resimulated_year_classes_take_the_assumed_recruitment(stock):
    options = {"method": "classical", "last_yearclass": 2022, "recruitment_cv": 0}
    options["recruitment"] = float(stock.recruits.sel(year=2024))
    kept, same = (rows(bayes_sr.forecast(stock, resimulate=r, **options)) for r in (False, True))
    np.testing.assert_allclose(same["ssb_next"], kept["ssb_next"])
    options["recruitment"] *= 2
    kept, more = (rows(bayes_sr.forecast(stock, resimulate=r, **options)) for r in (False, True))
    assert more.loc["fsq", "ssb"] > 1.05 * kept.loc["fsq", "ssb"]


def test_an_exact_start_and_negative_discards_are_warned_of(stock):
    options = {"method": "classical", "draws": 10}
    (warning,) = bayes_sr.forecast(stock, **options).warnings
    assert "taken as exact" in warning
    heavy = replace(stock, data=stock.data.assign(landings_weight=3 * stock.data["catch_weight"]))
    (warning,) = bayes_sr.forecast(heavy, recruitment_cv=0, **options).warnings
    assert "Landings exceed the catch" in warning


@pytest.mark.parametrize("name", ["nscod_2021_flr", "nshad_2021_flr"])
def test_the_intermediate_year_of_a_real_stock(reference, name):
    path, options = reference / "data" / name / "flstock.csv", {"fbar": "2-4"}
    data = bayes_sr.read(path, **options).data
    last, recent = data.sel(year=2020), data.sel(year=slice(2018, 2020)).mean("year")
    alive = (last["numbers"] * np.exp(-last["f"] - last["m"])).values
    recruits = np.exp(np.log(data["numbers"].values[-10:, 0]).mean())
    numbers = np.array([recruits, *alive[:-2], alive[-2:].sum()])
    z = recent["f"] + recent["m"]
    catch = float((numbers * recent["f"] / z * (1 - np.exp(-z)) * recent["catch_weight"]).sum())
    options |= {"method": "classical", "recruitment_cv": 0}
    by_f = bayes_sr.forecast(path, **options)
    first = by_f.tables["intermediate_year"].iloc[0]
    assert first["catch"] == pytest.approx(catch)
    assert 0 < first["discards"] < first["landings"]
    ssb = float((numbers * recent["maturity"] * recent["stock_weight"]).sum())
    assert first["ssb"] == pytest.approx(ssb)
    by_catch = bayes_sr.forecast(path, intermediate_catch=catch, **options)
    assert rows(by_catch).loc["fsq", "catch"] == pytest.approx(rows(by_f).loc["fsq", "catch"])
