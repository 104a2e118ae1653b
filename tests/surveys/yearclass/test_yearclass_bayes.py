"""The Bayesian year-class curves, against dense algebra and simulated truth."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import logsumexp, softmax
from simulated_surveys import Fleet, simulate_surveys
from z_coverage import SCENARIOS, SHORT, trial

import bayes_sr
from bayes_sr.core.settings import validate
from bayes_sr.io.surveys import read_surveys
from bayes_sr.sampling.parameters import constrain, log_prior
from bayes_sr.sampling.sampler import Sample
from bayes_sr.surveys.yearclass.bayes.fit import curve_spec, yearclass_posterior
from bayes_sr.surveys.yearclass.bayes.posterior import complete, density_of
from bayes_sr.surveys.yearclass.data import make_indices

MODELS = ["yclass + age", "yclass + fleet/age + age.year", "fleet/(yclass + age + selectivity)"]
OFF = {"year_effects": False, "age_correlation": False, "z_walk": False, "zeros": "drop"}


def small_spec(**options):
    """Two fleets, with a gap and two zeros."""
    table = simulate_surveys(np.random.default_rng(3), range(2000, 2007)).table.drop(index=8)
    table.loc[[5, 17], "index"] = 0
    settings = validate({"yearclass": options})
    surveys = read_surveys(table.drop(columns="true"), settings.data)
    return curve_spec(make_indices(surveys, settings.yearclass), settings)[0]


def compiled(spec, point):
    density, gradient, value = density_of(spec), np.empty(point.size), np.empty(1)
    types = density.function.ctypes.argtypes
    arrays = zip((point, gradient, value, density.buffer), types[1:], strict=True)
    assert density.function.ctypes(point.size, *(a.ctypes.data_as(t) for a, t in arrays)) == 0
    return value[0], gradient


def dense(spec, point):
    """The data, and the covariances of the errors, year effects and each model's coefficients."""
    values = {k: v[0] for k, v in constrain(spec.parameters, point[None]).items()}
    rows, inputs = spec.rows, spec.inputs
    fleet, year, age = pd.factorize(rows["fleet"])[0], rows["year"].values, rows["age"].values
    sigma, year_sd, rho = (
        values[k][fleet] if values[k].size else 0.0 * fleet for k in ("sigma", "year_sd", "rho")
    )
    together = (fleet[:, None] == fleet) & (year[:, None] == year)
    errors = together * (sigma**2 * rho ** abs(age[:, None] - age) + year_sd**2)
    names = ("yearclass_sd", "fleet_yearclass_sd", "z_walk_sd")
    scales = np.array([1, *(values[name].sum() for name in names), *values["fleet_z_walk_sd"]])
    scales = scales[inputs["group"]]
    prior = np.linalg.inv(inputs["structure"]) * scales**2
    data = rows["log_index"].to_numpy() - spec.offset(rows)
    data[rows["zero"]] -= np.log1p(np.exp(4 * values["below_limit"])) / 4
    jacobian = stats.logistic.logcdf(4 * values["below_limit"]).sum()
    priors = [prior * np.outer(mask, mask) for mask in inputs["masks"]]
    return data, errors, together * year_sd**2, priors, jacobian


def evidences(spec, point):
    (data, errors, _, priors, jacobian), x = dense(spec, point), spec.matrix(spec.rows)
    normals = [stats.multivariate_normal(cov=errors + x @ prior @ x.T) for prior in priors]
    return np.array([normal.logpdf(data) for normal in normals]) + jacobian


def dense_density(spec, point):
    prior = log_prior(spec.parameters, point[None])[0]
    return logsumexp(evidences(spec, point)) - np.log(len(spec.models)) + prior


def some_point(spec, seed=0):
    return np.random.default_rng(seed).normal(-0.7, 0.4, sum(p.length for p in spec.parameters))


@pytest.mark.parametrize("options", [{}, {"terms": MODELS}, {"terms": MODELS[1], **OFF}])
def test_the_density_and_its_gradient_are_those_of_a_dense_normal(options):
    spec = small_spec(**options)
    for point in (some_point(spec, seed) for seed in range(2)):
        value, gradient = compiled(spec, point)
        assert value == pytest.approx(dense_density(spec, point), abs=1e-6)
        steps = 1e-4 * np.eye(point.size)
        slopes = [dense_density(spec, point + h) - dense_density(spec, point - h) for h in steps]
        np.testing.assert_allclose(gradient, np.array(slopes) / 2e-4, atol=1e-4)


