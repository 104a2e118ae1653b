"""Time 4,000 tuned assessments of a simulated stock of 50 years and 8 ages, with one survey."""

from time import process_time

import numpy as np

from bayes_sr.assess.vpa.classical import Tuning, tune


def main(assessments=4000):
    rng = np.random.default_rng(1)
    f = np.outer(rng.lognormal(-0.7, 0.2, 50), [0.2, 0.6, 0.9, 1, 1, 1, 1, 1])
    m = np.full_like(f, 0.2)
    numbers = np.outer(rng.lognormal(10, 0.6, 50), np.exp(-0.7 * np.arange(8)))
    for year in range(49):
        left = numbers[year] * np.exp(-f[year] - m[year])
        numbers[year + 1, 1:] = left[:-1]
        numbers[year + 1, -1] += left[-1]
    catch = numbers * f / (f + m) * -np.expm1(-f - m)
    indices = numbers * rng.lognormal(0, 0.3, (assessments, 1, *f.shape))
    for method in ("xsa", "laurec-shepherd"):
        control, timing = Tuning(method=method), np.zeros((1, 2))
        tune(catch, m, indices[0], timing, control)
        start = process_time()
        converged = sum(tune(catch, m, index, timing, control).converged for index in indices)
        print(f"{method}: {process_time() - start:.1f} s, {converged} of {len(indices)} converged")


if __name__ == "__main__":
    main()
