"""Year-class curves: the coverage of Z on simulated surveys, and the plaice analysis.

python benchmarks/yearclass.py coverage [TRIALS [walks|no-walks]]
BAYES_SR_REFERENCE=../shared python benchmarks/yearclass.py plaice
BAYES_SR_REFERENCE=../shared python benchmarks/yearclass.py bands [SET ...]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import bayes_sr

SETS: dict[str, Any] = {
    "cotter": ("nsple_surveys/cotter2007_window.csv", {}),
    "plaice2009": ("nsple_surveys/indices_2009.csv", {}),
    "cod": ("nscod_2005_xsa/indices.csv", {}),
    "herring": ("nsher_sam_lowestoft/survey.dat", {"survey_years": (1992, 2015)}),
}


def coverage(trials="100", walks="walks"):
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests/surveys/yearclass"))
    from z_coverage import SCENARIOS, trial

    for scenario in SCENARIOS:
        rows = pd.concat(
            trial(scenario, number, fleet_z_walk=walks == "walks") for number in range(int(trials))
        )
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


def bands(*names):
    """Forward validation of the Bayesian average by fleet, without and with the fleets' walks."""
    for name in names or SETS:
        file, options = SETS[name]
        path = Path(os.environ["BAYES_SR_REFERENCE"]) / "data" / file
        for walks in (False, True):
            start = time.perf_counter()
            tables = bayes_sr.yearclass(path, method="bayes", fleet_z_walk=walks, **options).tables
            print(f"{name}, fleet_z_walk={walks}: {time.perf_counter() - start:.0f} s")
            table = tables["validation_by_fleet"].assign(mspe=tables["validation"]["mspe"])
            print(
                table.round(3).to_string(), tables["diagnostics"].to_string(), sep="\n", flush=True
            )


if __name__ == "__main__":
    {"coverage": coverage, "plaice": plaice, "bands": bands}[sys.argv[1]](*sys.argv[2:])
