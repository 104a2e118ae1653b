"""One scan of 40 F × 1,000 draws × 200 years on cod: the engine beside plain NumPy.

BAYES_SR_REFERENCE=../shared python benchmarks/scan.py
"""

import os
import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np

import bayes_sr
from bayes_sr.advice.refpoints.eqsim import bootstrap
from bayes_sr.core.pairs import pairs_of
from bayes_sr.projection.long_term import Scan, long_start, run_scan
from bayes_sr.projection.uncertainty.history import history_of
from bayes_sr.recruitment.curves import get_curve
from bayes_sr.recruitment.ensemble import take
from bayes_sr.recruitment.regression import make_regression

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/advice/refpoints"))
from numpy_scan import numpy_scan


def main(draws=1000):
    stock = bayes_sr.read(
        Path(os.environ["BAYES_SR_REFERENCE"]) / "data/eqsim_cod/flstock.csv", fbar="2-4"
    )
    assert isinstance(stock, bayes_sr.Stock)
    rng, years = np.random.default_rng(1), range(2003, 2013)
    curves = [get_curve(name) for name in ("ricker", "beverton_holt", "segmented")]
    fitted = bootstrap(curves, make_regression(pairs_of(stock)), draws, rng)
    history = history_of(stock, years, years)
    scan = Scan(long_start(stock), history, np.linspace(0, 1.2, 40), 200, 50, 0.212, 0.423)

    def seconds(function, size, repeats):
        members, times = take(fitted, size, rng), []
        for _ in range(repeats):
            start = time.perf_counter()
            function(scan, members, 1)
            times.append(time.perf_counter() - start)
        return float(np.median(times))

    seconds(run_scan, 10, 1)  # load or compile
    engine, plain = seconds(run_scan, draws, 5), seconds(numpy_scan, draws, 3)
    tenfold = seconds(run_scan, 10 * draws, 1)
    tracemalloc.start()
    seconds(run_scan, draws, 1)
    print(f"Engine {engine:.2f} s, NumPy {plain:.2f} s: {plain / engine:.1f} times faster")
    print(f"Ten times the draws take {tenfold / engine:.1f} times as long")
    print(f"Peak memory beyond the imports: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
    tracemalloc.stop()


if __name__ == "__main__":
    main()
