"""Simulation-based calibration of the default model's three curves, and of ARMA(1,1).

python benchmarks/calibration.py [RUNS]
"""

import sys
from functools import partial
from pathlib import Path

import bayes_sr
from bayes_sr.core.parallel import run_jobs
from bayes_sr.core.settings import validate
from bayes_sr.recruitment.inputs import prepare_pairs


def main(runs=200):
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests/recruitment/bayes"))
    from rank_calibration import rank_once, uniformity

    for fit in ({}, {"curves": "ricker", "residuals": "arma(1,1)"}):
        settings = validate({"fit": fit | {"last_yearclass": 2009}, "sampler": {"samples": 500}})
        for spec in prepare_pairs(bayes_sr.demo_stock(), settings)[0].models(settings):
            jobs = {str(i): partial(rank_once, spec, settings.sampler, i) for i in range(runs)}
            ranks = list(run_jobs(jobs, "simulations").values())
            passed = sum(run["verdict"] == "ok" for run in ranks)
            print(f"\n{spec.name}, {len(spec.data)} pairs: {passed} of {runs} fits passed")
            print(uniformity(ranks).round(3), flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
