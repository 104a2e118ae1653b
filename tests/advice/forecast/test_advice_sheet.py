"""The risk of a catch, ICES's tables, a group's assumptions and fleets, on simulated stocks."""

from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
import small_table
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from small_table import by_numpy, rows

import bayes_sr
from bayes_sr import InputError
from bayes_sr.core.settings import ProjectionSettings
from bayes_sr.io.formats.pooling import fleets_added
from bayes_sr.output.glance import glance_at
from bayes_sr.projection.inputs import read_baseline

RISK = "p_ssb_next_below_blim"
PLAIN = {"method": "classical", "recruitment_cv": 0}
STOCK = bayes_sr.demo_stock()


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    return small_table.write(tmp_path_factory.mktemp("inputs"))


@settings(max_examples=8)
@given(
    f_values=st.lists(st.floats(0.01, 1.5), max_size=3),
    catches=st.lists(st.floats(1e3, 2e5), max_size=3),
    blim=st.floats(1e5, 3e5),
)
def test_a_larger_catch_never_has_a_smaller_risk(demo_run, f_values, catches, blim):
    points = {"blim": blim, "bpa": 3e5, "btrigger": 3e5, "fmsy": 0.3, "tac": 6e4}
    results = bayes_sr.forecast(
        demo_run, method="both", draws=200, f_values=f_values, catches=catches, **points
    )
    sheet, ours = rows(results, table="advice_sheet"), rows(results, "bayes")
    together = pd.concat([sheet, ours]).dropna(subset="catch").sort_values("catch")
    for risk in (RISK, "p_f_above_fmsy"):
        assert together[risk].is_monotonic_increasing
    assert_allclose(together["landings"] + together["discards"], together["catch"])
    assert (sheet[f"{RISK}_no_catch"] == sheet.loc["f=0", RISK]).all()
    limit = sheet.loc["risk_limit"]
    assert limit[RISK] == 0.05 or (limit["catch"] == 0 and limit[RISK] > 0.05)


@pytest.mark.parametrize(
    ("share", "label"), [(0.9, "approach"), (1.1, "= Blim"), (3, "zero catch")]
)
def test_the_advice_does_not_leave_ssb_below_blim(table, share, label):
    blim = share * by_numpy(0.3)["ssb_next"]
    results = bayes_sr.forecast(table, fbar="2-4", fmsy=0.3, btrigger=1, blim=blim)
    advice, sloped = rows(results).loc["advice"], rows(results).loc["advice_rule"]
    expected = np.clip(blim, by_numpy(0.3)["ssb_next"], by_numpy(0)["ssb_next"])
    assert advice["ssb_next"] == pytest.approx(expected) and advice["label"].endswith(label)
    assert sloped["fbar"] == 0.3 and len(results.warnings) == (share > 1)


def test_a_rule_with_a_floor(table):
    ssb, options = by_numpy(0.3)["ssb"], {"fbar": "2-4", "fmsy": 0.3, "f_min": 0.1}
    for lower, expected in ((0.5, 0.1 + 0.2 / 3), (1.5, 0.1)):
        results = bayes_sr.forecast(table, btrigger=2 * ssb, lower_trigger=lower * ssb, **options)
        assert rows(results).loc["advice", "fbar"] == pytest.approx(expected)


@pytest.mark.parametrize("drawn", [False, True])
def test_the_headline_is_a_cell_of_its_table(table, tmp_path, drawn):
    draws = pd.DataFrame(np.outer([0.4, 0.5, 0.6], small_table.N), columns=[1, 2, 3, 4])
    draws.to_csv(path := tmp_path / "n.csv", index=False)
    start = {"start_draws": path} if drawn else {"start_cv": 0.4}
    glance = glance_at(
        bayes_sr.forecast(table, fbar="2-4", fmsy=0.4, blim=2000, draws=300, **start)
    )
    _, catch, _, ssb, risk, _ = glance.table.rows[0]
    assert all(f" {cell}" in glance.answer for cell in (catch, ssb, risk))
    expected = by_numpy(0.4, numbers=small_table.N * (0.5 if drawn else 1))["catch"]
    assert float(catch.replace(",", "")) == pytest.approx(expected, abs=0.5)


def test_ices_tables_lead_the_report_and_the_workbook(table, tmp_path):
    options = {"fmsy": 0.3, "btrigger": 1, "blim": 4000, "tac": 2000, "previous_advice": 2500}
    results = bayes_sr.forecast(
        table, fbar="2-4", fbar_discards="1-2", start_cv=0.2, draws=50, **options
    )
    bayes_sr.save(results, tmp_path)
    book = openpyxl.load_workbook(tmp_path / "exports/ices_tables.xlsx")
    header, advice, *_ = book["table_2"].values
    assert book.sheetnames[:2] == ["table_1", "table_2"]
    assert header[:4] == (
        "Basis",
        "Total catch (2031)",
        "Projected landings (2031)",
        "Projected discards (2031)",
    )
    assert header[6] == "F projected discards (ages 1–2) (2031)" and "% advice change" in header
    assert (
        advice[1]
        == pytest.approx(advice[2] + advice[3])
        == pytest.approx(by_numpy(0.3)["catch"], abs=0.5)
    )
    page = (tmp_path / "report.html").read_text()
    assert (
        page.index("Table 1.</b> Values")
        < page.index("Table 2.</b> Annual")
        < page.index("Conditions")
    )


