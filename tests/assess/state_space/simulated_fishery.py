"""A fishery with a known N and F, written without the model's own code."""

from types import SimpleNamespace

import numpy as np
import pandas as pd

AGES = np.arange(1, 8)
SELECTIVITY = np.array([0.15, 0.5, 0.85, 1, 1, 1, 1])
M = np.array([0.5, 0.3, 0.2, 0.2, 0.2, 0.2, 0.2])
MATURITY, WEIGHT = np.array([0, 0.3, 0.8, 1, 1, 1, 1]), 0.3 * AGES
CATCH_SD = np.array([0.3, 0.15, 0.1, 0.1, 0.1, 0.2, 0.2])
SURVEYS = {"Q1": (0.1, 6, 0.3), "Q3": (0.6, 4, 0.35)}  # timing, oldest age and s.d.


def wandering_f(rng, years):
    """A walk that all ages share, a slower one for each age below the last two, and noise."""
    common = rng.normal(0, 0.12, (years, 1)).cumsum(axis=0)
    own = rng.normal(0, 0.04, (years, AGES.size - 1)).cumsum(axis=0)
    logs = common - common.mean() + np.column_stack([own, own[:, -1]])
    return 0.5 * SELECTIVITY * np.exp(logs + rng.normal(0, 0.06, logs.shape))


def simulate(seed, years=25, level=None, survival_sd=0.08):
    """The year after the last catch has the first survey. ``level`` is a mean F by year."""
    rng, calendar = np.random.default_rng(seed), np.arange(2000, 2001 + years)
    if level is None:
        f = wandering_f(rng, years + 1)
    else:
        f = np.outer(np.append(level, level[-1]), SELECTIVITY)
        f *= rng.lognormal(0, 0.1, f.shape)
    z, n = f + M, np.empty_like(f)
    n[0] = 1e5 * np.exp(z[0] - z[0].cumsum()) * rng.lognormal(0, 0.5, AGES.size)
    n[:, 0] = 1e5 * rng.lognormal(0, 0.5, years + 1)
    for year in range(years):
        left = n[year] * np.exp(-z[year])
        n[year + 1, 1:] = np.append(left[:-2], left[-2:].sum())
        n[year + 1, 1:] *= rng.lognormal(0, survival_sd, AGES.size - 1)
    catch = n * f / z * (1 - np.exp(-z)) * rng.lognormal(0, CATCH_SD, n.shape)
    given = {"catch_numbers": catch, "m": M, "maturity": MATURITY}
    given |= {"stock_weight": WEIGHT, "catch_weight": WEIGHT}
    tables = {
        name: pd.DataFrame(np.broadcast_to(values, n.shape), calendar, AGES)[:-1].copy()
        for name, values in given.items()
    }
    rows = [
        {"survey": name, "year": calendar[year], "age": age, "timing": timing}
        | {"index": (n * np.exp(-timing * z))[year, age - 1] * rng.lognormal(-7, sd)}
        for name, (timing, oldest, sd) in SURVEYS.items()
        for year in range(years + (name == "Q1"))
        for age in range(1, oldest + 1)
    ]
    truth = {"ssb": (n @ (MATURITY * WEIGHT))[:-1], "fbar": f[:-1, 2:5].mean(axis=1)}
    return SimpleNamespace(n=n, f=f[:-1], tables=tables, surveys=pd.DataFrame(rows), **truth)
