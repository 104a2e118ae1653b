"""The engine against a working group's forecast and a plain reference."""

import io
import itertools

import numpy as np
import pandas as pd
import pytest

from bayes_sr.core.biology import Biology
from bayes_sr.core.fishery import Fishery, one_fleet
from bayes_sr.projection.engine import Start, Year, simulate
from bayes_sr.projection.per_recruit import PerRecruit
from bayes_sr.projection.schedules import Schedules

RATES = np.random.default_rng(1).uniform(0.1, 0.9, (8, 5))  # simulated
LIFE, (SELECTIVITY, CATCH_WEIGHT, LANDED_WEIGHT) = Biology(*RATES[:5]), RATES[5:]
ALL_AGES = np.ones(5, dtype=bool)
SCHEDULES = Schedules(LIFE, one_fleet(*RATES[5:], ALL_AGES))


def test_celtic_herring_forecast(reference):
    folder = reference / "data/her_celtic_2017_lowestoft"
    lines = (folder / "stf_options_input.csv").read_text().splitlines()
    table = pd.read_csv(io.StringIO("\n".join(lines[1:11])))
    n, m, mat, pf, pm, weight, f, catch_weight = table.to_numpy().T[1:]
    fbar_mask = np.isin(np.arange(f.size), range(1, 5))
    fishery = one_fleet(f / f[fbar_mask].mean(), catch_weight, catch_weight, fbar_mask)
    options = pd.read_csv(folder / "stf_options_summary.csv")
    outcomes = simulate(
        Start(2017, n, 1, np.ones(1)),
        (1, len(options), 2),
        itertools.repeat(Schedules(Biology(m, mat, weight, pf, pm), fishery)),
        lambda _, ssb: n[0] + 0 * ssb,
        lambda year: options[f"Fbar ({year.year})"].to_numpy(),
    )
    found = {
        f"{k} ({o.year})": v[0] for o in outcomes for k, v in [("SSB", o.ssb), ("Catch", o.catch)]
    }
    assert len(found) == 4
    for column, values in found.items():
        np.testing.assert_allclose(values, options[column], rtol=1e-6)


def recruits_from(yearclass, ssb):
    return (2 + yearclass % 3) * ssb / (1 + ssb / 50)


def plain_path(numbers, past, plus_group, fbar, years):
    n, lag, rows = numbers.copy(), len(past), []
    ssb = dict(zip(range(2000 - lag, 2000), past, strict=True))
    f = fbar * SELECTIVITY
    z = f + LIFE.m
    for year in range(2000, 2000 + years):
        if lag and np.isnan(n[0]):
            n[0] = recruits_from(year - lag, ssb[year - lag])
        each = np.exp(-LIFE.f_before_spawning * f - LIFE.m_before_spawning * LIFE.m)
        each = each * LIFE.stock_weight * LIFE.maturity
        if np.isnan(n[0]):
            n[0] = 0
            for _ in range(200):  # the recruits are among their own parents
                n[0] = recruits_from(year, n @ each)
        ssb[year] = n @ each
        caught, left = n * f / z * (1 - np.exp(-z)), n * np.exp(-z)
        rows.append([ssb[year], caught @ CATCH_WEIGHT, caught @ LANDED_WEIGHT, *n])
        n = np.r_[np.nan, left[:-1]]
        n[-1] += plus_group * left[-1]
    return rows


@pytest.mark.parametrize("first", [np.nan, 77.0], ids=["simulated", "assessed"])
@pytest.mark.parametrize("plus_group", [True, False])
@pytest.mark.parametrize("lag", [0, 1, 3])
def test_engine_equals_a_plain_reference(lag, plus_group, first):
    numbers = np.array([[first, 60, 30, 20, 25], [first, 6, 90, 2, 0]])
    past, fbar = np.array([40.0, 10, 90][:lag]), np.array([0, 0.3, 2])
    start = Start(2000, numbers, lag, past, plus_group)
    outcomes = list(
        simulate(start, (2, 3, 9), itertools.repeat(SCHEDULES), recruits_from, lambda _: fbar)
    )
    for d, s in itertools.product(range(2), range(3)):
        found = [[o.ssb[d, s], o.catch[d, s], o.landings[d, s], *o.numbers[d, s]] for o in outcomes]
        np.testing.assert_allclose(
            found, plain_path(numbers[d], past, plus_group, fbar[s], 9), 1e-12
        )


@pytest.mark.parametrize("plus_group", [True, False])
@pytest.mark.parametrize("lag", [0, 1])
def test_per_recruit_is_where_one_recruit_a_year_settles(lag, plus_group):
    start, fbar = Start(0, np.ones(5), lag, np.ones(lag), plus_group), np.array([0, 0.5])
    *_, last = simulate(
        start, (1, 2, 300), itertools.repeat(SCHEDULES), lambda *_: 1.0, lambda _: fbar
    )
    steady = PerRecruit(SCHEDULES, plus_group).at(fbar)
    np.testing.assert_allclose([steady.ssb, steady.catch], [last.ssb, last.catch], rtol=1e-9)


def test_each_fleet_takes_its_share_of_baranovs_catch():
    rng = np.random.default_rng(2)
    selectivity, weight, landed = rng.uniform(0.1, 0.9, (3, 3, 5))
    fishery = Fishery(
        selectivity / selectivity.sum(axis=0).mean(), weight, landed, ALL_AGES, landed / weight
    )
    numbers, effort = rng.uniform(10, 90, (2, 4, 5)), rng.uniform(0, 1, (2, 4, 3))
    year = Year(2000, numbers, Schedules(LIFE, fishery))
    outcome = year.fish(effort)

    f = effort[..., None] * fishery.selectivity
    z = f.sum(axis=2) + LIFE.m
    caught = f * (numbers * -np.expm1(-z) / z)[:, :, None]
    spawners = numbers * np.exp(-LIFE.f_before_spawning * f.sum(axis=2)) * LIFE.spawning_weight
    np.testing.assert_allclose(outcome.fleet_catch, (caught * weight).sum(axis=-1))
    np.testing.assert_allclose(outcome.fleet_landings, (caught * landed).sum(axis=-1))
    np.testing.assert_allclose(outcome.ssb, spawners.sum(axis=-1))
    np.testing.assert_allclose(outcome.fbar, f.sum(axis=2).mean(axis=-1))
    np.testing.assert_allclose(year.fish(0.4).catch, year.fish(np.full((1, 1, 3), 0.4)).catch)