def test_coefficients_and_year_effects_follow_their_conditional_normals():
    spec, rng = small_spec(), np.random.default_rng(0)
    point, x, count = some_point(spec), spec.matrix(spec.rows), 4000
    found = complete(spec, Sample(np.tile(point, (count, 1)), {}, {}, None, 1, 0.8), rng)
    data, errors, effects, priors, _ = dense(spec, point)
    shares = softmax(evidences(spec, point))
    np.testing.assert_allclose(found.shares[0], shares, atol=1e-7)
    by_year = found.year_effects(rng)
    by_row = np.column_stack([by_year[r.fleet, r.year] for r in spec.rows.itertuples()])
    curves = [x @ prior @ x.T for prior in priors]
    for draws, parts in ((found.coefficients @ x.T, curves), (by_row, [effects] * len(curves))):
        gains = [p @ np.linalg.inv(errors + c) for p, c in zip(parts, curves, strict=True)]
        means = np.array([gain @ data for gain in gains])
        variances = np.array([np.diag(p - g @ p) for p, g in zip(parts, gains, strict=True)])
        mean = shares @ means
        spread = np.sqrt(shares @ (variances + (means - mean) ** 2))
        assert abs((draws.mean(axis=0) - mean) / spread).max() < 4.5 / np.sqrt(count)
        np.testing.assert_allclose(draws.std(axis=0), spread, rtol=0.06)


@pytest.mark.parametrize(("group", "variance"), [(3, 1), (4, 0), (5, 1)])
def test_z_takes_independent_steps_between_years(group, variance):
    """The second fleet's Z moves with the shared walk and its own, and not with the first's."""
    spec = small_spec(terms="yclass + age")
    cells = spec.rows.query("fleet == 'autumn' and age == 2")
    walk = spec.inputs["group"] == group
    steps = np.diff(spec.matrix(cells, -0.05) - spec.matrix(cells, 0.05), axis=0)[:, walk] / 0.1
    covariance = steps @ np.linalg.inv(spec.inputs["structure"][np.ix_(walk, walk)]) @ steps.T
    np.testing.assert_allclose(covariance, variance * np.eye(6), atol=1e-9)


def test_a_fleets_units_do_not_matter():
    spec = small_spec()
    shifted = spec.rows["log_index"] + 12 * (spec.rows["fleet"] == "autumn")
    other, point = replace(spec, rows=spec.rows.assign(log_index=shifted)), some_point(spec)
    assert compiled(other, point)[0] == pytest.approx(compiled(spec, point)[0])


def test_the_posterior_follows_a_step_in_z_and_a_strong_year_class():
    quiet = {"sigma": 0.1, "year_sd": 0.05}
    fleets = Fleet("a", range(1, 8), 0.2, **quiet), Fleet("b", range(2, 5), 0.8, -2, **quiet)
    truth = simulate_surveys(
        np.random.default_rng(4), fleets=fleets, z=[0.9] * 8 + [0.4] * 8, strength={2010: 2.0}
    )
    found = yearclass_posterior(truth.surveys, validate({})).datasets["yearclass/bayes"]
    assert found.attrs["doubts"] == ""
    z = found["z"].sel(fleet="a", age=4).mean("draw")
    assert z.sel(year=slice(2001, 2005)).mean() == pytest.approx(0.9, abs=0.08)
    assert z.sel(year=slice(2010, 2014)).mean() == pytest.approx(0.4, abs=0.08)
    assert found["strength"].mean("draw").idxmax() == 2010
    fitted = found["log_index"].mean("draw").to_series().dropna()
    assert len(fitted) == len(truth.table)
    assert np.sqrt(np.mean((fitted.to_numpy() - truth.table["true"]) ** 2)) < 0.1


def test_a_fleet_that_starts_to_lose_fish_has_its_own_z():
    """From 2008, fish leave b's area at 0.4 a year. The stock's Z stays at 0.7."""
    quiet = {"sigma": 0.1, "year_sd": 0.05}
    fleets = Fleet("a", **quiet), Fleet("b", range(1, 5), **quiet)
    table = simulate_surveys(np.random.default_rng(8), fleets=fleets).table.drop(columns="true")
    exposed = np.clip(table["year"] - 2008 + 0.5, 0, table["age"] - 0.5) * (table["survey"] == "b")
    table["index"] *= np.exp(-0.4 * exposed)
    rows = bayes_sr.yearclass(table, method="bayes", **SHORT).tables["mortality_by_year"]
    z = rows[rows["age"] == 3].pivot_table("z", "year", "fleet")
    np.testing.assert_allclose(z.loc[2001:2005].mean(), [0.7, 0.7], atol=0.08)
    np.testing.assert_allclose(z.loc[2010:2014].mean(), [0.7, 1.1], atol=0.08)


def test_censoring_removes_the_bias_of_dropping_zeros():
    fleet = Fleet("a", range(1, 8), sigma=0.8, year_sd=0.1, limit=12.0)
    surveys = simulate_surveys(np.random.default_rng(5), range(1990, 2020), (fleet,), 0.8).surveys
    options = {"terms": "yclass + age", "method": "bayes", "z_walk": False, **SHORT}
    censored, dropped = (
        bayes_sr.yearclass(surveys, zeros=zeros, **options).tables["mortality"].iloc[0]
        for zeros in ("censored", "drop")
    )
    assert abs(censored["z"] - 0.8) < censored["q95"] - censored["q05"]
    assert dropped["q95"] < 0.8
    assert dropped["z"] < censored["q05"]


