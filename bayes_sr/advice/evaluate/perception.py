"""What is measured of the true stock: the only way from the operating model to a rule."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayes_sr.advice.evaluate.rules.view import with_recruits
from bayes_sr.advice.evaluate.settings import OperatingOptions
from bayes_sr.core.arrays import Array, sd_of_log
from bayes_sr.core.stock import Stock
from bayes_sr.projection.engine import Year
from bayes_sr.projection.uncertainty.process import lognormal_errors

CONVERGED, UNCONVERGED, FAILED = range(3)
AVERAGE_YEARS = 10


@dataclass(frozen=True)
class Assessment:
    """Numbers on 1 January, and the recruitment to assume where none is estimated.

    Arrays are by draw and rule. The values of a ``FAILED`` assessment mean nothing.
    """

    numbers: Array
    average_recruits: Array
    status: Array


Observer = Callable[[Year], Assessment]  # called once a year, in order


def geometric_mean(values: Array) -> Array:
    return np.exp(np.log(values.clip(1e-300)).mean(axis=0))


def error_observer(
    stock: Stock,
    first_year: int,
    om: OperatingOptions,
    shape: tuple[int, int],
    rng: np.random.Generator,
) -> Observer:
    """Method A: one autocorrelated error scales all ages. ``shape`` counts years and draws.

    Recruits that are yet to be spawned cannot be seen, and are taken to be average.
    """
    cv, phi, bias = om.assessment_error
    errors = bias * lognormal_errors(rng, sd_of_log(cv), shape, phi)
    if om.perception == "perfect":
        errors = np.ones(shape)
    history = stock.recruits.sel(year=slice(None, first_year - 1))
    recruits = list(history.values[history.values > 0])

    def observe(year: Year) -> Assessment:
        error, paths = errors[year.year - first_year, :, None], year.numbers.shape[:2]
        if year.previous:
            recruits.append(year.previous.recruits * error)
        average = geometric_mean(np.array([np.full(paths, r) for r in recruits[-AVERAGE_YEARS:]]))
        numbers = year.numbers * error[..., None]
        numbers = with_recruits(numbers, average) if year.spawned else numbers
        return Assessment(numbers, average, np.full(paths, CONVERGED))

    return observe
