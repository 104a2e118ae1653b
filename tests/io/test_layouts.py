"""Every layout and object gives the same stock, and bad stocks are refused or flagged."""

import math

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from bayes_sr.core.errors import InputError
from bayes_sr.core.pairs import by_calendar_year, pairs_of
from bayes_sr.core.settings import DataSettings
from bayes_sr.io.inputs import read_input
from bayes_sr.recruitment.regression import make_regression

YEARS = range(2000, 2012)
FILES = {
    "stock.n": "natage",
    "harvest": "fatage",
    "m": "natmort",
    "mat": "maturity",
    "stock.wt": "wstock",
    "harvest.spwn": "propf",
    "m.spwn": "propm",
}


def read(source, **settings):
    return read_input(source, DataSettings(**settings))


def simulated(youngest=1):
    """A simulated stock of four ages, with a row for each year and age."""
    index = pd.MultiIndex.from_product(
        [YEARS, range(youngest, youngest + 4)], names=["year", "age"]
    )
    values = np.random.default_rng(1).uniform(0.1, 0.9, (len(index), len(FILES)))
    frame = pd.DataFrame(values, index, list(FILES))
    frame["stock.n"] *= 1e5
    frame.loc[(slice(None), youngest), "mat"] = 0
    return frame


def ssb_of(frame, year):
    return sum(
        n * weight * mature * math.exp(-pf * f - pm * m)
        for n, f, m, mature, weight, pf, pm in frame.loc[year].to_numpy()
    )


def as_flr(frame, folder):
    long = frame.reset_index().melt(["year", "age"], var_name="slot", value_name="data")
    long["age"] = long["age"].astype(str)
    long.loc[len(long)] = [2000, "all", "catch", 5.0]
    long.assign(iter=1).sample(frac=1, random_state=1).to_csv(folder / "flstock.csv")
    return folder / "flstock.csv"


def as_frames(frame, folder):
    return {slot: frame[slot].unstack() for slot in frame}


def as_folder(frame, folder):
    for slot, table in as_frames(frame, folder).items():
        place = folder / ("output" if slot in ("stock.n", "harvest") else "data")
        place.mkdir(exist_ok=True)
        table.rename(columns={4: "4+"}).to_csv(place / f"{FILES[slot]}.csv")
    return folder


@pytest.mark.parametrize(
    "layout",
    [as_flr, as_folder, as_frames, lambda f, _: f, lambda f, _: f.to_xarray().transpose()],
    ids=["flr", "folder", "frames", "pandas", "xarray"],
)
def test_each_layout_gives_the_ssb_of_the_formula(layout, tmp_path):
    frame = simulated()
    stock = read(layout(frame, tmp_path), fbar="2-3")
    np.testing.assert_allclose(stock.ssb, [ssb_of(frame, year) for year in YEARS], rtol=1e-12)
    np.testing.assert_allclose(stock.fbar, frame["harvest"].unstack()[[2, 3]].mean(axis=1))
    assert not stock.facts.warnings


@pytest.mark.parametrize(("age", "extra"), [(0, 0), (0, 1), (1, 0), (2, 0), (3, 0)])
def test_recruits_pair_with_the_ssb_that_spawned_them(age, extra):
    frame, lag = simulated(age), age + extra
    born = YEARS[: len(YEARS) - lag]
    ssb = [ssb_of(frame, year) for year in YEARS]
    recruits = frame["stock.n"].unstack()[age].to_numpy()
    table = pd.DataFrame({"Year": YEARS, "SSB": ssb, "Rec": recruits})
    for data in (read(frame, extra_lag=extra), read(table, recruitment_age=age, extra_lag=extra)):
        pairs = pairs_of(data)
        assert list(pairs.yearclasses) == list(born)
        np.testing.assert_allclose(pairs.ssb, ssb[: len(born)])
        np.testing.assert_allclose(pairs.recruits, recruits[lag:])
        np.testing.assert_allclose(by_calendar_year(pairs)["recruits"], recruits)


def series(**changes):
    columns = {"yearclass": YEARS, "ssb": np.arange(12.0) + 1, "recruits": np.arange(12.0) + 50}
    return pd.DataFrame(columns | changes)


@pytest.mark.parametrize("convert", [lambda f: f, lambda f: f.set_index("yearclass").to_xarray()])
def test_year_classes_are_not_lagged_again(convert):
    pairs = read(convert(series(sst=-np.arange(12.0))), recruitment_age=2)
    np.testing.assert_array_equal(pairs.recruits - pairs.ssb, [49] * 12)
    np.testing.assert_array_equal(pairs.data["sst"], 1 - pairs.ssb)


@pytest.mark.parametrize(("value", "words"), [(0, "SSB is zero"), (np.nan, "missing")])
def test_a_zero_or_missing_ssb_is_left_out_with_a_warning(value, words):
    table = series()
    table.loc[3, "ssb"] = value
    pairs = read(table)
    assert list(make_regression(pairs).yearclasses) == [y for y in YEARS if y != 2003]
    (warning,) = pairs.facts.warnings
    assert "2003" in warning and words in warning


@pytest.mark.parametrize("year", [2000, 2005, 2011])
@pytest.mark.parametrize("slot", list(FILES))
def test_a_missing_plus_group_value_is_named(slot, year):
    frame = simulated()
    frame.loc[(year, 4), slot] = np.nan
    stock = read(frame)
    assert list(stock.years[stock.ssb.isnull()]) == [year]
    (warning,) = stock.facts.warnings
    assert f"({slot})" in warning and f"year {year}, age 4" in warning
    assert year not in pairs_of(stock).yearclasses


