"""A simulated stock whose catches and surveys come from a known N and F."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

YEARS, AGES = np.arange(1990, 2021), np.arange(1, 9)
SEASONS = np.array([[0.1, 0.1], [0.5, 0.75]])
Q = np.array([[0.2, 0.5, 0.8, 1, 1, 1, 1, 1], [3, 2, 1.5, 1, 1, 1, 1, 1]]) * 1e-3


def simulate(seed=0, noise=0.0, trend=True, pope=False, power=1.0):
    """F is flat from age 4. The last year is surveyed, and has no catch yet."""
    rng = np.random.default_rng(seed)
    level = rng.lognormal(-0.6, 0.25, YEARS.size) if trend else np.full(YEARS.size, 0.5)
    level[-1] = level[-2]
    f = np.outer(level, [0.2, 0.6, 0.9, 1, 1, 1, 1, 1])
    m = np.tile([0.6, 0.3, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2], (YEARS.size, 1))
    z, n = f + m, np.empty_like(f)
    n[0], n[:, 0] = 1e5 * np.exp(-0.7 * np.arange(8)), rng.lognormal(11.5, 0.6, YEARS.size)
    for year in range(YEARS.size - 1):
        left = n[year] * np.exp(-z[year])
        n[year + 1, 1:] = left[:-1]
        n[year + 1, -1] += left[-1]
    catch = n * f / z * (1 - np.exp(-z))
    if pope:
        catch[:, :-1] = (n * np.exp(-m / 2) * (1 - np.exp(-f)))[:, :-1]
    seen = n ** np.where(AGES == 1, power, 1)
    moments = [np.linspace(*season, 2001)[:, None, None] for season in SEASONS]
    indices = np.array([np.exp(-t * z).mean(axis=0) * seen for t in moments]) * Q[:, None]
    indices *= rng.lognormal(0, noise, indices.shape)
    tables = {
        name: pd.DataFrame(np.broadcast_to(values, n.shape), YEARS, AGES)[:-1].copy()
        for name, values in {
            "catch_numbers": catch,
            "m": m,
            "maturity": [0, 0.3, 0.8, 1, 1, 1, 1, 1],
            "stock_weight": 0.3 * AGES,
            "catch_weight": 0.35 * AGES,
        }.items()
    }
    grid = pd.MultiIndex.from_product([["Q1", "Q3"], YEARS, AGES], names=["survey", "year", "age"])
    seasons = np.repeat(SEASONS, n.size, axis=0)
    surveys = pd.DataFrame(
        {"index": indices.ravel(), "startf": seasons[:, 0], "endf": seasons[:, 1]}, grid
    ).reset_index()
    arrays = (catch[:-1], m[:-1], indices, SEASONS)
    return SimpleNamespace(n=n, f=f[:-1], q=Q, arrays=arrays, tables=tables, surveys=surveys)


@pytest.fixture(scope="session")
def fishery():
    return simulate
