"""The draws of the survey and biomass models fit their PyMC models, from the oldest files on.

The names in every model and its draws are pinned in ``public_variables.txt``. After adding one,
run this file as a script. It adds lines to the snapshot and removes none.
"""

import warnings
from functools import cache
from pathlib import Path

import arviz as az
import numpy as np
import pymc as pm
import pytest
from scipy import stats

import bayes_sr
from bayes_sr.assess.biomass.production.model import any_size_model, build_production_model
from bayes_sr.assess.biomass.production.posterior import specify
from bayes_sr.core.settings import validate
from bayes_sr.sampling.compat import groups_of, inference_data

SIZES = {"assess_delury": 10, "assess_production": 20, "recruits": 42, "yearclass": 80}
SNAPSHOT = Path(__file__).with_name("public_variables.txt")
MODELS = (*SIZES, "fit", "assess_state_space")


def plain():
    return {"progressbar": False, "compile_kwargs": {"mode": "FAST_COMPILE"}}


@cache
def saved(name):
    results = bayes_sr.load(min(Path(__file__).parent.glob(f"format_*/{name}.nc")))
    return results, bayes_sr.pymc_model(results), groups_of(bayes_sr.to_arviz(results))


def variables(name):
    """The role and the dims of each name."""
    results, _, groups = saved(name)
    model = bayes_sr.pymc_model(results)
    roles = {"free": model.free_RVs, "observed": model.observed_RVs, "data": model.data_vars}
    lines = set()
    for role, members in (roles | {"deterministic": model.deterministics}).items():
        for variable in members:
            dims = ", ".join(model.named_vars_to_dims.get(variable.name, ()))
            lines.add(f"{name} pymc_model {role} {variable.name}({dims})")
    for group, dataset in groups.items():
        lines |= {f"{name} to_arviz {group} {k}({', '.join(v.dims)})" for k, v in dataset.items()}
    return lines


@pytest.mark.parametrize("name", MODELS)
def test_the_names_of_the_variables_are_those_that_were_released(name):
    pinned = {line for line in SNAPSHOT.read_text().splitlines() if line.startswith(f"{name} ")}
    assert not pinned - variables(name), "Users' programs rely on these. Restore them."
    assert not variables(name) - pinned, f"To make these public, run {Path(__file__).name}."


def test_beta_and_msy_are_in_the_units_of_the_data():
    results, _, groups = saved("fit")
    ssb, draws = results.datasets["fitted"]["ssb"], groups["posterior"]
    np.testing.assert_allclose(draws["beta"], draws["beta_scaled"] / stats.gmean(ssb))
    results, _, groups = saved("assess_production")
    catch, draws = results.datasets["catch_series"]["catch"], groups["posterior"]
    np.testing.assert_allclose(draws["msy"], draws["msy_scaled"] * catch.mean())


@pytest.mark.parametrize("name", SIZES)
def test_pymcs_predictive_is_that_of_the_fit(name):
    _, model, groups = saved(name)
    drawn = pm.sample_posterior_predictive(inference_data(groups), model, random_seed=1, **plain())
    for variable in model.observed_RVs:
        a, b = (d["posterior_predictive"][variable.name] for d in (groups, groups_of(drawn)))
        assert a.dims == b.dims == ("chain", "draw", *model.named_vars_to_dims[variable.name])
        # Draw by draw they share a mean, so their difference is error alone.
        error = groups["posterior"].get("error", groups["posterior"].get("sigma"))
        assert variable.name == "vpa" or (a - b).std() < 3 * error.mean()
        assert abs((a - b).mean()) < 0.25 * (a - b).std()
        assert float(b.std()) == pytest.approx(float(a.std()), rel=0.15)


@pytest.mark.parametrize("name", SIZES)
def test_a_name_means_the_same_in_the_model_and_the_draws(name):
    _, model, groups = saved(name)
    posterior = groups["posterior"].isel(draw=slice(2))
    names = [v.name for v in model.deterministics if v.name in posterior]
    again = pm.compute_deterministics(posterior, var_names=names, model=model, **plain())
    for key in names:
        assert again[key].dims == posterior[key].dims
        np.testing.assert_allclose(again[key], posterior[key], rtol=1e-6, atol=1e-7)
    with warnings.catch_warnings(action="ignore"):  # of too few draws
        assert az.loo(inference_data(groups)).n_data_points == SIZES[name]


def pymcs_likelihood(name):
    _, model, groups = saved(name)
    some = inference_data(
        {k: v.isel(draw=slice(2), missing_dims="ignore") for k, v in groups.items()}
    )
    return pm.compute_log_likelihood(some, model=model, **plain())["log_likelihood"]["indices"]


@pytest.mark.parametrize("name", ["assess_delury", "assess_production"])
def test_pymcs_likelihood_of_independent_indices_is_ours(name):
    ours = saved(name)[2]["log_likelihood"]["indices"].isel(draw=slice(2))
    np.testing.assert_allclose(pymcs_likelihood(name), ours, rtol=1e-6, atol=1e-7)


def test_a_recruit_index_is_left_out_by_gaussian_conditioning():
    results, _, groups = saved("recruits")
    data, p = results.datasets["model_data/2023"], groups["posterior"].isel(chain=0, draw=1)
    offset, power, error = (p[name].values for name in ("offset", "power", "error"))
    strength = np.append(data["log_vpa"], p["strength"])[:, None]
    miss = data["log_index"].values - offset - power * (strength - data["pivot"].values)
    covariance = np.diag(error**2) + float(p["shared"]) ** 2 * np.outer(power, power)
    joint, taper = stats.multivariate_normal(cov=covariance).logpdf(miss), data["taper"].values
    other = stats.norm.logpdf(miss, scale=np.sqrt(np.diag(covariance)))[:, ::-1]
    expected = taper[:, None] * (joint[:, None] - other)
    np.testing.assert_allclose(groups["log_likelihood"]["indices"][0, 1], expected.ravel())
    np.testing.assert_allclose(pymcs_likelihood("recruits")[0, 1], taper * joint)


def test_the_readable_production_model_has_the_density_that_is_sampled():
    series = saved("assess_production")[0].datasets["catch_series"].copy()
    series = series.assign(known_q=("fleet", [0.01]), known_se=("fleet", [0.5]))
    inputs, parameters = specify(
        series, validate({"biomass": {"priors": {"k": "lognormal(2, 1)"}}}), None
    )
    models = any_size_model(inputs, parameters), build_production_model(series, inputs, parameters)
    rng = np.random.default_rng(0)
    point = {"r_log__": -1.0, "k_log__": 2.1, "depletion_log__": -0.2, "process_log__": -2.0}
    point |= {"error_log__": [-1.5], "offset": [0.1], "deviate": rng.normal(size=20)}
    points = point, {name.replace("k_log", "k_scaled_log"): v for name, v in point.items()}
    a, b = (m.compile_logp(mode="FAST_COMPILE")(p) for m, p in zip(models, points, strict=True))
    assert b == pytest.approx(a, abs=1e-6)


if __name__ == "__main__":
    lines = set(SNAPSHOT.read_text().splitlines()).union(*map(variables, MODELS))
    SNAPSHOT.write_text("".join(f"{line}\n" for line in sorted(lines)))
