"""Survival that varies: the gaps between an assessment's numbers and the survivors before them."""

from dataclasses import replace

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.biology import last_fished_year, survivors
from bayes_sr.core.stock import Stock
from bayes_sr.projection.uncertainty.process import LARGEST, AgeProcess, fitted_process
from bayes_sr.projection.uncertainty.shared import Variation

ROUNDING = 0.005  # smaller gaps come from rounded tables and from Pope's approximation


def gaps(stock: Stock) -> Array:
    """ln(N / survivors), by year from the second to the last fished one, and age."""
    fished = stock.years <= last_fished_year(stock)
    numbers, f, m = (stock.data[name].values[fished] for name in ("numbers", "f", "m"))
    left = survivors(numbers, f + m, stock.facts.plus_group)[:-1]
    seen = (numbers[1:] > 0) & (left > 0)
    return np.log(np.divide(numbers[1:], left, out=np.full(left.shape, np.nan), where=seen))


def varying_survival(stock: Stock, shared: Variation, stated: bool = False) -> AgeProcess | None:
    """None where the numbers follow from F and M, as they do in a VPA.

    A VPA's plus group is found from its own catch, so gaps there alone do not count. A state-space
    model smooths its numbers, so the gaps understate the error that it has ``stated``, and which
    then makes up the difference at each age.
    """
    process = fitted_process(gaps(stock)[:, None], [shared], np.zeros((1, stock.ages.size)), 0)
    if stated and "survival_error" in stock.data:
        variances = (
            np.nan_to_num(stock.data["survival_error"].values, posinf=0).clip(0, LARGEST) ** 2
        )
        lacking = np.append(0, (variances - process.covariance.diagonal())[1:].clip(0))
        process = replace(process, covariance=process.covariance + np.diag(lacking))
    spread = np.sqrt(process.covariance.diagonal())[1:]
    return process if np.median(spread[:-1] if spread.size > 1 else spread) > ROUNDING else None
