"""The two hindcast studies, with their reports.

    BAYES_SR_REFERENCE=../shared python benchmarks/hindcast.py recruitment OUT
    BAYES_SR_REFERENCE=../shared python benchmarks/hindcast.py ssb OUT

The first is on 60 ICES stocks. The second is on the WKREF1 stocks whose recomputed SSB is within 1%
of the published series, as a median over years.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

import bayes_sr

DATA = Path(os.environ["BAYES_SR_REFERENCE"]) / "data"


def recruitment():
    return bayes_sr.hindcast(DATA / "hindcast/ices_pairs.csv")


def ssb():
    stocks = pd.read_csv(DATA / "ices_wkref1_2021/stocks.csv")
    with tempfile.TemporaryDirectory() as folder:
        facts = f"{folder}/stocks.csv"
        stocks[stocks["ssb_median_reldiff_vs_sag2021"] <= 0.01].to_csv(facts, index=False)
        return bayes_sr.hindcast(DATA / "ices_wkref1_2021/at_age.csv", stock_facts=facts)


if __name__ == "__main__":
    start = time.perf_counter()
    results = {"recruitment": recruitment, "ssb": ssb}[sys.argv[1]]()
    bayes_sr.save(results, sys.argv[2])
    print(results)
    print(f"{time.perf_counter() - start:.0f} s on {os.cpu_count()} cores")
