"""Each source of uncertainty recovers a simulated truth, and reaches the paths as it should."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
import xarray as xr

import bayes_sr
from bayes_sr.core.pairs import pairs_of
from bayes_sr.core.settings import ProjectionSettings, Settings, validate
from bayes_sr.core.stock import Stock
from bayes_sr.projection.inputs import read_baseline, read_files
from bayes_sr.projection.medium_term import collect
from bayes_sr.projection.paths import paths_of
from bayes_sr.projection.uncertainty import assessment, biology, survival
from bayes_sr.projection.uncertainty.assessment import AssessmentError
from bayes_sr.projection.uncertainty.revisions import state_of
from bayes_sr.projection.uncertainty.shared import shipped
from bayes_sr.recruitment.classical.least_squares import fit_curve
from bayes_sr.recruitment.classical.methods import two_stage
from bayes_sr.recruitment.curves import BUILT_IN
from bayes_sr.recruitment.regression import make_regression

SHARED = shipped()
STOCK, RECORD, DRAWS = bayes_sr.demo_stock(), SHARED.revisions, 20_000
SHAPE = STOCK.data["numbers"].shape
FIT = fit_curve(BUILT_IN["ricker"], make_regression(pairs_of(STOCK)))
ENSEMBLE = two_stage(FIT, (1, 0)).ensemble()


def changed(**arrays):
    return Stock(
        STOCK.data.assign({k: (("year", "age"), v) for k, v in arrays.items()}), STOCK.facts
    )


def paths(stock=STOCK, **options):
    settings = ProjectionSettings(**{"draws": DRAWS, "years": 3} | options)
    return paths_of(read_baseline(stock, settings), ENSEMBLE, settings, 1)


def outcomes(stock=STOCK, **options):
    found = collect(paths(stock, **options).run(1, lambda _: 0.3), ("ssb", "recruits"), stock.ages)
    return found.isel(scenario=0)


def errors(stock=STOCK, **options):
    """ln(drawn / assessed) in the first year's SSB, and in its numbers above the first age."""
    drawn = outcomes(stock, **{"uncertainty": "assessment", "years": 1} | options).isel(year=0)
    exact = outcomes(uncertainty="biology", draws=10).isel(year=0, draw=0)["numbers"]
    ssb = (exact * STOCK.data["stock_weight"][-1] * STOCK.data["maturity"][-1]).sum()
    return np.log(drawn["ssb"] / ssb).values, np.log(drawn["numbers"] / exact).values[:, 1:]


def test_moving_weights_recover_the_size_of_a_simulated_year_effect():
    """A value less the mean of three independent ones has 4/3 of their variance."""
    variances = []
    for seed in range(60):
        effects = np.random.default_rng(seed).normal(0, 0.15, (SHAPE[0], 1))
        stock = changed(stock_weight=STOCK.data["stock_weight"].values * np.exp(effects))
        found = biology.moving_biology(stock, 3, SHARED.biology, 0).process.covariance
        assert found[2, 5] == pytest.approx(found[2, 2])
        variances.append(found[2, 2])
    assert np.mean(variances) == pytest.approx(4 / 3 * 0.15**2, rel=0.15)  # 3 standard errors


def test_a_stock_with_no_past_takes_the_shared_variation_of_weight_and_keeps_its_maturity():
    short = Stock(STOCK.data.tail(year=3), STOCK.facts)
    moving = biology.moving_biology(short, 3, SHARED.biology, SHARED.prior_years)
    assert moving.quantities == ("stock_weight", "catch_weight")
    assert moving.process.covariance[0, 0] == pytest.approx(SHARED.biology["stock_weight"].sd ** 2)


