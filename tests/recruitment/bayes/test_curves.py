"""Every curve: recovery of simulated parameters, derived quantities, and priors on them."""

import numpy as np
import pytest
import simulated
from scipy import stats

from bayes_sr.core.errors import InputError
from bayes_sr.core.settings import SamplerSettings
from bayes_sr.recruitment import curves
from bayes_sr.recruitment.bayes.derived import derived_quantities, shape_probabilities
from bayes_sr.recruitment.bayes.posterior import ensemble_of, fit_model
from bayes_sr.recruitment.bayes.predictive import learning, predictive_checks
from bayes_sr.recruitment.ensemble import median_recruitment
from bayes_sr.sampling.parameters import constrain, prior_points

UNFISHED = 2.0
TRUTHS = {
    "constant": (lambda s: 2e5 + 0 * s, {"alpha": 2e5}),
    "proportional": (lambda s: 3 * s, {"alpha": 3}),
    "cushing": (lambda s: 200 * s**0.6, {"alpha": 200, "gamma": 0.6}),
    "ricker": (lambda s: 4 * s * np.exp(-8e-6 * s), {"alpha": 4, "beta": 8e-6}),
    "beverton_holt": (lambda s: 6 * s / (1 + 2e-5 * s), {"alpha": 6, "beta": 2e-5}),
    "shepherd": (lambda s: 4 * s / (1 + (1e-5 * s) ** 2), {"alpha": 4, "beta": 1e-5, "gamma": 2}),
    "saila_lorda": (
        lambda s: 0.01 * s**1.6 * np.exp(-1e-5 * s),
        {"alpha": 0.01, "beta": 1e-5, "gamma": 1.6},
    ),
    "segmented": (lambda s: 3 * np.minimum(s, 9e4), {"alpha": 3, "beta": 9e4}),
}


def sampled(data, *model, **options):
    return fit_model(simulated.spec(data, *model, **options), SamplerSettings(), seed=1)


def prior_ensemble(curve, **priors):
    spec = simulated.spec(curve=curve, priors=priors, unfished=UNFISHED)
    points = prior_points(spec.parameters, 200, np.random.default_rng(1), tail=0.01)
    return spec, constrain(spec.parameters, points), ensemble_of(spec, points, None)[0]


def recovered(posterior, truths):
    assert posterior.sample.diagnosis()["verdict"] == "ok"
    for name, truth in truths.items():
        assert 0.001 < (posterior.sample.values[name] < truth).mean() < 0.999, name


@pytest.mark.parametrize("curve", TRUTHS)
def test_simulated_parameters_are_recovered(curve):
    median, truths = TRUTHS[curve]
    posterior = sampled(simulated.pairs(120, median, sigma=0.25, spread=0.8), curve, "iid")
    recovered(posterior, truths | {"sigma": 0.25})
    ssb = np.array([4e4, 1e5, 2e5])
    fitted = median_recruitment(posterior.ensemble)(ssb)
    np.testing.assert_allclose(np.median(fitted, axis=0), median(ssb), rtol=0.12)
    shapes = shape_probabilities(posterior.ensemble, posterior.spec.data)
    assert round(shapes["p_depensation"], 2) == (curve == "saila_lorda")
    assert round(shapes["p_overcompensation"], 2) == (
        curve in ("ricker", "shepherd", "saila_lorda")
    )


def test_a_covariate_and_autocorrelation_are_recovered_together():
    data = simulated.pairs(150, sigma=0.3, phi=0.5, effect=-0.4)
    posterior = sampled(data, "ricker", "ar1", covariate="sst")
    recovered(posterior, {"alpha": 4, "beta": 8e-6, "effect[sst]": -0.4, "ar1": 0.5})
    assert posterior.sample.values["effect[sst]"].std() < 0.05


def test_arma_and_heavy_tails_are_recovered():
    data, rng = simulated.pairs(400, sigma=1e-9), np.random.default_rng(0)
    shocks = 0.3 * rng.standard_t(5, 401) * np.sqrt(3 / 5)
    residuals = shocks[1:] + 0.4 * shocks[:-1]
    for i in range(1, 400):
        residuals[i] += 0.5 * residuals[i - 1]
    data.data["recruits"] *= np.exp(residuals)
    posterior = sampled(data, "ricker", "arma(1,1)+t")
    recovered(posterior, {"ar1": 0.5, "ma1": 0.4, "sigma": 0.3, "nu": 5})
    assert np.median(posterior.sample.values["nu"]) < 9


