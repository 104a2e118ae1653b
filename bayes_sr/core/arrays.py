"""Array types, seeded random streams and the percentiles that every table uses."""

from typing import Any
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

PERCENTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}


def stream(seed: int, *labels: object) -> np.random.Generator:
    """Random numbers that depend on the seed and the labels, and on nothing drawn elsewhere."""
    return np.random.default_rng([seed, *(crc32(str(label).encode()) for label in labels)])


def interval(values: Array) -> dict[str, float]:
    """The median and the equal-tailed 90% interval, as table columns."""
    q05, q50, q95 = np.quantile(values, [0.05, 0.5, 0.95]) if values.size else [np.nan] * 3
    return {"q05": float(q05), "q50": float(q50), "q95": float(q95)}
