"""From an assessment to projected paths: the start, the biology and future recruitment."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from bayes_sr.core.errors import InputError
from bayes_sr.core.facts import Facts
from bayes_sr.core.pairs import pairs_of
from bayes_sr.core.settings import DataSettings, ProjectionSettings
from bayes_sr.core.stock import make_stock
from bayes_sr.io.inputs import read_input
from bayes_sr.projection.baseline import baseline_of
from bayes_sr.projection.inputs import read_baseline
from bayes_sr.projection.medium_term import QUANTITIES, collect
from bayes_sr.projection.paths import paths_of
from bayes_sr.projection.start import start_of
from bayes_sr.recruitment.classical.least_squares import fit_curve
from bayes_sr.recruitment.classical.methods import two_stage, wgmterm
from bayes_sr.recruitment.curves import BUILT_IN
from bayes_sr.recruitment.future import covariate_futures, recruitment_of, residual_paths
from bayes_sr.recruitment.regression import make_regression


def simulated_stock(age=1, **edits):
    """Random tables for 1990-2019. An edit is a quantity's new value at an index."""
    rng = np.random.default_rng(1)
    names = ("numbers", "f", "m", "maturity", "stock_weight", "catch_weight")
    tables = {name: rng.uniform(0.2, 0.8, (30, 6)) for name in names}
    tables["numbers"] *= 1000
    for name, (index, value) in edits.items():
        tables[name][index] = value
    data = xr.Dataset(
        {name: (("year", "age"), table) for name, table in tables.items()},
        {"year": np.arange(1990, 2020), "age": age + np.arange(6)},
    )
    return make_stock(data, Facts("simulated", "simulated", fbar=(age + 1, age + 3)))


def fitted(data, last=None, curve="constant", terms=()):
    return fit_curve(BUILT_IN[curve], make_regression(pairs_of(data).through(last), terms))


def project(stock, ensemble, fbar=(0.3,), seed=1, noise=True, **settings):
    settings = ProjectionSettings(
        **{"draws": 10, "years": 4, "uncertainty": "recruitment"} | settings
    )
    paths = paths_of(read_baseline(stock, settings), ensemble, settings, seed, residuals=noise)
    return collect(paths.run(len(fbar), lambda _: np.array(fbar)), QUANTITIES, stock.ages)


def decaying(fit):
    """An AR(1) of 0.5 with no innovations, whose last residual is 1, and its constant median."""
    ensemble = two_stage(fit, (0, 0)).ensemble().copy(deep=True)
    ensemble["sigma"][:], ensemble["ar"][:, 0], ensemble["state"][:, 0] = 0, 0.5, 1
    return ensemble, fit.data.recruit_scale


@pytest.mark.parametrize("name", ["nscod", "nshad", "nswhg", "nsple", "nsher"])
def test_2021_stocks_start_from_their_survivors(reference, name):
    path = reference / f"data/{name}_2021_flr/flstock.csv"
    stock = read_input(path, DataSettings(fbar="2-4"))
    last = pd.read_csv(path).query("year == 2020 and slot in ['stock.n', 'harvest', 'm']")
    last = last.astype({"age": int}).pivot(index="age", columns="slot", values="data")
    left = (last["stock.n"] * np.exp(-last["harvest"] - last["m"])).to_numpy()
    start = start_of(stock)
    assert start.year == 2021
    np.testing.assert_allclose(start.numbers, np.r_[np.nan, left[:-2], left[-2:].sum()])
    published = pd.read_csv(path.with_name("summary_derived.csv")).rename(columns=str.lower)
    np.testing.assert_allclose(start.past_ssb, published["ssb"].tail(stock.facts.lag), rtol=1e-3)
    paths = project(stock, wgmterm(fitted(stock, curve="ricker")))
    assert (paths[list(QUANTITIES)].to_dataarray() > 0).all()


def test_2016_cod_keeps_its_2016_numbers(reference):
    folder = reference / "data/nscod_2016_taf"
    stock = read_input(folder, DataSettings(fbar="2-4"))
    paths = project(stock, wgmterm(fitted(stock, curve="ricker")))
    assessed = pd.read_csv(folder / "output/natage.csv", index_col=0).loc[2016].to_numpy()
    assert (paths["numbers"].sel(year=2016).values == assessed).all()
    assert np.ptp(paths["recruits"].sel(year=2017).values) > 0


