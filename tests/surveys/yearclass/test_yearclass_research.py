"""The readable year-class model and its draws, against dense algebra."""

import numpy as np
import pymc as pm
import pytest
from scipy import stats
from scipy.special import softmax
from simulated_surveys import Fleet, simulate_surveys
from test_yearclass_bayes import MODELS, OFF, dense, some_point
from threadpoolctl import threadpool_limits

import bayes_sr
from bayes_sr.core.settings import validate
from bayes_sr.io.surveys import read_surveys
from bayes_sr.sampling.draws import model_values
from bayes_sr.sampling.parameters import constrain
from bayes_sr.sampling.sampler import Sample
from bayes_sr.surveys.yearclass.bayes.fit import curve_spec
from bayes_sr.surveys.yearclass.bayes.posterior import complete, kernel_scales
from bayes_sr.surveys.yearclass.bayes.readable import build_model
from bayes_sr.surveys.yearclass.bayes.research import checks, named_coefficients, saved_functions
from bayes_sr.surveys.yearclass.bayes.restore import restore
from bayes_sr.surveys.yearclass.data import make_indices


@pytest.fixture(autouse=True, scope="module")
def one_thread():
    with threadpool_limits(1):
        yield


def uneven(**options):
    """Two fleets of unlike years, ages and seasons, with a gap and two zeros in one year."""
    fleets = Fleet("a", range(1, 6), 0.2), Fleet("b", range(2, 5), 0.8, -2)
    table = simulate_surveys(np.random.default_rng(3), range(2000, 2007), fleets).table
    table = table.drop(index=7).query("survey == 'a' or 2000 < year < 2005").drop(columns="true")
    table.loc[[13, 14], "index"] = 0
    settings = validate({"yearclass": options})
    indices = make_indices(read_surveys(table, settings.data), settings.yearclass)
    spec = curve_spec(indices, settings)[0]
    return spec, saved_functions(spec, indices)


def at_values(model, values):
    """The first draw, as PyMC's unbounded values."""
    point = {}
    for variable in model.free_RVs:
        value = values[variable.name][0] if variable.ndim else values[variable.name].ravel()[0]
        if transform := model.rvs_to_transforms[variable]:
            value = transform.forward(value, *variable.owner.inputs).eval(mode="FAST_COMPILE")
        point[model.rvs_to_values[variable].name] = value
    return point


@pytest.mark.parametrize("options", [{"terms": MODELS}, {"terms": MODELS[1], **OFF}])
def test_the_readable_model_has_the_curves_errors_and_priors_of_the_marginal_one(options):
    (spec, functions), rng = uneven(**options), np.random.default_rng(0)
    point, model, x = some_point(spec), build_model(spec), spec.matrix(spec.rows)
    draws = constrain(spec.parameters, point[None])
    data, errors, _, priors, _ = dense(spec, point)
    normals = [v for v in model.free_RVs if v.owner.op.name == "normal"]
    outputs = model.replace_rvs_by_values([model[name] for name in ("expected", "strength", "z")])
    outputs += [model.observedlogp, model.logp(normals)]
    plain = {"on_unused_input": "ignore", "mode": "FAST_COMPILE"}
    function = model.compile_fn(outputs, inputs=model.value_vars, **plain)
    for m, prior in enumerate(priors):
        used, gaps = spec.inputs["masks"][m] > 0, []
        for _ in range(2):
            beta = 0.1 * rng.normal(size=used.size) * used * (abs(x).sum(axis=0) > 0)
            named = named_coefficients(
                spec, draws, np.array([m]), beta[None], np.random.default_rng(1)
            )
            values = model_values(spec.parameters, draws) | named
            expected, strength, z, likelihood, density = function(at_values(model, values))
            np.testing.assert_allclose(expected, x @ beta, atol=1e-9)
            np.testing.assert_allclose(np.append(strength, z), functions @ beta, atol=1e-7)
            assert likelihood == pytest.approx(
                stats.multivariate_normal(x @ beta, errors).logpdf(data)
            )
            gaps.append(
                density + beta[used] @ np.linalg.solve(prior[used][:, used], beta[used]) / 2
            )
        assert gaps[0] == pytest.approx(gaps[1])


