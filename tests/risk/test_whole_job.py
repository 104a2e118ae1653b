"""The Python API, from a stock to its risk."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayes_sr

QUICK = {"method": "classical", "curves": "ricker", "draws": 200}


@pytest.fixture(scope="module")
def quick():
    return bayes_sr.demo(**QUICK)


def test_one_seed_fixes_every_table(demo_run):
    for name, table in bayes_sr.demo().tables.items():
        pd.testing.assert_frame_equal(table, demo_run.tables[name], check_exact=True)


def test_another_seed_gives_other_paths(quick):
    assert not bayes_sr.project(quick, seed=2).tables["yield"].equals(quick.tables["yield"])


def test_other_units_give_the_same_risk(demo_run):
    stock = bayes_sr.demo_stock()
    data = stock.data.assign(numbers=stock.data["numbers"] * 1e3)
    data = data.assign({name: data[name] / 1e6 for name in ("stock_weight", "catch_weight")})
    other = bayes_sr.Stock(data, stock.facts)
    risk = bayes_sr.run(other, blim=70, bpa=100, prior_check=False).tables["risk"]
    expected = demo_run.tables["risk"]
    assert expected["prob_final"].between(0.1, 0.9).any()
    for name in ("prob1", "prob2", "prob3", "prob_final"):
        error = np.hypot(risk[f"{name}_se"], expected[f"{name}_se"])
        assert (abs(risk[name] - expected[name]) <= 4 * error + 1e-12).all()


def test_no_number_is_missing_without_a_remark(demo_run):
    remarked = {
        "risk_multipliers": "status == 'found'",
        "recovery": "status == 'found'",
        "parameters": "classical_remark == ''",
        "classical_arma": "converged",
        "classical_f_tests": "remark == ''",
        "classical_estimates": "remark == ''",
    }
    for name, table in demo_run.tables.items():
        rows = table.query(remarked[name]) if name in remarked else table
        assert np.isfinite(rows.select_dtypes("number")).all(axis=None), name


def test_a_stock_that_starts_below_a_threshold_is_said_to(quick):
    first = quick.datasets["projection/wgmterm"]["ssb"][0, 0, 0].item()
    results = bayes_sr.project(quick, blim=0.99 * first, bpa=1.01 * first)
    (sentence,) = (text for text in results.statements if "whatever F is" in text)
    assert "SSB in 2025 is below Bpa" in sentence
    risk = results.tables["risk"].query("threshold == 'bpa'")
    assert (risk[["prob2", "prob3"]] == 1).all(axis=None)


def test_an_uncertain_start_at_the_threshold_puts_a_floor_under_the_risk(quick):
    first = quick.datasets["projection/wgmterm"]["ssb"][0, 0, 0].item()
    results = bayes_sr.project(quick, blim=first, bpa=first, start_cv=0.05, draws=2000)
    risk = results.tables["risk"]
    np.testing.assert_allclose(risk["prob_unavoidable"], 0.5, atol=0.06)
    assert (risk["prob3"] >= risk["prob_unavoidable"]).all()
    assert "Even with no fishing" in str(results)


def test_a_doubtful_classical_check_is_flagged_beside_its_number(quick):
    doubted = quick.datasets["ensemble/arma"].assign_attrs(doubts="It did not converge.")
    datasets = {**quick.datasets, "ensemble/arma": doubted}
    sentence = bayes_sr.project(replace(quick, datasets=datasets)).statements[0]
    assert sentence.endswith("in 2034 (DOUBTFUL FIT).")
    assert "DOUBTFUL" not in quick.statements[0]


def test_a_check_that_overflows_is_left_out_and_a_leading_method_is_refused(quick):
    def exploding(method):
        ensemble = quick.datasets[f"ensemble/{method}"]
        changed = {f"ensemble/{method}": ensemble.assign(shape=-5 - 0 * ensemble["shape"])}
        return replace(quick, datasets={**quick.datasets, **changed})

    results = bayes_sr.project(exploding("arma"))
    assert results.tables["risk"].equals(quick.tables["risk"].query("method == 'wgmterm'"))
    assert any("leave out two-stage ARMA" in text for text in results.warnings)
    with pytest.raises(bayes_sr.InputError, match="overflowed"):
        bayes_sr.project(exploding("wgmterm"))


@pytest.mark.parametrize(("cell", "number"), [("1,234", 1.234), ("1.5", 1.5)])
def test_the_decimal_mark_settles_a_doubt_in_a_start_file(quick, tmp_path, cell, number):
    ages = quick.datasets["stock"]["age"].values
    rows = [map(str, ages), *[[cell] * ages.size] * 2]
    (path := tmp_path / "start.csv").write_text("\n".join(map(";".join, rows)))
    results = bayes_sr.project(quick, start_draws=path, decimal="comma")
    assert (results.datasets["files/start_draws"]["values"] == number).all()


def test_resimulate_says_when_it_has_nothing_to_do(quick):
    assert "--resimulate changed nothing" in str(bayes_sr.project(quick, resimulate=True))
    results = bayes_sr.demo(**QUICK, last_yearclass=2021, resimulate=True)
    assert "changed nothing" not in str(results)
    assert results.datasets["projection/wgmterm"]["ssb"][:, 0, 0].std() > 100


def test_one_year_has_no_catch_variability(quick, tmp_path):
    results = bayes_sr.project(quick, years=1)
    assert results.tables["yield"].filter(like="variability").isna().all(axis=None)
    assert "year to year" not in str(results)
    bayes_sr.save(results, tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "variability is undefined" in page
    assert "Median variability" not in page


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("nscod_2021_flr/flstock.csv", {"fbar": "2-4", "blim": 69841}),
        ("nshad_2021_flr/flstock.csv", {"fbar": "2-4", "blim": 94000}),
        ("nswhg_2021_flr/flstock.csv", {"fbar": "2-6", "blim": 103560}),
        ("nsple_2021_flr/flstock.csv", {"fbar": "2-6", "blim": 207288}),
        ("nsher_2021_flr/flstock.csv", {"fbar": "2-6", "blim": 874198}),
        ("nscod_2016_taf", {"fbar": "2-4"}),
    ],
)
def test_a_real_stock_passes_the_sampler_checks_and_projects(reference, source, options):
    results = bayes_sr.run(reference / "data" / source, draws=200, prior_check=False, **options)
    checks = results.tables["diagnostics"]
    assert len(checks) == 3
    assert checks["r_hat"].max() <= 1.01
    assert checks["ess_bulk"].min() >= 400
    assert checks["divergences"].sum() == 0
    assert np.isfinite(results.tables["projection"].select_dtypes("number")).all(axis=None)
    risk = results.tables["risk"].query("method == 'bayes'")
    assert set(risk["verdict"]) == {"ok"}
    assert risk["prob1"].is_monotonic_increasing
