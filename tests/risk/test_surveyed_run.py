"""``run`` with simulated surveys beside the simulated assessment."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from demo_surveys import INCOMING, INCOMING_RECRUITS, STOCK, TERMS, survey_table

import bayes_sr
from bayes_sr import InputError, Stock
from bayes_sr.core.arrays import stream
from bayes_sr.recruitment.ensemble import median_recruitment, take
from bayes_sr.risk.surveyed import yearclasses

QUICK = {"curves": "ricker", "method": "classical", "f_multipliers": [0, 1], "draws": 500}


@pytest.fixture(scope="module")
def first():
    """A whole run, and the year-class posterior behind it."""
    kept, fit = [], yearclasses.fit_strength
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(yearclasses, "fit_strength", lambda *a: kept.append(fit(*a)) or kept[0])
        options = QUICK | {"method": "bayes", "prior_check": False, "blim": 60_000}
        return bayes_sr.run(STOCK, surveys=survey_table(), terms=TERMS, **options), kept[0]


@pytest.fixture
def run(first, monkeypatch):
    """Further runs, which share that posterior."""

    def again(stock=STOCK, doubts="", **options):
        posterior, found = first[1]
        shared = posterior.assign_attrs(doubts=doubts), found
        monkeypatch.setattr(yearclasses, "fit_strength", lambda *_: shared)
        return bayes_sr.run(stock, **{"surveys": survey_table()} | QUICK | options)

    return again


def means(results, table, quantity):
    rows = results.tables[table].query("method == 'wgmterm' and f_multiplier == 1")
    return rows[rows["quantity"] == quantity].set_index("year")["mean"]


def test_a_strong_surveyed_year_class_raises_ssb_in_the_right_years(run):
    # The assessment has no estimate of it, so the fits are alike.
    results = run(replace_ages=1, blim=250_000, bpa=350_000)
    ssb, recruits = (
        means(results, "projection", name) - means(results, "projection_without_surveys", name)
        for name in ("ssb", "recruits")
    )
    assert recruits[2025] > 2 * means(results, "projection_without_surveys", "recruits")[2025]
    assert ssb[2025] == 0  # it is age 1, and immature
    assert recruits[2026] == 0
    recent = STOCK.data.isel(year=slice(-3, None)).mean("year")
    z = (recent["f"] + recent["m"]).values
    spawning = np.exp(z - z.cumsum()) * (recent["stock_weight"] * recent["maturity"]).values
    # Until its own offspring mature, the gain is that one year class growing and dying.
    assert ssb[[2026, 2027]].values == pytest.approx(recruits[2025] * spawning[1:3], rel=1e-9)
    assert ssb.idxmax() == 2025 + spawning.argmax()
    effect = results.tables["survey_effect"].query("f_multiplier == 1 and measure == 'prob1'")
    assert (effect["change"] < -3 * effect["change_se"]).all()


def test_surveyed_recruits_are_near_the_truth(first):
    results = first[0]
    used = results.tables["surveyed_recruits"].query("use == 'projection'")
    assert list(used["yearclass"]) == [2022, 2023, INCOMING]
    assert list(used["starting_age"]) == [3, 2, 1]
    truth = STOCK.recruits.values[-2:]
    assert ((used["q05"][:2] < truth) & (truth < used["q95"][:2])).all()
    # One index of an exceptional year class is pooled towards the others.
    assert 3 * truth.max() < used["q05"].iloc[2] < used["q50"].iloc[2] < INCOMING_RECRUITS
    assert set(results.tables["risk"]["verdict"]) == {"ok"}
    assert results.datasets["fitted"]["yearclass"].max() == 2021


def test_the_assessments_own_estimates_of_those_year_classes_count_for_nothing(run):
    data = STOCK.data.copy(deep=True)
    data["numbers"] = data["numbers"].where(data["year"] - data["age"] != 2023, 9e6)
    usual, altered = run(), run(Stock(data, STOCK.facts))
    for name in ("projection", "parameters", "survey_calibration"):
        pd.testing.assert_frame_equal(usual.tables[name], altered.tables[name], rtol=1e-9)
    without = [means(r, "projection_without_surveys", "ssb")[2027] for r in (usual, altered)]
    assert without[1] > 2 * without[0]
    assert any("2023 lie outside" in text for text in altered.warnings)
    assert any("replaced, not combined" in text for text in usual.notes)


@pytest.mark.parametrize("options", [{}, {"start_cv": 0.5}, {"resimulate": True}])
def test_each_path_starts_from_one_draw_of_the_year_classes(run, options):
    results = run(by_age=True, last_yearclass=2020, **options)
    start = results.datasets["projection/wgmterm"]["numbers"].values[:, 0, 0]
    z = STOCK.data["f"] + STOCK.data["m"]
    survival = np.exp([-z.loc[2023, 1] - z.loc[2024, 2], -z.loc[2024, 1], 0])
    drawn = results.datasets["surveyed"]["recruits"].values
    picks = abs(drawn[:, 2] - start[:, :1]).argmin(axis=1)
    assert start[:, 2::-1] == pytest.approx(drawn[picks] * survival)
    assert len(set(picks)) == 500
    assert (np.ptp(start[:, 3]) > 0) == bool(options)


def test_winter_rings_shift_the_year_classes_and_not_the_ages(run):
    usual, rings = (r.tables["surveyed_recruits"] for r in (run(), run(extra_lag=1)))
    pd.testing.assert_frame_equal(usual.assign(yearclass=usual["yearclass"] - 1), rings)


def test_saved_results_project_again_with_no_sampling(first, tmp_path, monkeypatch, command):
    bayes_sr.save(first[0], tmp_path / "run")
    assert "Surveyed year classes" in (tmp_path / "run/report.html").read_text()
    monkeypatch.setattr("bayes_sr.sampling.sampler.run_chains", None)
    command("project", tmp_path / "run", "--out", tmp_path / "again", "--no-report")
    again = bayes_sr.load(tmp_path / "again")
    for name in ("projection", "survey_effect", "surveyed_recruits"):
        pd.testing.assert_frame_equal(again.tables[name], first[0].tables[name], check_dtype=False)
    assert again.statements == first[0].statements
    with pytest.raises(InputError, match="needs a new fit"):
        bayes_sr.project(again, replace_ages=2)
    with pytest.raises(InputError, match="surveys alone"):
        bayes_sr.project(again, z_changes=[0])


def test_doubtful_curves_make_the_risks_doubtful(run):
    results = run(doubts="R-hat is high")
    for name in ("risk", "projection", "survey_effect", "surveyed_recruits"):
        assert set(results.tables[name]["verdict"]) == {"doubtful"}
    assert "DOUBTFUL FIT" in results.statements[0]


def test_surveys_that_end_too_early_change_nothing_and_say_so(run):
    early = survey_table().query("year <= 2019")
    results = run(surveys=early)
    assert any("changed nothing" in w and "--replace-ages 6" in w for w in results.warnings)
    plain = bayes_sr.run(STOCK, **QUICK)
    pd.testing.assert_frame_equal(results.tables["projection"], plain.tables["projection"])
    assert any("end before" in w for w in run(surveys=early, replace_ages=6).warnings)


def test_the_command_reads_several_files(run, command, tmp_path):
    expected = run(name="stock").tables["surveyed_recruits"]
    STOCK.data.to_dataframe().to_csv(tmp_path / "stock.csv")
    for name, rows in survey_table().groupby("survey"):
        rows.to_csv(tmp_path / f"{name}.csv", index=False)
    files = ["--surveys", tmp_path / "winter.csv", "--surveys", tmp_path / "autumn.csv"]
    flags = ["--fbar", "2-4", "--method", "classical", "--curves", "ricker", "--draws", 100]
    command("run", tmp_path / "stock.csv", *files, *flags, "--out", tmp_path / "out", "--no-report")
    found = pd.read_csv(tmp_path / "out/tables/surveyed_recruits.csv")
    pd.testing.assert_frame_equal(found, expected, check_dtype=False)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"replace_ages": 8}, "at most 7"),
        ({"surveys": survey_table(2022, range(1, 3))}, "calibration needs 6"),
        ({"surveys": None, "replace_ages": 2}, "or give --surveys"),
        ({"surveys": None, "terms": TERMS}, "or give --surveys"),
        ({"z_changes": [0.1]}, "is an assessment"),
        ({"surveys": "absent.csv"}, "absent.csv"),
    ],
)
def test_mistakes_are_refused(run, options, message):
    with pytest.raises(InputError, match=message):
        run(**options)


def test_a_plain_run_loads_no_survey_code():
    script = (
        "import sys, bayes_sr; bayes_sr.demo(method='classical', curves='ricker', draws=10); "
        "print(*(m for m in sys.modules if m.startswith('bayes_sr') and '.settings' not in m))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert "risk.forward" in done.stdout
    loaded = done.stdout.replace("yearclass.terms", "")  # the settings check its notation
    for folder in ("bayes_sr.surveys.yearclass.", "risk.surveyed", "risk.relative.forward"):
        assert folder not in loaded


def test_cod_surveys_agree_with_the_assessment_that_was_tuned_to_them(reference):
    folder = reference / "data/nscod_2016_taf"
    options = QUICK | {"curves": "beverton_holt"}  # the least-squares Ricker has no upper limit
    results = bayes_sr.run(folder, surveys=folder, fbar="2-4", terms=TERMS, **options)
    used = results.tables["surveyed_recruits"].query("use == 'projection'")
    assert list(used["yearclass"]) == [2013, 2014, 2015]
    assert used["assessment"].between(used["q05"], used["q95"]).all()


def test_without_surveys_is_the_run_that_has_none(first):
    options = QUICK | {"method": "bayes", "prior_check": False, "blim": 60_000}
    plain, without = bayes_sr.run(STOCK, **options), first[0].tables["projection_without_surveys"]
    np.testing.assert_allclose(without["q50"], plain.tables["projection"]["q50"])


def test_surveyed_year_classes_move_the_level_as_a_kalman_filter_says(first):
    def later(factor):
        seen = first[0].datasets["surveyed"].copy(deep=True)
        seen["recruits"].loc[{"yearclass": 2023}] *= factor
        changed = replace(first[0], datasets={**first[0].datasets, "surveyed": seen})
        paths = bayes_sr.project(changed, years=2, f_multipliers=[1]).datasets["projection/bayes"]
        curve = median_recruitment(members)(paths["ssb"].values[:1, :, 0])
        return np.log(paths["recruits"].sel(year=2026).values[0, 0] / curve.item())

    members = take(first[0].datasets["ensemble/bayes"], 500, stream(1, "members")).isel(draw=[0])
    years, phi, kept = (
        np.arange(1900, 2026),
        members["ar"][0, 0].item(),
        members["persistence"].item(),
    )
    gaps = abs(years[:, None] - years)
    covariance = members["sigma"].item() ** 2 * phi**gaps / (1 - phi**2)
    covariance += members["drift"].item() ** 2 * kept**gaps / (1 - kept**2)
    weights = np.linalg.solve(covariance[:-1, :-1], covariance[-1, :-1])
    assert later(np.e) - later(1) == pytest.approx(weights[-2], abs=0.002)
