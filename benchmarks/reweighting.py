"""The fit under wider priors by importance sampling, against sampling it anew, on 60 ICES stocks.

    BAYES_SR_REFERENCE=../shared python benchmarks/reweighting.py

Each gap is the largest difference between two distribution functions (Kolmogorov's distance) over
the parameters and over median recruitment at half the lowest SSB. A second refit, with another
seed, shows the gap that Monte Carlo error alone leaves.
"""

import os
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import ks_2samp

from bayes_sr.core.settings import Settings
from bayes_sr.io.inputs import read_input
from bayes_sr.recruitment.bayes.alternatives import other_priors, reweighted, with_smaller_steps
from bayes_sr.recruitment.bayes.posterior import fit_model, members_of
from bayes_sr.recruitment.ensemble import median_recruitment
from bayes_sr.recruitment.inputs import prepare_pairs

PAIRS = Path(os.environ["BAYES_SR_REFERENCE"]) / "data/hindcast/ices_pairs.csv"
SETTINGS = Settings()


def gap(spec, *samples):
    low = np.array([spec.data.ssb.min() / 2])
    both = [np.hstack([x, median_recruitment(members_of(spec, x, 1))(low)]) for x in samples]
    return ks_2samp(*both, method="asymp").statistic.max()


def compare(spec, wider):
    posterior, start = fit_model(spec, SETTINGS.sampler, 1), time.perf_counter()
    points, middle = reweighted(posterior, wider, 1), time.perf_counter()
    first, second = (
        fit_model(wider, with_smaller_steps(SETTINGS).sampler, s).sample.points for s in (1, 2)
    )
    return {
        "trusted": float(points is not None),
        "gap": np.nan if points is None else gap(wider, points, first),
        "gap of two refits": gap(wider, first, second),
        "seconds": middle - start,
        "seconds of a refit": (time.perf_counter() - middle) / 2,
    }


def main():
    rows: list[dict[str, float]] = []
    for _, table in pd.read_csv(PAIRS).groupby("stock"):
        pairs = read_input(table.drop(columns="stock"), SETTINGS.data)
        specs = prepare_pairs(pairs, SETTINGS)[0].models(SETTINGS)
        rows += map(compare, specs, other_priors(specs, SETTINGS)["wider"])
    print(pd.DataFrame(rows).describe(percentiles=[0.5, 0.95]).round(3))


if __name__ == "__main__":
    main()
