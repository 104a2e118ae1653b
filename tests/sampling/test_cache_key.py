"""The compile cache never serves one model's density for another."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import bayes_sr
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


def test_a_change_to_any_module_changes_the_key(tmp_path):
    package = shutil.copytree(Path(bayes_sr.__file__).parent, tmp_path / "bayes_sr")
    script = "from bayes_sr.core.cache import source_digest; print(source_digest())"

    def digest():
        return subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path)

    first = digest()
    assert digest() == first
    with (package / "sampling/priors.py").open("a") as file:
        file.write("\n")
    assert digest() != first
