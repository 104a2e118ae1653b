"""Ordinary tables that were once refused or misread. Each folder's README gives the right value."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr import InputError, inspect, read
from bayes_sr.core.settings import DataSettings
from bayes_sr.recruitment.classical.figures import scheffe
from bayes_sr.recruitment.figures import stock_recruit
from bayes_sr.surveys.recruits.reader import read_indices

AWKWARD = Path(__file__).parent / "awkward"


def said(found):
    return " ".join([*found.facts.notes, *found.facts.warnings])


def copied(name, folder):
    return Path(shutil.copytree(AWKWARD / name, folder / "stock"))


@pytest.mark.parametrize(
    ("source", "options", "kind", "remark"),
    [
        ("comma_tab/table.csv", {}, None, None),
        ("f_has_more_ages/stock", {}, "warnings", "older ages are given for fishing mortality"),
        ("maturity_starts_later/stock", {}, "notes", "maturity (mat) at age 1: it is taken as 0"),
        ("sam_faytable_name/sam", {}, None, None),
        ("sam_summary_rownames/summary.csv", {}, "notes", "row names are taken as calendar years"),
        ("taf_report_copies/stock", {}, "notes", "natage.csv is passed over"),
        ("units_row_as_header/series.csv", {"recruitment_age": 1}, "notes", "a row of units"),
    ],
)
def test_the_stock_is_read(source, options, kind, remark):
    found = inspect(AWKWARD / source, **options)
    assert (found["pairs"], found["recruitment_age"], found["years"][-1]) == (29, 1, 2020)
    assert found["ssb"][-1] == pytest.approx(18_084, abs=0.5)
    assert kind is None or remark in " ".join(found[kind])
    assert kind == "warnings" or not found["warnings"]


def test_the_catch_beyond_the_plus_group_is_pooled():
    folder = AWKWARD / "catch_ages_beyond_plus_group/stock"
    stock, catch = read(folder), pd.read_csv(folder / "catage.csv")[["6", "7", "8"]]
    np.testing.assert_allclose(stock.data["catch_weight"].sel(age=6), 3.07, atol=0.005)
    np.testing.assert_allclose(stock.data["catch_numbers"].sel(age=6), catch.sum(axis=1))
    assert "ages 6-8 is pooled" in said(stock) and not stock.facts.warnings
    cut = read(folder, plus_group=False)
    assert (cut.data["catch_weight"].sel(age=6) == 2.15).all() and "left out" in said(cut)


def test_an_empty_plus_group_is_not_taken_for_the_end_of_the_table(tmp_path):
    folder = copied("sam_faytable_name/sam", tmp_path)
    numbers = pd.read_csv(folder / "ntable.csv", index_col=0)
    numbers.assign(**{"6": np.nan}).to_csv(folder / "ntable.csv")
    with pytest.raises(InputError, match="no numbers at age 6"):
        read(folder)


def test_sams_summary_gives_the_fbar_ages_and_the_errors(tmp_path):
    folder = copied("sam_faytable_name/sam", tmp_path)
    summary = shutil.copy(AWKWARD / "sam_summary_rownames/summary.csv", folder)
    stock, frame = read(folder), pd.read_csv(summary, index_col=0)
    assert stock.facts.fbar == (2, 4) and "within 0.00%" in said(stock)
    np.testing.assert_allclose(stock.data["ssb_error"], np.log(1.2 / 0.8) / 4, rtol=1e-5)
    np.testing.assert_allclose(stock.data["recruit_error"], np.log(1.4 / 0.7) / 4, rtol=1e-5)
    assert (len(read(frame)), read(frame).covariates) == (29, ["Fbar(2-4)"])


def test_the_unrounded_copy_is_read_and_a_stale_one_is_flagged(tmp_path):
    folder = copied("taf_report_copies/stock", tmp_path)
    assert read(folder).recruits[0] == 10037.5
    assert read(folder, files={"numbers": "report/natage.csv"}).recruits[0] == 10038
    report = folder / "report/natage.csv"
    report.write_text(report.read_text().replace("10038.0", "12000"))
    assert "more than rounding" in read(folder).facts.warnings[0]
    (folder / "report").rename(folder / "other")
    with pytest.raises(InputError, match="4 problems") as error:
        read(folder)
    assert str(error.value).count("they differ") == 4


def test_seasons_are_refused_by_name():
    with pytest.raises(InputError, match="Seasonal assessments are not supported") as error:
        read(AWKWARD / "seasonal_tables/stock")
    assert str(error.value).count(".csv") == 7
    pairs = pd.DataFrame({"year": 2000, "quarter": [1, 2], "ssb": 1, "rec": 2})
    with pytest.raises(InputError, match="Seasonal assessments"):
        read(pairs)


def test_commas_separate_the_values_of_an_rct3_file():
    row = read_indices(AWKWARD / "rct3_commas/input.txt", DataSettings()).data.sel(yearclass=2002)
    assert (row["vpa"], row["value"].values.tolist()) == (150_000, [1.911, 3500])


def test_absurd_indices_are_named():
    folder = AWKWARD / "tiny_index"
    assert not read(folder / "sv.csv").facts.warnings
    options = {"surveys": folder / "svtiny.csv", "fbar": "2-4", "reruns": 10, "peels": 0}
    warnings = " ".join(bayes_sr.assess(folder / "vpa", method="xsa", **options).warnings)
    assert "age 3 in 2020 is 1e-09" in warnings and "age 4 in 2018 is 1e-09" in warnings


@pytest.mark.parametrize("columns", [("yearclass", "vpa"), ("year", "catch")])
def test_absurd_recruit_and_biomass_indices_are_named(columns):
    table = pd.DataFrame({columns[0]: range(2000, 2008), columns[1]: 9, "index": range(5, 13)})
    assert not inspect(table)["warnings"]
    table.loc[3, "index"] = 8000
    assert "index in 2003 is 8e+03" in inspect(table)["warnings"][0]


def test_excluded_year_classes_are_plotted_and_marked():
    source = AWKWARD / "excluded_years_not_plotted/base.csv"
    results = bayes_sr.fit(source, method="classical", last_yearclass=2015, curves="ricker")
    paired = pd.DataFrame(inspect(source)["paired"]).set_index("yearclass").loc[2016:]
    for figure in (stock_recruit(results), scheffe(results, ["ricker"])):
        axes = figure.axes[0]
        (marks,) = (line for line in axes.lines if "Excluded" in line.get_label())
        np.testing.assert_allclose(marks.get_xydata(), paired)
        assert (paired.max() < [axes.get_xlim()[1], axes.get_ylim()[1]]).all()