def test_missing_values_that_cannot_affect_ssb_are_harmless():
    frame = simulated()
    frame.loc[(2003, 1), "stock.wt"] = np.nan
    frame.loc[(2004, 4), ["stock.n", "stock.wt"]] = 0, np.nan
    frame.loc[(2011, 3), ["harvest.spwn", "harvest"]] = 0, np.nan
    stock = read(frame)
    np.testing.assert_allclose(stock.ssb, [ssb_of(frame.fillna(7), year) for year in YEARS])
    assert not stock.facts.warnings


def test_ages_that_are_cut_off_are_flagged():
    frames = as_frames(simulated(), None)
    assert "are mature" in read(frames, recruitment_age=3).facts.warnings[0]
    frames["stock.wt"][5] = 9.0
    assert "plus group" in read(frames).facts.warnings[0]


def test_supplied_values_fill_every_year():
    stock = read(simulated().drop(columns="m"), supply={"m": [0.8, 0.4, 0.2, 0.1]})
    np.testing.assert_array_equal(stock.data["m"], [[0.8, 0.4, 0.2, 0.1]] * 12)


def test_maturity_just_above_one_is_kept_and_noted():
    stock = read(simulated().assign(mat=1.002))
    assert (stock.data["maturity"] == 1.002).all()
    assert "1.002" in stock.facts.notes[0]


def test_a_column_called_stock_may_hold_names_or_biomass():
    both = pd.concat([series(stock="a"), series(stock="b", ssb=np.arange(12.0) + 9)])
    assert read(both, stock="b").ssb[0] == 9
    assert read(series(stock=np.arange(12.0) + 100)).covariates == ["stock"]
    with pytest.raises(InputError, match="2 stocks: a, b"):
        read(both)


def test_what_a_table_of_pairs_leaves_out_is_noted():
    pairs = read(series(sst=["1.5"] * 11 + ["1.5*"], Year=YEARS))
    assert pairs.covariates == []
    assert "line 12, column 'sst'" in pairs.facts.notes[0]
    assert "both years and year classes" in pairs.facts.notes[1]


def shifted_weights():
    frames = as_frames(simulated(), None)
    return frames | {"stock.wt": frames["stock.wt"].reset_index(drop=True)}


@pytest.mark.parametrize(
    ("source", "settings", "message"),
    [
        (series(ssb=-1.0), {}, "SSB is -1 for year class 2000"),
        (series()[:7], {}, "7 usable"),
        (series()[:0], {}, "no rows"),
        (series(yearclass=2000), {}, "line 2: yearclass 2000 was already given on line 1"),
        (series().rename(columns={"yearclass": "year"}), {}, "--recruitment-age"),
        (series(), {"blim": 2, "bpa": 1}, "above Bpa"),
        (simulated(), {"fbar": "2-5"}, "outside the ages 1-4"),
        (simulated(), {"fbar": "0-3"}, "outside the ages 1-4"),
        (simulated(), {"recruitment_age": 0}, "must be one of them"),
        (simulated().iloc[[0, 1, 0]], {}, "year 2000, age 1 was already given"),
        (simulated().assign(natage=1.0), {}, "'stock.n' and 'natage' both"),
        (simulated().assign(mat=50), {}, "between 0 and 1"),
        (simulated().assign(harvest=-1), {}, "-1 in year 2000, age 1"),
        (simulated().assign(iter=[1, 2] * 24), {}, "2 values of 'iter'"),
        (simulated().drop(columns="m"), {}, "no natural mortality"),
        (simulated().drop(index=3, level="age"), {}, "no numbers at age 3"),
        (shifted_weights(), {}, "no stock weights for any"),
        ({"stock.n": simulated()["stock.n"].unstack().add_prefix("n")}, {}, "years in rows"),
        (xr.Dataset(), {}, "no dimensions"),
        ([1, 2], {}, "Cannot read a list"),
    ],
)
def test_refusals(source, settings, message):
    with pytest.raises(InputError, match=message):
        make_regression(pairs_of(read(source, **settings)))


def test_a_folder_ignores_hidden_files_but_not_conflicting_copies(tmp_path):
    as_folder(simulated(), tmp_path)
    (tmp_path / "._natage.csv").write_bytes(b"\0\5\x16\7")
    assert list(read(tmp_path).years) == list(YEARS)
    with pytest.raises(InputError, match="Leave out --stock"):
        read(tmp_path, stock="cod")
    (tmp_path / "natage.csv").write_text("Year,1,2\n2000,5,6\n")
    with pytest.raises(InputError, match="they differ"):
        read(tmp_path)


def test_an_age_without_a_heading_is_refused(tmp_path):
    (tmp_path / "natage.csv").write_text("Year,,2,3\n2000,5,6,7\n2001,5,6,7\n")
    with pytest.raises(InputError, match="heading ''"):
        read(tmp_path)


def test_a_summary_that_disagrees_with_the_arrays_is_flagged(tmp_path):
    frame = simulated()
    (as_folder(frame, tmp_path) / "summary.csv").write_text(
        f"Year,SSB\n2000,{ssb_of(frame, 2000)}\n2001,{ssb_of(frame, 2001) / 1.2}\n"
    )
    assert "by 20% in 2001" in read(tmp_path).facts.warnings[0]
