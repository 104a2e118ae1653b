"""The compiled density and ``pm.sample`` fit the same model, and the second stands in."""

import numpy as np
import pytensor
import pytest

import bayes_sr
from bayes_sr.core.progress import take_warnings
from bayes_sr.recruitment.bayes.posterior import density_of
from bayes_sr.recruitment.problem import saved_stock_recruit
from bayes_sr.sampling import routes
from bayes_sr.sampling.compiled import CompiledDensity
from bayes_sr.sampling.convergence import convergence
from bayes_sr.sampling.readable import ReadableDensity

RUN = {"curves": "ricker", "residuals": "ar1", "method": "bayes", "prior_check": False}
RUN |= {
    "chains": 2,
    "samples": 200,
    "tune": 150,
    "retries": 0,
    "draws": 200,
    "years": 3,
    "f_multipliers": 1,
}


@pytest.fixture(autouse=True)
def unchecked(monkeypatch):
    monkeypatch.setattr(routes, "_CHECKED", set())
    monkeypatch.setattr(routes, "_FAILED", {})
    with pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""):  # quicker than compiling
        yield


@pytest.fixture(scope="module")
def default():
    return bayes_sr.run(bayes_sr.demo_stock(), **RUN)


@pytest.fixture(scope="module")
def spec(default):
    return saved_stock_recruit(default).models(default.settings)[0]


def test_run_answers_when_nutpie_has_changed_and_its_medians_agree(default, monkeypatch):
    monkeypatch.delattr("nutpie.compile_pymc.CompiledPyMCModel")
    results = bayes_sr.run(bayes_sr.demo_stock(), **RUN)
    (warning,) = [text for text in results.warnings if "--sampler pymc" in text]
    assert "CompiledPyMCModel" in warning
    assert not any("--sampler pymc" in text for text in default.warnings)
    assert results.tables["risk"].shape == default.tables["risk"].shape
    assert results.tables["risk"]["prob_final"].between(0, 1).all()
    for name in ("alpha", "beta", "sigma", "ar1"):
        ours, pymcs = (r.datasets["posterior/ricker:ar1"][name].values for r in (default, results))
        error = 0.5 * np.sqrt(1 / convergence(ours)[1] + 1 / convergence(pymcs)[1])
        assert (pymcs < np.median(ours)).mean() == pytest.approx(0.5, abs=4 * error)


def test_a_gradient_that_is_off_by_one_percent_is_not_used(spec, monkeypatch):
    assert isinstance(density_of(spec), CompiledDensity)
    routes._CHECKED.clear()
    at = CompiledDensity.at
    monkeypatch.setattr(CompiledDensity, "at", lambda *a: (at(*a)[0], 1.01 * at(*a)[1]))
    assert isinstance(density_of(spec), ReadableDensity)
    assert "does not match finite differences" in take_warnings()[0]


def test_the_pymc_route_has_the_same_density_and_needs_no_compiled_one(spec, monkeypatch):
    compiled = density_of(spec)
    monkeypatch.setattr(routes, "compiled_density", None)
    readable, point = density_of(spec, "pymc"), np.linspace(-0.5, 0.5, compiled.dimension)
    for ours, pymcs in zip(compiled.at(point), readable.at(point), strict=True):
        np.testing.assert_allclose(pymcs, ours, rtol=1e-7)
    assert not take_warnings()
