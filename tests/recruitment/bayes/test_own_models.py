"""A fit's model and draws in PyMC, and draws of any PyMC model as a fit."""

import arviz as az
import numpy as np
import pymc as pm
import pytest
import xarray as xr
from scipy import integrate, stats
from statsmodels.tsa.arima_process import arma_acovf

import bayes_sr
from bayes_sr import InputError
from bayes_sr.sampling.compat import groups_of, inference_data

STOCK = bayes_sr.demo_stock()
SSB, RECRUITS = STOCK.ssb.values[:-1], STOCK.recruits.values[1:]
BAYES = {"method": "bayes", "prior_check": False, "curves": "ricker"}
EXACT = {"method": "bayes", "uncertainty": "recruitment", "curve": "ricker"}
PATHS = {"f_multipliers": [0.5, 1], "draws": 4000, "blim": 250_000, "bpa": 350_000}


def plain():
    """Afresh for each call, as PyMC 5 changes what it is given."""
    return {"progressbar": False, "compile_kwargs": {"mode": "FAST_COMPILE"}}


@pytest.fixture(scope="module")
def ours():
    return bayes_sr.fit(STOCK, **BAYES)


@pytest.fixture(scope="module")
def draws(ours):
    return bayes_sr.to_arviz(ours)


def made(draws=200, **changes):
    """Draws near the Ricker curve of the simulated stock. None leaves a variable out."""
    slope, log_alpha = np.polyfit(SSB, np.log(RECRUITS / SSB), 1)
    values = {"alpha": np.exp(log_alpha), "beta": -slope, "sigma": 0.5} | changes
    rng, found = np.random.default_rng(0), {}
    for name, value in values.items():
        if isinstance(value, float | int):
            found[name] = ("chain", "draw"), value * rng.lognormal(0, 0.02, (4, draws))
        elif value is not None:
            found[name] = value
    calm = xr.Dataset({"diverging": (("chain", "draw"), np.zeros((4, draws), dtype=bool))})
    return inference_data({"posterior": xr.Dataset(found), "sample_stats": calm})


def assert_same_risks(*fits):
    a, b = (bayes_sr.project(fit, **PATHS).tables["risk"] for fit in fits)
    assert a["prob_final"].between(0.1, 0.9).any()
    for name in ("prob1", "prob_final"):
        assert (abs(a[name] - b[name]) <= 4 * np.hypot(a[f"{name}_se"], b[f"{name}_se"])).all()


def test_a_model_that_observed_other_pairs_is_pointed_out():
    np.testing.assert_array_equal([STOCK.pairs.ssb, STOCK.pairs.recruits], [SSB, RECRUITS])

    def is_warned(recruits):
        observed = {"observed_data": xr.Dataset({"r": ("pair", np.log(recruits))})}
        fitted = bayes_sr.from_draws(STOCK, inference_data(groups_of(made()) | observed), **EXACT)
        return any("Your model observed" in warning for warning in fitted.warnings)

    assert is_warned(RECRUITS[1:])
    assert not is_warned(RECRUITS)


def test_pymcs_predictive_is_that_of_the_fit(ours, draws):
    with bayes_sr.pymc_model(ours):
        theirs = pm.sample_posterior_predictive(draws, random_seed=1, **plain())
    a, b = (d["posterior_predictive"]["recruitment"] for d in (draws, theirs))
    assert a.dims == b.dims == ("chain", "draw", "yearclass")
    assert b.values.std() == pytest.approx(a.values.std(), rel=0.05)
    assert np.corrcoef(a.mean(["chain", "draw"]), b.mean(["chain", "draw"]))[0, 1] > 0.9


def test_pymcs_likelihood_and_parameters_are_those_of_the_draws(ours, draws):
    some = draws.isel(draw=slice(5))
    with bayes_sr.pymc_model(ours):
        again = pm.compute_deterministics(groups_of(some)["posterior"], **plain())
        joint = pm.compute_log_likelihood(some, **plain())["log_likelihood"]["recruitment"]
    steps = draws["one_step_log_likelihood"]["recruitment"].isel(draw=slice(5))
    np.testing.assert_allclose(joint, steps.sum("yearclass"))
    for name in ("alpha", "beta", "ar1"):
        np.testing.assert_allclose(again[name], some["posterior"][name])


def test_the_same_holds_for_other_curves_processes_and_covariates():
    options = {"curves": "segmented", "residuals": "arma(2,1)+t", "period": 9, "samples": 20}
    fit = bayes_sr.fit(STOCK, **BAYES | options, chains=2, retries=0)
    draws = bayes_sr.to_arviz(fit)
    with bayes_sr.pymc_model(fit):
        again = pm.compute_deterministics(groups_of(draws)["posterior"], **plain())
    for name in ("alpha", "beta", "ar1", "ar2", "ma1", "nu", "effect[sin(9)]"):
        np.testing.assert_allclose(again[name], draws["posterior"][name])
    back = bayes_sr.to_arviz(bayes_sr.from_draws(STOCK, draws, period=9, method="bayes"))
    np.testing.assert_allclose(*(d["log_likelihood"]["recruitment"] for d in (back, draws)))


