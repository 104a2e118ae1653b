"""FLR's units may be fleets that repeat the stock's numbers, or sexes that happen to be equal."""

import numpy as np
import pandas as pd
import pytest

from bayes_sr import InputError, read

YEARS, AGES, M = np.arange(2001, 2013), np.arange(1, 6), 0.2
SELECTIVITY = np.array([0.2, 0.6, 1, 1, 1])


def simulated(f):
    """One row for each year and age of a stock that is fished at this F."""
    numbers = np.outer(1000 + 50 * np.arange(YEARS.size), np.exp(-0.5 * (AGES - 1)))
    for year in range(1, YEARS.size):
        left = numbers[year - 1] * np.exp(-f * SELECTIVITY - M)
        numbers[year, 1:] = [*left[:-2], left[-2:].sum()]
    rows = pd.MultiIndex.from_product([YEARS, AGES], names=["year", "age"]).to_frame(index=False)
    rows = rows.assign(numbers=numbers.ravel(), f=np.tile(f * SELECTIVITY, YEARS.size), m=M)
    z = rows["f"] + M
    caught = rows["numbers"] * rows["f"] / z * (1 - np.exp(-z))
    return rows.assign(maturity=0.5, stock_weight=2.0, catch_weight=1.0, catch_numbers=caught)


def fleets(whole, shares):
    return pd.concat(
        whole.assign(unit=f"fleet {i}", f=whole["f"] * share, catch_weight=1.0 + i).assign(
            catch_numbers=whole["catch_numbers"] * share
        )
        for i, share in enumerate(shares)
    )


@pytest.mark.parametrize("shares", [(0.7, 0.3), (0.5, 0.5), (1, 0)])
def test_fleets_count_the_numbers_once(shares):
    whole = simulated(0.4)
    stock = read(fleets(whole, shares))
    by_year = whole.groupby("year").sum()
    np.testing.assert_allclose(stock.ssb, by_year["numbers"])
    np.testing.assert_allclose(stock.data["f"][0], 0.4 * SELECTIVITY)
    np.testing.assert_allclose(stock.catch, by_year["catch_numbers"] * (1 + shares[1]))
    np.testing.assert_allclose(stock.data["catch_numbers"].sum("age"), by_year["catch_numbers"])
    assert "taken as fleets" in stock.facts.notes[0] and not stock.facts.warnings


def test_a_catch_that_every_fleet_repeats_is_counted_once():
    whole = simulated(0.4)
    rows = fleets(whole, (0.7, 0.3)).assign(catch_numbers=np.tile(whole["catch_numbers"], 2))
    np.testing.assert_allclose(read(rows).data["catch_numbers"].values.ravel(), whole.catch_numbers)


@pytest.mark.parametrize(("units", "warnings"), [("FM", 0), ("AB", 1)])
def test_equal_sexes_are_added_up(units, warnings):
    half = simulated(0.4)
    stock = read(pd.concat(half.assign(unit=unit) for unit in units))
    np.testing.assert_allclose(stock.ssb, 2 * half.groupby("year")["numbers"].sum())
    np.testing.assert_allclose(stock.data["f"][0], 0.4 * SELECTIVITY)
    assert sum("keep only one" in text for text in stock.facts.warnings) == warnings


def test_fleets_with_different_fish_are_refused():
    rows = fleets(simulated(0.4), (0.7, 0.3)).reset_index(drop=True)
    rows.loc[len(rows) - 1, "numbers"] *= 2
    with pytest.raises(InputError, match=r"as fleets do, but differ in numbers at age .* in 2012"):
        read(rows)


def test_the_four_fleets_of_north_sea_herring(reference):
    folder = reference / "data/forecasts/nsas2021"
    stock = read(folder / "NSAS_stf_CD_TAC_sq_2021.Rdata")
    fish = pd.read_csv(folder / "inputs.csv").query("year == 2021")
    np.testing.assert_allclose(stock.data["numbers"].sel(year=2021), fish["stock.n"])
    expected = pd.read_csv(folder / "expected.csv").query("year == 2021").iloc[0]
    assert stock.ssb.sel(year=2021) == pytest.approx(expected["ssb"], rel=1e-6)
    catches = 361_308.947 + 6_102.713 + 3_202.305 + 350.584
    assert stock.catch.sel(year=2021) == pytest.approx(catches, rel=1e-6)
    assert stock.data["catch_numbers"].sel(year=2018, age=3) == pytest.approx(200_527)
