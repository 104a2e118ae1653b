"""The compiled density, the readable PyMC model and the NumPy side are one and the same model."""

import ctypes
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import simulated
from scipy import stats

import bayes_sr.sampling.compat  # noqa: F401
from bayes_sr.core.errors import InputError
from bayes_sr.recruitment.bayes.model import build_model
from bayes_sr.recruitment.bayes.posterior import density_of, filter_residuals
from bayes_sr.sampling.parameters import constrain, log_prior, prior_points

RNG = np.random.default_rng(1)


def numpy_logp(spec, point):
    pointwise = filter_residuals(spec, constrain(spec.parameters, point[None])).pointwise
    return log_prior(spec.parameters, point[None])[0] + pointwise.sum()


def compiled_logp(spec, point):
    density, gradient, value = density_of(spec), np.empty(point.size), np.empty(1)
    pointers = [a.ctypes.data_as(ctypes.POINTER(ctypes.c_double)) for a in (point, gradient, value)]
    code = density.function.ctypes(point.size, *pointers, density.buffer.ctypes.data)
    return code, value[0], gradient


def pymc_logp(spec, point):
    model = build_model(spec)
    free = [p for p in spec.parameters if p.free and p.length]
    blocks = np.split(point, np.cumsum([p.length for p in free])[:-1])
    values = {
        variable.name: block if variable.ndim else block[0]
        for variable, block in zip(model.value_vars, blocks, strict=True)
    }
    return model.compile_logp(mode="FAST_COMPILE")(values)


@pytest.mark.parametrize("residuals", ["iid", "ar1", "ma2+t", "ar1+drift", "arma(3,3)+drift+t"])
def test_one_compiled_graph_serves_every_process(residuals):
    data = simulated.pairs(gaps=(4, 5, 20))
    spec = simulated.spec(data, residuals=residuals, covariate="sst" if "t" in residuals else ())
    point = prior_points(spec.parameters, 1, RNG, tail=0.1)[0]
    code, value, gradient = compiled_logp(spec, point)
    assert code == 0
    assert value == pytest.approx(numpy_logp(spec, point), abs=1e-8)
    assert value == pytest.approx(pymc_logp(spec, point), abs=1e-8)
    steps = 1e-6 * np.eye(point.size)
    numeric = [(numpy_logp(spec, point + h) - numpy_logp(spec, point - h)) / 2e-6 for h in steps]
    np.testing.assert_allclose(gradient, numeric, rtol=1e-5, atol=1e-5)
    assert density_of(spec).function is density_of(simulated.spec()).function


def test_ar1_likelihood_with_gaps_is_a_multivariate_normal():
    spec = simulated.spec(simulated.pairs(gaps=(4, 5, 20)))
    point = prior_points(spec.parameters, 1, RNG, tail=0.1)
    v = {k: value.item() for k, value in constrain(spec.parameters, point).items() if value.size}
    data = spec.data
    mean = v["level"] + np.log(data.s) - v["beta"] * (data.s - 1)
    lags = abs(np.subtract.outer(data.yearclasses, data.yearclasses))
    cov = v["sigma"] ** 2 / (1 - v["ar"] ** 2) * v["ar"] ** lags
    expected = stats.multivariate_normal(mean, cov).logpdf(data.y)
    likelihood = compiled_logp(spec, point[0])[1] - log_prior(spec.parameters, point)[0]
    assert likelihood == pytest.approx(expected, abs=1e-8)


def test_an_impossible_point_is_a_divergence_not_a_crash():
    spec = simulated.spec()
    assert compiled_logp(spec, np.full(4, 900.0))[0] in (3, 4)


@pytest.mark.parametrize(
    "priors",
    [
        {"level": "student_t(4, 0, 1)", "beta": "normal(0.5, 1)", "sigma": "halfnormal(2)"},
        {"level": "uniform(-3, 3)", "beta": "gamma(2, 3)", "sigma": "exponential(2)"},
        {"level": "flat", "beta": "fixed(0.7)", "sigma": "log_flat", "ar": "normal(0.2, 0.4)"},
    ],
)
def test_each_prior_family_means_the_same_in_pymc_and_scipy(priors):
    spec = simulated.spec(priors=priors)
    point = prior_points(spec.parameters, 1, RNG, tail=0.1)[0]
    assert pymc_logp(spec, point) == pytest.approx(numpy_logp(spec, point), abs=1e-7)


def test_a_researcher_can_change_a_prior_and_draw_from_the_model():
    import pymc as pm

    with build_model(simulated.spec(residuals="iid")) as model:
        pm.set_data({"sigma_mu": np.log(3.0), "sigma_sigma": 1e-6})
        series, median = pm.draw(
            [model["recruitment"], model["log_median"]], 100, random_seed=1, mode="FAST_COMPILE"
        )
    assert (series - median).std() == pytest.approx(3, rel=0.06)


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"sigam": "halfnormal(1)"}, "Did you mean 'sigma'"),
        ({"nu": "gamma(2, 1, 3)"}, "Unknown parameter"),
        ({"sigma": "student_t(3, 0, 1)"}, "values that sigma cannot take"),
        ({"ar": "uniform(0, 2)"}, "between -1 and 1"),
    ],
)
def test_a_prior_that_cannot_apply_is_refused(priors, message):
    with pytest.raises(InputError, match=message):
        simulated.spec(priors=priors)


def test_a_second_process_samples_without_compiling_or_importing_pymc():
    density_of(simulated.spec())
    script = (
        "import sys, simulated\n"
        "from bayes_sr.recruitment.bayes.posterior import fit_model\n"
        "from bayes_sr.core.settings import SamplerSettings\n"
        "spec = simulated.spec(simulated.pairs(45), residuals='ma1')\n"
        "fit = fit_model(spec, SamplerSettings(), 1)\n"
        "print(fit.sample.diagnosis()['verdict'], 'pymc' in sys.modules)"
    )
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=Path(__file__).parent, capture_output=True, text=True
    )
    assert run.stdout.split() == ["ok", "False"], run.stderr
