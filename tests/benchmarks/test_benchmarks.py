"""Each script of ``benchmarks/`` at a tiny size. The figures mean nothing; the calls must work."""

import importlib
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr.core.parallel import run_jobs
from bayes_sr.core.settings import overlay, validate
from bayes_sr.projection.uncertainty.shared import shared_from, shipped

ROOT = Path(__file__).parents[2]
SCRIPTS = sorted(path.stem for path in (ROOT / "benchmarks").glob("*.py"))
SAMPLER = {"chains": 2, "samples": 20, "tune": 100, "retries": 0}
RICKER = SAMPLER | {"curves": "ricker"}
STOCKS = ("cod.27.22-24", "her.27.25-2932", "ple.27.7d", "pok.27.5b", "sol.27.20-24", "sol.27.7e")
# Under PyMC 5, numba remarks on the speed of a product in the model of revisions.
SLOW_DOT = pytest.mark.filterwarnings("ignore::numba.core.errors.NumbaPerformanceWarning")
# The tables of many stocks, and the stocks that are kept of each.
TABLES = {
    "hindcast/ices_pairs.csv": ("ank.27.78abd", "sol.27.7e"),
    "ices_wkref1_2021/at_age.csv": STOCKS,
    "ices_wkref1_2021/stocks.csv": STOCKS,
    "ices_wkref1_2021/summary_derived.csv": STOCKS,
    "vintages/at_age.csv": ("sol.27.7e@2017",),
    "vintages/later.csv": ("sol.27.7e@2017",),
    "vintages/stocks.csv": ("sol.27.7e@2017",),
    **{f"vintages_wider/{name}.csv": ("ebs_cod@2017",) for name in ("at_age", "later", "stocks")},
}


@pytest.fixture(scope="module")
def small_reference(reference, tmp_path_factory):
    folder = tmp_path_factory.mktemp("reference")
    for name, stocks in TABLES.items():
        table, path = pd.read_csv(reference / "data" / name), folder / "data" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        table[table["stock"].isin(stocks)].to_csv(path, index=False)
    record = (f"vintages/{name}.csv" for name in ("series", "us_series", "us_assessments"))
    for name in ("eqsim_cod", "nscod_2021_flr", *record):
        (folder / "data" / name).symlink_to(reference / "data" / name)
    return folder


@pytest.fixture
def real_data(small_reference, monkeypatch):
    monkeypatch.setenv("BAYES_SR_REFERENCE", str(small_reference))


@pytest.fixture
def script(request, monkeypatch, tmp_path):
    """The script after which the test is named. Its jobs run here, with few draws."""

    def with_few_draws(values):
        return overlay(validate(values), {"sampler": SAMPLER})

    if "real_data" in request.fixturenames:
        request.getfixturevalue("real_data")
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    monkeypatch.setattr(sys, "argv", ["script", str(tmp_path)])
    module = importlib.import_module(request.node.name.removeprefix("test_"))
    for name, small in {
        "validate": with_few_draws,
        "run_jobs": partial(run_jobs, workers=1),
    }.items():
        if hasattr(module, name):
            monkeypatch.setattr(module, name, small)
    return module


@pytest.fixture
def shrink(monkeypatch):
    """Make a public function take these options in place of those that a script gives."""

    def override(name, **small):
        function = getattr(bayes_sr, name)
        monkeypatch.setattr(bayes_sr, name, lambda *data, **given: function(*data, **given | small))

    return override


def test_every_script_has_a_test():
    assert [name for name in SCRIPTS if f"test_{name}" not in globals()] == []


def test_calibration(script, capsys):
    script.main(runs=1)
    assert capsys.readouterr().out.count("of 1 fits passed") == 4


def test_default_search(script, real_data, monkeypatch, capsys):
    monkeypatch.setattr(script, "kalman", script.kalman.py_func)
    monkeypatch.setattr(script, "POINTS", script.POINTS[:4])
    script.main()
    printed = capsys.readouterr().out
    assert all(f"| {name} |" in printed for name in script.CANDIDATES)
    assert "nan" not in printed


def test_evaluate(script, real_data, shrink, monkeypatch, capsys):
    shrink("fit", method="bayes", **RICKER)
    monkeypatch.setattr(script, "RULES", script.RULES[::4])
    script.main(years=3, draws_a=10, draws_b=10)
    assert "Method B, 10 draws × 3 years" in capsys.readouterr().out


def test_hindcast(script, real_data, shrink, monkeypatch, tmp_path, capsys):
    shrink("hindcast", step=100, draws=20, jobs=1)
    shrink("save", report=False)
    with monkeypatch.context() as patch:
        patch.setattr(bayes_sr, "hindcast", partial(bayes_sr.hindcast, **RICKER))
        script.recruitment(tmp_path / "out")
    assert bayes_sr.load(tmp_path / "out").tables["scores"]["stocks"].eq(2).all()
    script.constant()
    assert "crps_ratio_se" in capsys.readouterr().out


