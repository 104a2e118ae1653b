"""``run`` on simulated surveys with no assessment."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from demo_surveys import STOCK, TERMS, biology_table, survey_table
from hypothesis import given
from hypothesis import strategies as st

import bayes_sr
from bayes_sr import InputError
from bayes_sr.core.settings import DataSettings, Settings
from bayes_sr.io.recognition import holds_surveys
from bayes_sr.risk.relative.measures import risks
from bayes_sr.risk.relative.reader import read_biology
from bayes_sr.risk.relative.stock import present_of, relative_stock, replacement

YEARS, AGES = np.arange(2000, 2012), np.arange(1, 6)


@pytest.fixture(scope="module")
def folder(tmp_path_factory, command):
    path = tmp_path_factory.mktemp("alone")
    survey_table().to_csv(path / "indices.csv", index=False)
    biology_table().to_csv(path / "biology.csv", index=False)
    flags = ["--curves", "ricker", "--series-draws", 3, "--z-changes", "-0.2,0,0.2", "--by-age"]
    flags += ["--terms", TERMS, "--fbar", "2-4", "--draws", 600]
    command(
        "run",
        path / "indices.csv",
        "--biology",
        path / "biology.csv",
        *flags,
        "--out",
        path / "out",
    )
    return path / "out"


@pytest.fixture(scope="module")
def results(folder):
    return bayes_sr.load(folder)


def steady(z, catchability=1.0):
    """One draw of a stock with constant recruitment and Z, and weight equal to age."""
    by_age = xr.DataArray(np.exp(-z * AGES) * catchability, coords={"age": AGES})
    numbers = by_age.expand_dims(draw=1, year=YEARS)
    return relative_stock(numbers, by_age["age"].expand_dims(year=YEARS), 1, YEARS[:-1])


@given(st.floats(0.05, 2), st.lists(st.floats(0.1, 10), min_size=5, max_size=5))
def test_a_steady_stock_is_at_replacement_whatever_the_catchability(z, catchability):
    present = present_of(steady(z, np.array(catchability)), AGES > 0, 3)
    ratio, change = replacement(present, np.ones(1))
    assert ratio == pytest.approx(1)
    assert change == pytest.approx(0, abs=1e-6)


@given(st.floats(0.1, 1.5), st.floats(0.1, 1.5))
def test_the_signal_finds_the_z_at_which_past_survival_was_enough(z, earlier):
    now, then = ((AGES * np.exp(-rate * (AGES - 1))).sum() for rate in (z, earlier))
    ratio, change = replacement(present_of(steady(z), AGES > 0, 3), np.array([now / then]))
    assert ratio == pytest.approx(now / then)
    assert change == pytest.approx(earlier - z, abs=1e-6)


def test_the_series_follow_the_simulated_truth(results):
    table = results.tables["relative_series"].set_index(["quantity", "year"])["q50"]
    for name, lag in (("ssb", 0), ("recruits", 1)):
        truth = np.log(getattr(STOCK, name).to_series())
        truth -= truth[results.datasets["fitted"]["yearclass"].values + lag].mean()
        error = (np.log(table[name]) - truth).dropna()
        assert len(error) == 30
        assert np.sqrt(np.square(error).mean()) < 0.15  # the noise of one index


def test_the_signal_agrees_with_fmed_from_the_true_numbers(results):
    years = results.datasets["fitted"]["yearclass"].values
    survival = np.median(STOCK.recruits.loc[years + 1].values / STOCK.ssb.loc[years].values)
    recent = STOCK.data.sel(year=slice(2021, 2023)).mean("year")
    z = (recent["f"] + recent["m"]).values
    truth = survival * float(
        np.exp(z - z.cumsum()) @ (recent["stock_weight"] * recent["maturity"]).values
    )
    row = results.tables["replacement"].set_index("quantity").loc["replacement_ratio"]
    assert row["q05"] < truth < row["q95"]


def test_a_change_in_z_acts_on_survival_from_the_first_fbar_age(results):
    numbers = results.datasets["projection/bayes"]["numbers"].isel(year=1)
    ratio = (numbers.sel(scenario="Z + 0.2") / numbers.sel(scenario="Present Z")).values
    assert ratio[:, :2] == pytest.approx(1)
    assert ratio[:, 2:] == pytest.approx(np.exp(-0.2))
    assert (results.datasets["projection/bayes"]["ssb"].isel(year=1).diff("scenario") < 0).all()


def test_the_safe_changes_in_z_do_not_depend_on_the_scenarios(results):
    wider = bayes_sr.project(results, z_changes=[4, 0.2, -2, 0])
    assert wider.statements == results.statements


def test_a_year_class_seen_before_it_recruits_is_not_simulated(results):
    first = results.datasets["projection/bayes"]["recruits"].values[:, 0, 0]
    assert np.isin(first, results.datasets["relative"]["incoming"]).all()
    assert np.median(first) > 2


def test_the_fit_pools_different_draws_of_the_series(results):
    assert set(results.datasets["ensemble/bayes"]["series"].values) == {0, 1, 2}
    assert set(results.tables["risk"]["verdict"]) == {"ok"}
    # Fits to one and the same series would differ by Monte Carlo error only, about 1 / ESS.
    assert results.tables["parameters"]["series_share"].max() > 0.005
    assert bayes_sr.to_arviz(results).posterior.sizes["chain"] == 12


def test_the_error_of_a_risk_allows_for_the_few_series():
    series = np.repeat(np.arange(4), 100)
    found = risks((series < 2)[:, None], series)
    assert found["prob_final_se"] == pytest.approx(np.std([1, 1, 0, 0], ddof=1) / 2)


def test_project_takes_a_new_past_level_with_no_sampling(folder, results, monkeypatch):
    assert "Is mortality above replacement?" in (folder / "report.html").read_text()
    monkeypatch.setattr("bayes_sr.sampling.sampler.run_chains", None)
    assert bayes_sr.project(folder).statements == results.statements
    again = bayes_sr.project(folder, past_level="1995-1997", z_changes=[0], years=4)
    paths = again.datasets["projection/bayes"]
    levels = results.datasets["relative"]["ssb"].sel(year=slice(1995, 1997)).mean("year")
    assert np.isin(paths["past_level"].round(10), levels.round(10)).all()
    below = (paths["ssb"] < paths["past_level"]).any("year").mean()
    assert again.tables["risk"]["prob2"].item() == pytest.approx(float(below))
    assert "its mean of 1995-1997" in again.statements[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"biology": None}, "Surveys alone need stock weights"),
        ({"biology": biology_table().head(5)}, "year 1995, age 6"),
        ({"biology": biology_table().assign(maturity=50)}, "out of range"),
        ({"biology": biology_table().assign(maturity=0)}, "no fish"),
        ({"biology": None, "supply": {"maturity": [0, 1]}}, "surveyed ages 1-8"),
        ({"f_multipliers": [1], "blim": 5}, "leave out --f-multipliers and --blim"),
        ({"past_level": 1980}, "outside 1995-2024"),
        ({"reference_fleet": "wintr"}, "Did you mean 'winter'"),
        ({"recruitment_age": 8}, "at least one above"),
        ({"fbar": "2-8"}, "Z at ages 1-7"),
        ({"survey_years": "2018-2024"}, "a fit needs 8"),
        ({"method": "classical"}, "Leave out --method"),
        ({"curves": "rickr"}, "Did you mean 'ricker'"),
        ({"surveys": survey_table()}, "itself surveys"),
    ],
)
def test_mistakes_are_refused_before_sampling(options, message, monkeypatch):
    monkeypatch.setattr("bayes_sr.sampling.sampler.run_chains", None)
    with pytest.raises(InputError, match=message):
        bayes_sr.run(survey_table(), **{"biology": biology_table()} | options)


def test_biology_comes_by_age_by_year_or_from_the_settings():
    def read(source, **settings):
        return read_biology(source, DataSettings(**settings), YEARS, AGES)

    table = pd.DataFrame({"age": AGES, "weight": AGES / 2, "mat": 0.5})
    by_age = read(table)[0]
    supplied = read(None, supply={"stock_weight": AGES / 2, "maturity": 0.5})[0]
    xr.testing.assert_equal(by_age, supplied)
    by_year, notes = read(pd.concat([table.assign(year=2004), table.assign(year=2005, mat=1)]))
    assert list(by_year["maturity"].sel(age=1)) == [0.5] * 5 + [1] * 7
    assert "2000-2003, 2006-2011" in notes[0]


def test_surveys_are_known_by_their_content(tmp_path):
    (tmp_path / "a.txt").write_text("Title\n101\nFleet\n2000 2000\n1 1 0 1\n1 2\n1 5 3\n")
    (tmp_path / "b.csv").write_text("year,1,2\n2000,5,3\n")
    assert holds_surveys(tmp_path / "a.txt", Settings().data, False)
    assert holds_surveys(tmp_path, Settings().data, False)
    assert [holds_surveys(tmp_path / "b.csv", Settings().data, b) for b in (False, True)] == [
        False,
        True,
    ]
    (tmp_path / "natage.csv").write_text("year,1,2\n2000,5,3\n")
    with pytest.raises(InputError, match="no fishing mortality"):  # a faulty assessment stays one
        bayes_sr.run(tmp_path)
