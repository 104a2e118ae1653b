"""Every example and every model file runs."""

import runpy
from pathlib import Path

import pytest

import bayes_sr
from bayes_sr.core.settings import Settings
from bayes_sr.io.model_file import apply_model_file

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_an_example_runs(path, tmp_path, monkeypatch, capsys, request):
    if "BAYES_SR_REFERENCE" in path.read_text():
        monkeypatch.setenv("BAYES_SR_REFERENCE", str(request.getfixturevalue("reference")))
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(path), run_name="__main__")
    assert capsys.readouterr().out


# The files for real stocks are run on their data, in the tests of their commands.
GENERAL = [
    path
    for path in sorted(ROOT.glob("models/*.toml"))
    if not path.name.startswith(("forecast_", "rebuilding_"))
]


@pytest.mark.parametrize("path", GENERAL, ids=lambda path: path.name)
def test_a_model_file_runs(path, tmp_path):
    covariates = tmp_path / "simulated.csv"
    covariates.write_text("yearclass,sst\n" + "".join(f"{y},{y % 7}\n" for y in range(1970, 2030)))
    options = {"draws": 100, "prior_check": False, "covariate_file": str(covariates)}
    risk = bayes_sr.demo(model=path, **options).tables["risk"]
    assert risk["prob3"].between(0, 1).all()


def test_the_default_model_file_holds_the_defaults():
    assert apply_model_file(Settings(), ROOT / "models" / "default.toml") == Settings()
