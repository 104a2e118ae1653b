"""The uncertainty of a least-squares fit: standard errors and Scheffé's confidence bands."""

import numpy as np
import pandas as pd
from scipy import special

from bayes_sr.core.arrays import Array
from bayes_sr.recruitment.classical.least_squares import CurveFit
from bayes_sr.recruitment.classical.nested import LEVEL
from bayes_sr.recruitment.curves import natural_parameters


def irregularity(fit: CurveFit) -> str:
    """Why the fit has no standard errors or bands, or nothing if it has them."""
    if fit.boundary:
        return fit.boundary
    rank = np.linalg.matrix_rank(fit.gradient(fit.data.s, fit.data.x), rtol=1e-8)
    return "the data do not separate its parameters" if rank < fit.estimates.size else ""


def _in_data_units(fit: CurveFit) -> Array:
    """ln alpha with every term at zero, the shape, and the effect of one unit of each term."""
    data = fit.data
    effect = fit.effect / data.design.std(axis=0)
    ratio, *shape = natural_parameters(fit.curve, 1.0, list(fit.shape), data.ssb_scale).values()
    level = fit.estimates[0] - effect @ data.design.mean(axis=0)
    return np.array([level + np.log(ratio * data.recruit_scale), *shape, *effect])


def estimate_table(fit: CurveFit) -> pd.DataFrame:
    """Estimates in the data's units, each with a two-sided t test against zero."""
    reason = irregularity(fit)
    remark = f"inadmissible: {fit.objection}" if fit.objection else ""
    if fit.curve.name == "segmented":
        remark = "approximate: the curve has a corner"
    with np.errstate(all="ignore"):  # a large power of SSB can overflow, which is remarked on
        values, slopes = _in_data_units(fit), fit.derivative(_in_data_units)
        variances = [row @ fit.covariance @ row for row in slopes]
        errors = np.full(values.size, np.nan) if reason else np.sqrt(variances)
        alpha, t = np.exp(values[0]), values / errors
        first = {"parameter": "alpha", "estimate": alpha, "se": alpha * errors[0]}
    names = ["log_alpha", *fit.curve.shape, *(f"effect[{term}]" for term in fit.data.terms)]
    table = pd.DataFrame({"parameter": names, "estimate": values, "se": errors, "t": t})
    table = table.assign(p_value=2 * special.stdtr(fit.df, -abs(t)), remark=remark)
    first["remark"] = "; ".join(filter(None, [remark, "tested as log_alpha"]))
    table = pd.DataFrame([first, *table.to_dict("records")], columns=table.columns)
    if reason:
        table["remark"] = f"no standard error: {reason}"
    if not np.isfinite(values[0]):
        table.loc[:1, ["estimate", "se", "t", "p_value"]] = np.nan
        table.loc[:1, "remark"] = "too large or too small to hold in these units"
    return table


def scheffe_band(fit: CurveFit, ssb: Array) -> Array:
    """Rows of median recruitment and its limits, which hold with 95% confidence at all SSB at once.

    Terms are at their means, so only the curve's own parameters count in Scheffé's factor. The
    limits of an irregular fit are NaN.
    """
    s, x = ssb / fit.data.ssb_scale, np.zeros((ssb.size, len(fit.data.terms)))
    count = 1 + fit.shape.size
    factor = np.nan if irregularity(fit) else count * special.fdtri(count, fit.df, 1 - LEVEL)
    with np.errstate(all="ignore"):  # far from the data, a steep curve can overflow
        centre, slopes = fit.predict(s, x), fit.gradient(s, x)
        reach = np.sqrt(factor * np.einsum("ij,jk,ik->i", slopes, fit.covariance, slopes))
        return fit.data.recruit_scale * np.exp([centre, centre - reach, centre + reach])