def test_leave_one_out_is_gaussian_conditioning_and_replicates_have_the_covariance():
    spec, count = uneven()[0], 4000
    point, zero, limits = some_point(spec), spec.rows["zero"].to_numpy(), spec.inputs["log_index"]
    data, covariance, *_ = dense(spec, point)
    errors = kernel_scales(spec, constrain(spec.parameters, np.tile(point, (count, 1))))[0]
    depths, means = np.tile((limits - data)[zero], (count, 1)), np.full((count, data.size), 0.3)
    found = checks(spec, errors, means, depths, np.random.default_rng(0))
    for i in range(data.size):
        rest = np.arange(data.size) != i
        weights = np.linalg.solve(covariance[rest][:, rest], covariance[i, rest])
        spread = np.sqrt(covariance[i, i] - weights @ covariance[i, rest])
        normal = stats.norm(0.3 + weights @ (data[rest] - 0.3), spread)
        expected = normal.logcdf(limits[i]) if zero[i] else normal.logpdf(data[i])
        assert found["log_likelihood"][0, i] == pytest.approx(expected)
    white = np.linalg.solve(np.linalg.cholesky(covariance), (found["posterior_predictive"] - 0.3).T)
    assert abs(white @ white.T / count - np.eye(data.size)).max() < 4.5 * np.sqrt(2 / count)


@pytest.mark.parametrize("options", [{}, {"fleet_z_walk": False, "terms": MODELS[::2]}])
def test_restored_draws_are_distributed_as_those_that_were_not_saved(options):
    (spec, functions), rng, count = uneven(**options), np.random.default_rng(0), 1000
    # Given the scales, the two censored values are drawn from their marginal density on a grid.
    point, x, zero = some_point(spec), spec.matrix(spec.rows), spec.inputs["censored"]
    _, errors, _, priors, _ = dense(spec, point)
    grid = np.dstack(np.meshgrid(*[np.arange(0.02, 5, 0.04)] * 2)).reshape(-1, 2)
    data = np.tile(spec.inputs["log_index"], (len(grid), 1))
    data[:, zero] -= grid
    mass = [stats.multivariate_normal(cov=errors + x @ p @ x.T).logpdf(data) for p in priors]
    mass = softmax(np.array(mass))
    depths, points = rng.choice(grid, count, p=mass.sum(axis=0)), np.tile(point, (count, 1))
    points[:, -2:] = np.log(np.expm1(4 * depths)) / 4
    truth = complete(spec, Sample(points, {}, {}, None, 1, 0.8), rng).coefficients

    saved, scales = truth @ functions.T, kernel_scales(spec, constrain(spec.parameters, points))
    models, coefficients, again = restore(spec, *scales, functions, saved, rng)
    np.testing.assert_allclose(coefficients @ functions.T, saved, atol=1e-8)
    shares, limit = mass.sum(axis=1), 4.5 / np.sqrt(count)
    assert abs(np.bincount(models, minlength=shares.size) / count - shares).max() < limit / 2
    a, b = np.hstack([truth @ x.T, depths]), np.hstack([coefficients @ x.T, again])
    assert abs((a - b).mean(axis=0) / (a - b).std(axis=0)).max() < limit
    np.testing.assert_allclose(b.std(axis=0), a.std(axis=0), rtol=limit)
    with pytest.raises(bayes_sr.InputError, match="do not fit the saved surveys"):
        restore(spec, *scales, functions, saved + 1, rng)


def test_the_block_is_cotters_curve_from_numbers_and_from_variables():
    expected = 6 - 0.7 * np.array([1.5, 2.5]) + 2 * np.log([2.5, 3.5])
    np.testing.assert_allclose(bayes_sr.yearclass_curve(6, [1.5, 2.5], 0.7, 2), expected)
    with pm.Model():
        z = pm.Normal("z")
        curve = bayes_sr.yearclass_curve(6, [1.5, 2.5], z, selectivity=2)
    np.testing.assert_allclose(curve.eval({z: 0.7}, mode="FAST_COMPILE"), expected)