def test_leave_one_out_is_gaussian_conditioning(ours, draws):
    p = {k: v.values[1, 7] for k, v in groups_of(draws)["posterior"].items()}
    gaps = abs(np.arange(SSB.size)[:, None] - np.arange(SSB.size))
    covariance = arma_acovf([1, -p["ar1"]], [1], SSB.size, p["sigma"] ** 2)[gaps]
    covariance += p["drift"] ** 2 * 0.98**gaps / (1 - 0.98**2)
    covariance += np.diag(ours.datasets["fitted"]["recruit_error"] ** 2)
    residuals, expected = np.log(RECRUITS / (p["alpha"] * SSB * np.exp(-p["beta"] * SSB))), []
    for i in range(SSB.size):
        rest = np.arange(SSB.size) != i
        weights = np.linalg.solve(covariance[rest][:, rest], covariance[i, rest])
        spread = np.sqrt(covariance[i, i] - weights @ covariance[i, rest])
        expected.append(stats.norm.logpdf(residuals[i], weights @ residuals[rest], spread))
    np.testing.assert_allclose(draws["log_likelihood"]["recruitment"][1, 7], expected, rtol=1e-6)
    assert az.loo(draws).n_data_points == SSB.size


def test_leave_one_out_of_heavy_tails_is_the_integral():
    own = made(draws=5, ar1=0.5, nu=4)
    found = bayes_sr.to_arviz(bayes_sr.from_draws(STOCK, own, **EXACT))["log_likelihood"]
    p = {k: v.values[0, 0] for k, v in groups_of(own)["posterior"].items()}
    r = np.log(RECRUITS / (p["alpha"] * SSB * np.exp(-p["beta"] * SSB)))
    step = stats.t(p["nu"], scale=p["sigma"] * np.sqrt(1 - 2 / p["nu"])).pdf

    def both(value):
        return step(value - p["ar1"] * r[19]) * step(r[21] - p["ar1"] * value)

    expected = np.log(both(r[20]) / integrate.quad(both, -20, 20)[0])
    assert found["recruitment"][0, 0, 20] == pytest.approx(expected, abs=1e-3)


def test_the_round_trip_gives_the_same_risks(ours, draws):
    assert_same_risks(ours, bayes_sr.from_draws(STOCK, draws, method="bayes"))


def test_a_plain_pymc_ricker_gives_the_risks_of_ours():
    s, r = (np.exp(np.log(values).mean()) for values in (SSB, RECRUITS))
    with pm.Model():
        level, scaled = pm.Normal("level", 0, 1), pm.LogNormal("scaled", -0.7, 1)
        alpha = pm.Deterministic("alpha", r / s * pm.math.exp(level + scaled))
        beta, sigma = pm.Deterministic("beta", scaled / s), pm.LogNormal("sigma", -0.6, 0.6)
        pm.LogNormal("r", pm.math.log(alpha * SSB) - beta * SSB, sigma, observed=RECRUITS)
        sampled = pm.sample(chains=4, cores=1, random_seed=1, progressbar=False)
    theirs = bayes_sr.from_draws(STOCK, sampled, **EXACT)
    assert not theirs.warnings
    built_in = bayes_sr.fit(STOCK, **BAYES, residuals="iid", uncertainty="recruitment")
    assert_same_risks(built_in, theirs)


def test_the_blocks_give_a_dense_normal():
    years, y = np.array([1990, 1991, 1994, 1995]), np.array([0.3, -0.2, 0.5, 0.1])
    with pm.Model() as model:
        median = bayes_sr.median_recruits("ricker", np.arange(1, 5), pm.Flat("alpha"), beta=0.5)
        options = {"ar": 0.6, "yearclasses": years, "errors": np.array([0, 0, 0, 0.4])}
        bayes_sr.residual_process("r", pm.math.log(median), 0.5, **options, observed=y)
    covariance = 0.25 / 0.64 * 0.6 ** abs(years[:, None] - years) + np.diag([0, 0, 0, 0.16])
    mean = np.log(2 * np.arange(1, 5)) - 0.5 * np.arange(1, 5)
    expected = stats.multivariate_normal(mean, covariance).logpdf(y)
    assert model.compile_logp(mode="FAST_COMPILE")({"alpha": 2.0}) == pytest.approx(expected)


