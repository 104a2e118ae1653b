"""Risk and yield on cases small enough to work out on paper."""

from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr

from bayes_sr.risk import measures

# Below 10: draw 0 in years 1 and 2, draw 1 in year 2, draw 2 in year 3. Exactly 10 is not below.
SSB = np.array([[5.0, 5, 20], [20, 5, 20], [20, 20, 5], [10, 10, 10]])
RISKS = {"prob1": 4 / 12, "prob2": 3 / 4, "prob3": 2 / 4, "prob_final": 1 / 4}


def projection(**values):
    return xr.Dataset(
        {name: (("draw", "scenario", "year"), np.stack(v, axis=1)) for name, v in values.items()},
        {"scenario": ["a", "b"], "f_multiplier": ("scenario", [1, 0]), "year": [2001, 2002, 2003]},
    )


def test_risk_table():
    paths = projection(ssb=[SSB, SSB + 10], fbar=[0 * SSB + 0.4, 0 * SSB])
    table = measures.risk_table(paths, {"blim": 10, "bpa": 100}).set_index(
        ["scenario", "threshold"]
    )
    row = table.loc["a", "blim"]
    assert row[list(RISKS)].to_dict() == pytest.approx(RISKS)
    assert row["prob3_se"] == pytest.approx(np.sqrt(0.5 * 0.5 / 4))
    assert row["prob1_se"] == pytest.approx(np.sqrt((1 / 9 + 1 / 9) / 4 / 4))
    assert row[["fbar", "first_year", "last_year"]].tolist() == [0.4, 2001, 2003]
    assert table.loc["b", "blim"][list(RISKS)].tolist() == [0] * 4
    assert table.loc["b", "bpa"][list(RISKS)].tolist() == [1] * 4


def test_annual_risks_and_percentiles():
    paths = projection(ssb=[SSB, SSB + 10])
    annual = measures.annual_risk_table(paths, {"blim": 10})
    assert annual["probability"].tolist() == [0.25, 0.5, 0.25, 0, 0, 0]
    first = measures.percentile_table(paths, ["ssb"]).iloc[0]
    assert first[["mean", "q25", "q50", "q95"]].tolist() == [13.75, 8.75, 15, 20]


def test_yield_table():
    catch = np.array([[10.0, 30, 20], [10, 10, 10], [20, 20, 60]])
    fished, closed = measures.yield_table(projection(catch=[catch, 0 * catch])).to_dict("records")
    assert fished["cumulative_mean"] == pytest.approx((60 + 30 + 100) / 3)
    assert fished["cumulative_q50"] == 60
    assert fished["variability_q50"] == pytest.approx((20 + 10) / (10 + 30))
    assert closed["cumulative_q95"] == closed["variability_q95"] == 0


def test_profile_table():
    outcomes = (SimpleNamespace(ssb=np.column_stack([year + 10, year])) for year in SSB.T)
    table = measures.profile_table(outcomes, np.array([0, 2.0]), 0.3, {"blim": 10}, slice(None))
    assert table[list(RISKS)].iloc[1].to_dict() == pytest.approx(RISKS)
    assert table["fbar"].tolist() == [0, 0.6]
    assert table["final_ssb_q50"].tolist() == [25, 15]