def test_rho_keeps_the_last_catch_and_is_the_only_correction():
    plain = read_baseline(STOCK, ProjectionSettings(bias_adjust=True))
    less = read_baseline(STOCK, ProjectionSettings(rho=0.25, bias_adjust=True))
    assert plain.sources.assessment.bias and not less.sources.assessment.bias
    n, f, m = (STOCK.data[name].values[-1] for name in ("numbers", "f", "m"))
    z = np.log(n[:-2] / 1.25 / less.start.numbers[1:-1])
    caught = n[:-2] / 1.25 * (z - m[:-2]) / z * -np.expm1(-z)
    stated = STOCK.data.get(
        "catch_numbers", STOCK.data["numbers"] * f / (f + m) * -np.expm1(-f - m)
    )
    assert_allclose(caught, stated.values[-1, :-2])
    assert less.fbar > plain.fbar


def test_future_values_reach_run_and_are_kept_with_its_results(demo_run, tmp_path):
    weights = 2 * STOCK.data["stock_weight"][-3:].mean("year")
    pd.DataFrame({"year": 2026, "age": STOCK.ages, "stock.wt": weights}).to_csv(
        path := tmp_path / "future.csv", index=False
    )
    options = {"years": 3, "draws": 20, "f_values": [0.3], "selectivity_years": 5}
    plain, given = (bayes_sr.project(demo_run, future_values=p, **options) for p in (None, path))
    bayes_sr.save(given, tmp_path / "out", report=False)
    path.unlink()
    ssb = [
        r.datasets["projection/wgmterm"]["ssb"] for r in (plain, bayes_sr.project(tmp_path / "out"))
    ]
    assert_allclose((ssb[1] / ssb[0]).median("draw").values[0, :2], [1, 2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,age,colour\n2025,1,3", "'colour' cannot be used"),
        ("year,age,m\n2020,1,0.2", "starts in 2025"),
        ("year,age,m\n2025,40,0.2", "has age 40"),
        ("year,age,mat\n2025,1,60", "between 0 and 1"),
        ("year,age,harvest\n2025,1,0.2", "only some ages"),
        ("year,age,stock.n\n2026,3,100", "leave them empty"),
    ],
)
def test_bad_future_values_are_refused(tmp_path, text, message):
    (path := tmp_path / "future.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        bayes_sr.forecast(STOCK, future_values=path, **PLAIN)


@pytest.fixture(scope="module")
def fleets():
    """Seiners take the young fish, and trawlers the old. Netters take a tenth of each age."""
    young = np.linspace(0.9, 0, STOCK.ages.size)
    shares = STOCK.data["age"].copy(data=young).expand_dims(fleet=["seine", "trawl", "net"]).copy()
    shares[1], shares[2] = 0.9 - young, 0.1
    data = STOCK.data[["f", "catch_weight"]].assign(f=STOCK.data["f"] * shares)
    added = fleets_added(data, STOCK.facts)[0]
    return replace(STOCK, data=STOCK.data.assign(fleet_f=added["fleet_f"]))


def by_fleet(results, option, method="classical"):
    return rows(results, method, "catch_options_by_fleet").loc[option].set_index("fleet")


def test_fleets_change_nothing_until_one_is_fixed(fleets, tmp_path):
    whole, apart = (bayes_sr.forecast(stock, **PLAIN) for stock in (STOCK, fleets))
    numbers = ["fbar", "catch", "landings", "ssb_next"]
    assert_allclose(rows(apart)[numbers], rows(whole)[numbers])
    own = by_fleet(apart, "fsq")
    assert own.loc["net", "catch"] == pytest.approx(rows(whole).loc["fsq", "catch"] / 10)
    fixed = {
        "fleet_catch": {"seine": own.loc["seine", "catch"]},
        "fleet_f": {"net": own.loc["net", "fbar"]},
    }
    again = bayes_sr.forecast(fleets, f_values=[0.001], **fixed, **PLAIN)
    assert_allclose(by_fleet(again, "fsq")[numbers[:3]], own[numbers[:3]])
    assert "the fixed fleets alone" in rows(again).loc["f=0.001", "status"]
    bayes_sr.save(again, tmp_path)
    assert "Each fleet" in (tmp_path / "report.html").read_text()
    assert bayes_sr.load(tmp_path).datasets["stock"]["fleet"].values.tolist() == list(own.index)


def test_a_fixed_fleet_takes_its_catch_from_every_draw(fleets):
    options = {"fleet_group": {"towed": "seine,trawl"}, "fleet_catch": {"net": 900}}
    results = bayes_sr.forecast(
        fleets, method="classical", start_cv=0.2, draws=40, catches=[30_000], **options
    )
    assert by_fleet(results, "catch=30000", "monte_carlo")["catch"].to_dict() == pytest.approx(
        {"towed": 29_100, "net": 900}
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fleet_catch": {"sein": 1}}, "Unknown fleet"),
        ({"fleet_catch": {"net": 1e9}}, "cannot take its fixed catch"),
        ({"fleet_catch": {"net": 1}, "fleet_f": {"net": 0.1}}, "Give one"),
        ({"fleet_f": {"net": 0.1, "seine": 0, "trawl": 0}}, "Leave one of them free"),
        ({"fleet_group": {"a": "net,seine", "b": "net"}}, "two groups"),
        ({"selectivity_years": "1900-1910"}, "--selectivity-years"),
        ({"rho": 50}, "Lower --rho"),
    ],
)
def test_settings_that_cannot_be_met_are_refused(fleets, options, message):
    with pytest.raises(InputError, match=message):
        bayes_sr.forecast(fleets, **options, **PLAIN)