def test_install(script, tmp_path, capsys):
    """Nothing is installed: the program is this checkout's."""
    program = tmp_path / "environment/bin/bayes-sr"
    program.parent.mkdir(parents=True)
    program.write_text(f'#!/bin/sh\nPYTHONPATH="{ROOT}" exec "{sys.executable}" -m bayes_sr "$@"\n')
    program.chmod(0o755)
    script.finish(script.start(program.parent, tmp_path / "cache", "demo", "--help"), "help")
    assert capsys.readouterr().out == "help: ok\n"
    with pytest.raises(SystemExit, match="a wrong flag failed"):
        script.finish(script.start(program.parent, tmp_path / "cache", "--no"), "a wrong flag")
    bounds = ["jinja2>=3.1", "numpy>=2", "pymc>=5.20,<7", "rich>=13"]
    installed = "Jinja2==3.1.0\nnumpy==2.0.0\npymc==5.2.0\nrich==13.7.1\nbayes-sr @ file:///a\n"
    untried = ["pymc>=5.20 gave 5.2.0", "rich>=13 gave 13.7.1"]
    assert script.untried_bounds(bounds, installed) == untried


def test_production_recovery(script, shrink, capsys):
    shrink("assess", **SAMPLER)
    script.main(stocks=1)
    assert "b_bmsy" in capsys.readouterr().out


def test_reading(script, monkeypatch, capsys):
    monkeypatch.setattr(script, "SIZE", 2000)
    script.main(["long"])
    assert "it holds" in capsys.readouterr().out
    assert all(next(shape()) for shape in script.SHAPES.values())


def test_recruits(script, shrink, monkeypatch, capsys):
    shrink("recruits", **SAMPLER)
    monkeypatch.setattr(script, "STOCKS", {"herring": {"retro_from": 1986, "taper": False}})
    script.stocks()
    script.simulated(count=1)
    assert capsys.readouterr().out.count("inside_90") == 3


def test_reference_points(script, real_data, shrink, monkeypatch, capsys):
    shrink("fit", **RICKER)
    shrink("refpoints", draws=20, f_steps=10, scan_years=20, kept_years=5, **RICKER)
    stocks, facts = script.checked_stocks()
    first_two = dict(list(stocks.items())[:2])
    monkeypatch.setattr(script, "checked_stocks", lambda: (first_two, facts))
    monkeypatch.setattr(script, "SIMULATIONS", 1)
    for study in (script.ices, script.limits, script.biology, script.steepness, script.coverage):
        study()
    printed = capsys.readouterr().out
    assert "bayes blim over ICES's, 2 stocks" in printed
    assert "gain in log evidence" in printed and "covered" in printed
    assert "Error" not in printed


def test_reweighting(script, real_data, monkeypatch, capsys):
    small = validate({"sampler": SAMPLER, "fit": {"curves": "ricker"}})
    monkeypatch.setattr(script, "SETTINGS", small)
    script.main()
    assert "trusted" in capsys.readouterr().out


def test_scan(script, real_data, capsys):
    script.main(draws=10)
    assert "Peak memory" in capsys.readouterr().out


@SLOW_DOT
def test_shared_errors(script, reference, monkeypatch, tmp_path, request):
    """The file that is shipped is the script's, within the Monte Carlo error of its draws."""
    monkeypatch.setenv("BAYES_SR_REFERENCE", str(reference))
    for cached in vars(script).values():
        if hasattr(cached, "cache_clear") and cached not in (script.sampler, script.model_without):
            cached.cache_clear()
            request.addfinalizer(cached.cache_clear)
    script.main([str(tmp_path / "errors.json")])
    ours, theirs = shared_from((tmp_path / "errors.json").read_text(), "the script's"), shipped()
    assert replace(ours, model=None) == replace(theirs, model=None)
    for part in ("centres", "log_scales", "centre_slopes", "scale_slopes"):
        for name, shipped_draws in getattr(theirs.model, part).items():
            draws = getattr(ours.model, part)[name]
            error = np.sqrt((draws.var() + shipped_draws.var()) / draws.size)
            assert abs(draws.mean() - shipped_draws.mean()) <= 4 * error, (part, name)


