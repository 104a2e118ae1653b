"""Scores against closed forms and small worked cases."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bayes_sr.hindcast import scores


def test_crps_of_normal_draws_is_the_closed_form():
    draws = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000, 1, 2)[:, None]
    observed = np.array([-3.0, 1.0, 2.5])
    z = (observed - 1) / 2
    exact = 2 * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - 1 / np.sqrt(np.pi))
    np.testing.assert_allclose(scores.crps(draws, observed), exact, rtol=1e-4)


def test_honest_predictions_score_as_honest():
    rng = np.random.default_rng(0)
    columns = scores.compare(rng.lognormal(size=(500, 4000)), rng.lognormal(size=4000))
    table = pd.DataFrame(columns).assign(method="bayes", stock="simulated", verdict="ok")
    row = scores.pooled_scores(table, ["method"]).iloc[0]
    assert row[["inside_90", "below_q05", "inside_50"]].tolist() == pytest.approx(
        [0.9, 0.05, 0.5], abs=0.025
    )
    assert scores.pit_histogram(table)["share"].tolist() == pytest.approx([0.1] * 10, abs=0.02)


def test_stocks_count_equally_and_the_ratio_is_a_geometric_mean():
    table = pd.DataFrame(
        {
            "stock": list("aaab") * 2,
            "method": ["bayes"] * 4 + ["wgmterm"] * 4,
            "crps": [1, 1, 1, 2, 4, 4, 4, 2],
            "observed": [3, 3, 3, 0.5] * 2,
        }
    ).assign(q05=1, q25=2, q50=3, q75=4, q95=5, verdict="ok")
    row = scores.pooled_scores(table, ["method"]).set_index("method").loc["bayes"]
    assert row[["crps", "crps_ratio", "inside_90", "below_q05"]].tolist() == [1.5, 0.5, 0.5, 0.5]


def test_reliability_groups_cases_by_their_stated_probability():
    risks = pd.DataFrame({"probability": [0, 0.005, 0.5, 0.55, 1], "below": [0, 0, 1, 0, 1]})
    table = scores.reliability(risks.assign(method="bayes", stock=list("abcde")), ["method"])
    assert table["cases"].tolist() == [2, 2, 1]
    assert table["observed"].tolist() == [0, 0.5, 1]
