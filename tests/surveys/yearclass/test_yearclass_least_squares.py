"""Cotter's notation and least squares, against R, statsmodels and noiseless curves."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from simulated_surveys import Fleet, simulate_surveys

import bayes_sr
from bayes_sr.surveys.yearclass.design import Column, Design
from bayes_sr.surveys.yearclass.least_squares import taylor_rows
from bayes_sr.surveys.yearclass.terms import TERMS, Terms, parse_terms

TEN, FOUR = "yclass + age + fleet/selectivity", "yclass + fleet/(age + selectivity)"
RECIPE = Path(__file__).parents[3] / "models" / "cotter.toml"


def classical(data, terms=None, validation_years=0, **options):
    return bayes_sr.yearclass(
        data, terms=terms, method="classical", validation_years=validation_years, **options
    )


@pytest.fixture(scope="module")
def simulated():
    fleets = Fleet("a", timing=0.2, selectivity=1), Fleet("b", range(2, 6), 0.8, -1, sigma=0.5)
    return simulate_surveys(np.random.default_rng(1), fleets=fleets)


@pytest.fixture(scope="module")
def table(simulated):
    return simulated.table.drop(columns="true")


@pytest.fixture(scope="module")
def plaice(reference):
    path = reference / "data/nsple_surveys/cotter2007_window.csv"
    return bayes_sr.yearclass(path, model=RECIPE).tables


@pytest.mark.parametrize(
    ("model", "count", "sse", "z", "weights"),
    [
        (TEN, 33, 95.78777, [0.96, 0.60, 1.36], [0.219, 0.537, 0.244]),
        (FOUR, 35, 94.39718, [0.94, 0.62, 1.91], [0.217, 0.524, 0.259]),
    ],
)
def test_plaice_agrees_with_r(plaice, model, count, sse, z, weights):
    own = {name: t[t["model"] == model] for name, t in plaice.items() if "model" in t}
    assert own["models"]["coefficients"].item() == count
    assert own["models"]["sse"].item() == pytest.approx(sse, rel=1e-6)
    assert own["mortality"].groupby("fleet")["z"].last().tolist() == pytest.approx(z, abs=0.02)
    assert own["fleets"]["weight"].tolist() == pytest.approx(weights, abs=0.01)


def test_plaice_has_the_pattern_of_the_paper(plaice):
    assert plaice["models"]["model"].tolist() == [TEN, FOUR]
    own = {
        name: plaice[name].query("model == @TEN") for name in ("d_table", "fleets", "validation")
    }
    # Tables 6, 7 and 4, from another vintage of the indices.
    shares = own["d_table"].set_index(["parameter", "fleet"])["share"]
    assert shares["yclass 1976"].tolist() == [1, 0, 0]
    assert shares["yclass 1980"].tolist() == pytest.approx([0.73, 0, 0.27], abs=0.03)
    assert own["fleets"]["df"].tolist() == pytest.approx([148, 54, 53], abs=1)
    assert (own["fleets"]["p"] < 0.05).tolist() == [True, False, True]
    bias = own["validation"].set_index("fleet")["mpb"]
    assert bias[["BTS-Tridens", "SNS"]].tolist() == pytest.approx([0.806, 1.386], abs=0.02)


def regression_frame(table):
    t, y = table["age"] + table["timing"], table["year"] - table["year"].mean()
    c = table["year"] - table["age"]
    return table.assign(u=np.log(table["index"]), t=t, s=np.log1p(t), y=y, c=c)


@pytest.mark.parametrize(
    ("terms", "formula"),
    [
        ("yclass + age", "C(c) + t"),
        (TEN, "C(c) + t + survey/s"),
        ("yclass + fleet/(age + age.year)", "C(c) + survey/(t + I(t*y))"),
        (
            "fleet + yclass + age + age.year + age.year2 + age.year3",
            "survey + C(c) + t + I(t*y) + I(t*y**2) + I(t*y**3)",
        ),
    ],
)
def test_a_fit_agrees_with_statsmodels(table, terms, formula):
    tables, frame = classical(table, terms).tables, regression_frame(table)
    fleets, row = tables["fleets"].set_index("fleet"), tables["models"].iloc[0]
    fit = smf.wls(f"u ~ {formula}", frame, weights=frame["survey"].map(fleets["weight"])).fit()
    assert row["sse"] == pytest.approx(smf.ols(f"u ~ {formula}", frame).fit().ssr)
    k = len(fit.params) + 1
    assert row["aicc"] == pytest.approx(fit.aic + 2 + 2 * k * (k + 1) / (len(frame) - k - 1))
    np.testing.assert_allclose(tables["residuals"]["residual"], fit.resid, atol=1e-8)
    balance = fleets["weight"] * (fit.resid**2).groupby(frame["survey"]).sum() / fleets["df"]
    assert balance["a"] == pytest.approx(balance["b"], rel=1e-5)
    assert fleets["df"].sum() == pytest.approx(fit.df_resid)
    if terms == "yclass + age":
        z = tables["mortality"].iloc[0]
        assert [-z["q95"], -z["q05"]] == pytest.approx(fit.conf_int(0.1).loc["t"].tolist())


def test_the_global_model_is_a_fit_to_each_fleet_alone(table):
    terms = "fleet/(yclass + age + selectivity)"
    both, alone = (classical(table, terms, fleets=f).tables for f in ("a,b", "b"))
    assert alone["models"]["model"].item() == "yclass + age + selectivity"
    assert both["mortality"].query("fleet == 'b'")["z"].tolist() == pytest.approx(
        alone["mortality"]["z"].tolist()
    )
    strengths = both["yearclasses"].query("fleet == 'b'")[["strength", "se"]]
    np.testing.assert_allclose(strengths, alone["yearclasses"][["strength", "se"]])


def test_noiseless_curves_give_back_z_and_the_year_classes():
    exact = {"sigma": 0, "year_sd": 0}
    fleets = Fleet("a", timing=0.1, selectivity=2, **exact), Fleet("b", timing=0.9, **exact)
    truth = simulate_surveys(np.random.default_rng(2), fleets=fleets, z=0.8)
    tables = classical(truth.surveys, TEN).tables
    expected = [*(0.8 - 2 / (np.arange(1, 7) + 1.1)), *[0.8] * 6]
    assert tables["mortality"]["z"].tolist() == pytest.approx(expected, abs=1e-6)
    found = tables["yearclasses"].set_index("yearclass")["strength"]
    true = truth.strength[found.index]
    np.testing.assert_allclose(found, true - true.mean(), atol=1e-6)


def test_z_under_a_polynomial_is_the_slope_along_a_year_class():
    cells = pd.MultiIndex.from_product([range(2000, 2011), range(1, 7)], names=["year", "age"])
    frame = cells.to_frame(index=False).assign(survey="a", timing=0.0)
    frame["index"] = np.exp(5 - frame["age"] * (0.6 + 0.01 * (frame["year"] - 2005)))
    found = classical(frame, "yclass + age + age.year").tables["mortality_by_year"]
    expected = 0.6 + 0.01 * (found["year"] - 2005) + 0.01 * found["age"]
    np.testing.assert_allclose(found["z"], expected, atol=1e-6)


def test_the_taylor_step_is_the_series_of_the_curve():
    design = Design((Column("age"), Column("selectivity"), Column("age.year3")), np.arange(1, 10))
    cells = pd.DataFrame({"fleet": ["a"], "year": 10, "age": 2, "yearclass": 8, "timing": 0.5})
    age, selectivity, cubic = taylor_rows(design, cells)[0]
    assert age == pytest.approx(2.5, abs=1e-6)
    series = np.log(2.5) + sum((-1) ** (k + 1) / (k * 2.5**k) for k in range(1, 5))
    assert selectivity == pytest.approx(series, abs=1e-3)  # backward differences lag a little
    assert cubic == pytest.approx(2.5 * 5**3, rel=0.01)


def test_forward_validation_follows_equations_6_to_8(table):
    tables, frame, parts = (
        classical(table, TEN, 3, reweightings=0).tables,
        regression_frame(table),
        [],
    )
    for year in (2013, 2014, 2015):
        past = frame[frame["year"] < year]
        cells = frame[(frame["year"] == year) & frame["c"].isin(past["c"])]
        predicted = smf.ols("u ~ C(c) + t + survey/s", past).fit().predict(cells)
        parts.append(cells.assign(error=predicted - cells["u"], n=year - 2000))
    groups = pd.concat(parts).groupby(["survey", "age"])[["error", "n"]]
    mspe = groups.apply(lambda g: np.average(g["error"] ** 2, weights=g["n"]))
    mpb = groups.apply(lambda g: np.exp(np.average(g["error"], weights=g["n"])))
    np.testing.assert_allclose(tables["validation_by_age"]["mspe"], mspe)
    np.testing.assert_allclose(tables["validation_by_age"]["mpb"], mpb)
    np.testing.assert_allclose(tables["validation"]["mspe"], mspe.groupby("survey").mean())


def test_a_fleet_whose_bands_fail_is_named():
    """Fleet b's indices jump up and down in its last years, by ten times their errors."""
    fleets = Fleet("a", year_sd=0.0), Fleet("b", range(1, 4), sigma=0.2, year_sd=0.0)
    table = simulate_surveys(np.random.default_rng(0), fleets=fleets).table.drop(columns="true")
    assert not classical(table, TEN, 3).warnings
    jumps = table["year"].map({2013: 2.0, 2014: -2.0, 2015: -4.0}).where(table["survey"] == "b")
    results = classical(table.assign(index=table["index"] * np.exp(jumps.fillna(0))), TEN, 3)
    row = results.tables["validation_by_fleet"].set_index("fleet").loc["b"]
    assert row[["predictions", "below", "above", "inside_90"]].tolist() == [6, 4, 2, 0]
    assert row["p"] == pytest.approx(0.1**6)
    (warning,) = results.warnings
    assert "for b (least squares) hold only 0% of 6 outcomes" in warning


