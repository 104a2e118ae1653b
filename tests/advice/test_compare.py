"""Why an answer changed, on simulated stocks in which one thing was changed."""

import numpy as np
import pytest

import bayes_sr
from bayes_sr import InputError, Stock

DEMO = bayes_sr.demo_stock()
FIT = {"curves": "ricker", "residuals": "ar1", "draws": 500, "last_yearclass": 2018}
COMMANDS = {
    "run": {
        "method": "bayes",
        "prior_check": False,
        "f_multipliers": 1,
        "years": 5,
        "blim": 95_000,
    },
    "forecast": {"fmsy": 0.5, "btrigger": 150_000, "blim": 95_000},
}


def changed(quantity=None, factors=1.0, years=()):
    """The demo stock with numbers for the start of 2025, so that each quantity can change alone."""
    data = DEMO.data.reindex(year=[*DEMO.years, 2025]).copy(deep=True)
    data["numbers"][-1] = DEMO.data["numbers"][-1].values
    if quantity:
        data[quantity].loc[list(years)] *= factors
    return Stock(data, DEMO.facts)


CHANGES = {
    "start": (changed("numbers", 0.7, [2025]), {}),
    "biology": (changed("maturity", 0.8, [2022, 2023]), {}),
    "selectivity": (changed("f", np.linspace(1.6, 1, 8), [2022, 2023, 2024]), {}),
    "recruitment": (changed(), {"curves": "beverton_holt", "first_yearclass": 2000}),
    "settings": (changed(), {"blim": 80_000}),
}


def result(command, stock, **options):
    return getattr(bayes_sr, command)(stock, **FIT | COMMANDS[command] | options)


@pytest.fixture(scope="module")
def first():
    return {command: result(command, changed()) for command in COMMANDS}


def headline(results):
    if results.command == "run":
        return results.tables["risk"]["prob_final"].iloc[0]
    return results.tables["advice_sheet"]["p_ssb_next_below_blim"].iloc[0]


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("step", CHANGES)
def test_all_of_one_change_falls_on_its_step(first, command, step):
    stock, options = CHANGES[step]
    if (command, step) == ("forecast", "recruitment"):
        options = {"recruitment": 1e6}
    before, after = first[command], result(command, stock, **options)
    table = bayes_sr.compare(before, after).tables["change_steps"].set_index("step")
    assert table["risk"].iloc[[0, -1]].tolist() == [headline(before), headline(after)]
    assert table["change"].sum() == pytest.approx(headline(after) - headline(before))
    moves = table[["change", "catch_change"]].abs().max(axis=1)
    assert moves[step] > 0 and moves.drop(step).max() < 1e-6


def test_the_steps_cross_years_and_ages(first, command, tmp_path):
    older = Stock(
        DEMO.data.isel(year=slice(-2), age=slice(1, None)), DEMO.facts.updated(recruitment_age=2)
    )
    for name, results in (("then", result("forecast", older)), ("now", first["forecast"])):
        bayes_sr.save(results, tmp_path / name, report=False)
    printed = command(
        "compare", tmp_path / "then", tmp_path / "now", "--out", tmp_path / "both"
    ).output
    tables = bayes_sr.load(tmp_path / "both").tables
    catches = tables["headlines"].query("quantity == 'Catch'")["value"]
    assert tables["change_steps"]["catch"].iloc[[0, -1]].tolist() == pytest.approx(list(catches))
    assert "in 2024 (then)" in " ".join(printed.split())
    assert set(tables["changed_settings"]["setting"]) == {"data.recruitment_age"}
    # The simulated fish follow F and M exactly, so the earlier survivors were right.
    survivors = tables["numbers_at_age"].query("year == 2023 and age > 2")
    np.testing.assert_allclose(survivors["ratio"], 1)


def test_unlike_results_stand_side_by_side_and_say_why_there_are_no_steps(first):
    results = bayes_sr.compare(*first.values(), labels="risk,advice")
    assert "change_steps" not in results.tables and "two projections" in results.notes[0]
    assert set(results.figures()) == {"history", "curves", "projections"}
    with pytest.raises(InputError, match="two or more"):
        bayes_sr.compare(first["run"])


def test_north_sea_cod_from_2016_to_2021(reference):
    options = {"fbar": "2-4", "blim": 69_841, "method": "bayes", "prior_check": False, "draws": 500}
    files = "nscod_2016_taf", "nscod_2021_flr/flstock.csv"
    runs = [bayes_sr.run(reference / "data" / name, curves="ricker", **options) for name in files]
    table = bayes_sr.compare(*runs).tables["change_steps"]
    risks = [run.tables["risk"].query("f_multiplier == 1")["prob_final"].item() for run in runs]
    assert table["risk"].iloc[[0, -1]].tolist() == risks
