"""The first year's fishing, F year by year, the years that count, recovery, and the sources."""

import numpy as np
import pytest

import bayes_sr

FSQ = float(bayes_sr.demo_stock().fbar[-3:].mean())


@pytest.fixture
def project(demo_run):
    return lambda **options: bayes_sr.project(demo_run, **{"draws": 300} | options)


def test_an_intermediate_year_comes_before_every_scenario_and_a_path_follows_it(project):
    first = project(intermediate_f=0.9, f_path=[0.5, 0.4, 0.1], f_values=0.2, years=6)
    fbar = first.datasets["projection/bayes"]["fbar"]
    assert (fbar.sel(scenario="F path") == [0.9, 0.5, 0.4, 0.1, 0.1, 0.1]).all()
    assert (fbar.sel(scenario="F = 0.2") == [0.9, *[0.2] * 5]).all()
    second = bayes_sr.project(first, intermediate_catch=8000, f_multipliers=0)
    for paths in second.group("projection").values():
        np.testing.assert_allclose(paths["catch"][:, 0, 0], 8000)
        assert not paths["catch"][:, 0, 1:].any()


def test_risk_years_bound_prob1_2_and_3_but_not_the_final_year(project):
    found = project(risk_years="2028-2031", f_values=0.75 * FSQ)
    below = found.datasets["projection/bayes"]["ssb"].isel(scenario=0) < 70_000
    part, row = below.sel(year=slice(2028, 2031)), found.tables["risk"].iloc[0]
    expected = part.mean(), part.any("year").mean(), part.mean("draw").max(), below[:, -1].mean()
    names = ["prob1", "prob2", "prob3", "prob_final"]
    assert row[names].tolist() == pytest.approx(list(map(float, expected)))
    profile = found.tables["risk_profile"].query("f_multiplier == 0.75").iloc[0]
    assert profile[names].tolist() == pytest.approx(row[names].tolist())
    assert "at least one of the years 2028-2031" in found.statements[0]


def test_recovery_is_the_first_year_that_reaches_each_probability(project):
    found = project(blim=300_000, bpa=400_000, f_multipliers=[0, 3])
    above = (found.datasets["projection/bayes"]["ssb"] >= 300_000).mean("draw")
    rows = found.tables["recovery"].query("method == 'bayes' and threshold == 'blim'")
    years = [int(above["year"][(above[0] >= p).values][0]) for p in (0.5, 0.95)]
    assert rows[["year_50", "year_95"]].iloc[0].tolist() == years
    assert rows["starts_below"].all()
    assert rows[["year_50", "year_95"]].iloc[1].isna().all()
    assert f"with 50% probability in {years[0]}, and with 95% in {years[1]}" in str(found)


def test_each_share_is_that_of_its_source_alone(project):
    table = project(f_multipliers=1).tables["uncertainty_shares"]
    np.testing.assert_allclose(table.groupby("year")["share"].sum(), 1)
    for source, rows in table.groupby("source"):
        ssb = project(f_multipliers=1, uncertainty=source).datasets["projection/bayes"]["ssb"]
        np.testing.assert_allclose(rows["log_sd"], np.log(ssb).std("draw")[0], atol=1e-9)
    assert table.loc[table.query("year == 2025")["share"].idxmax(), "source"] == "assessment"


def test_the_classical_methods_vary_recruitment_alone(project):
    every, one = (project(f_multipliers=1, uncertainty=u) for u in ("all", "recruitment"))
    for method in ("wgmterm", "arma"):
        assert every.datasets[f"projection/{method}"].identical(
            one.datasets[f"projection/{method}"]
        )
    fbar = every.datasets["projection/bayes"]["fbar"][:, 0, 0]
    assert fbar.std() > 0.1
    unmoved = project(f_multipliers=1, bias_adjust=False).datasets["projection/bayes"]["fbar"]
    assert unmoved[:, 0, 0].median() == pytest.approx(one.tables["risk"]["fbar"].iloc[0], rel=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"uncertainty": "biolgy"}, "Did you mean 'biology'"),
        ({"risk_years": "2020-2030"}, "years projected, 2025-2034"),
        ({"f_path": [0.1] * 3, "years": 3, "intermediate_f": 0.5}, "3 values, and 2 years"),
        ({"intermediate_f": 0.5, "intermediate_catch": 1}, "Give one"),
    ],
)
def test_a_scenario_that_cannot_be_is_refused(project, options, message):
    with pytest.raises(bayes_sr.InputError, match=message):
        project(**options)