def test_a_new_fleet_is_predicted_only_once_it_is_identified(table):
    late = table[(table["survey"] == "a") | (table["year"] >= 2012)]
    rows = classical(late, "fleet/(yclass + age)", 5).tables["validation_predictions"]
    assert rows.groupby("fleet")["year"].min().to_dict() == {"a": 2011, "b": 2014}


def test_the_six_candidates_are_ranked(table):
    models = classical(table).tables["models"]
    assert len(models) == 6
    assert models["aicc"].is_monotonic_increasing
    assert models["odds_against"][1] == pytest.approx(models["weight"][0] / models["weight"][1])


def test_a_model_that_cannot_be_identified_is_refused_by_name(table):
    one_age = table[(table["survey"] == "a") | (table["age"] == 2)]
    with pytest.raises(bayes_sr.InputError, match=r"tell fleet \(of b\) and fleet/age \(of b\)"):
        classical(one_age, "yclass + fleet/age")
    results = classical(one_age)
    assert (
        results.tables["models"]["model"].str.removesuffix(" + selectivity").tolist()
        == ["fleet + yclass + age"] * 2
    )
    assert sum("is left out" in note for note in results.notes) == 5
    with pytest.raises(bayes_sr.InputError, match="cannot tell yclass and age apart"):
        classical(table, fleets="a", survey_years=2005)


