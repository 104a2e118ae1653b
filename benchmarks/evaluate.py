"""Closed loops on cod, in one process, from a fit that is already made.

BAYES_SR_REFERENCE=../shared python benchmarks/evaluate.py
"""

import os
import time
from pathlib import Path

import bayes_sr

path = Path(os.environ["BAYES_SR_REFERENCE"]) / "data/eqsim_cod/flstock.csv"
fitted = bayes_sr.fit(path, fbar="2-4", blim=70_000, bpa=150_000, prior_check=False)
kinds = ("constant_f(f={})", "ices(f={})", "ices(f={}, max_up=0.2, max_down=0.2)", "revised(f={})")
rules = [kind.format(f) for kind in kinds for f in (0.2, 0.3, 0.4, 0.5)]
rules += [f"constant_catch(catch={catch})" for catch in (50_000, 100_000)]
rules += [f"escapement(biomass={biomass})" for biomass in (150_000, 250_000)]


def timed(label, **options):
    bayes_sr.evaluate(fitted, jobs=1, **options | {"draws": 10, "years": 2})  # load or compile
    wall, cpu = time.perf_counter(), time.process_time()
    results = bayes_sr.evaluate(fitted, jobs=1, years=20, **options)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(f"{label}: {wall:.1f} s ({cpu:.1f} s of CPU)")
    return results


timed(f"Method A, 1,000 draws × 20 years × {len(rules)} rules", rules=rules, draws=1000)
assessed = timed(
    "Method B, 200 draws × 20 years", rules="ices(f=0.3)", draws=200, perception="assessment"
)
print(assessed.tables["perception"].to_string(index=False))
