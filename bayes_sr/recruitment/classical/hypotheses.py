"""The tests of section 4.1 of the 1993 ICES methods report."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from bayes_sr.recruitment.classical.least_squares import CurveFit
from bayes_sr.recruitment.classical.nested import compare
from bayes_sr.recruitment.curves import BUILT_IN, Curve
from bayes_sr.recruitment.regression import Regression


def _sigmoid(s: Any, beta: Any, gamma: Any) -> Any:
    return 1 / (1 + (beta * s) ** -gamma)


SIGMOID = Curve("sigmoid", "Sigmoid Beverton-Holt", _sigmoid, BUILT_IN["shepherd"].priors)
# Each is the Beverton-Holt curve at gamma = 1, and shows the named effect above that.
ALTERNATIVES = {"overcompensation": BUILT_IN["shepherd"], "depensation": SIGMOID}


@dataclass(frozen=True)
class ChiSquare:
    """Counts: ``a`` and ``b`` have high recruitment, and ``b`` and ``d`` have high SSB."""

    a: int
    b: int
    c: int
    d: int
    statistic: float
    p_value: float
    direction: str
    remark: str


def chi_square(a: int, b: int, c: int, d: int) -> ChiSquare:
    """With Yates' correction as the report has it: not stopped at zero in a balanced table."""
    n, cross = a + b + c + d, b * c - a * d
    margins = (a + b) * (c + d) * (a + c) * (b + d)
    direction = "positive" if cross > 0 else "negative" if cross < 0 else "none"
    if not margins:
        remark = "no test: ties leave nothing above a median"
        return ChiSquare(a, b, c, d, math.nan, math.nan, direction, remark)
    statistic = n * (abs(cross) - n / 2) ** 2 / margins
    sparse = min(a + b, c + d) * min(a + c, b + d) < 5 * n
    remark = "approximate: an expected count is below 5" if sparse else ""
    return ChiSquare(a, b, c, d, statistic, float(special.chdtrc(1, statistic)), direction, remark)


def median_test(data: Regression) -> ChiSquare:
    """Split SSB and recruitment at their medians. A value at the median counts as low."""
    large, strong = (values > np.median(values) for values in (data.ssb, data.recruits))
    return chi_square(*np.bincount(2 * ~strong + large, minlength=4).tolist())


@dataclass(frozen=True)
class LikelihoodRatio:
    """``p_value`` is from chi-square on 1 degree of freedom, and ``p_value_f`` from the F test."""

    gamma: float
    statistic: float
    p_value: float
    p_value_f: float
    remark: str


def likelihood_ratio(null: CurveFit, fit: CurveFit) -> LikelihoodRatio:
    """A free gamma against the Beverton-Holt fit, with lognormal errors. It is two-sided."""
    statistic = max(len(fit.data) * math.log(null.sse / max(fit.sse, 1e-300)), 0.0)
    small_sample = compare(null, fit)
    chance = float(special.chdtrc(1, statistic))
    gamma = float(fit.shape[fit.curve.shape.index("gamma")])
    return LikelihoodRatio(gamma, statistic, chance, small_sample.p_value, small_sample.remark)
