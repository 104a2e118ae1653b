"""``results.nc``, and projections from it.

``simulated_format_1.nc`` is kept as written, so that later versions must go on reading it. It is
``fit(demo_stock(), curves="ricker", chains=2, samples=100, retries=0)``: a short, doubtful fit.
"""

import shutil
from pathlib import Path

import h5py
import pandas as pd
import pytest
import xarray as xr

import bayes_sr
from bayes_sr.io.results_file import FORMAT_VERSION

FORMAT_1 = Path(__file__).with_name("simulated_format_1.nc")


@pytest.fixture(scope="module")
def saved(demo_run, tmp_path_factory):
    out = tmp_path_factory.mktemp("saved")
    bayes_sr.save(demo_run, out, report=False)
    return out / "results.nc"


def assert_same(found, expected):
    for name in ("facts", "settings", "statements", "warnings", "notes", "versions"):
        assert getattr(found, name) == getattr(expected, name)
    assert list(found.tables) == list(expected.tables)
    assert list(found.datasets) == list(expected.datasets)
    for name, table in expected.tables.items():
        pd.testing.assert_frame_equal(found.tables[name], table, check_exact=True, obj=name)
    for name, dataset in expected.datasets.items():
        xr.testing.assert_identical(found.datasets[name], dataset)


def test_the_file_gives_back_everything(demo_run, saved):
    assert_same(bayes_sr.load(saved), demo_run)


def test_plain_xarray_opens_the_file(demo_run, saved):
    with xr.open_dataset(saved) as root:
        assert (root.attrs["format_version"], root.attrs["seed"]) == (FORMAT_VERSION, 1)
        assert "pymc" in root.attrs["versions"]
    with xr.open_datatree(saved) as tree:
        assert tree["projection/bayes"]["ssb"].dims == ("draw", "scenario", "year")
        assert tree["posterior/ricker:ar1+drift"]["sigma"].dims == ("chain", "draw")
        assert tree["stock"]["numbers"].dims == ("year", "age")
        assert "prior" in tree["tables/priors"]
        for name, dataset in demo_run.datasets.items():
            xr.testing.assert_identical(tree[name].to_dataset(), dataset)


def test_project_repeats_run_without_sampling(demo_run, saved, monkeypatch):
    monkeypatch.setattr("bayes_sr.risk.command.fit_stock_recruit", pytest.fail)
    monkeypatch.setattr("bayes_sr.recruitment.bayes.average.fit_model", pytest.fail)
    assert_same(bayes_sr.project(saved), demo_run)


def test_project_takes_new_scenarios_and_thresholds(demo_run, saved):
    status_quo = demo_run.datasets["projection/bayes"].sel(scenario="1 × Fsq")
    again = bayes_sr.project(saved, f_multipliers=[1], blim=90_000, by_age=True)
    paths = again.datasets["projection/bayes"]
    assert paths["numbers"].shape == (2000, 1, 10, 8)
    expected = (status_quo["ssb"][:, -1] < 90_000).mean()
    assert again.tables["risk"]["prob_final"][0] == pytest.approx(float(expected))


def test_scenarios_in_a_model_file_replace_the_saved_ones(tmp_path):
    (tmp_path / "model.toml").write_text("[projection]\nf_values = [0.3]\n")
    first = bayes_sr.project(FORMAT_1, f_multipliers=[1], draws=50)
    again = bayes_sr.project(first, model=tmp_path / "model.toml")
    assert set(again.tables["risk"]["scenario"]) == {"F = 0.3"}


def test_project_refuses_what_needs_a_new_fit(saved):
    with pytest.raises(bayes_sr.InputError, match="'last_yearclass' needs a new fit"):
        bayes_sr.project(saved, last_yearclass=2010)


def test_a_format_1_file_loads_projects_and_reports(tmp_path):
    old = bayes_sr.load(FORMAT_1)
    assert old.facts.simulated
    assert bayes_sr.to_arviz(old)["posterior"]["sigma"].shape == (2, 100)
    results = bayes_sr.project(old, f_multipliers=[0, 2], draws=200)
    risk = results.tables["risk"].query("method == 'bayes' and threshold == 'blim'")
    assert risk["prob_final"].tolist() == pytest.approx([0, 1], abs=0.05)
    bayes_sr.save(results, tmp_path)
    assert "Bayesian" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_newer_format_is_refused(tmp_path):
    path = shutil.copy(FORMAT_1, tmp_path)
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = FORMAT_VERSION + 1
    with pytest.raises(bayes_sr.InputError, match="Upgrade"):
        bayes_sr.load(path)


@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.99])
def test_a_file_cut_short_is_refused(tmp_path, share):
    whole = FORMAT_1.read_bytes()
    (tmp_path / "results.nc").write_bytes(whole[: int(share * len(whole))])
    with pytest.raises(bayes_sr.InputError, match="damaged"):
        bayes_sr.load(tmp_path)


def test_another_netcdf_file_is_refused(tmp_path):
    xr.Dataset({"x": 1}).to_netcdf(tmp_path / "results.nc", engine="h5netcdf")
    with pytest.raises(bayes_sr.InputError, match="not a bayes-sr results file"):
        bayes_sr.load(tmp_path)