@pytest.mark.parametrize("gap", [0, 2])
@pytest.mark.parametrize("age", [0, 1, 3])
def test_residuals_step_through_a_gap(age, gap):
    stock = simulated_stock(age)
    ensemble, median = decaying(fitted(stock, 2019 - age - gap))
    recruits = project(stock, ensemble)["recruits"].values[0, 0]
    np.testing.assert_allclose(np.log(recruits / median), 0.5 ** (gap + np.arange(1, 5)))
    np.testing.assert_allclose(project(stock, ensemble, noise=False)["recruits"], median)


@pytest.mark.parametrize("unfished", [1, 2, 3])
@pytest.mark.parametrize("age", [0, 1, 3])
def test_recruits_assessed_after_the_last_f_are_kept(age, unfished):
    stock = simulated_stock(age, f=(np.s_[-unfished:], np.nan))
    ensemble, median = decaying(fitted(stock))
    later = median * np.exp(0.5 ** np.arange(1, 5 - unfished))
    expected = np.r_[stock.recruits[-unfished:], later]
    for resimulate in (False, True):
        paths = project(stock, ensemble, resimulate=resimulate)
        np.testing.assert_allclose(paths["recruits"][0, 0], expected)


def test_a_missing_recruitment_before_a_fitted_one_is_refused():
    stock = simulated_stock(
        f=(np.s_[-2:], np.nan), numbers=((-2, 0), np.nan), maturity=(np.s_[:, 0], 0)
    )
    with pytest.raises(InputError, match="year class 2017"):
        project(stock, wgmterm(fitted(stock)))


@pytest.mark.parametrize("age", [0, 1, 3])
def test_resimulating_replaces_the_doubted_year_classes(age):
    stock = simulated_stock(age)
    ensemble, median = decaying(fitted(stock, 2017 - age))
    expected = start_of(stock).numbers.copy()
    expected[:3] = median * np.exp([0.125, 0.25, 0.5])
    expected[1:3] *= start_of(stock).numbers[1:3] / stock.recruits.sel(year=[2019, 2018]).values
    first = project(stock, ensemble, resimulate=True)["numbers"].values[:, 0, 0]
    np.testing.assert_allclose(first[0], expected)
    # The assessment's error belongs only to the numbers that are still the assessment's.
    first = project(stock, ensemble, resimulate=True, start_cv=0.3)["numbers"].values[:, 0, 0]
    assert np.isclose(first, expected).all(axis=0).tolist() == [True] * 3 + [False] * 3
    with pytest.raises(InputError, match="oldest age"):
        project(stock, wgmterm(fitted(stock, 2010)), resimulate=True)


def test_starting_errors_have_the_given_cv_about_the_assessment():
    stock, cv = simulated_stock(), np.array([0.1, 0, 0.2, 0.3, 0.4, 0.5])
    ensemble = wgmterm(fitted(stock))
    first = project(stock, ensemble, start_cv=cv, draws=20_000, years=1)["numbers"].values
    ratio = (first[:, 0, 0] / start_of(stock).numbers)[:, 1:]
    np.testing.assert_allclose(np.median(ratio, axis=0), 1, atol=0.02)
    np.testing.assert_allclose(ratio.std(axis=0) / ratio.mean(axis=0), cv[1:], atol=0.02)
    with pytest.raises(InputError, match="each of 6 ages"):
        project(stock, ensemble, start_cv=(0.1, 0.2))


@pytest.mark.parametrize("method", [wgmterm, lambda fit: two_stage(fit, (1, 1)).ensemble()])
def test_scenarios_share_their_random_numbers(method):
    stock = simulated_stock()
    ensemble = method(fitted(stock))
    both = project(stock, ensemble, (0, 0.3), start_cv=0.2, years=7)
    np.testing.assert_array_equal(both["recruits"][:, 0], both["recruits"][:, 1])
    alone = project(stock, ensemble, start_cv=0.2)
    xr.testing.assert_equal(alone, both.isel(scenario=[1], year=slice(4)))
    assert not alone.equals(project(stock, ensemble, start_cv=0.2, seed=2))


