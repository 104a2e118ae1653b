"""Simulated surveys of the built-in simulated stock, whose numbers at age are the truth."""

import numpy as np
import pandas as pd

import bayes_sr

STOCK = bayes_sr.demo_stock()
TERMS = "yclass + age + fleet/selectivity"
INCOMING, INCOMING_RECRUITS = 2024, 5_000_000  # over ten times the recent level


def survey_table(first=1995, ages=range(1, 9), incoming=True):
    """A January survey, and an autumn one that sees each year class at ages 0 and 1."""
    rng, numbers = np.random.default_rng(0), STOCK.data["numbers"].to_series()
    rows = [("winter", y, a, 0.0, numbers[y, a]) for y in range(first, 2025) for a in ages]
    for year in range(first, 2025) if incoming else ():
        recruits = INCOMING_RECRUITS if year == INCOMING else numbers[year + 1, 1]
        rows += [("autumn", year, 0, 0.9, recruits), ("autumn", year, 1, 0.9, numbers[year, 1] / 3)]
    table = pd.DataFrame(rows, columns=["survey", "year", "age", "timing", "index"])
    return table.assign(index=table["index"] * rng.lognormal(-7, 0.15, len(table)))


def biology_table():
    last = STOCK.data[["stock_weight", "maturity"]].isel(year=-1, drop=True)
    return last.to_dataframe().reset_index()
