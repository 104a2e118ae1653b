"""Iles' F tests: whether a model's extra parameters reduce the sum of squares by enough."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from scipy import special

from bayes_sr.recruitment.classical.least_squares import CurveFit, fit_curve
from bayes_sr.recruitment.regression import covariate_of

LEVEL = 0.05
NULLS = ("constant", "proportional")
# The simpler curves that each curve becomes at special values of its parameters.
SPECIAL_CASES = {
    "cushing": NULLS,
    "ricker": ("proportional",),
    "beverton_holt": ("proportional",),
    "shepherd": ("proportional", "beverton_holt"),
    "saila_lorda": (*NULLS, "cushing", "ricker"),
    "segmented": NULLS,
}


@dataclass(frozen=True)
class FTest:
    """``df1`` parameters remove ``reduction`` from the sum of squares, and ``df2`` is left."""

    reduction: float
    df1: int
    df2: int
    f: float = math.nan
    p_value: float = math.nan
    remark: str = ""


def f_test(null_sse: float, sse: float, df1: int, df2: int) -> FTest:
    f = max(null_sse - sse, 0) / df1 / (max(sse, 1e-300) / df2)
    return FTest(null_sse - sse, df1, df2, f, float(special.fdtrc(df1, df2, f)))


def compare(null: CurveFit, fit: CurveFit) -> FTest:
    """The F test. Between curves of equal size it is a yardstick, on one degree of freedom."""
    test = f_test(null.sse, fit.sse, max(null.df - fit.df, 1), fit.df)
    if fit.boundary or null.boundary:
        return replace(test, remark="approximate: a fit lies on a boundary")
    return test


def curve_tests(fits: Mapping[str, CurveFit]) -> dict[tuple[str, str], FTest]:
    """By curve and null: each curve against both nulls, and against its other special cases."""
    tests = {}
    for name, fit in fits.items():
        cases = SPECIAL_CASES.get(name, ())
        for null in dict.fromkeys([*NULLS, *cases]):
            if name in NULLS or null not in fits:
                continue
            test = compare(fits[null], fit)
            if null not in cases:
                why = "not nested" if fit.curve.built_in else "not known to be nested"
                test = FTest(test.reduction, test.df1, test.df2, remark=f"no test: {why}")
            elif name == "segmented":
                test = replace(test, remark="approximate: the null has no breakpoint to estimate")
            elif fit.negative:
                test = replace(test, remark=f"inadmissible: {fit.objection}")
            tests[name, null] = test
    return tests


def term_tests(fit: CurveFit) -> dict[str, FTest]:
    """Each covariate, and the periodic pair as one, against the same curve refitted without it."""
    data, tests = fit.data, {}
    groups = [term if covariate_of(term) else "periodic" for term in data.terms]
    for group in dict.fromkeys(groups):
        kept = [column for column, other in enumerate(groups) if other != group]
        fewer = replace(data, terms=tuple(data.terms[c] for c in kept), design=data.design[:, kept])
        tests[group] = compare(fit_curve(fit.curve, fewer), fit)
    return tests
