"""Time and peak memory of ``bayes-sr run`` on North Sea cod, with an empty cache and a full one.

BAYES_SR_REFERENCE=../shared python benchmarks/run_cod.py
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

COD = Path(os.environ["BAYES_SR_REFERENCE"]) / "data/nscod_2021_flr/flstock.csv"
FLAGS = ["--fbar", "2-4", "--blim", "69841", "--bpa", "97777"]


def measure(label, arguments, cache=None):
    environment = dict(os.environ)
    if cache:
        environment["BAYES_SR_CACHE"] = f"{cache}/ours"
        environment["PYTENSOR_FLAGS"] = f"base_compiledir={cache}/pytensor"
    command = [sys.executable, "-m", "bayes_sr", *map(str, arguments)]
    start = time.perf_counter()
    quiet = subprocess.DEVNULL
    process = subprocess.Popen(command, env=environment, stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if status:
        raise SystemExit(f"Failed: {' '.join(command)}")
    print(f"{label:<22}{seconds:6.1f} s {usage.ru_maxrss / 1024:6.0f} MB", flush=True)
    return seconds


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        run = ["run", COD, *FLAGS, "--out", f"{folder}/cod"]
        first = measure("run, empty cache", run, folder)
        second = measure("run, second time", run, folder)
        measure("project", ["project", f"{folder}/cod", "--out", f"{folder}/again"], folder)
        measure("inspect", ["inspect", COD], folder)
        measure("--help", ["--help"], folder)
    print(f"The cache makes run {first / second:.1f} times faster.")