def test_deviations_are_projected_as_they_are(tmp_path):
    future = ("chain", "draw", "yearclass"), np.tile([0.5, -1, 0.2], (4, 200, 1))
    fit = bayes_sr.from_draws(STOCK, made(sigma=None, deviations=future), **EXACT)
    bayes_sr.save(fit, tmp_path)
    paths = bayes_sr.project(tmp_path, years=3, f_multipliers=[1], draws=800)
    paths, p = paths.datasets["projection/bayes"], fit.datasets["posterior/ricker:own"]
    ssb = paths["ssb"].values[0, 0, 0]
    expected = bayes_sr.median_recruits("ricker", ssb, p["alpha"], beta=p["beta"]) / np.e
    np.testing.assert_allclose(np.sort(paths["recruits"][:, 0, 1]), np.sort(expected, axis=None))
    with pytest.raises(InputError, match="deviations for 3 future year classes, and this needs 4"):
        bayes_sr.project(fit, years=4)


def test_every_later_command_takes_the_draws_and_their_verdict(command, tmp_path):
    apart = np.random.default_rng(0).normal([[0.4], [0.4], [0.4], [0.6]], 0.01, (4, 200))
    stuck = ("chain", "draw"), apart
    fit = bayes_sr.from_draws(STOCK, made(sigma=stuck, ar1=0.3, drift=0.1), curve="ricker")
    assert "R-hat" in fit.warnings[0]
    bayes_sr.save(fit, tmp_path / "fit", report=False)
    scan = ("--scan-years", 20, "--kept-years", 5, "--f-steps", 10, "--peels", 0)
    for name, table, flags in (
        ("project", "risk", ()),
        ("forecast", "catch_options", ()),
        ("evaluate", "performance", ("--years", 3, "--jobs", 1, "--no-report")),
        ("refpoints", "reference_points", (*scan, "--no-report")),
    ):
        command(name, tmp_path / "fit", "--draws", 20, *flags, "--out", tmp_path / name)
        results = bayes_sr.load(tmp_path / name)
        assert results.tables[table]["verdict"].eq("doubtful").any(), name
        assert results.datasets["ensemble/bayes"].equals(fit.datasets["ensemble/bayes"])
    refusal = command("forecast", tmp_path / "fit", "--out", tmp_path / "fit", code=2).stderr
    assert "which this command reads" in refusal


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"beta": None}, "lack beta, and have alpha, sigma"),
        ({"alpha": 2.0, "beta": 0.5}, "very far above the draws' curve"),
        ({"alpha": 2e5}, "times below the draws' curve"),
        ({"alpha": (("chain", "draw", "stock"), np.ones((4, 200, 2)))}, "stock: 2.*choosing one"),
        ({"ar1": 1.2}, "In 800 of the draws, the AR part is not stationary"),
        ({"ar2": 0.2}, "Number the lags from 1"),
        ({"effect[sst]": 0.2}, "covariate="),
        ({"sigma": np.nan}, "not always finite"),
    ],
)
def test_draws_that_cannot_be_used_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        bayes_sr.from_draws(STOCK, made(**changes), **EXACT)


@pytest.mark.parametrize(
    ("changes", "message"), [({"rho": 0.5}, "call it so"), ({"sigma": 0.1}, "times as much as")]
)
def test_draws_that_may_be_misread_are_warned_of(changes, message):
    assert message in " ".join(bayes_sr.from_draws(STOCK, made(**changes), **EXACT).warnings)


MEAN = """
import numpy as np, xarray as xr, bayes_sr

def fit(pairs):
    logs, ones = np.log(pairs.recruits), np.random.default_rng(0).normal(1, 1e-6, (4, 200))
    values = {"alpha": np.exp(logs.mean()) * ones, "sigma": logs.std() * ones}
    draws = xr.Dataset({name: (("chain", "draw"), value) for name, value in values.items()})
    return bayes_sr.from_draws(pairs, draws, curve="constant", method="bayes")
"""


def test_a_hindcast_scores_a_users_model_on_the_earlier_pairs(ours, tmp_path):
    (tmp_path / "mean.py").write_text(MEAN)
    options = {"method": "classical", "curves": "ricker", "first_pairs": 40, "jobs": 1}
    tables = bayes_sr.hindcast(STOCK, model_files=tmp_path / "mean.py", **options).tables
    rows, logs = tables["predictions"].query("method == 'bayes:mean'"), np.log(RECRUITS[:40])
    np.testing.assert_allclose(np.log(rows["q95"]), logs.mean() + 1.645 * logs.std(), atol=0.08)
    assert "bayes:mean" in {*tables["scores"]["method"]} & {*tables["ssb_scores"]["method"]}
    with pytest.raises(InputError, match="was fitted to year classes after 2014"):
        bayes_sr.hindcast(STOCK, own_models={"cheat": lambda _: ours}, **options)


def test_our_functions_work_inside_a_users_model(ours):
    with bayes_sr.pymc_model(ours) as model:
        names = set(model.named_vars)
        predicted = pm.sample_posterior_predictive(
            bayes_sr.to_arviz(ours).isel(draw=slice(5)), **plain()
        )
        assert bayes_sr.pymc_model(ours).parent is None
    assert set(model.named_vars) == names and "recruitment" in predicted["posterior_predictive"]
