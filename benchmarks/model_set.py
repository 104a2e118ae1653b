"""The cost of ARMA(1,1) against AR(1), and of fitting 32 models to North Sea cod.

BAYES_SR_REFERENCE=../shared python benchmarks/model_set.py
"""

import statistics
import tempfile
import time

from run_cod import COD, measure

import bayes_sr
from bayes_sr.bayes.posterior import fit_model
from bayes_sr.core.settings import validate
from bayes_sr.workflows.fit.problem import pose


def seconds(spec, settings, seed):
    start = time.perf_counter()
    fit_model(spec, settings.sampler, seed)
    return time.perf_counter() - start


if __name__ == "__main__":
    settings = validate({"fit": {"curves": "ricker", "residuals": "ar1,arma(1,1)"}})
    specs = pose(bayes_sr.read(COD), settings)[0].models(settings)
    seconds(specs[0], settings, 0)  # load or compile
    ar, arma = (statistics.median(seconds(s, settings, seed) for seed in range(7)) for s in specs)
    print(f"AR(1) {ar:.2f} s, ARMA(1,1) {arma:.2f} s: a ratio of {arma / ar:.1f}")
    with tempfile.TemporaryDirectory() as folder:
        fit = [
            "fit",
            COD,
            "--curves",
            "all",
            "--residuals",
            "iid,ar1,ma1,arma(1,1)",
            "--out",
            folder,
        ]
        measure("32 models, first time", fit)
        measure("32 models, again", fit)
