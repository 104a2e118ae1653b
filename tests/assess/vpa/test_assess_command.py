"""``assess`` from end to end: its inputs, its tables, and the stock that it hands on."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bayes_sr
from bayes_sr.core.settings import ProjectionSettings
from bayes_sr.projection.inputs import read_baseline
from bayes_sr.projection.start import start_of

QUICK = {"fbar": "2-4", "reruns": 0, "peels": 0}


def wide(table):
    return table.pivot(index="year", columns="age", values="value")


def assess(truth, **options):
    return bayes_sr.assess(truth.tables, **{"surveys": truth.surveys} | QUICK | options)


@pytest.fixture(scope="module")
def noisy(fishery):
    return assess(fishery(noise=0.3), reruns=40, peels=3, retro_se=[0.2])


def test_xsa_agrees_with_the_reference_run(reference, command, tmp_path):
    folder = reference / "data/nscod_2005_xsa"
    flags = "--fbar 2-4 --shrink-se 1.5 --shrink-years 5 --shrink-ages 4 --q-plateau 6 --no-taper"
    command(
        *("assess", folder / "flstock.csv", "--surveys", folder / "indices.csv", *flags.split()),
        *("--method", "xsa", "--reruns", 0, "--peels", 0, "--no-report", "--out", tmp_path),
    )
    known = bayes_sr.read(folder / "flstock.csv").data
    for table, name in (("numbers", "numbers"), ("fishing_mortality", "f")):
        ours = wide(pd.read_csv(tmp_path / f"tables/{table}.csv")).loc[:2004].to_numpy()
        assert abs(ours / known[name].values - 1).mean() < 0.05
    assert ours[-1, 1:4].mean() == pytest.approx(known["f"].values[-1, 1:4].mean(), rel=0.005)


@pytest.mark.parametrize(
    ("folder", "oldest", "remark"),
    [
        ("lowestoft_inputs_only/nscod_mgwg", 6, "surveys of 2017"),
        ("lowestoft_inputs_only/nsher_hawg", 8, "(m) ends in 2016"),
        ("lowestoft_inputs_only/nsple_2015/index.txt", 10, "Ages above 10"),
        ("nscod_2016_taf", 6, "N and F that came with the data are not used"),
    ],
)
def test_real_inputs_become_a_stock(reference, folder, oldest, remark):
    results = bayes_sr.assess(reference / "data" / folder, **QUICK)
    stock = bayes_sr.read(results)
    assert stock.ages[-1] == oldest
    assert set(results.tables["numbers"]["verdict"]) == {"ok"}
    assert any(remark in text for text in results.warnings + results.notes)
    assert (start_of(stock).numbers[1:] > 0).all()


@pytest.mark.parametrize("method", ["xsa", "laurec-shepherd"])
def test_noiseless_tables_hold_the_truth_when_the_mean_f_is_true(fishery, method):
    truth = fishery(trend=False)
    tables = assess(truth, method=method, shrink_n=False, peels=2, retro_se=[0.5]).tables
    assert_allclose(wide(tables["numbers"]), truth.n, rtol=1e-3)
    assert_allclose(wide(tables["fishing_mortality"]), truth.f, rtol=1e-3)
    assert tables["retrospective_scores"]["se"][0] < 0.1


def test_a_lower_plus_group_sums_the_catch_and_keeps_its_weight(fishery):
    truth = fishery(trend=False)
    stock = bayes_sr.read(assess(truth, plus_age=7, shrink_ages=2))
    assert_allclose(stock.data["numbers"][:-1, -1], truth.n[:-1, 6:].sum(axis=1), rtol=1e-3)
    landed = (truth.tables["catch_numbers"] * truth.tables["catch_weight"]).sum(axis=1)
    assert_allclose(stock.catch[:-1], landed)


def test_retrospective_scores_follow_from_assessments_of_shorter_data(fishery, noisy):
    final, ratios, rho = wide(noisy.tables["fishing_mortality"]), [], []
    for year in (2016, 2017, 2018):
        f = wide(assess(fishery(noise=0.3), last_year=year).tables["fishing_mortality"]).loc[year]
        ratios += np.log(f / final.loc[year]).loc[:7].tolist()
        rho.append(f.loc[2:4].mean() / final.loc[year, 2:4].mean() - 1)
    scores = noisy.tables["retrospective_scores"].set_index("shrink_se")
    assert list(scores.index) == ["0.2", "0.5", "none"]
    expected = [np.mean(rho), 100 * np.mean(ratios), 100 * np.sqrt(np.mean(np.square(ratios)))]
    assert scores.loc["0.5", ["rho_fbar", "bias", "se"]].tolist() == pytest.approx(expected)


def test_the_output_is_a_stock_with_draws(noisy, tmp_path):
    bayes_sr.save(noisy, tmp_path)
    assert "Retrospective analysis" in (tmp_path / "report.html").read_text()
    survivors = noisy.tables["survivors"]["value"]
    for source in (noisy, tmp_path, tmp_path / "results.nc"):
        stock = bayes_sr.read(source)
        draws = read_baseline(stock, ProjectionSettings()).error.draws
        assert draws.shape == (40, 8)
        assert_allclose(np.median(draws, axis=0), survivors)
        assert_allclose(start_of(stock).numbers, survivors)
    assert "start_numbers" not in bayes_sr.read(noisy, last_year=2015).data


def test_run_projects_from_the_draws(noisy):
    results = bayes_sr.run(noisy, method="classical", curves="ricker", arma_order="1,0", years=2)
    first = results.tables["projection"].query("quantity == 'ssb' and year == 2020").iloc[0]
    assert first["q05"] < 0.97 * first["q50"]
    assert any("40 draws in the assessment" in note for note in results.notes)


def test_monte_carlo_reruns_of_an_untuned_vpa_are_seeded(fishery):
    options = {"surveys": None, "method": "cohort", "terminal_f": 0.5, "reruns": 200}
    one, two, other = (assess(fishery(), catch_cv=0.2, seed=s, **options) for s in (1, 1, 2))
    assert one.tables["survivors"].equals(two.tables["survivors"])
    assert not one.tables["survivors"].equals(other.tables["survivors"])
    # With F given, the survivors are proportional to one catch.
    assert one.tables["survivors"]["cv"][:-1].mean() == pytest.approx(0.2, rel=0.1)
    assert_allclose(wide(one.tables["fishing_mortality"]).iloc[-1], 0.5, rtol=1e-4)


def test_a_run_that_does_not_converge_is_flagged_everywhere(fishery):
    results = assess(fishery(noise=0.3), iterations=2)
    assert all(set(table["verdict"]) == {"doubtful"} for table in results.tables.values())
    assert any("did not converge" in text for text in bayes_sr.read(results).facts.warnings)


def test_a_gap_in_the_catch_is_refused_or_filled(fishery):
    truth = fishery()
    catch = truth.tables["catch_numbers"]
    catch.loc[2000, 3] = np.nan
    with pytest.raises(bayes_sr.InputError, match=r"year 2000, age 3.*--first-year 2001"):
        assess(truth)
    assert assess(truth, first_year=2001).tables["numbers"]["year"].min() == 2001
    filled = assess(truth, missing_catch="fill")
    value = filled.datasets["stock"]["catch_numbers"].sel(year=2000, age=3)
    assert value == pytest.approx(catch.loc[[1999, 2001], 3].mean())
    assert "interpolated" in str(filled)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"surveys": None}, "No survey indices"),
        ({"fbar": None}, "--fbar 2-4"),
        ({"method": "vpa", "surveys": None}, "--terminal-f 0.5"),
        ({"method": "vpa", "terminal_f": 0.5}, "is untuned"),
        ({"method": "vpa", "surveys": None, "terminal_f": "1,2"}, "each of the ages 1-7"),
        ({"method": "laurec-shepherd", "q_plateau": 4}, "XSA only"),
        ({"q_plateau": 12}, "one of the ages 1-8"),
        ({"power_age": 6}, "below --q-plateau"),
        ({"plus_age": 2}, "two ages below"),
        ({"first_year": 2018}, "needs 5 years"),
    ],
)
def test_bad_settings_are_refused(fishery, options, message):
    with pytest.raises(bayes_sr.InputError, match=message):
        assess(fishery(), **options)
