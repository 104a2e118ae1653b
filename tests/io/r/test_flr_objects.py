"""FLR's objects and lists of tables, and the awkward files that hold them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayes_sr
from bayes_sr import InputError, read
from bayes_sr.core.settings import DataSettings
from bayes_sr.hindcast.reader import read_many
from bayes_sr.io.formats.r.quants import read_slots
from bayes_sr.io.formats.r.r_data import read_workspace
from bayes_sr.io.plus_group import holds_own_survivors
from bayes_sr.io.surveys import read_surveys

HERE = Path(__file__).parent
AWKWARD, FLR = HERE.parent / "awkward", HERE / "flr.RData"
ANSWERS = pd.read_csv(HERE / "answers.csv")
DEMO = bayes_sr.demo_stock()


@pytest.mark.parametrize(
    ("name", "stock"),
    [
        ("flsam_beside_flstock/assessment.RData", None),
        ("flsam_beside_flstock/assessment.RData", "fit"),
        ("flsam_beside_flstock/assessment.RData", "stk"),
        ("rdata_compiled_function/workspace.RData", None),
        ("list_of_tables/vpa.rda", None),
    ],
)
def test_awkward_workspaces_give_the_one_stock(name, stock):
    found = bayes_sr.inspect(AWKWARD / name, stock=stock)
    assert (found["pairs"], found["years"][-1], round(found["ssb"][-1])) == (29, 2020, 18_084)


def test_a_fit_of_two_fleets_takes_the_biology_of_its_stock():
    stock = read(FLR, stock="fit")
    for name in ("ssb", "recruits", "fbar", "catch"):
        np.testing.assert_allclose(getattr(stock, name), ANSWERS[name], rtol=1e-10)
    with pytest.raises(InputError, match=r"no FLStock.*stock \+ fit"):
        read(HERE / "fit_alone.rds")


def test_matrices_and_frames_in_nested_lists_make_one_stock():
    stock, fitted = read(FLR, stock="vpa"), read(FLR, stock="fit")
    for name in ("numbers", "f", "m", "maturity", "stock_weight"):
        np.testing.assert_allclose(stock.data[name], fitted.data[name])
    assert "MAA as natural mortality" in stock.facts.notes[0]


def two_sexes():
    names = ["numbers", "f", "m", "maturity", "stock_weight", "catch_weight"]
    names += ["f_before_spawning", "m_before_spawning"]
    return xr.Dataset(read_slots(read_workspace(FLR)["two"], names, ""))


def assert_keeps_the_totals(stock):
    sexes = two_sexes()
    n, f, m = (sexes[name] for name in ("numbers", "f", "m"))
    ssb = n * sexes["stock_weight"] * sexes["maturity"] * np.exp(-0.3 * f - 0.5 * m)
    catch = n * f / (f + m) * (1 - np.exp(-f - m)) * sexes["catch_weight"]
    np.testing.assert_allclose(stock.ssb, ssb.sum(("age", "unit")))
    np.testing.assert_allclose(stock.catch, catch.sum(("age", "unit")))
    left = stock.data["numbers"] * np.exp(-stock.data["f"] - stock.data["m"])
    np.testing.assert_allclose(left, (n * np.exp(-f - m)).sum("unit"))
    assert "F and M are pooled" in stock.facts.notes[0] and "fish of F," in stock.facts.notes[0]


def test_two_sexes_are_pooled():
    assert_keeps_the_totals(read(FLR, stock="two"))


def test_two_sexes_in_a_long_table_are_pooled(tmp_path):
    columns = two_sexes().to_dataframe().reset_index()
    columns.melt(["year", "age", "unit"], var_name="slot").to_csv(tmp_path / "two.csv")
    assert_keeps_the_totals(read(tmp_path / "two.csv"))
    assert_keeps_the_totals(read(columns))


@pytest.mark.parametrize("dimension", ["season", "area"])
def test_seasons_and_areas_are_refused_by_name(dimension):
    with pytest.raises(InputError, match=f"2 values of '{dimension}'.*not supported"):
        read(two_sexes().rename(unit=dimension).to_dataframe().reset_index())


def test_a_harvest_rate_in_a_table_is_refused():
    with pytest.raises(InputError, match="units 'hr', a harvest rate"):
        read(AWKWARD / "harvest_rate_csv/flstock.csv")


def test_an_flsr_is_paired_in_order():
    pairs = read(FLR, stock="sr")
    np.testing.assert_allclose(pairs.ssb, ANSWERS["ssb"][:12])
    np.testing.assert_allclose(pairs.recruits, ANSWERS["recruits"][2:])
    assert (pairs.yearclasses[0], pairs.facts.recruitment_age, pairs.facts.lag) == (2001, 1, 2)


def test_an_exported_flsr_gives_its_pairs():
    pairs = read(AWKWARD / "flsr_export/flsr.csv")
    assert (len(pairs), pairs.yearclasses[0], pairs.facts.lag) == (29, 1991, 1)
    assert (pairs.recruits[0], pairs.ssb[-1]) == (11360.2, 13933.5525)


def test_flindices_of_each_kind():
    surveys = read_surveys(FLR, DataSettings())
    spring, trawl, lpue = (surveys.data.sel(fleet=name) for name in ("spring", "trawl", "lpue"))
    np.testing.assert_array_equal(spring["index"].values.ravel(), [np.nan, *range(2, 29)])
    assert (spring["start"], spring["end"]) == (0.2, 0.3) and (trawl["index"] == 2).all()
    assert lpue["biomass"].values.tolist() == list(range(1, 15))
    with pytest.raises(InputError, match="no FLIndex"):
        read_surveys(HERE / "sam.rds", DataSettings())


def test_a_file_of_indices_alone_is_described():
    assert bayes_sr.inspect(HERE / "indices.rds")["kind"] == "surveys"


def test_one_workspace_gives_the_catches_and_the_surveys():
    path = AWKWARD / "flindices_in_rdata/inputs.RData"
    results = bayes_sr.assess(path, surveys=path, method="xsa")
    truth = read(AWKWARD / "plusgroup_na/stock.rds")  # the same simulated stock, with its N
    found = read(results).recruits.sel(year=truth.years)
    assert np.corrcoef(np.log(found), np.log(truth.recruits))[0, 1] > 0.95


def test_an_unset_plus_group_is_found_from_the_numbers():
    path = AWKWARD / "plusgroup_na/stock.rds"
    stock = read(path)
    assert stock.facts.plus_group and "so it is taken as one" in stock.facts.warnings[0]
    told = read(path, plus_group=False)
    assert not told.facts.plus_group and not told.facts.warnings


def test_the_numbers_show_a_plus_group_through_noise_and_rounding():
    data, rng = DEMO.data, np.random.default_rng(1)
    noisy = data.assign(numbers=data["numbers"] * rng.lognormal(0, 0.05, data["numbers"].shape))
    for whole in (data, noisy, data.round(2)):
        assert holds_own_survivors(whole) is True
        assert holds_own_survivors(whole.isel(age=slice(-1))) is False
    assert holds_own_survivors(data.isel(year=slice(2))) is None


def test_an_empty_plus_group_among_the_facts_of_stocks_is_unknown(tmp_path):
    table = DEMO.data.to_dataframe().reset_index()
    cut = table[table["age"] < DEMO.ages[-1]]
    stocks = pd.concat([table.assign(stock="a"), cut.assign(stock="b"), cut.assign(stock="c")])
    (tmp_path / "facts.csv").write_text("stock,minfbar,plusgroup\na,2,\nb,2,NA\nc,2,7\n")
    found = read_many(stocks, DataSettings(), str(tmp_path / "facts.csv")).values()
    assert [stock.facts.plus_group for stock in found] == [True, False, True]
    assert [len(stock.facts.warnings) for stock in found] == [1, 1, 0]
