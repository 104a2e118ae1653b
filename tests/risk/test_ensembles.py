"""Several assessments of one simulated stock, as a weighted mixture."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import bayes_sr
from bayes_sr import InputError, Stock

STOCK = bayes_sr.demo_stock()
FIT = {"curves": "ricker", "residuals": "ar1", "method": "bayes"}
PATHS = {"draws": 4000, "years": 4, "f_values": 0.8}
RUN = FIT | PATHS | {"prior_check": False}
MIXED = RUN | {"catches": 30_000, "uncertainty": "recruitment,biology"}


def scaled(name, numbers=1.0, weights=1.0):
    data = STOCK.data.assign(
        numbers=STOCK.data["numbers"] * numbers, stock_weight=STOCK.data["stock_weight"] * weights
    )
    return Stock(data, STOCK.facts.updated(name=name, source=name))


def shorter(name):
    """It starts ten years later and a year older, and has a quarter fewer fish."""
    data = scaled(name, 0.75).data.isel(year=slice(10, None), age=slice(1, None))
    return Stock(data, STOCK.facts.updated(name=name, source=name, recruitment_age=2))


MEMBERS = [scaled("high"), shorter("low")]


@pytest.fixture(scope="module")
def mixed():
    return bayes_sr.run(MEMBERS, assessment_weights=[3, 1], jobs=2, **MIXED)


def risk(results):
    return results.tables["risk"].iloc[0]


def test_one_member_gives_the_tables_of_run():
    one, plain = (bayes_sr.run(data, **RUN | {"draws": 100}) for data in ([STOCK], STOCK))
    assert all(one.tables[name].equals(table) for name, table in plain.tables.items())


def test_the_mixtures_risk_is_the_weighted_mean_of_its_members_alone(mixed):
    alone = [risk(bayes_sr.run(m, **RUN, uncertainty="recruitment,biology")) for m in MEMBERS]
    risks = np.array([row["prob_final"] for row in alone])
    assert risks[1] > risks[0] + 0.1
    error = np.hypot(risk(mixed)["prob_final_se"], alone[0]["prob_final_se"])
    assert risk(mixed)["prob_final"] == pytest.approx(risks @ [0.75, 0.25], abs=3 * error)
    assert mixed.tables["members"]["paths"].tolist() == [3000, 1000]


@pytest.mark.slow
def test_a_dask_cluster_fits_the_same_members(mixed):
    from distributed import LocalCluster

    where = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=2, **where) as cluster:
        address = cluster.scheduler_address
        results = bayes_sr.run(MEMBERS, assessment_weights=[3, 1], scheduler=address, **MIXED)
        assert cluster.scheduler.n_tasks == len(MEMBERS)
    assert results.tables["member_risk"].equals(mixed.tables["member_risk"])


def test_a_catch_is_the_same_for_all_and_the_variance_is_shared_out(mixed):
    paths = mixed.datasets["projection/bayes"]
    np.testing.assert_allclose(paths["catch"].sel(scenario="Catch = 30,000")[:, 0], 30_000)
    logs = np.log(paths["ssb"].isel(scenario=0, year=0))
    within = logs.groupby("member").var().values @ [0.75, 0.25]
    assert mixed.tables["between_members"]["share"][0] == pytest.approx(1 - within / logs.var())


def test_the_spread_between_members_is_not_counted_twice():
    options = RUN | {"uncertainty": "assessment", "years": 1, "draws": 20_000, "region": "ices"}

    def spread(data):
        ssb = bayes_sr.run(data, jobs=1, **options).datasets["projection/bayes"]["ssb"]
        return np.diff(np.quantile(np.log(ssb), [0.05, 0.95])).item()

    # Counted twice, an s.d. of 0.15 between them would widen the band by about a fifth.
    assert spread([scaled("a", np.exp(0.15)), scaled("b", np.exp(-0.15))]) == pytest.approx(
        spread(STOCK), rel=0.08
    )


def test_members_on_other_scales_are_measured_against_their_own_blim():
    members, options = [scaled("a"), scaled("b", weights=3)], RUN | {"jobs": 1}
    results = bayes_sr.run(members, assessment_blims=[70_000, 210_000], **options)
    own = results.tables["member_risk"].query("threshold == 'blim'")
    error = np.hypot(*own["prob_final_se"])
    assert own["prob_final"].iloc[0] == pytest.approx(own["prob_final"].iloc[1], abs=3 * error)
    assert results.tables["members"]["blim"].tolist() == pytest.approx([70_000, 210_000])
    assert results.figures()["outlook"].axes[0].get_ylabel() == "SSB / Blim"


def test_it_is_saved_and_serves_the_other_commands(mixed, tmp_path, command):
    bayes_sr.save(mixed, tmp_path / "run", report=False)
    again = bayes_sr.project(tmp_path / "run")
    assert again.tables["risk"].equals(mixed.tables["risk"])
    command("project", tmp_path / "run", "--assessment-weights", "1,1", "--out", tmp_path / "even")
    assert risk(bayes_sr.load(tmp_path / "even"))["prob_final"] > risk(mixed)["prob_final"]

    command("forecast", tmp_path / "run", "--catches", "60000", "--out", tmp_path / "advice")
    tables = bayes_sr.load(tmp_path / "advice").tables
    sheet, own = tables["advice_sheet"].set_index("option"), tables["member_catch"]
    np.testing.assert_allclose(own["catch"], sheet["catch"]["fsq"], rtol=1e-6)
    below = "p_ssb_next_below_blim"
    assert own[below] @ [0.75, 0.25] == pytest.approx(sheet[below]["fsq"])

    rule = ["--rule", "constant_f(f=0.8)", "--years", 5, "--draws", 200, "--jobs", 1]
    command("evaluate", tmp_path / "run", *rule, "--out", tmp_path / "rules")
    tables = bayes_sr.load(tmp_path / "rules").tables
    whole = tables["performance"]["prob1"].item()
    assert tables["member_performance"]["prob1"] @ [0.75, 0.25] == pytest.approx(whole)
    with pytest.raises(InputError, match="cannot start from these results"):
        bayes_sr.refpoints(mixed)


def test_an_r_list_of_fits_is_an_ensemble(command, tmp_path):
    path = Path(__file__).parents[1] / "io/r/ensemble.rds"
    fit = ["--curves", "ricker", "--residuals", "ar1", "--draws", 100, "--jobs", 1]
    command("run", path, *fit, "--no-report", "--out", tmp_path)
    assert bayes_sr.load(tmp_path).tables["members"]["member"].tolist() == ["base", "high_m"]


@pytest.mark.parametrize(
    ("other", "options", "message"),
    [
        (Stock(STOCK.data.isel(year=slice(-1)), STOCK.facts), {}, "Give --last-year 2023"),
        (scaled("grams", 1000), {}, "differ in units"),
        (replace(STOCK, facts=STOCK.facts.updated(biomass_unit="kg")), {}, "is in kg"),
        (replace(STOCK, facts=STOCK.facts.updated(fbar=(3, 5))), {}, "Give --fbar"),
        (STOCK, {"assessment_weights": [1, 2, 3]}, "3 values, for 2 assessments"),
        (STOCK, {"assessment_weights": [1, 1000]}, "Raise --draws or its weight"),
        (STOCK, {"by_age": True}, "not for an ensemble"),
    ],
)
def test_members_that_do_not_belong_together_are_refused(other, options, message):
    first = replace(STOCK, facts=STOCK.facts.updated(biomass_unit="t"))
    with pytest.raises(InputError, match=message):
        bayes_sr.run([first, other], **options)
