"""The Bayesian model of recruit indices against SciPy, closed forms and simulated truths."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import stats

import bayes_sr

CURVE = {"curves": "ricker", "residuals": "iid"}


def bayes(data, **options):
    return bayes_sr.recruits(data, **{"method": "bayes", "taper": False} | options)


def levels(results, year):
    table = results.tables["predictions"].query("method == 'bayes'").set_index("yearclass")
    return table.loc[year, ["prediction", "q05", "q95"]].to_numpy(float)


@pytest.fixture(scope="module")
def data():
    """Simulated: a tight Ricker curve, two indices, and a low SSB behind the last year class."""
    rng = np.random.default_rng(1)
    ssb = np.append(rng.uniform(10, 120, 29), 5)
    vpa = 50 * ssb * np.exp(-ssb / 200 + rng.normal(0, 0.2, 30))
    seen = vpa[:, None] ** [1, 0.8] * np.exp(rng.normal(0, [0.3, 0.5], (30, 2)))
    seen[:8, 1] = np.nan
    columns = {"yearclass": range(1991, 2021), "vpa": vpa, "ssb": ssb}
    return pd.DataFrame(columns | {"a": seen[:, 0], "b": seen[:, 1]})


@pytest.fixture(scope="module")
def incoming(data):
    return data.assign(vpa=data["vpa"][:-2])


@pytest.fixture(scope="module")
def plain(incoming):
    return bayes(incoming.drop(columns="ssb"), method="both", taper=True, retro_from=2018)


@pytest.fixture(scope="module")
def curved(incoming):
    return bayes(incoming, **CURVE)


def test_the_likelihood_is_a_tapered_multivariate_normal(plain, incoming):
    model, rows = bayes_sr.pymc_model(plain), incoming[incoming["yearclass"] > 1998]
    offset, power, error = np.array([[0.1, -0.2], [0.9, 0.6], [0.3, 0.5]])
    point = {"mean": 0.1, "spread_log__": np.log(0.7), "offset": offset, "power": power}
    point |= {"error_log__": np.log(error), "shared_log__": np.log(0.2), "deviate": [0.5, -1.0]}
    weights = np.append((1 - (np.arange(19, -1, -1) / 20) ** 3) ** 3, [1, 1])
    y, x = np.log(rows["vpa"].to_numpy()[:-2]), np.log(rows[["a", "b"]].to_numpy())
    y = y - np.average(y, weights=weights[:-2])
    x = x - np.average(x[:-2], axis=0, weights=weights[:-2])
    strength = np.append(y, 0.1 + 0.7 * np.array([0.5, -1]))
    noise = stats.multivariate_normal(cov=np.diag(error**2) + 0.04 * np.outer(power, power))
    expected = weights @ noise.logpdf(x - offset - power * strength[:, None])
    expected += weights[:-2] @ stats.norm(0.1, 0.7).logpdf(y)
    logp = model.compile_fn(model.observedlogp, inputs=model.value_vars, mode="FAST_COMPILE")
    assert logp(point) == pytest.approx(expected)
    drawn = pm.draw(model["indices"], 3, random_seed=1, mode="FAST_COMPILE")
    assert drawn.shape == (3, 22, 2)


def test_given_its_parameters_a_year_class_is_the_weighted_mean_of_theory(curved):
    """Standardised by the closed-form conditional, the draws are standard normal."""
    p = bayes_sr.to_arviz(curved, "2020").posterior
    d = curved.datasets["model_data/2019-2020"]
    cov = d["curve_factor"].values @ d["curve_factor"].values.T
    mean, slope = d["curve_mean"].values, cov[0, 1] / cov[0, 0]
    prior_mean = mean[1] + slope * (p["strength"].sel(target=2019, drop=True) - mean[0])
    prior_variance = cov[1, 1] - slope * cov[0, 1]
    readings = d["pivot"] + (d["log_index"].sel(yearclass=2020) - p["offset"]) / p["power"]
    precisions = (p["power"] / p["error"]) ** 2
    reading = (precisions * readings).sum("index") / precisions.sum("index")
    variance = 1 / precisions.sum("index") + p["shared"] ** 2
    total = 1 / variance + 1 / prior_variance
    centre = (reading / variance + prior_mean / prior_variance) / total
    z = ((p["strength"].sel(target=2020) - centre) * np.sqrt(total)).values
    assert (z.mean(), z.std()) == pytest.approx((0, 1), abs=0.1)
    weights = curved.tables["bayes_indices"].query("yearclass == 2020")
    assert weights["weight"].iloc[-1] == pytest.approx(
        (1 / prior_variance / total).mean().item(), abs=0.02
    )


def test_the_simulated_calibration_is_recovered(curved):
    p = bayes_sr.to_arviz(curved).posterior
    for name, truth in (("power", [1, 0.8]), ("error", [0.3, 0.5])):
        miss = (p[name].mean(["chain", "draw"]) - truth) / p[name].std(["chain", "draw"])
        assert (abs(miss) < 3).all()
    assert (curved.tables["diagnostics"]["verdict"] == "ok").all()


def test_a_low_ssb_lowers_and_narrows_the_prediction(plain, curved, data):
    (with_curve, low, high), (without, wide_low, wide_high) = (
        levels(results, 2020) for results in (curved, plain)
    )
    assert with_curve < without
    assert high / low < wide_high / wide_low
    assert abs(np.log(with_curve / data["vpa"].iloc[-1])) < np.log(high / low)
    assert set(curved.tables["predictions"]["prior"]) == {"stock-recruit"}


def test_units_do_not_matter(plain, incoming):
    scaled = incoming.drop(columns="ssb").assign(vpa=incoming["vpa"] * 1e3, a=incoming["a"] / 1e6)
    found = levels(bayes(scaled, taper=True), 2020) / 1e3
    np.testing.assert_allclose(np.log(found), np.log(levels(plain, 2020)), atol=0.08)


def test_a_retrospective_prediction_sees_nothing_later(data):
    retro = bayes(data, retro_from=2019, **CURVE)
    alone = bayes(data[:-1].assign(vpa=data["vpa"][:-2]), **CURVE)
    held_out = bayes(data, last_yearclass=2018, **CURVE)
    np.testing.assert_array_equal(levels(retro, 2019), levels(alone, 2019))
    np.testing.assert_array_equal(levels(held_out, 2019), levels(alone, 2019))


def test_a_saved_fit_that_holds_the_targets_is_made_again_without_them(data, incoming, curved):
    pairs = data[["yearclass", "ssb"]].assign(recruits=data["vpa"] * ([1] * 28 + [30, 30]))
    saved = bayes_sr.fit(pairs, method="bayes", prior_check=False, **CURVE)
    results = bayes(incoming.drop(columns="ssb"), stock_recruit=saved)
    np.testing.assert_allclose(
        np.log(levels(results, 2020)), np.log(levels(curved, 2020)), atol=0.06
    )
    assert len(results.tables["diagnostics"]) == 2


def test_an_earlier_saved_fit_is_used_as_it_is_in_the_units_of_the_vpa(incoming, curved, tmp_path):
    pairs = incoming[["yearclass", "ssb"]].assign(recruits=incoming["vpa"] / 1000)
    saved = bayes_sr.fit(pairs, method="bayes", prior_check=False, **CURVE)
    bayes_sr.save(saved, tmp_path, report=False)
    results = bayes(incoming.drop(columns="ssb"), stock_recruit=tmp_path)
    np.testing.assert_allclose(
        np.log(levels(results, 2020)), np.log(levels(curved, 2020)), atol=0.06
    )
    assert len(results.tables["diagnostics"]) == 1
    assert "multiplied by 1,000" in " ".join(results.notes)
    shifted = bayes(incoming.assign(yearclass=incoming["yearclass"] - 1), stock_recruit=saved)
    assert "not in proportion" in str(shifted)
    assert set(shifted.tables["predictions"]["verdict"]) == {"doubtful"}


def test_zeros_and_a_missing_ssb_are_announced(incoming):
    data = incoming.copy()
    data.loc[29, ["ssb", "a"]] = np.nan, 0
    results = bayes(data, **CURVE)
    assert results.tables["predictions"]["prior"].tolist() == ["stock-recruit", "mean"]
    assert "year class 2020 the Bayesian prior is the VPA mean" in str(results)
    assert "zeros in a" in " ".join(results.notes)


def test_with_no_index_the_prediction_is_the_spread_of_the_vpa(data):
    blind = data.drop(columns="ssb")
    blind.loc[29, ["vpa", "a", "b"]] = np.nan
    results, y = bayes(blind, retro_from=2019), np.log(data["vpa"][:-1])
    student = stats.t(28, y.mean(), y.std() * np.sqrt(30 / 29)).ppf([0.5, 0.05, 0.95])
    np.testing.assert_allclose(np.log(levels(results, 2020)), student, atol=0.1)
    assert "2020 has no usable index" in str(results)


def test_a_failed_check_is_flagged_and_names_stay_text(incoming, command, tmp_path):
    path, out = tmp_path / "simulated.csv", tmp_path / "out"
    incoming.drop(columns="ssb").rename(columns={"a": "=<b>$x$"}).to_csv(path, index=False)
    flags = ["--samples", 30, "--retries", 0, "--retro-from", 2018]
    assert "Bayesian, doubtful" in " ".join(
        command("recruits", path, *flags, "--out", out).output.split()
    )
    for name in ("predictions", "scores", "bayes_indices", "parameters"):
        assert "doubtful" in set(pd.read_csv(out / "tables" / f"{name}.csv")["verdict"])
    assert "=&lt;b&gt;$x$" in (out / "report.html").read_text()
    assert "'=<b>" in (out / "tables" / "rct3_indices.csv").read_text()
    assert bayes_sr.to_arviz(bayes_sr.load(out)).posterior["recruits"].shape == (4, 30, 2)


def test_priors_are_checked_and_used(incoming):
    data = incoming.drop(columns="ssb")
    with pytest.raises(bayes_sr.InputError, match="Did you mean 'power'"):
        bayes(data, priors={"powr": "fixed(1)"})
    results = bayes(data, priors={"power": "normal(2, 0.001)"})
    assert results.tables["bayes_indices"]["power"].dropna().between(1.99, 2.01).all()
