"""``assess --method state-space``, from the catches to risk."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from simulated_fishery import simulate

import bayes_sr
from bayes_sr.assess.settings import ASSESS
from bayes_sr.assess.state_space.inputs import find_surveys, observations
from bayes_sr.assess.state_space.mode import find_mode
from bayes_sr.assess.state_space.spec import specify
from bayes_sr.assess.vpa.catch_at_age import catch_at_age
from bayes_sr.core.errors import InputError
from bayes_sr.core.findings import data_of
from bayes_sr.io.inputs import read_arrays
from bayes_sr.io.options import resolve
from bayes_sr.output.ownership import likely_files
from bayes_sr.projection.inputs import read_baseline
from bayes_sr.projection.paths import paths_of
from bayes_sr.sampling.compat import groups_of

MODEL = {"method": "state-space", "fbar": "3-5"}
BRIEF = MODEL | {"chains": 2, "samples": 40, "tune": 60, "retries": 0, "peels": 0}
FIT = {"curves": "ricker", "prior_check": False}
TRUTH = simulate(0, 20)


@pytest.fixture(scope="module")
def assessed():
    return bayes_sr.assess(TRUTH.tables, surveys=TRUTH.surveys, peels=2, samples=500, **MODEL)


@pytest.fixture(scope="module")
def fitted(assessed):
    return bayes_sr.fit(assessed, method="bayes", **FIT)


@pytest.fixture(scope="module")
def noise():
    """Catches that show no year classes."""
    catch = TRUTH.tables["catch_numbers"]
    catch = 0 * catch + np.random.default_rng(0).lognormal(8, 1.5, catch.shape)
    return bayes_sr.assess(TRUTH.tables | {"catch_numbers": catch}, **BRIEF)


def test_it_finds_a_simulated_stock(assessed):
    tables = assessed.tables
    assert {verdict for table in tables.values() for verdict in table["verdict"]} == {"ok"}
    for name, truth in (("numbers", TRUTH.n), ("fishing_mortality", TRUTH.f)):
        table = tables[name]
        assert 0.8 < ((table["q05"] < truth.ravel()) & (truth.ravel() < table["q95"])).mean() < 0.99
    ssb = tables["summary"].query("quantity == 'ssb'")
    for column in ("value", "xsa"):
        assert np.median(abs(ssb[column] / TRUTH.ssb - 1)) < 0.1
    np.testing.assert_allclose(tables["catchability"]["log_q"], -7, atol=0.3)
    scores = tables["residuals"]["one_step"].dropna()
    assert abs(scores.mean()) < 0.2
    assert 0.85 < scores.std() < 1.15


def test_a_peel_is_the_assessment_of_its_time(assessed):
    tables = {name: table.iloc[:-2] for name, table in TRUTH.tables.items()}
    surveys = TRUTH.surveys.query("year < 2018 or (year == 2018 and survey == 'Q1')")
    spec, mode = mode_of(tables, surveys)
    runs = assessed.tables["retrospective"].set_index(["peel", "year"])
    np.testing.assert_allclose(runs.loc[2, "recruits"], spec.numbers(mode.states)[:-1, 0])
    rho = np.mean([runs["ssb"][k, 2019 - k] / runs["ssb"][0, 2019 - k] - 1 for k in (1, 2)])
    assert assessed.tables["retrospective_scores"]["rho_ssb"].item() == pytest.approx(rho)


def mode_of(source, surveys=None, **options):
    settings = resolve(ASSESS, None, MODEL | options)
    data, facts = catch_at_age(*read_arrays(source, settings.data), settings.assess)
    found = find_surveys(source, surveys, settings)
    spec = specify(observations(data, facts, found, settings)[0], settings)
    return spec, find_mode(spec)


def test_units_do_not_matter():
    tables = TRUTH.tables | {"catch_numbers": TRUTH.tables["catch_numbers"] * 1000}
    surveys = TRUTH.surveys.assign(index=TRUTH.surveys["index"] / 77)
    (spec, one), (_, other) = mode_of(TRUTH.tables, TRUTH.surveys), mode_of(tables, surveys)
    np.testing.assert_allclose(spec.f(one.states), spec.f(other.states), rtol=1e-3)


def test_gaps_zeros_and_groups():
    catch = TRUTH.tables["catch_numbers"].copy()
    catch[1], catch.iloc[5], catch.iloc[8, 2], catch.iloc[9, 6] = 0.0, np.nan, np.nan, 0
    groups = {"catch": "2,6", "Q3": [1], "survival": "2,7"}
    tables = TRUTH.tables | {"catch_numbers": catch}
    spec, mode = mode_of(tables, TRUTH.surveys, age_groups=groups)
    assert mode.converged
    assert spec.labels["catch_sd"] == ["2-5", "6-7"]
    assert spec.labels["survey_sd"] == ["Q1 1", "Q1 2-4", "Q1 5-6", "Q3 1-4"]
    assert spec.labels["survival_sd"] == ["2-6", "7"]
    f = spec.f(mode.states)
    assert not f[:, 0].any()
    assert f[5, 2:5].mean() == pytest.approx(TRUTH.fbar[5], rel=0.3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"first_year": 2014}, "needs 8"),
        ({"f_plateau": 12}, "Give one of the ages 1-7"),
        ({"age_groups": {"cach": "1,2"}}, "catch"),
        ({"priors": {"walk": "halfnormal(1)"}}, "walk_sd"),
        ({"priors": {"walk_sd": "log_flat"}}, "proper prior"),
        ({"catch_only": True}, "takes no surveys"),
        ({"reruns": 10}, "no use for --reruns"),
        ({"fbar": "3-9"}, "outside the ages"),
        ({"method": "xsa", "f_plateau": 5}, "no use for --f-plateau"),
    ],
)
def test_mistakes_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        bayes_sr.assess(TRUTH.tables, surveys=TRUTH.surveys, **MODEL | options)


def test_catches_that_never_change_are_refused():
    tables = TRUTH.tables | {"catch_numbers": 0 * TRUTH.tables["catch_numbers"] + 100}
    with pytest.raises(InputError, match="same catches in every year"):
        bayes_sr.assess(tables, **MODEL)


def test_a_stock_that_is_hardly_fished_is_doubtful():
    results = bayes_sr.assess(simulate(0, 20, level=np.full(20, 0.02)).tables, **BRIEF)
    assert "do not fix the size of the stock" in " ".join(results.warnings)


def test_a_stock_that_is_not_identified_is_doubtful_in_later_commands_too(noise):
    assert "do not fix the size of the stock" in " ".join(noise.warnings)
    assert {verdict for t in noise.tables.values() for verdict in t["verdict"]} == {"doubtful"}
    later = {
        "risk": bayes_sr.run(noise, method="classical", curves="ricker", draws=100),
        "catch_options": bayes_sr.forecast(noise, method="classical", draws=100),
    }
    for name, results in later.items():
        assert set(results.tables[name]["verdict"]) == {"doubtful"}
        assert noise.warnings[0] in results.warnings


def test_the_saved_assessment_has_its_report_model_and_draws(assessed, tmp_path):
    bayes_sr.save(assessed, tmp_path)
    written = {str(path.relative_to(tmp_path)) for path in tmp_path.glob("*/*")}
    assert written <= set(likely_files(tmp_path, "assess", "png"))
    assert {"figures/residuals.png", "figures/retrospective.png"} <= written
    loaded = bayes_sr.load(tmp_path)
    assert data_of(loaded).drawn.ssb.sizes["draw"] == 1000
    draws = bayes_sr.to_arviz(loaded)
    groups = groups_of(draws)
    assert groups["posterior"]["ssb"].dims == ("chain", "draw", "year")
    observed = groups["observed_data"]["observations"]
    low, high = groups["posterior_predictive"]["observations"].quantile(
        [0.05, 0.95], ("chain", "draw")
    )
    assert ((low < observed) & (observed < high)).mean() > 0.85
    assert groups["log_likelihood"]["observations"].shape == (4, 250, observed.size)

    model, point = (
        bayes_sr.pymc_model(loaded),
        loaded.datasets["unconstrained/state-space"]["point"],
    )
    sizes = np.cumsum([v.size for v in model.initial_point().values()])[:-1]
    parts = zip(model.initial_point().items(), np.split(point.values[0, 0], sizes), strict=True)
    density = model.compile_logp(mode="FAST_COMPILE")
    sampled = loaded.datasets["sample_stats/state-space"]["lp"].values[0, 0]
    assert density({k: x.reshape(v.shape) for (k, v), x in parts}) == pytest.approx(sampled)
    assert isinstance(model, pm.Model)


def paths(fitted, **changes):
    wanted = fitted.settings.projection.model_copy(update={"draws": 4000, "years": 2} | changes)
    baseline = read_baseline(data_of(fitted), wanted)
    return baseline, paths_of(baseline, fitted.datasets["ensemble/bayes"], wanted, 1)


def test_a_path_takes_its_curve_start_and_f_from_one_draw(fitted):
    stock = data_of(fitted)
    _, plain = paths(fitted, uncertainty=("recruitment",))
    picks = plain.members["assessment_draw"].values
    assert len(set(picks)) == 1000
    start = stock.drawn.data["numbers"].isel(year=-1, draw=picks).transpose("draw", "age")
    np.testing.assert_array_equal(plain.start.numbers, start)

    baseline, whole = paths(fitted)
    own = np.log(stock.drawn.fbar.sel(year=list(baseline.years)).mean("year").values[picks])
    assert np.polyfit(own, np.log(whole.f_error), 1)[0] == pytest.approx(1, abs=0.2)
    # The assessment's own error is a part of the record's, and is not added to it.
    bare = replace(stock, data=stock.data.drop_dims("draw").drop_vars("ssb_error"))
    wanted = fitted.settings.projection.model_copy(update={"draws": 4000, "years": 2})
    ensemble = fitted.datasets["ensemble/bayes"].drop_vars("assessment_draw")
    record = paths_of(read_baseline(bare, wanted), ensemble, wanted, 1)
    for spread in (
        lambda p: np.log(p.f_error).std(),
        lambda p: np.log(p.start.numbers @ baseline.biology.spawning_weight).std(),
    ):
        assert spread(whole) == pytest.approx(spread(record), rel=0.1)


def test_each_curve_follows_its_own_draw_as_a_fit_to_that_draw_would(assessed):
    """Half the draws have recruits a little above the estimates, and half a little below."""
    stock = data_of(assessed)
    sign = np.resize([1, -1], stock.data.sizes["draw"])
    numbers = stock.data["numbers"].values * np.ones((sign.size, 1, 1))
    numbers[..., 0] *= np.exp(0.1 * sign)[:, None]
    data = stock.data.assign(drawn_numbers=stock.data["drawn_numbers"].copy(data=numbers))
    options = FIT | {"method": "bayes", "residuals": "iid"}
    members = bayes_sr.fit(replace(stock, data=data), **options).datasets["ensemble/bayes"]
    alone = bayes_sr.fit(replace(stock, data=data.drop_dims("draw")), **options)
    assert "assessment_draw" not in (plain := alone.datasets["ensemble/bayes"])

    def level(ensemble):
        """Ricker's ln R at the typical SSB."""
        return np.log(ensemble["alpha"].values) - ensemble["shape"].values[:, 0]

    high = sign[members["assessment_draw"]] > 0
    assert level(members)[high].mean() - level(plain).mean() == pytest.approx(0.1, abs=0.02)
    assert level(members)[~high].mean() - level(plain).mean() == pytest.approx(-0.1, abs=0.02)


