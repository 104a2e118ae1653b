"""Closed loops on cod, in one process, from a fit that is already made.

BAYES_SR_REFERENCE=../shared python benchmarks/evaluate.py
"""

import os
import time
from pathlib import Path

import bayes_sr

COD = Path(os.environ["BAYES_SR_REFERENCE"]) / "data/eqsim_cod/flstock.csv"
KINDS = ("constant_f(f={})", "ices(f={})", "ices(f={}, max_up=0.2, max_down=0.2)", "revised(f={})")
RULES = [kind.format(f) for kind in KINDS for f in (0.2, 0.3, 0.4, 0.5)]
RULES += [f"constant_catch(catch={catch})" for catch in (50_000, 100_000)]
RULES += [f"escapement(biomass={biomass})" for biomass in (150_000, 250_000)]


def timed(label, fitted, years, draws, **options):
    bayes_sr.evaluate(fitted, jobs=1, years=2, draws=10, **options)  # load or compile
    wall, cpu = time.perf_counter(), time.process_time()
    results = bayes_sr.evaluate(fitted, jobs=1, years=years, draws=draws, **options)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(f"{label}: {wall:.1f} s ({cpu:.1f} s of CPU)")
    return results


def main(years=20, draws_a=1000, draws_b=200):
    fitted = bayes_sr.fit(COD, fbar="2-4", blim=70_000, bpa=150_000, prior_check=False)
    label = f"Method A, {draws_a:,} draws × {years} years × {len(RULES)} rules"
    timed(label, fitted, years, draws_a, rules=RULES)
    label = f"Method B, {draws_b:,} draws × {years} years"
    assessed = timed(label, fitted, years, draws_b, rules="ices(f=0.3)", perception="assessment")
    print(assessed.tables["perception"].to_string(index=False))


if __name__ == "__main__":
    main()