def test_biology_keeps_its_median_and_its_range_and_follows_year_classes():
    rng, data = np.random.default_rng(1), STOCK.data
    stock = changed(
        maturity=data["maturity"].values ** rng.lognormal(0, 0.4, SHAPE),
        stock_weight=data["stock_weight"].values * rng.lognormal(0, 0.1, SHAPE),
    )
    mean = read_baseline(stock, ProjectionSettings()).biology
    first, second = (year.biology for year in islice(paths(stock).schedules(), 2))
    for name in ("maturity", "stock_weight"):
        middle = np.median(getattr(second, name), axis=0)
        np.testing.assert_allclose(middle, getattr(mean, name), rtol=0.02)
    assert second.maturity.max() <= 1
    assert not second.maturity[:, 0].any()
    before, after = (np.log(b.stock_weight / mean.stock_weight) for b in (first, second))
    slopes, shared = (
        np.linalg.lstsq(before[:, [4, 3]], after[:, 4])[0],
        SHARED.biology["stock_weight"],
    )
    np.testing.assert_allclose(slopes, [shared.persistence, shared.cohort], atol=0.03)


def with_process_error(rng, sd):
    numbers, z = STOCK.data["numbers"].values.copy(), (STOCK.data["f"] + STOCK.data["m"]).values
    for year in range(1, len(numbers)):
        left = numbers[year - 1] * np.exp(-z[year - 1])
        numbers[year, 1:] = np.append(left[:-2], left[-2:].sum()) * rng.lognormal(
            0, sd, SHAPE[1] - 1
        )
    return changed(numbers=numbers)


def test_survival_recovers_simulated_process_error_and_a_vpa_has_none():
    assert survival.varying_survival(STOCK, SHARED.survival) is None
    stocks = [with_process_error(np.random.default_rng(seed), 0.2) for seed in range(20)]
    found = [survival.varying_survival(s, SHARED.survival).covariance.diagonal() for s in stocks]
    assert np.mean(found, axis=0)[0] == 0
    assert np.mean(np.array(found)[:, 1:]) == pytest.approx(0.2**2, rel=0.08)  # 3 standard errors
    numbers = np.log(outcomes(stocks[0], uncertainty="survival")["numbers"].values)
    gap = numbers[:, 1, 3] - numbers[:, 0, 2]
    assert gap.std() == pytest.approx(np.sqrt(found[0][3]), rel=0.1)


def test_the_assessments_error_has_the_records_tails_about_the_assessed_median():
    ssb, numbers = errors(revisions="pooled", bias_adjust=False)
    low, median, high = np.quantile(ssb, [0.05, 0.5, 0.95])
    assert median == pytest.approx(0, abs=1e-6)
    assert low < RECORD.low and RECORD.high < high < -low  # the errors by age add to the record's
    common = AssessmentError(replace(RECORD, by_age=(0.0,)))
    drawn = common.multipliers(np.ones(3), np.ones((400_000, 3)), np.random.default_rng(0))
    tails = np.quantile(np.log(drawn[:, 0]), [0.05, 0.95])
    assert tails == pytest.approx([RECORD.low, RECORD.high], abs=0.01)
    assert (np.diff(numbers.std(axis=0)[:5]) < 0).all()
    assert np.corrcoef(numbers.T).min() > 0.4
    assert np.mean(abs(ssb - ssb.mean()) > 3 * ssb.std()) > 2 * 0.0027  # a normal's share
    f_error = np.log(paths(uncertainty="assessment").f_error)
    assert np.polyfit(ssb, f_error, 1)[0] == pytest.approx(RECORD.f_slope, abs=0.02)
    assert np.median(errors(revisions="pooled")[0]) == pytest.approx(RECORD.median, abs=1e-6)


@pytest.mark.parametrize(("own", "total"), [(0.15, None), (0.7, 0.7)])
def test_an_assessments_own_error_is_part_of_the_whole(own, total):
    start = read_baseline(STOCK, ProjectionSettings()).start.numbers
    draws = start * np.random.default_rng(0).lognormal(0, own, (DRAWS, 1))
    stock = Stock(STOCK.data.assign(start_numbers=(("draw", "age"), draws)), STOCK.facts)
    width = np.ptp(np.quantile(errors(stock)[0], [0.05, 0.95])) / 3.29
    assert width == pytest.approx(
        total or np.ptp(np.quantile(errors()[0], [0.05, 0.95])) / 3.29, rel=0.04
    )