@pytest.mark.parametrize(
    "curve", ["ricker", "beverton_holt", "shepherd", "saila_lorda", "segmented"]
)
def test_derived_quantities_agree_with_the_curve_itself(curve):
    ensemble = prior_ensemble(curve)[2]
    found, ssb = derived_quantities(ensemble, UNFISHED), np.geomspace(1e-30, 1e14, 40_001)
    recruits = median_recruitment(ensemble)(ssb)
    near = np.isfinite(found["ssb_at_max"]) & (found["ssb_at_max"] < 1e9)
    np.testing.assert_allclose(found["ssb_at_max"][near], ssb[recruits.argmax(1)][near], rtol=0.005)
    bounded = near | (curve == "beverton_holt")
    assert bounded.sum() > 50
    np.testing.assert_allclose(
        found["max_recruitment"][bounded], recruits.max(1)[bounded], rtol=1e-4
    )
    if curve == "saila_lorda":
        assert np.isnan(found["slope_at_origin"]).all()
    else:
        np.testing.assert_allclose(found["slope_at_origin"], recruits[:, 0] / ssb[0], rtol=1e-6)


@pytest.mark.parametrize(
    ("curve", "names"),
    [
        ("ricker", ["steepness"]),
        ("ricker", ["slope_at_origin", "max_recruitment"]),
        ("ricker", ["max_recruitment", "ssb_at_max"]),
        ("beverton_holt", ["steepness", "max_recruitment"]),
        ("shepherd", ["slope_at_origin"]),
        ("saila_lorda", ["max_recruitment", "ssb_at_max"]),
        ("segmented", ["slope_at_origin", "ssb_at_max"]),
        ("constant", ["max_recruitment"]),
    ],
)
def test_a_prior_on_a_derived_quantity_holds_as_written(curve, names):
    texts = {"steepness": "beta(4, 2, 0.2, 1)", "slope_at_origin": "lognormal(1, 0.3)"}
    texts |= {"max_recruitment": "normal(2e5, 5e4)", "ssb_at_max": "uniform(5e4, 3e5)"}
    _, draws, ensemble = prior_ensemble(curve, **{name: texts[name] for name in names})
    found = derived_quantities(ensemble, UNFISHED)
    for name in names:
        np.testing.assert_allclose(found[name], draws[name], rtol=1e-8)


def test_a_firm_prior_on_steepness_decides_its_posterior():
    priors = {"steepness": "normal(0.6, 0.002)"}
    posterior = sampled(simulated.pairs(), "beverton_holt", priors=priors, unfished=UNFISHED)
    steepness = derived_quantities(posterior.ensemble, UNFISHED)["steepness"]
    assert steepness.mean() == pytest.approx(0.6, abs=0.002)
    assert steepness.std() == pytest.approx(0.002, rel=0.1)
    ratios = learning(posterior).set_index("parameter")["spread_ratio"]
    assert ratios["steepness"] == pytest.approx(1, abs=0.1)
    assert ratios["sigma"] < 0.3


@pytest.mark.parametrize(
    ("curve", "priors", "message"),
    [
        ("cushing", {"steepness": "uniform(0.3, 0.9)"}, "cannot take a prior on steepness"),
        ("ricker", {"steepness": "uniform(0.3, 0.9)"}, "needs weights, maturity"),
        ("ricker", {"level": "flat", "slope_at_origin": "halfnormal(1)"}, "Keep one"),
    ],
)
def test_derived_priors_that_cannot_hold_are_refused(curve, priors, message):
    with pytest.raises(InputError, match=message):
        simulated.spec(curve=curve, priors=priors)


def test_predictive_checks_see_autocorrelation_that_a_model_lacks():
    data, rng = simulated.pairs(120, TRUTHS["constant"][0], phi=0.8), np.random.default_rng(1)
    for residuals, misfit in (("iid", True), ("ar1", False)):
        table, bands = predictive_checks(sampled(data, "constant", residuals), rng)
        row = table.set_index(["check", "statistic"]).loc["posterior", "lag-1 autocorrelation"]
        assert row["misfit"] == misfit
    low, high = bands["posterior"].sel(percentile=["q05", "q95"]).values
    inside = ((data.recruits > low) & (data.recruits < high)).sum()
    assert inside > stats.binom.ppf(0.001, 120, 0.9)
    assert (bands["prior"].sel(percentile="q95") > high).all()


def test_a_users_curve_works_like_a_built_in_one(monkeypatch):
    monkeypatch.setattr(curves, "_ADDED", {})

    @curves.add_curve
    def my_ricker(s, beta="lognormal(-0.7, 1)"):
        return s / np.exp(beta * s)

    mine, ours = (sampled(simulated.pairs(), name) for name in ("my_ricker", "ricker"))
    found, expected = (derived_quantities(p.ensemble, UNFISHED) for p in (mine, ours))
    for name in expected:
        assert np.median(found[name]) == pytest.approx(np.median(expected[name]), rel=0.06)
    with pytest.raises(InputError, match="positive number"):
        curves.add_curve(lambda_named(lambda s: s - 1))


def lambda_named(function):
    function.__name__ = "faulty"
    return function
