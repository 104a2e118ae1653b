"""Small made-up stocks with mature recruits, closed years, a fitted catch or a collapse."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr.advice.refpoints.equilibrium import per_recruit_points
from bayes_sr.core.landings import landed_share, split_warnings
from bayes_sr.projection.baseline import baseline_of
from bayes_sr.projection.per_recruit import life_of
from bayes_sr.projection.uncertainty.history import history_of

AWKWARD = Path(__file__).parents[1] / "io/awkward"
MATURE = AWKWARD / "mature_age_0/stock.csv"
FITTED = AWKWARD / "fitted_catch_invents_discards/stock.csv"
CLOSED = AWKWARD / "closed_years_discards/stock.csv"
PLAIN = {"fbar": (3, 5), "method": "classical", "recruitment": 9000, "f_values": 0.3}


@pytest.mark.slow
def test_a_steady_stock_with_mature_recruits_stays_where_it_is():
    options = {"uncertainty": "recruitment", "curves": "beverton_holt", "f_multipliers": 1}
    # With no drift, whose firm prior allows changes that this made-up stock never had.
    results = bayes_sr.run(MATURE, fbar=(1, 2), blim=550, residuals="ar1", **options)
    assert results.tables["risk"]["prob_final"].max() < 0.05
    assert results.tables["projection"].query("quantity == 'ssb'")["q50"].between(652, 764).all()


def test_mature_recruits_count_in_the_forecast_and_per_recruit():
    stock = bayes_sr.read(MATURE, fbar=(1, 2))
    table = bayes_sr.forecast(stock, method="classical").tables["catch_options"]
    assert table.query("option == 'fsq'")["ssb_next"].between(652, 764).all()
    baseline = baseline_of(stock, 3)
    per_recruit = life_of(stock, baseline.expected[0]).at(baseline.fbar).ssb.item()
    assert per_recruit == pytest.approx(float(stock.ssb.mean() / stock.recruits.mean()), rel=0.02)


@pytest.mark.parametrize(
    ("path", "first_f", "landings", "discards", "fmax"),
    [(FITTED, 0.3, 4034.6, 0, 0.4218), (CLOSED, 0, 8404.4, 197.9, 0.3363)],
    ids=["fitted catch", "closed years"],
)
def test_discards_are_neither_invented_nor_lost(path, first_f, landings, discards, fmax):
    results = bayes_sr.forecast(path, intermediate_f=first_f, **PLAIN)
    row = results.tables["catch_options"].query("option == 'f=0.3'").iloc[0]
    assert row[["landings", "discards"]].tolist() == pytest.approx([landings, discards], abs=0.05)
    assert any("do not add up" in text for text in results.warnings) == (path == FITTED)
    stock = bayes_sr.read(path, fbar=(3, 5))
    life = life_of(stock, history_of(stock, stock.years[-10:], stock.years[-10:]).mean())
    assert per_recruit_points(life, [])["fmax"] == pytest.approx(fmax, abs=5e-5)


def test_a_closed_fishery_has_no_percentage_changes():
    table = bayes_sr.forecast(CLOSED, tac=0, previous_advice=0, **PLAIN).tables["catch_options"]
    assert not {"tac_change", "advice_change"} & set(table)


def test_years_that_are_all_closed_take_the_last_share_that_is_known():
    shares = landed_share(bayes_sr.read(CLOSED), [2022, 2023])
    np.testing.assert_allclose(shares, [[0.1, 0.5, 0.8, 1, 1, 1]] * 2, rtol=1e-6)


def test_a_placeholder_for_discards_leaves_the_share_to_the_catch():
    table = pd.read_csv(FITTED)
    table = table.assign(**{"landings.n": 0.7 * table["catch.n"], "discards.n": 0.001})
    stock = bayes_sr.read(table)
    np.testing.assert_allclose(landed_share(stock, stock.years), 0.7)
    assert not split_warnings(stock, stock.years)


@pytest.mark.slow
def test_a_collapse_over_five_orders_of_ssb_raises_no_raw_warning(recwarn):
    bayes_sr.run(AWKWARD / "collapsed_stock/stock.csv", fbar=(3, 5), draws=200)
    assert not [each for each in recwarn if each.category is RuntimeWarning]
