"""Probability profiles, the delta method and variance-based sensitivity.

They follow section 5.2 of the 1993 report of the ICES Methods Working Group, with Sobol' indices
in place of its FAST: both share a variance out among the inputs.
"""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bayes_sr.core.arrays import Array, stream

PROFILED = ("catch", "ssb", "ssb_next")
LEVELS = np.arange(1, 100) / 100
STEP = 1e-3
POINTS, REPEATS = 1024, 8

Model = Callable[[Array], Mapping[str, Array]]  # from normals by draw and column to quantities


def _outputs(model: Model, normals: Array) -> Array:
    values = model(normals)
    return np.array([values[name] for name in PROFILED])


def profile(quantiles: Mapping[str, Array]) -> pd.DataFrame:
    """Each quantity's value at each cumulative probability in ``LEVELS``."""
    parts = (
        pd.DataFrame({"quantity": name, "probability": LEVELS, "value": values})
        for name, values in quantiles.items()
    )
    return pd.concat(parts, ignore_index=True)


def simulated_profile(values: Mapping[str, Array]) -> pd.DataFrame:
    return profile({name: np.quantile(values[name], LEVELS) for name in PROFILED})


def log_sd(values: Array) -> float:
    """The s.d. of the logarithm, which is exactly 0 for a constant such as a catch of nothing."""
    logs = np.log(values.clip(1e-300))
    return float((logs - logs[0]).std())


def delta_method(model: Model, size: int) -> dict[str, tuple[float, float]]:
    """Each quantity with no errors, and the s.d. of its logarithm by central differences."""
    steps = STEP * np.eye(size)
    values = _outputs(model, np.vstack([steps, -steps, np.zeros(size)]))
    slopes = (values[:, :size] - values[:, size:-1]) / (2 * STEP)
    spread = np.linalg.norm(slopes, axis=1) / values[:, -1].clip(1e-300)
    return {name: (values[i, -1], spread[i]) for i, name in enumerate(PROFILED)}


def delta_profile(delta: Mapping[str, tuple[float, float]]) -> pd.DataFrame:
    return profile({name: mid * np.exp(sd * ndtri(LEVELS)) for name, (mid, sd) in delta.items()})


def sobol_table(model: Model, size: int, groups: Mapping[str, Array], seed: int) -> pd.DataFrame:
    """Each group's share of the variance, alone and in all. Constant quantities are left out.

    The standard errors come from independent scrambles of the Sobol' points.
    """
    from scipy.stats import qmc, sobol_indices

    estimates, varies = [], None
    for repeat in range(REPEATS):
        points = qmc.Sobol(2 * size, seed=stream(seed, "sensitivity", repeat)).random(POINTS)
        both = ndtri(points.clip(1e-12, 1 - 1e-12))
        a, b = both[:, :size], both[:, size:]
        mixed = [np.where(np.isin(np.arange(size), columns), b, a) for columns in groups.values()]
        f_a, f_b, *f_ab = (_outputs(model, normals) for normals in (a, b, *mixed))
        if varies is None:
            varies = np.ptp(f_a, axis=1) > 1e-9 * f_a.max(axis=1)
        if not varies.any():
            return pd.DataFrame()
        runs = {"f_A": f_a[varies], "f_B": f_b[varies], "f_AB": np.array(f_ab)[:, varies]}
        indices = sobol_indices(func=runs, n=POINTS)
        estimates.append([np.ravel(indices.first_order), np.ravel(indices.total_order)])
    mean, error = np.mean(estimates, axis=0), np.std(estimates, axis=0, ddof=1) / np.sqrt(REPEATS)
    names = [np.array(PROFILED)[varies].tolist(), list(groups)]
    return pd.DataFrame(
        {
            "first_order": mean[0],
            "total": mean[1],
            "first_order_se": error[0],
            "total_se": error[1],
        },
        pd.MultiIndex.from_product(names, names=["quantity", "input"]),
    ).reset_index()
