"""Year-class curves by iteratively reweighted least squares (Cotter, Mesnil and Piet 2007)."""

from dataclasses import dataclass
from math import comb, factorial

import numpy as np
import pandas as pd
from scipy import linalg, stats

from bayes_sr.core.arrays import Array
from bayes_sr.surveys.yearclass.design import (
    Design,
    column_sizes,
    least_squares_design,
    null_directions,
)
from bayes_sr.surveys.yearclass.terms import Terms

MIN_FLEET_DF = 2
MAX_REWEIGHTINGS = 200
_TAYLOR_STEP, _TAYLOR_ORDER = 0.01, 4


@dataclass(frozen=True)
class CurveFit:
    """A weighted fit. ``sse`` is that of the first, unweighted one.

    ``fleets`` has each fleet's ``n``, ``df``, ``variance`` and the ``weight`` that the fit used.
    One with too few degrees of freedom is ``pooled``: it takes the variance of all the residuals.
    ``shares`` is the D table, by coefficient and fleet.
    """

    terms: Terms
    design: Design
    rows: pd.DataFrame
    coefficients: Array
    covariance: Array
    residuals: Array
    fleets: pd.DataFrame
    shares: Array
    df: int
    sse: float
    loglik: float
    reweightings: int
    settled: bool

    @property
    def aicc(self) -> float:
        """The residual variance counts as one parameter, and the fleet weights as none."""
        n, k = len(self.rows), len(self.coefficients) + 1
        return -2 * self.loglik + 2 * k * n / (n - k - 1)

    def estimate(self, matrix: Array, noise: Array | float = 0.0) -> dict[str, Array]:
        """Linear functions of the coefficients. Their 90% intervals add a ``noise`` variance."""
        value = matrix @ self.coefficients
        error = np.sqrt(((matrix @ self.covariance) * matrix).sum(axis=1).clip(0) + noise)
        half = stats.t.ppf(0.95, self.df) * error
        return {"value": value, "q05": value - half, "q95": value + half, "se": error}


def _independent(matrix: Array) -> Array:
    """Columns that span the rest: all of them, if the model is identified."""
    rank = matrix.shape[1] - null_directions(matrix).shape[1]
    return np.sort(linalg.qr(matrix, mode="r", pivoting=True)[1][:rank])


def fit_curves(
    terms: Terms, rows: pd.DataFrame, reweightings: int | None = None
) -> CurveFit | None:
    """Reweight this many times, or until the weights settle. Too few rows give no fit."""
    design = least_squares_design(terms, rows)
    whole, y = design.matrix(rows), rows["log_index"].to_numpy()
    sizes = column_sizes(whole)
    used = _independent(whole / sizes)
    x, df = (whole / sizes)[:, used], len(rows) - used.size
    if df < 1:
        return None
    fleet, names = pd.factorize(rows["fleet"])
    n = np.bincount(fleet)
    informs = np.column_stack([(whole[fleet == f] != 0).any(axis=0) for f in range(n.size)])
    weights, pooled = np.ones(n.size), np.zeros(n.size, dtype=bool)
    last = MAX_REWEIGHTINGS if reweightings is None else reweightings
    for step in range(last + 1):
        root = np.sqrt(weights[fleet])
        q, r = np.linalg.qr(x * root[:, None])
        solution = linalg.solve_triangular(r, q.T @ (y * root))
        residuals = y - x @ solution
        squares = np.maximum(np.bincount(fleet, residuals**2), 1e-24)
        if step == 0:
            sse = squares.sum()
        information = informs * n * weights
        shares = information / information.sum(axis=1, keepdims=True).clip(1e-300)
        fleet_df = n - shares[used].sum(axis=0)
        pooled |= fleet_df < MIN_FLEET_DF
        variances = np.where(pooled, squares.sum() / df, squares / fleet_df.clip(MIN_FLEET_DF))
        settled = np.ptp(np.log(weights * variances)) < 1e-6
        if step == last or (settled and reweightings is None):
            break
        weights = 1 / variances

    weighted = weights @ squares
    spread = np.zeros((sizes.size, used.size))
    spread[used] = linalg.solve_triangular(r, np.eye(used.size)) / sizes[used, None]
    fleets = {"n": n, "df": fleet_df, "variance": variances, "weight": weights, "pooled": pooled}
    return CurveFit(
        terms,
        design,
        rows,
        spread @ r @ solution,
        spread @ spread.T * weighted / df,
        residuals,
        pd.DataFrame(fleets, pd.Index(names, name="fleet")),
        shares,
        df,
        float(sse),
        float(n @ np.log(weights) - n.sum() * (np.log(2 * np.pi * weighted / n.sum()) + 1)) / 2,
        step,
        bool(settled or reweightings is not None),
    )


def taylor_rows(design: Design, cells: pd.DataFrame) -> Array:
    """Rows that reach each cell by a Taylor series from a year before, by backward differences."""
    behind = [design.matrix(cells, -1 - k * _TAYLOR_STEP) for k in range(_TAYLOR_ORDER + 1)]
    rows = behind[0].copy()
    for order in range(1, _TAYLOR_ORDER + 1):
        signs = [(-1) ** k * comb(order, k) for k in range(order + 1)]
        difference = sum(sign * (row - behind[0]) for sign, row in zip(signs, behind, strict=False))
        rows += difference / (_TAYLOR_STEP**order * factorial(order))
    return rows


def predict(fit: CurveFit, cells: pd.DataFrame, taylor: bool) -> pd.DataFrame:
    """The cells that the fit determines, with their ``predicted`` ln index and its 90% interval."""
    keys = ["fleet", "yearclass"] if "yclass" in fit.terms.nested else ["yearclass"]
    seen = pd.MultiIndex.from_frame(cells[keys]).isin(pd.MultiIndex.from_frame(fit.rows[keys]))
    cells = cells[seen & cells["fleet"].isin(fit.fleets.index)]
    fitted, matrix = fit.design.matrix(fit.rows), fit.design.matrix(cells)
    unseen = (matrix / column_sizes(fitted)) @ null_directions(fitted)
    cells = cells[abs(unseen).max(axis=1, initial=0) < 1e-7]
    matrix = taylor_rows(fit.design, cells) if taylor else fit.design.matrix(cells)
    estimate = fit.estimate(matrix, fit.fleets["variance"][cells["fleet"]].to_numpy())
    return cells.assign(predicted=estimate["value"], q05=estimate["q05"], q95=estimate["q95"])