@SLOW_DOT
def test_revisions(script, real_data, monkeypatch, tmp_path, capsys):
    """A user's record, in which every SSB is later cut by a third, moves a projection's start."""
    import shared_errors

    monkeypatch.setattr(
        script, "left_out", lambda sampler, *_: script.scores(shipped().model, sampler.rows[:5])
    )
    script.main()
    assert "Leaving out stocks" in capsys.readouterr().out
    rng = np.random.default_rng(0)
    record = pd.DataFrame(
        {"stock": stock, "assessment_year": last + 1, "last_catch_year": last, "year": year}
        | {"ssb": rng.lognormal(0, 0.02) * (1.5 if year > last - 4 else 1), "fbar": 0.3}
        for stock in "abcdefgh"
        for last in range(2005, 2020)
        for year in range(1985, last + 1)
    )
    record.to_csv(tmp_path / "record.csv", index=False)
    file = tmp_path / "errors.json"
    shared_errors.main([str(file), "--record", str(tmp_path / "record.csv"), "--region", "mine"])
    model = shared_from(file.read_text(), str(file)).model
    state = script.record_of(record.assign(region="mine"))[list(model.means)].mean().to_dict()
    assert model.quantiles("mine", state, np.array([0.5])) == pytest.approx(-np.log(1.5), abs=0.05)
    options = RICKER | {"method": "bayes", "draws": 200, "years": 1, "prior_check": False}
    fitted = bayes_sr.demo(**options)
    moved = bayes_sr.project(fitted, shared_errors=file, region="mine")
    before, after = (each.tables["projection"]["q50"].iloc[0] for each in (fitted, moved))
    assert after < 0.85 * before


def test_samplers(script, capsys):
    script.main(100, ["depletion"])
    assert "depletion: " in capsys.readouterr().out
    draws = np.random.default_rng(0).normal(size=(2, 4, 500))
    assert abs(script.gap(*draws)) < 3 < abs(script.gap(draws[0], draws[1] + 0.5))


def test_speed(script, real_data, shrink, monkeypatch, tmp_path, capsys):
    """Whole commands are not timed, and random numbers stand in for the draws of JAGS."""
    import pymc

    assert min(script.measure("nothing", "-c", "")) > 0
    rng, sampled = np.random.default_rng(1), []
    draws = {name: rng.normal(size=(4, 20)) for name in script.SHARED}
    monkeypatch.setattr(script, "jags_draws", lambda *_: (draws, 1.0))
    monkeypatch.setattr(script, "measure", lambda *_, **__: (1.0, 1.0, 1.0))
    monkeypatch.setattr(script, "tenfold", lambda label, function, size: function(min(size, 20)))
    shrink("fit", **RICKER)
    shrink("project", years=2, draws=20)
    shrink("run", years=2, draws=20, **RICKER)
    for part in (script.pymc, script.jags, script.models, script.year_step, script.scaling):
        part(tmp_path)
    printed = capsys.readouterr().out
    assert "times JAGS" in printed and "a ratio of" in printed

    monkeypatch.setattr(pymc, "sample", lambda *_, model, **__: sampled.append(model))
    monkeypatch.setattr(sys, "argv", ["-c", str(script.COD)])
    exec(script.PLAIN_PYMC, {})
    assert len(sampled) == 3


def test_ssb_risk(script, real_data, monkeypatch, tmp_path, capsys):
    small = {"sampler": SAMPLER, "fit": {"curves": "ricker"}, "hindcast": {"draws": 20}}
    origins = script.origins
    monkeypatch.setattr(script, "Settings", lambda: validate(small))
    monkeypatch.setattr(script, "origins", lambda: origins()[-3:])  # one within, two in real time
    monkeypatch.setattr(script, "shared_without", lambda name: shipped())
    script.main(tests=[])
    printed = capsys.readouterr().out
    assert "within" in printed and all(variant in printed for variant in script.VARIANTS)
    assert (tmp_path / "reliability.png").exists()


def test_state_space(script, monkeypatch, capsys):
    from bayes_sr.assess.state_space.spec import specify

    truth = script.simulate(0)
    results = bayes_sr.assess(truth.tables, surveys=truth.surveys, **script.SHORT | SAMPLER)
    monkeypatch.setattr(bayes_sr, "assess", lambda *_, **__: results)  # one fit serves each study
    script.coverage(stocks=1)
    script.change(stocks=1)
    printed = capsys.readouterr().out
    assert printed.count("surveys: ") == 2 and printed.count("closer in") == 4
    data = results.datasets["state_space"]
    model = script.whole_model(specify(data, results.settings), data["centre"].values)
    assert "last_f" in model.named_vars


def test_tuned_vpa(script, capsys):
    script.main(assessments=2)
    assert capsys.readouterr().out.count("2 of 2 converged") == 2


def test_yearclass(script, shrink, capsys):
    shrink("yearclass", **SAMPLER)
    script.coverage(trials=1)
    assert capsys.readouterr().out.count("RMS error") == 4