def test_the_advice_takes_the_draws(fitted):
    given = {"blim": 30_000, "bpa": 42_000}
    ran = bayes_sr.project(fitted, draws=200, years=3, **given)
    assert set(ran.tables["risk"]["verdict"]) == {"ok"}
    assert "1,000 draws of SSB and recruits" in " ".join(ran.notes)
    assert len(bayes_sr.forecast(fitted, draws=200, **given).tables["catch_options"])


@pytest.mark.parametrize(
    ("inputs", "outputs"),
    [
        ("nscod_2016_taf/data", "nscod_2016_taf/output"),
        ("nsher_sam_lowestoft", "nsher_sam_lowestoft/converted"),
    ],
)
def test_ssb_is_near_sams(reference, inputs, outputs):
    """At the mode, which takes a second. ``benchmarks/state_space.py`` samples."""
    settings = resolve(ASSESS, None, MODEL)
    data, _ = catch_at_age(
        *read_arrays(reference / "data" / inputs, settings.data), settings.assess
    )
    spec, mode = mode_of(reference / "data" / inputs)
    before = data["f_before_spawning"] * spec.f(mode.states) + data["m_before_spawning"] * data["m"]
    ssb = spec.numbers(mode.states) * data["maturity"] * data["stock_weight"] * np.exp(-before)
    ssb = ssb.sum("age").to_series().iloc[:-1]
    sam = pd.read_csv(reference / "data" / outputs / "summary.csv", index_col=0).loc[ssb.index]
    assert mode.converged
    assert abs(ssb / sam["SSB"] - 1).median() < 0.1
    if "SSB_lo" in sam:
        assert ssb.between(sam["SSB_lo"], sam["SSB_hi"]).mean() > 0.5