def test_intervals_for_z_cover_the_truth():
    """A slice of benchmarks/yearclass.py. At 90%, fewer than 11 of 16 has a chance of 0.3%."""
    rows = pd.concat(trial(scenario, number) for scenario in SCENARIOS for number in range(4))
    by_method = rows.groupby("method")
    assert by_method["inside"].sum()["bayes"] >= 11
    assert 1 < by_method["width"].mean()["bayes"] / by_method["width"].mean()["classical"] < 3


def test_a_prediction_knows_nothing_of_its_year():
    table = simulate_surveys(np.random.default_rng(6), range(2000, 2008)).table.drop(columns="true")
    changed = table.assign(index=table["index"].mask(table["year"] == 2007, 5.0))
    before, after = (
        bayes_sr.yearclass(t, terms=MODELS[1], **SHORT | {"validation_years": 1}).tables[
            "validation_predictions"
        ]
        for t in (table, changed)
    )
    assert set(before["method"]) == {"bayes", "classical"}
    assert before["predicted"].tolist() == after["predicted"].tolist()
    assert before["error"].abs().mean() < 0.6 < after["error"].abs().mean()


@pytest.fixture(scope="module")
def output(command, tmp_path_factory):
    """The command on a fleet with an awkward name and some zeros, sampled too briefly."""
    folder = tmp_path_factory.mktemp("yearclass")
    fleets = Fleet("=<b>$a", limit=15.0), Fleet("b", range(1, 5), 0.8)
    table = simulate_surveys(np.random.default_rng(7), range(2000, 2008), fleets).table
    table.drop(columns="true").to_csv(folder / "simulated.csv", index=False)
    command(
        *("yearclass", folder / "simulated.csv", "--out", folder / "out"),
        *("--terms", MODELS[1], "--terms", MODELS[2], "--validation-years", 1),
        *("--samples", 40, "--tune", 100, "--retries", 0, "--prior", "year_sd=halfnormal(0.2)"),
    )
    return folder / "out"


def test_the_command_writes_its_tables_and_flags_a_doubtful_fit(output):
    mortality = pd.read_csv(output / "tables/mortality.csv")
    assert list(mortality)[:7] == ["method", "model", "fleet", "age", "z", "q05", "q95"]
    verdicts = mortality.groupby("method")["verdict"].unique().map(list).to_dict()
    assert verdicts == {"bayes": ["doubtful"], "classical": ["ok"]}
    assert all((output / f"tables/{n}.csv").exists() for n in ("fleets", "yearclasses", "models"))
    summary = json.loads((output / "summary.json").read_text())
    assert "doubtful" in summary["statements"][0]
    assert "doubtful" in summary["warnings"][0]
    assert len(list((output / "figures").glob("*.png"))) == 10
    bands = pd.read_csv(output / "tables/validation_by_fleet.csv")
    assert (bands["crps"].notna() == (bands["method"] == "bayes")).all()
    assert "Mean width" in (output / "report.html").read_text()
    assert "=<b>" not in (output / "report.html").read_text()


def test_saved_results_give_the_pymc_model_and_its_draws(output):
    results = bayes_sr.load(output)
    model = bayes_sr.pymc_model(results)
    assert {"sigma", "year_sd", "z_walk_sd", "below_limit"} <= {v.name for v in model.free_RVs}
    assert model["fleet_z_walk_sd"].eval().shape == (2,)
    assert model["year_sd_sigma"].get_value() == 0.2
    assert bayes_sr.to_arviz(results).posterior["z"].shape == (4, 40, 2)


def test_a_prior_on_an_absent_parameter_is_refused():
    with pytest.raises(bayes_sr.InputError, match="Unknown parameter"):
        small_spec(z_walk=False, priors={"z_walk_sd": "halfnormal(1)"})


@pytest.mark.parametrize("walks", [False, True])
def test_plaice_passes_the_sampler_checks_and_orders_the_surveys_as_the_paper_does(
    reference, walks
):
    """The paper holds each fleet's Z constant. With its own walk, that of SNS is higher."""
    path = reference / "data/nsple_surveys/cotter2007_window.csv"
    tables = bayes_sr.yearclass(path, method="bayes", validation_years=0, fleet_z_walk=walks).tables
    assert tables["diagnostics"]["verdict"].item() == "ok"
    oldest = tables["mortality"].groupby("fleet").last()
    assert oldest["z"].sort_values().index.tolist() == ["BTS-Tridens", "BTS-Isis", "SNS"]
    held = pd.Series([0.91, 0.57, 1.34], oldest.index).between(oldest["q05"], oldest["q95"])
    assert (held.drop("SNS") if walks else held).all()
