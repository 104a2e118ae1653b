"""Blim and the stock type, on pairs whose truth is known."""

import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr.advice.refpoints import blim
from bayes_sr.advice.refpoints.long_term_fits import bayes_breakpoints, segmented_fits
from bayes_sr.core.settings import Settings
from bayes_sr.recruitment.inputs import prepare_pairs

WIDE = np.geomspace(30, 400, 50)


def analysed(ssb, median, sigma=0.2, seed=0):
    rng = np.random.default_rng(seed)
    order = rng.permutation(ssb.size)
    recruits = (median * np.ones(ssb.size))[order] * rng.lognormal(0, sigma, ssb.size)
    table = pd.DataFrame({"yearclass": 1960 + np.arange(ssb.size), "ssb": ssb[order]})
    problem = prepare_pairs(bayes_sr.read(table.assign(recruits=recruits)), Settings())[0]
    return bayes_breakpoints(
        segmented_fits(problem, Settings()), problem.data, Settings()
    ), problem.data


def test_a_clear_breakpoint_is_found_and_called_identified():
    found = analysed(WIDE, np.minimum(WIDE, 100))
    samples = [analysed(WIDE, np.minimum(WIDE, 100), seed=seed) for seed in range(1, 10)]
    points = [blim.blim_from(*each).row() for each in (found, *samples)]
    assert all(point["q95"] < 1.5 * point["q05"] for point in points)
    # Honest 90% intervals miss more than three times in ten with probability 0.013.
    assert sum(point["q05"] < 100 < point["q95"] for point in points) >= 7
    assert not blim.unidentified(*found)
    assert blim.stock_types(*found).query("suggested")["type"].item() == 2


@pytest.mark.parametrize(
    ("ssb", "median", "sigma", "kind", "value"),
    [
        (WIDE, 100, 1.6, 1, None),
        (WIDE, WIDE, 0.2, 3, 400),
        (WIDE, 1 / WIDE, 0.2, 4, np.nan),
        (WIDE, 100, 0.2, 5, 30),
        (np.linspace(140, 200, 50), 100, 0.2, 6, 100),
    ],
)
def test_the_other_types_locate_no_breakpoint(ssb, median, sigma, kind, value):
    found = analysed(ssb, median, sigma)
    row = blim.stock_types(*found).query("suggested").iloc[0]
    assert row["type"] == kind
    assert value is None or row["blim"] == pytest.approx(value, nan_ok=True)
    assert blim.unidentified(*found)
