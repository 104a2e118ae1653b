"""Saved results are data, and a model file says what it runs."""

import json
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr.core.settings import overlay

CLASSICAL = {"method": "classical", "curves": "ricker", "draws": 20}
LOOP = {"rules": "ices(f=0.3)", "years": 3, "draws": 20}
TELLTALE = "import pathlib\npathlib.Path(__file__).with_suffix('.ran').touch()\n"


@pytest.fixture(scope="module")
def fitted():
    return bayes_sr.demo(**CLASSICAL)


@pytest.fixture
def saved(fitted, tmp_path):
    bayes_sr.save(fitted, tmp_path / "saved", report=False)
    return tmp_path / "saved/results.nc"


@pytest.fixture
def no_cluster(monkeypatch):
    def refuse(address, **_):
        raise OSError(f"asked for {address}")

    monkeypatch.setattr("distributed.Client", refuse)


def test_a_table_cannot_name_a_path(command, fitted, saved, tmp_path):
    odd = replace(fitted, tables={**fitted.tables, "../../x": fitted.tables["risk"]})
    with pytest.raises(bayes_sr.InputError, match="Rename that table"):
        bayes_sr.save(odd, tmp_path / "out", report=False)
    with h5py.File(saved, "r+") as file:
        tables = json.loads(file.attrs["tables"])
        file.attrs["tables"] = json.dumps(tables | {"../../x": tables["risk"]})
    refusal = command("project", saved, "--out", tmp_path / "out", code=2).stderr
    assert "'../../x' points outside the results" in refusal
    assert [path.name for path in tmp_path.iterdir()] == ["saved"]


def test_an_array_cannot_come_from_another_file(saved, tmp_path):
    with h5py.File(saved, "r+") as file:
        del file["pairs/ssb"]
        file["pairs/ssb"] = h5py.ExternalLink(str(tmp_path / "other.nc"), "pairs/ssb")
    with pytest.raises(bayes_sr.InputError, match="'pairs/ssb' points outside"):
        bayes_sr.load(saved)


@pytest.mark.usefixtures("no_cluster")
def test_results_name_no_host_and_no_code(fitted, tmp_path):
    (code := tmp_path / "code.py").write_text(TELLTALE)
    named = {
        "parallel": {"scheduler": "mock"},
        "fit": {"curve_files": [str(code)]},
        "evaluate": {"rule_files": [str(code)]},
    }
    sent = replace(fitted, settings=overlay(fitted.settings, named))
    assert bayes_sr.evaluate(sent, **LOOP).settings.parallel.scheduler is None
    bayes_sr.project(sent)
    assert not code.with_suffix(".ran").exists()


def test_results_keep_the_files_that_they_read_and_open_none(tmp_path):
    ages = bayes_sr.demo_stock().ages
    path = tmp_path / "covariance.csv"
    pd.DataFrame(0.1 * np.eye(ages.size), ages, ages).to_csv(path, index_label="age")
    first = bayes_sr.demo(**CLASSICAL, start_covariance=str(path))
    bayes_sr.save(first, tmp_path / "out", report=False)
    path.write_text("changed")
    again = bayes_sr.project(bayes_sr.project(tmp_path / "out"))
    assert again.tables["projection"].equals(first.tables["projection"])
    other = bayes_sr.project(again, start_cv=0.01)
    assert not other.tables["projection"].equals(first.tables["projection"])

    without = {k: v for k, v in first.datasets.items() if not k.startswith("files/")}
    with pytest.raises(bayes_sr.InputError, match="give --start-covariance again"):
        bayes_sr.project(replace(first, datasets=without))


@pytest.mark.usefixtures("no_cluster")
def test_a_model_file_says_what_it_runs_and_inspect_runs_nothing(command, saved, tmp_path):
    (tmp_path / "code.py").write_text(TELLTALE)
    (model := tmp_path / "model.toml").write_text(
        '[fit]\ncurve_files = ["code.py"]\n[parallel]\nscheduler = "mock"\n'
    )
    command("inspect", Path(__file__).parent / "awkward/sag_xml/sag.xml", "--model", model)
    assert not (tmp_path / "code.ran").exists()
    words = ("evaluate", saved, "--model", model, "--years", 3, "--draws", 20, "--no-report")
    said = " ".join(command(*words, "--out", tmp_path / "out", code=2).stderr.split())
    assert f"Running the Python code in {tmp_path / 'code.py'}, which {model} names" in said
    assert "Sending the data to the Dask cluster at mock" in said and "asked for mock" in said
    assert (tmp_path / "code.ran").exists()
    assert "Dask" not in command(*words, "--jobs", 1, "--out", tmp_path / "out").stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--chains", 64, "--samples", 100_000), "--chains 64 with --samples 100000"),
        (("--years", 1000, "--draws", 50_000), "50,000 draws × 7 scenarios × 1,000 years"),
    ],
)
def test_a_refusal_for_size_quotes_the_users_numbers(command, tmp_path, flags, message):
    assert message in command("demo", *flags, "--out", tmp_path, code=2).stderr