def test_an_error_that_the_user_gives_is_used_as_given():
    numbers = errors(uncertainty="all", start_cv=0.2)[1]
    np.testing.assert_allclose(numbers.std(axis=0), np.sqrt(np.log1p(0.04)), rtol=0.02)
    assert paths(start_cv=0.2).f_error is None


def past_assessments(folder, revision):
    """Five earlier runs on another scale, whose last SSB has since changed by this much."""
    ssb = STOCK.ssb.to_series()
    runs = {
        p: 3 * ssb.iloc[:-p] * np.exp(-revision * (ssb.index[:-p] == 2024 - p)) for p in range(1, 6)
    }
    rows = [f"{peel},{year},{value}" for peel, run in runs.items() for year, value in run.items()]
    (path := folder / "past.csv").write_text("\n".join(["peel,year,ssb", *rows]))
    return str(path)


@pytest.mark.parametrize("region", ["alaska", "us_northeast", None])
def test_the_start_is_centred_on_the_regions_expected_revision(region):
    stock = Stock(STOCK.data, STOCK.facts.updated(region=region))
    state = state_of(stock.ssb.to_series(), stock.fbar.to_series(), 2024)
    median = SHARED.model.quantiles(region, state, np.array([0.5])).item()
    assert np.median(errors(stock)[0]) == pytest.approx(SHARED.model.onward * median, abs=1e-6)
    assert np.median(errors(stock, bias_adjust=False)[0]) == pytest.approx(0, abs=1e-6)


def test_past_assessments_update_the_size_and_the_bias(tmp_path):
    def found(revision):
        wanted = ProjectionSettings(
            past_assessments=past_assessments(tmp_path, revision), revisions="pooled"
        )
        files = read_files(STOCK, Settings(projection=wanted))
        return read_baseline(STOCK, wanted, files).sources.assessment

    steady, shaky = found(0), found(-0.45)
    assert steady.scale == pytest.approx(np.sqrt(RECORD.weight / (RECORD.weight + 5)))
    squares = ((0.45 / np.array(RECORD.sd_by_years_passed)) ** 2).sum()
    assert shaky.scale == pytest.approx(np.sqrt((RECORD.weight + squares) / (RECORD.weight + 5)))
    assert shaky.bias - steady.bias == pytest.approx(-0.45 * RECORD.carry)
    (tmp_path / "past.csv").write_text("assessment_year,year,ssb\n1990,1989,5\n")
    with pytest.raises(bayes_sr.InputError, match=r"past\.csv has no assessment .* 2019-2023"):
        read_files(STOCK, validate({"projection": {"past_assessments": f"{tmp_path}/past.csv"}}))


def test_two_series_need_five_settled_years_to_share_a_scale():
    series = xr.DataArray(np.ones(20), {"year": range(2001, 2021)})
    assert assessment.scale_between(2 * series, series, 2020) == pytest.approx(2)
    assert assessment.scale_between(2 * series, series.sel(year=slice(2012, None)), 2020) is None


def test_a_draws_recruitment_follows_its_error_in_the_last_year_class():
    """Under AR(1), the next residual moves by phi times the change in the last one."""
    settings = ProjectionSettings(draws=50, uncertainty="recruitment,assessment")
    baseline = read_baseline(STOCK, settings)
    moved = paths_of(baseline, ENSEMBLE, settings, 1)
    plain = paths_of(
        replace(baseline, sources=baseline.sources.only("recruitment")), ENSEMBLE, settings, 1
    )
    last, ssb = ENSEMBLE.attrs["last_yearclass"], np.full((50, 1), 1e5)
    change = np.log(moved.recruitment(last + 2, ssb) / plain.recruitment(last + 2, ssb))[:, 0]
    error = np.log(moved.start.numbers[:, 1] / baseline.start.numbers[1])
    fading = np.exp(-baseline.fbar * baseline.fishery.total_selectivity[0])
    np.testing.assert_allclose(change, ENSEMBLE["ar"].values[0, 0] ** 2 * fading * error)


def test_without_its_source_recruitment_is_the_same_in_every_path():
    assert not outcomes(uncertainty="survival", draws=50)["recruits"].std("draw").round(3).any()
