"""Survival: what multiplies each year's survivors, beside F and M."""

from collections.abc import Iterator

import numpy as np

from bayes_sr.core.arrays import Array, stream
from bayes_sr.projection.uncertainty.process import AgeProcess


def draw_survival(process: AgeProcess, draws: int, seed: int) -> Iterator[Array]:
    """Multipliers by draw and age. The first is of the year before the start."""
    return (np.exp(year[:, 0]) for year in process.errors(draws, stream(seed, "survival")))
