"""SAM fits give the answers that R computes, and hand on their own uncertainty."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bayes_sr import InputError, read
from bayes_sr.core.biology import last_fished_year
from bayes_sr.core.fishery import fishery_by_year
from bayes_sr.io.formats.r.fits import flsam_estimates
from bayes_sr.io.formats.r.r_data import read_workspace
from bayes_sr.io.formats.r.sam import sam_states

HERE = Path(__file__).parent
ANSWERS = pd.read_csv(HERE / "answers.csv")
REAL = {  # the last year with a catch, and the s.d. of survival, from each folder's facts.csv
    "sam_ns_cod/with_functions.RData": (2014, 0.1113467),
    "sam_ns_cod/without_obj.RData": (2014, 0.1113467),
    "sam_nss_herring/without_obj.RData": (2023, 0.195063),
    "sam_wbss_herring/without_obj.RData": (2025, 0.05120877),
    "sam_white_hake/without_obj.rds": (2016, 0.2144343),
    "flsam_turbot/IBP_final_run__1_assessmentOut.RData": (2017, 0.1262124),
}


def said(stock):
    return " ".join(stock.facts.notes + stock.facts.warnings)


def test_two_fleets_with_shared_states_and_modelled_biology():
    stock = read(HERE / "sam.rds")
    for name in ("ssb", "recruits", "fbar", "catch"):
        np.testing.assert_allclose(getattr(stock, name), ANSWERS[name], rtol=1e-10)
    landed = stock.data["catch_numbers"] * fishery_by_year(stock, stock.years).landed_weight[:, 0]
    np.testing.assert_allclose(landed.sum("age"), ANSWERS["landings"], rtol=1e-10)
    assert stock.facts.plus_group and not stock.facts.warnings
    assert "2 fleets" in said(stock) and "modelled the maturity" in said(stock)


def test_a_workspace_of_several_fits_needs_a_choice():
    with pytest.raises(InputError, match="2 stocks: fit, late"):
        read(HERE / "fits.RData")
    with pytest.raises(InputError, match=r"did not converge.*--accept-fit"):
        read(HERE / "fits.RData", stock="late")
    late = read(HERE / "fits.RData", stock="late", accept_fit=True)
    assert "did not converge" in late.doubts
    assert last_fished_year(late) == 2013 and "2014 has surveys but no catch" in said(late)
    np.testing.assert_allclose(late.data["start_covariance"], 0.01 * (np.eye(4) + 0.5))
    assert "did not converge" in late.facts.warnings[0] and "past_ssb" not in late.data


@pytest.mark.parametrize(("name", "stock"), [("fits.RData", "fit"), ("retro.rds", None)])
def test_a_retro_gives_the_earlier_assessments(name, stock):
    found = read(HERE / name, stock=stock)
    ratios = (found.data["past_ssb"] / found.ssb).to_series().dropna().groupby("last_year")
    assert ratios.count().to_dict() == {2012: 12, 2013: 13}
    np.testing.assert_allclose(ratios.mean(), [1.2, 1.1])


def drawn_last_year(stock, states):
    """N and F by draw and age, from the fit's covariance and with no linear approximation."""
    last, ages = stock.data.isel(year=-1), stock.ages.size
    middle = np.append(np.log(last["numbers"]), states.log_f)
    drawn = np.exp(np.random.default_rng(1).multivariate_normal(middle, states.covariance, 100_000))
    f = sum(drawn[:, ages:][:, keys] * (keys >= 0) for keys in states.keys)
    return {name: last[name].values for name in last}, drawn[:, :ages], f


def assert_is_that_of_the_survivors(stock, states):
    last, numbers, f = drawn_last_year(stock, states)
    left = numbers * np.exp(-f - last["m"])
    survivors = np.log(np.column_stack([left[:, :-2], left[:, -2:].sum(axis=1)]))
    expected = np.cov(survivors.T) + np.diag(last["survival_error"][1:] ** 2)
    handed = stock.data["start_covariance"].values
    scale = np.sqrt(np.outer(expected.diagonal(), expected.diagonal()))
    assert abs((handed[1:, 1:] - expected) / scale).max() < 0.05 and not handed[0].any()


def test_the_covariance_is_carried_to_the_survivors():
    states = sam_states(read_workspace(HERE / "sam.rds").items[0])
    assert_is_that_of_the_survivors(read(HERE / "sam.rds"), states)


@pytest.mark.parametrize("name", REAL)
def test_real_fits_give_their_own_tables(name, reference):
    path = reference / "data/assessment_outputs" / name
    stock, expected = read(path), pd.read_csv(path.parent / "expected.csv")
    assert stock.years.tolist() == expected["year"].tolist() and stock.facts.plus_group
    for series in ("ssb", "recruits", "fbar"):
        np.testing.assert_allclose(getattr(stock, series), expected[series], rtol=1e-6)
    np.testing.assert_allclose(stock.data["ssb_error"], expected["log_sd_ssb"], rtol=1e-6)
    np.testing.assert_allclose(stock.data["recruit_error"], expected["log_sd_recruits"], rtol=1e-6)
    np.testing.assert_allclose(stock.data["survival_error"][1:], REAL[name][1], rtol=1e-6)
    assert last_fished_year(stock) == REAL[name][0] and not stock.facts.warnings

    last, fit = stock.data.isel(year=-1), read_workspace(path).items[0]
    before = last["f_before_spawning"] * last["f"] + last["m_before_spawning"] * last["m"]
    ssb = (last["numbers"] * last["stock_weight"] * last["maturity"] * np.exp(-before)).values
    if REAL[name][0] < stock.years[-1]:
        slopes, covariance = ssb / ssb.sum(), stock.data["start_covariance"].values
    else:  # what is handed on is a year later than the last SSB, so both steps are checked
        states = flsam_estimates(fit)[1] if "flsam" in name else sam_states(fit)
        by_state = np.bincount(states.keys[0], ssb * (last["f_before_spawning"] * last["f"]).values)
        slopes, covariance = np.append(ssb, -by_state) / ssb.sum(), states.covariance
        assert_is_that_of_the_survivors(stock, states)
    spread = np.sqrt(slopes @ covariance @ slopes)
    assert spread == pytest.approx(expected["log_sd_ssb"].iloc[-1], rel=1e-4)


def test_the_retro_beside_a_real_flsam_is_used(reference):
    stock = read(reference / "data/assessment_outputs/flsam_turbot" / Path(list(REAL)[-1]).name)
    assert stock.data["last_year"].values.tolist() == list(range(2012, 2017))
