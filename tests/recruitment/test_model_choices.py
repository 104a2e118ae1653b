"""Covariates, periodic terms and the prior check, through the whole job."""

import numpy as np
import pandas as pd
import pytest

import bayes_sr

QUICK = {"curves": "ricker", "residuals": "iid", "f_multipliers": [1], "prior_check": False}


@pytest.fixture(scope="module")
def warmth(tmp_path_factory):
    """A simulated covariate that truly lowers the demo stock's recruitment."""
    paired = bayes_sr.inspect(bayes_sr.demo_stock())["paired"]
    survival = np.log(np.divide(paired["recruits"], paired["ssb"]))
    noise = np.random.default_rng(0).normal(0, 0.3, survival.size)
    table = pd.DataFrame({"yearclass": paired["yearclass"], "sst": 10 - survival + noise})
    path = tmp_path_factory.mktemp("covariate") / "sst.csv"
    table.to_csv(path, index=False)
    return path


def first_recruits(results, method):
    return results.datasets[f"projection/{method}"]["recruits"].isel(scenario=0, year=0)


def test_a_warmer_future_scales_recruits_by_the_fitted_effect(warmth):
    cool = bayes_sr.demo(**QUICK, covariate="sst", covariate_file=str(warmth), future={"sst": 9})
    warm = bayes_sr.project(cool, future={"sst": 10})
    effect = cool.tables["parameters"].set_index("parameter").loc["effect[sst]"]
    assert effect["q95"] < 0
    for method, expected in (("wgmterm", effect["classical"]), ("bayes", effect["q50"])):
        change = np.log(first_recruits(warm, method) / first_recruits(cool, method))
        assert change.median() == pytest.approx(expected, abs=0.01)
    assert any("sst stays at 10" in note for note in warm.notes)


def test_a_power_of_a_covariate_and_a_sine_wave_are_recovered():
    rng, years = np.random.default_rng(0), np.arange(1900, 2020)
    ssb, flow = rng.lognormal(10, 0.5, (2, years.size))
    log_recruits = (
        np.log(ssb) - 3e-5 * ssb + 0.7 * np.log(flow) + 0.4 * np.sin(2 * np.pi * years / 19)
    )
    recruits = np.exp(log_recruits + rng.normal(0, 0.2, years.size))
    table = pd.DataFrame({"yearclass": years, "ssb": ssb, "recruits": recruits, "flow": flow})
    options = {"curves": "ricker", "residuals": "iid", "prior_check": False}
    found = bayes_sr.fit(table, covariate="log(flow)", period=19, **options).tables["parameters"]
    found = found.set_index("parameter")
    for term, truth in {"log(flow)": 0.7, "sin(19)": 0.4, "cos(19)": 0}.items():
        assert found.loc[f"effect[{term}]", ["q50", "classical"]].tolist() == pytest.approx(
            [truth] * 2, abs=0.1
        )


def test_the_prior_check_warns_only_when_the_prior_drives_the_risk(demo_run):
    assert not demo_run.tables["prior_sensitivity"]["prior_driven"].any()
    priors = {"level": "normal(-0.7, 0.01)"}
    firm = bayes_sr.demo(curves="ricker", priors=priors, method="bayes", uncertainty="recruitment")
    table = firm.tables["prior_sensitivity"]
    assert set(table[table["prior_driven"]]["priors"]) == {"default"}
    assert any("priors, not the data" in warning for warning in firm.warnings)


def test_a_curve_file_serves_the_classical_fit_and_the_projection(command, tmp_path, monkeypatch):
    monkeypatch.setattr("bayes_sr.recruitment.curves._ADDED", {})
    file = tmp_path / "mine.py"
    file.write_text(
        "from bayes_sr import add_curve\n"
        "@add_curve\n"
        "def hyperbola(s, half):\n"
        "    return s / (half + s)\n"
    )
    flags = ["--curve-files", file, "--curves", "hyperbola", "--curves", "beverton_holt"]
    command(
        "demo", *flags, "--method", "classical", "--classical-curve", "hyperbola", "--out", tmp_path
    )
    sums = pd.read_csv(tmp_path / "tables" / "classical_curves.csv")["sse"]
    assert sums[0] == pytest.approx(sums[1], rel=1e-6)
    assert (tmp_path / "figures" / "projection.png").exists()
