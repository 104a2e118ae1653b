"""Posterior medians by ``--sampler pymc`` against the default's, for every Bayesian model.

``python benchmarks/samplers.py [SAMPLES [MODEL ...]]``. The data are simulated. Each gap between
two medians is in Monte Carlo standard errors, so their root mean square should be near 1.
"""

import contextlib
import runpy
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

import bayes_sr
from bayes_sr.core.arrays import Array
from bayes_sr.core.results import Results
from bayes_sr.sampling.convergence import convergence

FITS: dict[str, Callable[..., Results]] = {
    "stock-recruit": partial(
        bayes_sr.fit, "pairs.csv", curves="ricker", method="bayes", prior_check=False
    ),
    "depletion": partial(bayes_sr.assess, "season.csv", method="delury"),
    "recruits": partial(bayes_sr.recruits, "recruit-indices.csv", method="bayes"),
    "production": partial(bayes_sr.assess, "catches.csv", method="production"),
    "year-class": partial(
        bayes_sr.yearclass, "surveys.csv", ages="1-4", validation_years=0, method="bayes"
    ),
    "state-space": partial(
        bayes_sr.assess, "inputs", fbar="2-4", method="state-space", first_year=2010, peels=0
    ),
}


def quantities(results: Results) -> Iterator[Array]:
    """Each sampled quantity by chain and draw."""
    for name, dataset in results.datasets.items():
        for values in dataset.values():
            if values.dims[:2] == ("chain", "draw") and "sample_stats" not in name:
                yield from np.moveaxis(values.values.reshape(*values.shape[:2], -1), 2, 0)


def gap(ours: Array, pymcs: Array) -> float:
    """How far the share of PyMC's draws below our median is from a half, in standard errors."""
    error = 0.5 * np.sqrt(1 / convergence(ours)[1] + 1 / convergence(pymcs)[1])
    return float(((pymcs < np.median(ours)).mean() - 0.5) / error)


def main(samples: int, models: list[str]) -> None:
    simulated = runpy.run_path(str(Path(__file__).parents[1] / "tests/simulated_files.py"))
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        simulated["write_files"](Path(folder))
        for name in models:
            fit = partial(FITS[name], chains=2, samples=samples)
            if name != "depletion":  # whose default is quadrature
                fit = partial(fit, retries=0)
            pairs = zip(quantities(fit()), quantities(fit(sampler="pymc")), strict=True)
            gaps = np.array([gap(ours, pymcs) for ours, pymcs in pairs if np.ptp(ours) > 0])
            print(
                f"{name}: {gaps.size} medians, root mean square gap "
                f"{np.sqrt((gaps**2).mean()):.2f}, largest {abs(gaps).max():.2f}",
                flush=True,
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000, sys.argv[2:] or list(FITS))
