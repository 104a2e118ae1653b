"""Real assessments, against the series published with them."""

import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr.core.errors import InputError
from bayes_sr.core.pairs import pairs_of
from bayes_sr.core.settings import DataSettings
from bayes_sr.hindcast.reader import read_many
from bayes_sr.io.inputs import read_input
from bayes_sr.recruitment.regression import make_regression

PUBLISHED = [
    (f"ns{name}_2021_flr/flstock.csv", f"ns{name}_2021_flr/summary_sag2021.csv")
    for name in ("cod", "had", "whg", "ple", "her")
] + [("nscod_2016_taf", "nscod_2016_taf/output/summary.csv")]


@pytest.mark.parametrize(("source", "summary"), PUBLISHED)
def test_ssb_is_within_a_thousandth_of_the_published_series(reference, source, summary):
    stock = read_input(reference / "data" / source, DataSettings())
    published = pd.read_csv(reference / "data" / summary, index_col="Year")["SSB"]
    np.testing.assert_allclose(stock.ssb, published[stock.years], rtol=1e-3, equal_nan=False)
    assert not pairs_of(stock).facts.warnings


@pytest.mark.parametrize(
    ("name", "age", "first", "last"),
    [
        ("eqsim_cod", 1, 1963, 2012),
        ("eqsim_saithe", 3, 1967, 2013),
        ("nscod_2005_xsa", 1, 1963, 2004),
    ],
)
def test_other_flr_exports_are_paired(reference, name, age, first, last):
    path = reference / "data" / name / "flstock.csv"
    pairs = make_regression(pairs_of(read_input(path, DataSettings())))
    rows = pd.read_csv(path, dtype={"age": str}).query(f"slot == 'stock.n' and age == '{age}'")
    assert list(pairs.yearclasses) == list(range(first, last - age + 1))
    np.testing.assert_allclose(pairs.recruits, rows["data"][age:])


def test_the_ices_stocks_are_read_but_for_one_impossible_share(reference):
    folder, settings = reference / "data" / "ices_wkref1_2021", DataSettings()
    stocks = read_many(folder / "at_age.csv", settings, None)
    derived = pd.read_csv(folder / "summary_derived.csv", index_col=["stock", "year"])["ssb"]
    assert len(stocks) == 78
    with pytest.raises(InputError, match=r"had\.27\.6b.*F before spawning .* is 1\.026"):
        raise stocks.pop("had.27.6b")
    for name, stock in stocks.items():
        np.testing.assert_allclose(stock.ssb, derived[name][stock.years], rtol=1e-3, err_msg=name)


def test_one_stock_is_chosen_from_a_table_of_many(reference):
    path = reference / "data" / "hindcast" / "ices_pairs.csv"
    name, rows = list(pd.read_csv(path).groupby("stock"))[30]
    pairs = read_input(path, DataSettings(stock=name))
    found = np.column_stack([pairs.yearclasses, pairs.ssb, pairs.recruits])
    np.testing.assert_allclose(found, rows[["yearclass", "ssb", "rec"]])


ICELAND = {"supply": {"m": [0.2] * 11 + [0.3, 0.4, 0.5]}}
SAG = "sag_downloads/{}adviceXplorer_SAG_data.csv"


@pytest.mark.parametrize(
    ("source", "options", "age", "year", "ssb", "recruits", "warning"),
    [
        ("nsher_sam_lowestoft", {}, 0, 1947, 4337031.8, 45435830, None),
        ("her_celtic_2017_lowestoft/index.txt", {}, 1, 2016, None, 263363, "by 15% in 1981"),
        ("had_iceland_2015_taf", ICELAND, 2, 2014, 72366.2, 23913.9, "2016-2019 is taken as a"),
        ("cod_faroe_plateau_csv", {}, 1, 1959, None, 20410, "14 of 60 years, and by 44% in 1994"),
        ("aberdeen_sen_sum", {}, 0, 2011, 2004690, 31139884, "F before spawning"),
        ("aberdeen_sen_sum/NSH_fishvise.sen", {}, 0, 1948, 3745254, 67254871, "F before spawning"),
        (SAG.format(""), {}, 0, 1983, 452254, 285000075, "no catch or F after 2022"),
        (SAG.format("cod.27.46a7d20-"), {}, 1, 1984, 53508, 731798, "no catch or F after 2023"),
        ("nscod_sst/R_SSB.txt", {"recruitment_age": 1}, 1, 1964, 140120, 727964, None),
        ("nscod_2002_sr", {}, None, 1963, 151521, 374080, None),
    ],
)
def test_each_format_gives_the_values_in_its_files(
    reference, source, options, age, year, ssb, recruits, warning
):
    found = bayes_sr.inspect(reference / "data" / source, **options)
    row = found["years"].index(year)
    assert (found["recruitment_age"], found["recruits"][row]) == (age, recruits)
    assert ssb is None or found["ssb"][row] == pytest.approx(ssb, rel=1e-3)
    assert warning in " ".join(found["warnings"]) if warning else not found["warnings"]


def test_celtic_herring_agrees_once_the_summarys_timing_is_supplied(reference):
    folder = reference / "data/her_celtic_2017_lowestoft"
    stock = bayes_sr.read(folder, supply={"f_before_spawning": 0.5})
    published = pd.read_csv(folder / "SummaryTableASAP.csv")["ssb"][: stock.years.size]
    np.testing.assert_allclose(stock.ssb, published, rtol=3e-4)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("aberdeen_sen_sum/not_aberdeen/Sprat_IV.sum", "not in the Aberdeen format"),
        ("aberdeen_sen_sum/not_aberdeen/hawg_her-47d3.sum", "not in the Aberdeen format"),
        ("lowestoft_inputs_only", "in 3 folders"),
        ("lowestoft_inputs_only/nsher_hawg", "no numbers at age"),
        ("lowestoft_inputs_only/nsple_2015/index.txt", "no numbers at age"),
        ("lowestoft_inputs_only/nscod_mgwg", "no numbers at age"),
        ("had_iceland_2015_taf", "no natural mortality.*--supply m="),
    ],
)
def test_what_cannot_be_run_is_refused_for_the_right_reason(reference, source, message):
    with pytest.raises(InputError, match=message):
        bayes_sr.run(reference / "data" / source, fbar="2-4")


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("run", ["her_celtic_2017_lowestoft/index.txt", "--fbar", "2-5", "--blim", 34000]),
        ("run", ["aberdeen_sen_sum/NSH.sen", "--supply", "pf=0.67", "--supply", "pm=0.67"]),
        ("run", ["nsher_sam_lowestoft", "--fbar", "2-6"]),
        ("run", ["had_iceland_2015_taf", "--fbar", "4-7", "--supply", "m=0.2"]),
        ("fit", [SAG.format("")]),
        ("fit", [SAG.format("cod.27.46a7d20-")]),
    ],
)
def test_the_commands_take_these_formats(reference, command, tmp_path, name, arguments):
    quick = ("--curves", "ricker", "--no-prior-check", "--no-report", "--out", tmp_path)
    command(name, reference / "data" / arguments[0], *arguments[1:], *quick)
    results = bayes_sr.load(tmp_path)
    assert set(results.tables["diagnostics"]["verdict"]) == {"ok"}
    if name == "run":
        first = results.datasets["projection/bayes"]["ssb"].isel(year=0, scenario=4)
        past = bayes_sr.Stock(results.datasets["stock"], results.facts).ssb
        assert 0.6 < first.median() / past.sel(year=int(first["year"]) - 1) < 1.4
        assert ("errors with CV 0.32" in " ".join(results.notes)) == ("NSH" in arguments[0])
