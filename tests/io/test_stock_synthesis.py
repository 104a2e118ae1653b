"""Stock Synthesis reports, against the simulated populations that they were written from."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from written_models import YEARS, report, simulated

import bayes_sr
from bayes_sr import InputError
from bayes_sr.core.fishery import fishery_by_year, mean_fishery
from bayes_sr.core.pairs import Pairs, pairs_of
from bayes_sr.projection.controls import for_catch
from bayes_sr.projection.engine import simulate
from bayes_sr.projection.schedules import mean_schedules
from bayes_sr.projection.start import start_of

TEXT = report(simulated())


@pytest.fixture
def read(tmp_path):
    def written(text, **options):
        (tmp_path / "Report.sso").write_text(text)
        return bayes_sr.read(tmp_path / "Report.sso", **options)

    return written


def said(stock):
    return " ".join((*stock.facts.notes, *stock.facts.warnings))


def landings(stock):
    return (stock.data["catch_numbers"] * fishery_by_year(stock, YEARS).landed_weight[:, 0]).sum(
        "age"
    )


@pytest.mark.parametrize(
    ("model", "old", "remark"),
    [
        ({}, False, "2 sexes are pooled"),
        ({}, True, "weighted or relative"),
        ({"sexes": 1}, False, "2 fleets (Trawl, Other)"),
        ({"platoons": 3}, False, "3 growth patterns or platoons"),
        ({"timing": 0.4}, False, "of females alone"),
        ({"settles": 0.5}, False, "settle after 1 January"),
        ({"settles": 1}, False, "settle at age 1"),
        ({"sexes": 1, "female": 0.5}, False, "SSB is 0.5 of numbers times fecundity"),
        ({"eggs": 20}, False, "spawning output"),
        ({"pope": True}, False, "pooled"),
        ({"keeps": 0.3}, False, "pooled"),
        ({"keeps": 0.3}, True, "no discards at age"),
    ],
)
def test_the_pooled_stock_has_the_models_ssb_recruits_catch_and_survivors(read, model, old, remark):
    true = simulated(**model)
    stock = read(report(true, old))
    assert stock.years.tolist() == YEARS.tolist() and stock.facts.fbar == (2, 4)
    assert remark in said(stock) and "differ" not in said(stock)
    assert_allclose(stock.ssb, true.ssb[:-1], rtol=1e-4)
    assert_allclose(stock.recruits, true.recruits[:-1], rtol=1e-4)
    assert_allclose(stock.catch, true.totals[0].sum(axis=0)[:-1], rtol=1e-4)
    assert_allclose(landings(stock), true.totals[1].sum(axis=0)[:-1], rtol=1e-4)
    assert_allclose(start_of(stock).numbers[1:], true.n[:, -1, true.first + 1 :].sum(0), rtol=1e-4)
    pairs = pairs_of(stock)
    assert_allclose(pairs.ssb, true.ssb[: -1 - true.first], rtol=1e-4)
    assert_allclose(pairs.recruits, true.recruits[true.first : -1], rtol=1e-4)
    assert_allclose(stock.data["ssb_error"], np.sqrt(np.log(1.01)), rtol=1e-4)
    cv = np.arange(1, YEARS.size) / 50
    assert_allclose(stock.data["recruit_error"][1:], np.sqrt(np.log(1 + cv**2)), rtol=1e-4)


def test_one_sex_keeps_its_rates_and_its_discards_at_age(read):
    true = simulated(sexes=1, keeps=0.3)
    stock = read(report(true))
    assert_allclose(stock.data["m"], true.m[0, :-1], atol=1e-4)
    assert_allclose(stock.data["f"], true.f.sum(axis=0)[0, :-1], atol=1e-4)
    assert_allclose(stock.data["stock_weight"], true.weight[0, :-1], rtol=1e-5)
    share = true.kept.sum(axis=0)[0, :-1, 1:] / true.caught.sum(axis=0)[0, :-1, 1:]
    assert_allclose(stock.data["landed_fraction"][:, 1:], share, rtol=1e-4)


def test_what_predators_eat_is_natural_mortality(read):
    true = simulated(sexes=1)
    stock = read(report(true, predator=True))
    assert_allclose(stock.data["m"], (true.m + true.f[1])[0, :-1], atol=1e-4)
    assert_allclose(stock.catch, true.totals[0][0, :-1], rtol=1e-4)


def test_fbar_ages_are_chosen_aloud_unless_they_are_given(read):
    text = TEXT.replace("_for_ages_unweighted_2_4", "_with_F=Exploit(bio)")
    stock = read(text)
    assert "Fbar is taken at ages {}-{}".format(*stock.facts.fbar) in said(stock)
    assert mean_fishery(stock, YEARS).selectivity.any()
    assert "Fbar" not in said(read(text, fbar=(1, 2)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("N_seasons: 1", "N_seasons: 4", "lacks some years, seasons or areas"),
        ("N_areas: 1", "N_areas: 3", "lacks some years, seasons or areas"),
        ("N_seasons: 1", "N_seasons: 1\nSeason_Durations:  0.25", "'years' last 3 months"),
        ("\n1 2005 TIME 1", "\n1 2006 TIME 1", "lacks some years"),
        ("End_year: 2012", "End_year: 2015", "lacks some years"),
        ("2005 1 B TIME", "2005 1 B TIME 7", r"line \d+ has 16 values in place of 15"),
        ("2005 1 B TIME ", "2005 1 B TIME -1.#IND", "not a number.*converged"),
        ("\nNUMBERS_AT_AGE", "\nOTHER", "has no NUMBERS_AT_AGE"),
        ("\n1 2 1 XX XX dead 1 2001", "\nx", "no catch at age for fleet 2 in 2001"),
    ],
)
def test_quarters_and_damage_are_refused_by_name(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(TEXT.replace(old, new))


def test_a_message_gives_the_right_line(read):
    for start in ("1 2005 TIME", "bodywt 2 2007"):
        lines = TEXT.split("\n")
        index = next(i for i, line in enumerate(lines) if line.startswith(start))
        lines[index] += " 1"
        with pytest.raises(InputError, match=f"line {index + 1} has"):
            read("\n".join(lines))


def test_a_gzipped_report_is_found_in_its_folder_among_other_files(tmp_path, read):
    (folder := tmp_path / "hake").mkdir()
    (folder / "Report.sso.gz").write_bytes(gzip.compress(TEXT.replace("\n", "\r\n").encode()))
    (folder / "covar.sso").write_text("#V3.30.21\n1 2 Par Par\n")
    (folder / "notes.csv").write_text("year,ssb,recruits\n1,2,3\n")
    stock = bayes_sr.read(folder)
    assert stock.facts.name == "hake" and "from Report.sso.gz" in said(stock)
    assert stock.data.equals(read(TEXT).data)


def test_a_report_with_only_a_time_series_gives_pairs():
    pairs = bayes_sr.read(Path(__file__).parent / "awkward/foreign_report_file/Report.sso")
    assert isinstance(pairs, Pairs) and len(pairs) == 30 and "NUMBERS_AT_AGE" in said(pairs)
    assert (pairs.yearclasses[0], pairs.ssb[0], pairs.recruits[0]) == (1991, 20459, 10037.5)


def test_sexes_are_pooled_as_flrs_units_are(read):
    true = simulated()
    cells = {"stock.n": true.n, "harvest": true.f.sum(axis=0), "m": true.m}
    cells |= {"stock.wt": true.weight, "mat": true.fecundity / true.weight}
    index = pd.MultiIndex.from_product([["f", "m"], YEARS, range(7)], names=["unit", "year", "age"])
    table = pd.DataFrame({name: values[:, :-1].ravel() for name, values in cells.items()}, index)
    as_units, stock = bayes_sr.read(table.reset_index()), read(TEXT)
    for rate in ("f", "m"):
        assert_allclose(stock.data[rate], as_units.data[rate], atol=1e-4)


def test_a_report_beyond_the_limits_still_gives_pairs(read, monkeypatch):
    monkeypatch.setattr("bayes_sr.io.formats.models.ss3_text.MAX_ROWS", 30)
    pairs = read(TEXT)
    assert isinstance(pairs, Pairs) and len(pairs) == YEARS.size and "rows" in said(pairs)


@pytest.mark.parametrize(
    ("name", "first", "lost"),
    [("southern_hake", 1973, "within the year"), ("western_baltic_cod", 1970, "movement")],
)
def test_seasons_and_areas_make_one_annual_stock(reference, name, first, lost):
    folder = reference / f"data/assessment_outputs/ss3_{name}"
    stock, table = bayes_sr.read(folder), pd.read_csv(folder / "expected.csv", index_col="year")
    past, future = table[~table["forecast"]], table[table["forecast"]]
    for quantity in ("ssb", "catch", "recruits"):
        assert_allclose(getattr(stock, quantity).sel(year=past.index), past[quantity], rtol=5e-3)
    assert pairs_of(stock).yearclasses[0] == first and lost in said(stock)
    outcomes = simulate(
        start_of(stock),
        (1, 1, 3),
        [mean_schedules(stock, stock.years[-3:])] * 3,
        lambda year, ssb: np.full(ssb.shape, future["recruits"][year]),
        lambda year: for_catch(year, future["catch"][year.year], 3),
    )
    assert_allclose([outcome.ssb.item() for outcome in outcomes], future["ssb"], rtol=0.04)
    if name == "southern_hake":
        results = bayes_sr.run(stock, method="classical", draws=50)
        assert results.datasets["fitted"]["yearclass"][0] == first


def test_version_3_30_16_with_indented_headings(reference):
    folder = reference / "data/assessment_outputs/ss3_vendace"
    past = pd.read_csv(folder / "expected.csv", index_col="year")
    assert_allclose(bayes_sr.read(folder).ssb.sel(year=past.index), past["ssb"], rtol=1e-4)
