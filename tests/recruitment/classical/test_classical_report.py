"""The classical analysis as a user meets it, on simulated pairs."""

import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr.io.results_file import read_results
from bayes_sr.output.reports import render
from bayes_sr.recruitment.classical.figures import scheffe

TABLES = ("f_tests", "estimates", "checks", "points", "chi_square", "likelihood_ratios", "trends")


def pairs_file(folder, years, power=0.5, sigma=0.3, seed=1):
    rng = np.random.default_rng(seed)
    ssb = 1000 * np.exp(rng.uniform(-1, 1, years.size))
    recruits = 50 * ssb**power * np.exp(sigma * rng.standard_normal(years.size))
    table = pd.DataFrame({"yearclass": years, "ssb": ssb, "recruits": recruits})
    table.assign(sst=rng.normal(9, 1, years.size)).to_csv(folder / "simulated.csv", index=False)
    return folder / "simulated.csv"


def unexplained_blanks(results):
    tables = {name: results.tables[f"classical_{name}"] for name in TABLES}
    return [n for n, t in tables.items() if (t.isna().any(axis=1) & (t["remark"] == "")).any()]


def test_the_report_is_drawn_from_saved_results(command, tmp_path):
    source, out = pairs_file(tmp_path, np.arange(1970, 2010)), tmp_path / "out"
    flags = ["--method", "classical", "--curves", "ricker", "--covariate", "sst", "--period", 7]
    command("fit", source, *flags, "--out", out)
    results, page = read_results(out), (out / "report.html").read_bytes()
    assert list(results.tables["classical_sums"]["curve"]) == ["constant", "proportional", "ricker"]
    tests = results.tables["classical_f_tests"].query("curve == 'ricker'")
    wanted = {"constant": 1, "proportional": 1, "without sst": 1, "without periodic": 2}
    assert dict(zip(tests["against"], tests["df1"], strict=True)) == wanted
    assert b"Classical analysis" in page and b"Iles&#39; procedure suggests the Ricker" in page
    assert render(results)["report.html"] == page


def test_a_short_broken_series_gives_explained_blanks(tmp_path):
    source = pairs_file(tmp_path, 1970 + 5 * np.arange(8), power=-0.5)
    results = bayes_sr.fit(source, method="classical", curves="all")
    assert unexplained_blanks(results) == []
    page = render(results)["report.html"].decode()
    for text in ("too few consecutive", "too few neighbouring", "has no band", "PACF from lag 1"):
        assert text in page


@pytest.mark.parametrize("seed", range(4))
def test_no_blank_goes_unexplained_in_short_series(tmp_path, seed):
    source = pairs_file(tmp_path, 1970 + np.arange(8), power=seed - 1, seed=seed)
    curves = "ricker,shepherd,segmented"
    assert unexplained_blanks(bayes_sr.fit(source, method="classical", curves=curves)) == []


def test_erratic_ssb_and_an_inadmissible_curve_are_pointed_out(tmp_path):
    source = pairs_file(tmp_path, np.arange(1970, 2000), power=-0.5, sigma=0.1)
    results = bayes_sr.fit(source, method="classical", curves="ricker,cushing")
    assert any("error in SSB may bias" in note for note in results.notes)
    panels = scheffe(results, ["ricker", "cushing"]).axes
    titles = [panel.get_title("left") + panel.get_title() for panel in panels]
    assert titles == ["Ricker", "Cushing (inadmissible)"]


def test_data_with_no_scatter_are_not_tested(tmp_path):
    source = pairs_file(tmp_path, np.arange(1970, 1990), sigma=0)
    results = bayes_sr.fit(source, method="classical", curves="cushing")
    assert "classical_f_tests" not in results.tables
    assert any("exactly on the Cushing curve" in note for note in results.notes)


def test_a_constant_curve_and_a_richer_process_are_remarked_on(tmp_path):
    source = pairs_file(tmp_path, np.arange(1970, 2000))
    options = {"curves": "ricker,constant", "residuals": "ar1,ar1+drift,ar1+t"}
    results = bayes_sr.fit(source, method="classical", classical_curve="constant", **options)
    assert any("Constant curve is inadmissible" in text for text in results.warnings)
    assert "inadmissible" in results.datasets["ensemble/wgmterm"].attrs["doubts"]
    remarks = results.tables["parameters"].groupby("model")["classical_remark"].first()
    assert remarks["ricker:ar1"] == ""
    assert "plain ar1" in remarks["ricker:ar1+drift"] and "plain ar1" in remarks["ricker:ar1+t"]
