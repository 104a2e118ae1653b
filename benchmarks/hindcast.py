"""The recruitment hindcast of 60 ICES stocks, with its report, or the baseline with no curve.

BAYES_SR_REFERENCE=../shared python benchmarks/hindcast.py recruitment OUT
BAYES_SR_REFERENCE=../shared python benchmarks/hindcast.py constant
"""

import os
import sys
import time
from pathlib import Path

import pandas as pd

import bayes_sr
from bayes_sr.hindcast.scores import pooled_scores

PAIRS = Path(os.environ["BAYES_SR_REFERENCE"]) / "data/hindcast/ices_pairs.csv"


def recruitment(out):
    results = bayes_sr.hindcast(PAIRS)
    bayes_sr.save(results, out)
    print(results)


def constant():
    """The default residual process about a constant, against WGMTERM with its usual curves."""
    runs = (
        bayes_sr.hindcast(PAIRS, method="bayes", curves="constant"),
        bayes_sr.hindcast(PAIRS, method="classical", arma_order=(0, 0)),
    )
    predictions = pd.concat([run.tables["predictions"] for run in runs]).query("method != 'arma'")
    print(pooled_scores(predictions, ["method"]).round(4).T)


if __name__ == "__main__":
    start = time.perf_counter()
    if sys.argv[1] == "constant":
        constant()
    else:
        recruitment(sys.argv[2])
    print(f"{time.perf_counter() - start:.0f} s on {os.cpu_count()} cores")
