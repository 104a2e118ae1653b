"""The compile cache never serves one model's density for another."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import bayes_sr
from bayes_sr.core import dependencies
from bayes_sr.core.cache import prune
from bayes_sr.sampling import compiled
from bayes_sr.sampling.parameters import Parameter
from bayes_sr.sampling.priors import parse_prior

ONE = np.ones(3)
PARAMETERS = [Parameter("mean", parse_prior("normal(0, 1)"), None, False, "")]


class Named(Exception):
    pass


def one_model():
    raise NotImplementedError


def another_model():
    raise NotImplementedError


def test_the_key_holds_the_builder_and_the_names_and_order_of_inputs(monkeypatch):
    def stop(name, *_, **__):
        raise Named(name)

    def key(build, **inputs):
        with pytest.raises(Named) as caught:
            compiled.compiled_density("model", build, PARAMETERS, inputs)
        return str(caught.value)

    monkeypatch.setattr(compiled, "_module", stop)
    keys = [key(one_model, a=ONE, b=ONE), key(one_model, b=ONE, a=ONE)]
    keys += [key(one_model, a=ONE, c=ONE), key(another_model, a=ONE, b=ONE)]
    assert len(set(keys)) == 4
    assert key(one_model, a=np.zeros(5), b=ONE) == keys[0]


MODELS = [
    "recruitment.bayes.posterior",
    "surveys.yearclass.bayes.posterior",
    "assess.state_space.mode",
]


@pytest.fixture
def keys_after(tmp_path, monkeypatch):
    """The source behind three models and a kernel, after an edit to a copy of the package."""
    package = shutil.copytree(Path(bayes_sr.__file__).parent, tmp_path / "bayes_sr")
    monkeypatch.setattr(dependencies, "_ROOT", tmp_path)

    def forget():
        dependencies._definitions.cache_clear()
        dependencies._uses.cache_clear()

    def keys(pattern=None, old="", new=""):
        for file in package.glob(pattern) if pattern else ():
            file.write_text(file.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
        forget()
        roots = [
            *((model, "density_of") for model in MODELS),
            ("recruitment.arma", "log_likelihood"),
        ]
        return [dependencies.source_reached(f"bayes_sr.{module}", name) for module, name in roots]

    yield keys
    forget()


def test_an_edited_sentence_changes_no_key(keys_after):
    before = keys_after()
    for name in ("statements", "report", "settings"):
        assert keys_after(f"**/{name}.py", " the ", " that ") == before


@pytest.mark.parametrize(
    ("file", "old", "new", "changed"),
    [
        ("recruitment/curves.py", "np.exp(", "np.exp2(", [True, False, False, False]),
        ("recruitment/arma.py", "range(", "range(0 + ", [True, False, False, True]),
        (
            "surveys/yearclass/bayes/spec.py",
            "SHARPNESS = ",
            "SHARPNESS = 2 * ",
            [False, True, False, False],
        ),
        ("assess/state_space/kernel.py", "range(", "range(0 + ", [False, False, True, False]),
        ("sampling/symbols.py", "pm.Gamma", "pm.Wald", [True, True, True, False]),
    ],
)
def test_edited_code_changes_the_keys_of_what_uses_it(keys_after, file, old, new, changed):
    before, after = keys_after(), keys_after(file, old, new)
    assert [a != b for a, b in zip(before, after, strict=True)] == changed


def test_pruning_takes_only_our_entries_that_are_long_unused(tmp_path):
    old, read, used = "a" * 24, "b" * 24, "c" * 24
    stale = [f"compiled/{old}/source.py", f"numba/{old}/x/f.nbi", f"models/bayes_sr_model_{old}.py"]
    kept = [f"numba/{read}/x/f.nbi", f"compiled/{used}/source.py", "models/mine.py", "numba/a/f"]
    for name in stale + kept:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    for path in tmp_path.rglob("*"):
        os.utime(path, (0, 0))
    os.utime(tmp_path / kept[0], (time.time(), 0))
    os.utime(tmp_path / "compiled" / used)
    prune(tmp_path)
    assert [name for name in stale + kept if (tmp_path / name).exists()] == kept


def test_machine_code_that_is_cut_short_is_compiled_again(tmp_path, monkeypatch):
    monkeypatch.setenv("BAYES_SR_CACHE", str(tmp_path))
    run = [sys.executable, "-c", "from bayes_sr.projection import step; print(step.surviving(0.0))"]
    assert subprocess.run(run, capture_output=True, text=True).stdout == "1.0\n"
    files = list(tmp_path.rglob("*.nbc"))
    assert files
    for file in files:
        file.write_bytes(file.read_bytes()[:100])
    assert subprocess.run(run, capture_output=True, text=True).stdout == "1.0\n"


@pytest.mark.slow
def test_the_run_that_compiles_a_model_draws_what_later_runs_draw(tmp_path, monkeypatch):
    monkeypatch.setenv("BAYES_SR_CACHE", str(tmp_path / "ours"))
    monkeypatch.setenv("PYTENSOR_FLAGS", f"base_compiledir={tmp_path / 'theirs'}")
    code = """
import bayes_sr
options = {"curves": "ricker", "residuals": "ar1", "prior_check": False, "retries": 0}
fitted = bayes_sr.fit(bayes_sr.demo_stock(), method="bayes", **options)
print(*fitted.datasets["ensemble/bayes"]["shape"].values[:20])
"""
    run = [sys.executable, "-c", code]
    first, second = (subprocess.check_output(run, text=True).split() for _ in range(2))
    assert len(first) == 20
    assert first == second