def test_zeros_and_gaps_are_counted_and_reported(table):
    changed = table.drop(index=8)
    changed.loc[[5, 11], "index"] = 0
    changed.loc[(table["survey"] == "b") & (table["year"] == 2004), "index"] = 0
    results = classical(changed, TEN)
    assert results.tables["surveys"][["zeros", "missing"]].values.tolist() == [[2, 1], [4, 0]]
    assert results.tables["models"]["n"].item() == len(table) - 7
    assert "b has only zeros for year 2004" in results.warnings[0]
    assert any("leaves out the 2 zeros" in note for note in results.notes)


@given(
    st.lists(st.sampled_from(["out", "common", "nested"]), min_size=6, max_size=6), st.booleans()
)
def test_every_model_reads_back_from_its_name(places, fleet):
    places = [p if p != "out" or i > 1 else "common" for i, p in enumerate(places)]
    common, nested = (
        tuple(t for t, p in zip(TERMS, places, strict=True) if p == kind)
        for kind in ("common", "nested")
    )
    terms = Terms(common, nested, fleet or bool(nested))
    assert parse_terms(str(terms)) == terms


def test_the_notation_of_the_paper_is_read():
    terms = parse_terms("yclass + Fleet/selectivity + age + age·year + age*year^2 + age:year³")
    assert str(terms) == "yclass + age + age.year + age.year2 + age.year3 + fleet/selectivity"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"terms": "yclass + age + selectivty"}, "Did you mean 'selectivity'"),
        ({"terms": "yclass + fleet/(age"}, "Cannot read the terms"),
        ({"terms": "yclass + age +"}, "Cannot read the terms"),
        ({"terms": "yclass + age + age.year4"}, "Unknown term"),
        ({"terms": "yclass + age + fleet/age"}, "tell age from fleet/age"),
        ({"terms": "age + fleet"}, "lacks yclass"),
        ({"ages": "20-30"}, "has the ages 1-6"),
        ({"detection_limits": {"c": 1}}, "no use for --detection-limit"),
    ],
)
def test_bad_settings_are_refused(table, options, message):
    with pytest.raises(bayes_sr.InputError, match=message):
        classical(table, **options)


def test_a_detection_limit_needs_a_known_fleet(table):
    with pytest.raises(bayes_sr.InputError, match="Unknown fleet"):
        bayes_sr.yearclass(table, detection_limits={"c": 1})
