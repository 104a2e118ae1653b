"""Hindcasts of assessments as they stood, against later ones."""

import pandas as pd
import pytest

import bayes_sr
from bayes_sr.core.stock import Stock

WHOLE = bayes_sr.demo_stock()
THEN = Stock(WHOLE.data.sel(year=slice(None, 2018)), WHOLE.facts)
LATER = pd.DataFrame({"ssb": WHOLE.ssb.to_series(), "fbar": WHOLE.fbar.to_series()})
QUICK = {"curves": "ricker", "samples": 300, "draws": 500, "arma_order": (0, 0), "jobs": 1}
PREDICTED = ["q05", "q25", "q50", "q75", "q95"]


@pytest.fixture
def hindcast(tmp_path):
    def run(later, **options):
        later.to_csv(tmp_path / "later.csv")
        return bayes_sr.hindcast(THEN, later=tmp_path / "later.csv", **QUICK | options)

    return run


def test_later_assessments_reach_the_predictions_through_f_alone(hindcast):
    later = LATER.loc[2019:]
    plain, other, fished = (
        hindcast(table).tables
        for table in (later, later.assign(ssb=later["ssb"][::-1].values * 3), later * [1, 2])
    )
    for tables in (other, fished):
        pd.testing.assert_frame_equal(plain["fits"], tables["fits"])
    first, second, third = (t["ssb_predictions"] for t in (plain, other, fished))
    pd.testing.assert_frame_equal(first[PREDICTED], second[PREDICTED], check_exact=True)
    assert plain["ssb_risks"]["probability"].equals(other["ssb_risks"]["probability"])
    assert (first["observed"] != second["observed"]).all()
    assert ((third["q50"] < first["q50"]) == (first["lead"] > 1)).all()


def test_it_predicts_what_run_does_at_the_f_that_followed(hindcast, tmp_path):
    found = hindcast(LATER.loc[2019:], draws=4000)
    path = LATER["fbar"].loc[2019:].tolist()
    options = {"curves": "ricker", "samples": 300, "method": "bayes", "prior_check": False}
    table = bayes_sr.run(THEN, f_path=path, years=6, draws=4000, **options).tables["projection"]
    rows = found.tables["ssb_predictions"].query("method == 'bayes'")
    assert rows[PREDICTED].to_numpy() == pytest.approx(
        table.query("quantity == 'ssb'")[PREDICTED].to_numpy(), rel=0.12
    )
    classical = found.tables["ssb_predictions"].query("method == 'wgmterm' and lead == 1")
    assert classical["q05"].item() == pytest.approx(WHOLE.ssb.sel(year=2019).item())
    bayes_sr.save(found, tmp_path / "out")
    assert "SSB in real time, Bayesian" in (tmp_path / "out/report.html").read_text("utf-8")


def test_a_whole_later_series_is_put_on_the_assessments_scale(hindcast):
    rows = hindcast(LATER * [1000, 2], method="classical", samples=None).tables["ssb_predictions"]
    first = rows.query("method == 'wgmterm' and lead <= 2")
    assert first["observed"].tolist() == pytest.approx(LATER["ssb"].loc[2019:2020].tolist())
    assert first["q50"].iloc[1] == pytest.approx(first["observed"].iloc[1], rel=0.1)


@pytest.mark.parametrize(
    ("later", "message"),
    [
        (LATER.loc[2021:], r"later\.csv has no SSB to score from 2019 on"),
        (LATER[["ssb"]], r"later\.csv has no 'fbar' column"),
        (LATER.assign(stock="other"), r"later\.csv has no rows for this stock"),
        (LATER * [-1, 1], r"later\.csv.* line 2.* must be above 0"),
    ],
)
def test_a_faulty_table_is_refused(hindcast, later, message):
    with pytest.raises(bayes_sr.InputError, match=message):
        hindcast(later)
