"""Least-squares year-class curves as tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from bayes_sr.core.arrays import Array
from bayes_sr.surveys.yearclass.design import decline, mean_by
from bayes_sr.surveys.yearclass.least_squares import CurveFit


def _estimates(fit: CurveFit, keys: pd.DataFrame, matrix: Array, name: str) -> pd.DataFrame:
    return keys.assign(**fit.estimate(matrix)).rename(columns={"value": name})


def _yearclasses(fit: CurveFit) -> pd.DataFrame:
    """Each ln strength about the mean of all, or of its fleet's where year classes are nested."""
    columns = pd.DataFrame(map(vars, fit.design.columns)).query("term == 'yclass'")
    keys = columns.assign(fleet=columns["fleet"].fillna("all"))[["fleet", "yearclass"]]
    fleet = keys["fleet"].to_numpy()
    alike = fleet[:, None] == fleet
    chosen = np.eye(len(fit.coefficients))[columns.index]
    contrasts = chosen - alike / alike.sum(axis=1) @ chosen
    return _estimates(fit, keys.astype({"yearclass": int}), contrasts, "strength")


def _fleets(fit: CurveFit) -> pd.DataFrame:
    """Each variance is tested against the smallest. The data pick that, so p is two-sided."""
    table = fit.fleets.assign(sigma=np.sqrt(fit.fleets["variance"]))
    table["weight"] /= table["weight"].sum()
    tested = table[~table["pooled"]].sort_values("variance")
    if len(tested) > 1:
        best, others = tested.iloc[0], tested.iloc[1:]
        ratio = others["variance"] / best["variance"]
        tail = stats.f.sf(ratio, others["df"], best["df"])
        table = table.assign(f=ratio, p=pd.Series(2 * np.minimum(tail, 1 - tail), others.index))
    return table.reset_index()


def fit_tables(fit: CurveFit, cells: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """``cells`` are each fleet's years and ages, over which Z is given and averaged."""
    slopes, names = decline(fit.design.matrix, cells), list(map(str, fit.design.columns))
    shares = pd.DataFrame(fit.shares, pd.Index(names, name="parameter"), fit.fleets.index)
    residuals = fit.rows[["fleet", "year", "age", "yearclass", "log_index", "zero"]].assign(
        fitted=fit.rows["log_index"] - fit.residuals, residual=fit.residuals
    )
    coefficients = pd.DataFrame({"parameter": names})
    return {
        "mortality": _estimates(fit, *mean_by(slopes, cells, "fleet", "age"), "z"),
        "mortality_by_year": _estimates(fit, cells[["fleet", "year", "age"]], slopes, "z"),
        "yearclasses": _yearclasses(fit),
        "fleets": _fleets(fit),
        "residuals": residuals,
        "coefficients": _estimates(fit, coefficients, np.eye(len(names)), "estimate"),
        "d_table": shares.stack().rename("share").reset_index(),  # type: ignore[call-overload]
    }


def ranking(fits: Sequence[CurveFit]) -> pd.DataFrame:
    """AICc, the odds against each model beside the best, and Akaike weights."""
    table = pd.DataFrame(
        {
            "model": str(fit.terms),
            "n": len(fit.rows),
            "coefficients": len(fit.coefficients),
            "sse": fit.sse,
            "loglik": fit.loglik,
            "aicc": fit.aicc,
            "reweightings": fit.reweightings,
        }
        for fit in fits
    )
    gap = table["aicc"] - table["aicc"].min()
    odds = np.exp(np.minimum(gap / 2, 700))
    return table.assign(delta_aicc=gap, odds_against=odds, weight=1 / odds / (1 / odds).sum())


def leading(table: pd.DataFrame, method: str) -> pd.DataFrame:
    """A method's rows for its first model: the Bayesian fit, or that of lowest AICc."""
    rows = table[table["method"] == method]
    return rows[rows["model"] == rows["model"].iloc[0]] if len(rows) else rows