def test_a_year_with_no_fishing_lowers_the_status_quo_and_leaves_the_selectivity():
    stock = simulated_stock(f=(-2, 0), catch_weight=(-2, np.nan))
    baseline, fished = baseline_of(stock, 3), stock.data.sel(year=[2017, 2019])
    f = fished["f"].values.sum(axis=0) / 3
    assert baseline.fbar == pytest.approx(f[1:4].mean())
    np.testing.assert_allclose(baseline.fbar * baseline.fishery.total_selectivity, f)
    np.testing.assert_allclose(
        baseline.fishery.catch_weight[0], fished["catch_weight"].mean("year")
    )
    np.testing.assert_allclose(baseline.biology.m, stock.data["m"][-3:].mean("year"))
    with pytest.raises(InputError, match=r"no fishing .* 2017-2019"):
        baseline_of(simulated_stock(f=(np.s_[-3:], 0)), 3)


@pytest.mark.parametrize("quantity", ["numbers", "f", "m", "stock_weight", "catch_weight"])
def test_a_missing_plus_group_value_is_refused_only_where_it_is_needed(quantity):
    with pytest.raises(InputError, match=r"2019"):
        baseline_of(simulated_stock(**{quantity: ((-1, -1), np.nan)}), 3)
    early = baseline_of(simulated_stock(**{quantity: ((5, -1), np.nan)}), 3)
    np.testing.assert_array_equal(early.start.numbers, start_of(simulated_stock()).numbers)


def test_unbounded_growth_is_refused():
    stock = simulated_stock()
    ensemble = wgmterm(fitted(stock, curve="proportional"))
    with pytest.raises(InputError, match="overflowed"):
        project(stock, ensemble.assign(alpha=1000 * ensemble["alpha"]), years=300)


@pytest.mark.parametrize("block", [1, 3])
def test_resampling_draws_each_residual_equally_in_unbroken_blocks(block):
    ensemble = xr.Dataset({"pool": ("yearclass", np.arange(5))}, {"draw": np.arange(10_000)})
    paths = residual_paths(ensemble.assign_attrs(block=block), 7, np.random.default_rng(1))
    np.testing.assert_allclose((paths[..., None] == np.arange(5)).mean(axis=0), 0.2, atol=0.018)
    follows = (np.diff(paths) % 5 == 1).mean(axis=0)
    np.testing.assert_allclose(follows, np.where(np.arange(1, 7) % block, 1, 0.2), atol=0.018)


def future_temperatures(wanted):
    """The temperatures behind the recruits of 2021-2023, where ln R = 2 + sst/2 exactly."""
    pairs = pairs_of(simulated_stock())
    sst = (pairs.data["yearclass"] - 2000) / 10
    pairs = replace(pairs, data=pairs.data.assign(sst=sst, recruits=np.exp(2 + sst / 2)))
    ensemble = wgmterm(fitted(pairs, 2018, terms=("sst",))).isel(draw=[0] * 200)
    futures = covariate_futures(pairs, ensemble, wanted)
    recruitment = recruitment_of(ensemble, range(2021, 2024), 1, futures)
    recruits = np.hstack([recruitment(year, np.ones((1, 1))) for year in range(2021, 2024)])
    return (2 * (np.log(recruits) - 2)).round(6)


def test_covariate_futures():
    assert (future_temperatures({"sst": (3.0,)}) == 3).all()
    assert (future_temperatures({"sst": (3.0, 1.0, 2.0)}) == [3, 1, 2]).all()
    assert set(future_temperatures({"sst": "2001-2003"}).flat) == {0.1, 0.2, 0.3}
    assert set(future_temperatures({}).flat) == set(np.arange(9, 19) / 10)


@pytest.mark.parametrize(
    ("wanted", "message"),
    [
        ({"sst": (1.0, 2.0)}, "2021-2023"),
        ({"sst": "1950-2000"}, "no value"),
        ({"nao": (1,)}, "nao"),
    ],
)
def test_an_impossible_covariate_future_is_refused(wanted, message):
    with pytest.raises(InputError, match=message):
        future_temperatures(wanted)
