"""Ensembles of known curves, against closed forms."""

import numpy as np
import pytest

from bayes_sr.recruitment.curves import get_curve
from bayes_sr.recruitment.ensemble import (
    average,
    equilibrium_ssb,
    join,
    make_ensemble,
    median_recruitment,
    take,
)
from bayes_sr.recruitment.noise import Noise
from bayes_sr.recruitment.regression import Regression

SCALE = 1000.0
DATA = Regression(np.arange(2), SCALE * np.array([0.5, 2]), np.ones(2), (), np.empty((2, 0)))


def members(name, alpha, *shape):
    alpha = np.atleast_1d(alpha).astype(float)
    zero, lags = np.zeros(alpha.size), np.zeros((alpha.size, 3))
    noise = Noise(zero, lags, lags, zero + np.inf, zero, zero, np.zeros((alpha.size, 4)), zero)
    shape = [zero + value for value in shape]
    return make_ensemble(name, get_curve(name), alpha, shape, lags[:, :0], noise, DATA)


def test_equilibrium_ssb_equals_the_closed_forms():
    per_recruit = np.array([0, 0.1, 0.3, 1, 7])
    gain = 4000 * per_recruit / SCALE  # recruits' lifetime SSB per unit of SSB, at the origin
    excess = np.maximum(gain - 1, 0)
    cases = [
        (members("ricker", 4000, 0.5), np.log1p(excess) / 0.5),
        (members("beverton_holt", 4000, 2), excess / 2),
        (members("shepherd", 4000, 2, 3), excess ** (1 / 3) / 2),
        (members("segmented", 4000, 0.8), np.where(gain > 1, 0.8 * gain, 0)),
        (members("cushing", 4000, 0.5), gain**2),
        (members("constant", 4000), gain),
        (members("proportional", 4000), np.where(gain > 1, np.inf, 0)),
    ]
    ensembles, expected = zip(*cases, strict=True)
    found = equilibrium_ssb(join(ensembles), per_recruit)
    np.testing.assert_allclose(found, SCALE * np.array(expected), rtol=1e-9)


def test_a_depensatory_curve_gives_its_upper_equilibrium():
    # s = e²·s²·exp(−s/2)/4 has one root near 0.81 and one at 4.
    found = equilibrium_ssb(members("saila_lorda", np.exp(2) / 4 * SCALE, 0.5, 2), np.ones(1))
    assert found.item() == pytest.approx(4 * SCALE)


def test_an_average_holds_each_model_in_proportion_to_its_weight():
    parts = [
        members("ricker", [1] * 100, 1),
        members("constant", [2] * 40),
        members("shepherd", [3] * 100, 1, 2),
    ]
    mixed = average(parts, np.array([0.25, 0.75, 0]), np.random.default_rng(1))
    recruits = median_recruitment(mixed)(np.array([SCALE]))[:, 0]
    np.testing.assert_allclose(np.sort(recruits), [np.exp(-1)] * 25 + [2] * 75)


def test_no_member_is_repeated_until_all_are_used():
    taken = take(members("constant", range(7)), 17, np.random.default_rng(1))
    assert sorted(np.bincount(taken["alpha"].values.astype(int))) == [2] * 4 + [3] * 3
