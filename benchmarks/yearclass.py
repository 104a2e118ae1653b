"""Year-class curves: the coverage of Z on simulated surveys, and the plaice analysis.

python benchmarks/yearclass.py coverage [TRIALS]
BAYES_SR_REFERENCE=../shared python benchmarks/yearclass.py plaice
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_sr


def coverage(trials="100"):
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests/surveys/yearclass"))
    from z_coverage import SCENARIOS, trial

    for scenario in SCENARIOS:
        rows = pd.concat(trial(scenario, number) for number in range(int(trials)))
        for method, part in rows.groupby("method"):
            inside = part.groupby("trial")["inside"].mean()
            print(
                f"{scenario}, {method}: {inside.mean():.1%} inside (s.e. {inside.sem():.1%}), "
                f"width {part['width'].mean():.3f}, "
                f"RMS error {np.sqrt((part['error'] ** 2).mean()):.3f}",
                flush=True,
            )


def plaice():
    """Time the whole command. Run this twice, since the first run compiles."""
    path = Path(os.environ["BAYES_SR_REFERENCE"]) / "data/nsple_surveys/cotter2007_window.csv"
    with tempfile.TemporaryDirectory() as out:
        start = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "bayes_sr", "yearclass", path, "--out", out], check=True
        )
        seconds, used = time.perf_counter() - start, os.times()
        tables = bayes_sr.load(out).tables
    print(tables["validation"].round(3).to_string(), tables["diagnostics"].to_string(), sep="\n")
    print(f"{seconds:.0f} s, {used.children_user + used.children_system:.0f} s of processor time")


if __name__ == "__main__":
    {"coverage": coverage, "plaice": plaice}[sys.argv[1]](*sys.argv[2:])
