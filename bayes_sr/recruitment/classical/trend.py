"""Iles' check that the error belongs to ln R: ln S should vary less about its trend in time."""

import numpy as np

from bayes_sr.core.arrays import Array

HALF_WIDTH = 4  # years; the weight falls to zero at this distance
MIN_POINTS = 5


def smooth(years: Array, values: Array) -> Array:
    """A local straight line with tricube weights. It is NaN where a year has under 2 neighbours."""
    trend = np.full(years.size, np.nan)
    for index, year in enumerate(years):
        near = abs(years - year) < HALF_WIDTH
        if near.sum() > 2:
            distance = years[near] - year
            weights = (1 - abs(distance / HALF_WIDTH) ** 3) ** 3
            trend[index] = np.polyfit(distance, values[near], 1, w=np.sqrt(weights))[1]
    return trend


def spread_about(values: Array, trend: Array) -> float:
    """The standard deviation about a trend, or NaN if the trend is known in too few years."""
    departures = (values - trend)[np.isfinite(trend)]
    return float(departures.std(ddof=1)) if departures.size >= MIN_POINTS else np.nan
