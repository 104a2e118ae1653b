"""The code of the manual and of the notebook runs, on simulated files and with few draws."""

import doctest
import inspect
import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from functools import partial
from pathlib import Path

import notebook
import numpy as np
import pandas as pd
import pymc as pm
import pytest
from manual import PAGES, ROOT, blocks, commands, link_real_data, save_if_named
from simulated_files import write_files

import bayes_sr
from bayes_sr.core.settings import Settings, validate
from bayes_sr.io.model_file import apply_model_file
from bayes_sr.io.results_file import FILE_NAME, read_results
from bayes_sr.recruitment.fit import fit_then_check

# These replace the defaults, so whatever a page sets still applies.
SMALL = validate(
    {
        "fit": {"curves": ["ricker", "beverton_holt"], "prior_check": False},
        "sampler": {"chains": 2, "samples": 100, "tune": 100, "retries": 0},
        "projection": {"draws": 50},
        "hindcast": {"first_pairs": 40, "draws": 50},
        "refpoints": {"draws": 20, "f_steps": 20, "scan_years": 40, "kept_years": 10, "peels": 0},
        "yearclass": {"validation_years": 0},
        "assess": {"reruns": 20, "peels": 0},
        "evaluate": {"draws": 20},
        "parallel": {"jobs": 1},
    }
)
# A flag that would start processes or compile a graph, and the flags that spare that.
SPARING = {"--jobs": ["--jobs", "1"], "--curve-files": ["--method", "classical"]}
# Output that one page makes and others start from.
SHARED = {
    "mystock": "run flstock.csv --fbar 2-4 --blim 70000 --bpa 100000",
}


KEPT = {}


def fit_once(problem, settings, user_fit=None):
    if user_fit:
        return fit_then_check(problem, settings, user_fit)
    data = problem.data.y.round(8).tobytes()
    key = data, settings.model_dump_json(include={"seed", "fit", "sampler"})
    if key not in KEPT:
        fit = fit_then_check(problem, settings)[1]()
        KEPT[key] = fit, lambda: fit
    return KEPT[key]


def read_once(path):
    key = (path / FILE_NAME if path.is_dir() else path).read_bytes()
    if key not in KEPT:
        KEPT[key] = read_results(path)
    return KEPT[key]


def economise(patch):
    for module in ("risk.command", "recruitment.fit"):
        patch.setattr(f"bayes_sr.{module}.fit_then_check", fit_once)
    for module in ("risk.command", "advice.forecast.inputs", "advice.inputs"):
        patch.setattr(f"bayes_sr.{module}.read_results", read_once)
    for module in ("io.options", "risk.inputs"):
        patch.setattr(f"bayes_sr.{module}.Settings", lambda: SMALL)
    patch.setattr("bayes_sr.output.reports.render", lambda results, form: {})
    patch.setattr("bayes_sr.output.command.exports", lambda results: {})
    patch.setattr("bayes_sr.recruitment.curves._ADDED", {})


@pytest.fixture(autouse=True)
def uncompiled_prior_draws(monkeypatch):
    interpreted = partial(pm.sample_prior_predictive, compile_kwargs={"mode": "FAST_COMPILE"})
    monkeypatch.setattr(pm, "sample_prior_predictive", interpreted)


@pytest.fixture(scope="module")
def files(tmp_path_factory, command):
    folder = tmp_path_factory.mktemp("manual")
    write_files(folder)
    with pytest.MonkeyPatch.context() as patch:
        economise(patch)
        patch.chdir(folder)
        for out, line in SHARED.items():
            command(*line.split(), "--out", out)
    return folder


