"""A quick slice of the simulation-based calibration in benchmarks/calibration.py."""

import numpy as np
import pytest
from rank_calibration import rank_once, uniformity

import bayes_sr
from bayes_sr.core.settings import validate
from bayes_sr.recruitment.inputs import prepare_pairs


@pytest.mark.parametrize("residuals", [None, "arma(1,1)"], ids=["default", "arma"])
def test_true_values_rank_uniformly(residuals):
    fit = {"curves": "ricker", "last_yearclass": 1999} | (
        {"residuals": residuals} if residuals else {}
    )
    sampler = {"chains": 2, "samples": 250, "tune": 200, "retries": 0}
    settings = validate({"fit": fit, "sampler": sampler})
    (spec,) = prepare_pairs(bayes_sr.demo_stock(), settings)[0].models(settings)
    table = uniformity((rank_once(spec, settings.sampler, seed) for seed in range(60)), bins=5)
    assert len(table) == 6
    assert (table["p_value"] > 0.001).all(), table
    assert table["inside_90"].mean() == pytest.approx(0.9, abs=0.06)


def test_an_overconfident_posterior_fails_the_check():
    rng = np.random.default_rng(0)
    ranks = (rng.normal(0, 0.4, (60, 99)) < rng.normal(0, 1, (60, 1))).sum(axis=1)
    table = uniformity(({"verdict": "ok", "x": rank} for rank in ranks), bins=5)
    assert table.loc["x", "p_value"] < 0.001
