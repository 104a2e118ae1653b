"""Biology: one year's weights, maturity and natural mortality in each path."""

from dataclasses import replace

import numpy as np

from bayes_sr.core.biology import Biology
from bayes_sr.projection.uncertainty.biology import RateErrors, transformed


def draw_biology(expected: Biology, errors: RateErrors) -> Biology:
    """The median at each age is the ``expected`` one. Ages that are fully mature stay so."""
    maturity = expected.maturity
    if "maturity" in errors.given:
        scaled = np.minimum(1, maturity * errors.given["maturity"])
        maturity = np.where(maturity < 1, scaled, maturity)
    elif (departure := errors.departures.get("maturity")) is not None:
        angle = (transformed("maturity", maturity) + departure).clip(0, np.pi / 2)
        maturity = np.where(departure == 0, maturity, np.sin(angle) ** 2)
    return replace(
        expected,
        m=expected.m * errors.multiplier("m"),
        maturity=maturity,
        stock_weight=expected.stock_weight * errors.multiplier("stock_weight"),
    )