@pytest.fixture
def desk(files, tmp_path, monkeypatch):
    """A folder of its own to work in."""
    economise(monkeypatch)
    monkeypatch.chdir(shutil.copytree(files, tmp_path / "desk"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_code_of_a_page_runs_in_order(page, desk, command, monkeypatch, request):
    """A ``console`` block is a long job on a real stock, which has a test of its own."""
    if page.name == "case-study.md":
        link_real_data(request.getfixturevalue("reference"))
    words_of_page = re.findall(r"[\w-]+", "".join(code for _, code in blocks(page)))
    names, save = {}, bayes_sr.save

    def save_if_read_again(results, out, **options):
        """Writing is slow, so the shared folders stand for the pages' own."""
        if str(out) not in SHARED and words_of_page.count(str(out)) > 1:
            save(results, out, **options)

    monkeypatch.setattr(bayes_sr, "save", save_if_read_again)
    for language, code in blocks(page):
        file = save_if_named(code)
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "toml":
            assert apply_model_file(Settings(), file) != Settings()
        elif language == "sh":
            for words in commands(code):
                sparing = [extra for word in words for extra in SPARING.get(word, ())]
                command(*words, *sparing, saves=False)
        else:
            assert not re.search(r"^(bayes-sr|import) ", code, re.M), "Name the block's language."


@pytest.mark.parametrize("name", [name for name in bayes_sr.__all__ if name != "__version__"])
def test_a_public_name_has_a_numpy_docstring_whose_example_runs(name, desk, monkeypatch):
    item = getattr(bayes_sr, name)
    headings = re.findall(r"^ *(\w+)\n *---", item.__doc__, re.M)
    wanted = {"Parameters", "Examples"} | ({"Returns"} if inspect.isfunction(item) else set())
    assert wanted - set(headings) == ({"Parameters"} if name == "demo_stock" else set())
    names = {"bayes_sr": bayes_sr, "np": np, "pd": pd, "pm": pm}
    example = doctest.DocTestParser().get_doctest(item.__doc__, names, name, None, 0)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted and not outcome.failed


def test_the_recipe_for_r_runs(desk):
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    recipe = next(code for _, code in blocks(ROOT / "docs/start/from-r.md") if "system2" in code)
    program = Path("bayes-sr").absolute()
    small = "--curves ricker --draws 50 --no-prior-check --no-report"
    program.write_text(
        f'#!/bin/sh\nPYTHONPATH="{ROOT}" "{sys.executable}" -m bayes_sr "$@" {small}'
    )
    program.chmod(0o755)
    environment = os.environ | {"PATH": f"{program.parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(["Rscript", save_if_named(recipe)], env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert re.search(rb"prob3 +prob_final\n1 ", done.stdout)


@pytest.mark.parametrize(
    ("page", "model"),
    [
        ("advice-sheet", "forecast_sole_2023"),
        ("harvest-rules", "rebuilding_western_baltic_herring"),
    ],
)
def test_a_guides_model_file_is_the_one_that_is_tested_on_its_stock(page, model):
    shown = next(code for kind, code in blocks(ROOT / f"docs/guides/{page}.md") if kind == "toml")
    tested = tomllib.loads((ROOT / f"models/{model}.toml").read_text("utf-8"))
    assert tomllib.loads(shown) | {"format": 1} == tested


# ArviZ 0.23's compare uses a keyword that pandas has deprecated.
@pytest.mark.filterwarnings("ignore:The inplace keyword in DataFrame")
def test_the_notebook_runs_and_can_be_read_without_running(tmp_path, monkeypatch):
    """It keeps the default draws, since ArviZ's leave-one-out needs them."""
    monkeypatch.chdir(tmp_path)
    fresh, names = notebook.run()
    stored = json.loads(notebook.PATH.read_text("utf-8"))
    kinds = [
        [[out["output_type"] for out in cell.get("outputs", ())] for cell in each["cells"]]
        for each in (fresh, stored)
    ]
    assert kinds[0] == kinds[1], "Run python tests/docs/notebook.py."
    drift = {k: bayes_sr.to_arviz(f)["posterior"]["drift"].mean() for k, f in names["fits"].items()}
    assert drift["steady"] < drift["default"] / 2
    assert list(names["risk"]) == ["default", "steady"]
