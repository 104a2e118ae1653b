"""Least squares on ln R, to the global optimum."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import optimize

from bayes_sr.core.arrays import Array
from bayes_sr.recruitment.curves import Curve
from bayes_sr.recruitment.regression import Regression

_POLISHED = 6
_FLAT = 1e-6  # a relative change in the sum of squares that counts as none


@dataclass(frozen=True)
class CurveFit:
    """A fit on scaled data. ``estimates`` holds ln alpha, then the shape, then covariate effects.

    ``boundary`` says which parameter ran to an end of its range, if one did.
    """

    curve: Curve
    data: Regression
    estimates: Array
    boundary: str = ""

    @property
    def shape(self) -> Array:
        return self.estimates[1 : 1 + len(self.curve.shape)]

    @property
    def effect(self) -> Array:
        return self.estimates[1 + len(self.curve.shape) :]

    def predict(self, s: Array, x: Array) -> Array:
        return self.estimates[0] + np.log(self.curve.form(s, *self.shape)) + x @ self.effect

    @property
    def residuals(self) -> Array:
        return self.data.y - self.predict(self.data.s, self.data.x)

    @property
    def sse(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def df(self) -> int:
        return len(self.data) - self.estimates.size

    @property
    def adjusted_r2(self) -> float:
        """On ln R, never on ln(R/S). It is negative if constant recruitment fits better."""
        return float(1 - self.sse / self.df / self.data.y.var(ddof=1))

    @property
    def aicc(self) -> float:
        n, k = len(self.data), self.estimates.size + 1
        deviance = n * (math.log(2 * math.pi * max(self.sse, 1e-300) / n) + 1)
        return deviance + 2 * k + 2 * k * (k + 1) / (n - k - 1)

    @property
    def negative(self) -> list[str]:
        return [name for name, v in zip(self.curve.shape, self.shape, strict=True) if v <= 0]

    @property
    def objection(self) -> str:
        """Why the fit is inadmissible in Iles' sense, or nothing if it is admissible."""
        if self.curve.name == "constant":
            return "it gives recruits with no spawners"
        if self.negative:
            return f"{' and '.join(self.negative)} is negative"
        return self.boundary if self.curve.name != "segmented" else ""

    def derivative(self, function: Callable[["CurveFit"], Array]) -> Array:
        """The Jacobian of a function of the fit, with a column for each estimate."""
        sizes = 1e-6 * np.maximum(abs(self.estimates), 1e-2)
        columns = [
            function(replace(self, estimates=self.estimates + step))
            - function(replace(self, estimates=self.estimates - step))
            for step in np.diag(sizes)
        ]
        return np.column_stack(columns) / (2 * sizes)

    def gradient(self, s: Array, x: Array) -> Array:
        return self.derivative(lambda fit: fit.predict(s, x))

    @property
    def covariance(self) -> Array:
        """Of the estimates, by linearisation. It means little on a boundary."""
        inverse = np.linalg.pinv(self.gradient(self.data.s, self.data.x), rcond=1e-9)
        return inverse @ inverse.T * self.sse / self.df


def fit_curve(curve: Curve, data: Regression) -> CurveFit:
    """Fit a curve. One that is linear in ln R is unconstrained, so it may come out inadmissible."""
    s, linear = data.s, np.column_stack([np.ones(len(data)), data.x])
    if curve.log_linear:
        count = len(curve.shape)
        offset = np.log(curve.form(s, *np.zeros(count)))
        basis = [np.log(curve.form(s, *(1e-3 * unit))) - offset for unit in np.eye(count)]
        design = np.column_stack([linear[:, 0], *(1e3 * b for b in basis), linear[:, 1:]])
        return CurveFit(curve, data, np.linalg.lstsq(design, data.y - offset)[0])

    solve = np.linalg.pinv(linear)

    def residuals(log_shape: Array) -> Array:
        """With alpha and the effects at their best for each shape (the last axis)."""
        with np.errstate(all="ignore"):
            shape = np.exp(np.moveaxis(log_shape, -1, 0))[..., None]
            left = data.y - np.log(curve.form(s, *shape))
            return np.nan_to_num(left - left @ solve.T @ linear.T, nan=1e6, posinf=1e6, neginf=1e6)

    if curve.name == "segmented":
        axes = [_breakpoints(residuals, s)]
    else:
        axes = [_axis(curve, name, s) for name in curve.shape]
    best, boundary = _search(residuals, axes, curve) if axes else (np.empty(0), "")
    level, *effect = solve @ (data.y - np.log(curve.form(s, *np.exp(best))))
    return CurveFit(curve, data, np.array([level, *np.exp(best), *effect]), boundary)


def _breakpoints(residuals: Callable[[Array], Array], s: Array) -> Array:
    """Each observed ln SSB, and the best point between each two, where residuals are linear."""
    knots = np.unique(np.log(s))
    at_knots = residuals(knots[:, None])
    change = np.diff(at_knots, axis=0)
    share = -(at_knots[:-1] * change).sum(axis=1) / np.maximum((change**2).sum(axis=1), 1e-300)
    return np.union1d(knots, (knots[:-1] + share * np.diff(knots))[(share > 0) & (share < 1)])


def _axis(curve: Curve, name: str, s: Array) -> Array:
    """Trial values of the logarithm of one shape parameter. Its ends bound the search."""
    knots = np.unique(np.log(s))
    if name == "gamma":
        return np.linspace(math.log(0.01), math.log(50), 30)
    if len(curve.shape) > 2:
        return np.linspace(-7, 7, max(3, int(20_000 ** (1 / len(curve.shape)))))
    within = np.linspace(-knots[-1] - 0.5, -knots[0] + 0.5, 60)
    return np.unique(np.concatenate([np.linspace(-16, 16, 65), within]))


def _search(
    residuals: Callable[[Array], Array], axes: list[Array], curve: Curve
) -> tuple[Array, str]:
    """Polish the best local minima of a grid, then see whether an end of the range does as well."""

    def sse(point: Array) -> float:
        return float((residuals(np.atleast_1d(point)) ** 2).sum())

    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    sums = np.array([(residuals(plane) ** 2).sum(axis=-1) for plane in grid])
    around = sliding_window_view(np.pad(sums, 1, mode="edge"), (3,) * sums.ndim)
    minima = np.argwhere(sums == around.reshape(*sums.shape, -1).min(axis=-1))
    bounds = [axis[0] for axis in axes], [axis[-1] for axis in axes]
    candidates = []
    for index in sorted(map(tuple, minima), key=lambda i: sums[i])[:_POLISHED]:
        candidates.append(grid[index])
        if len(axes) > 1:
            tight = dict.fromkeys(("xtol", "ftol", "gtol"), 1e-13)
            candidates.append(
                optimize.least_squares(residuals, grid[index], bounds=bounds, **tight).x
            )
            continue
        for left in {max(index[0] - 1, 0), min(index[0], axes[0].size - 2)}:
            cell = axes[0][left : left + 2]
            optimum = optimize.minimize_scalar(sse, bounds=cell, options={"xatol": 1e-10})
            candidates.append(np.array([optimum.x]))
    best = min(candidates, key=sse)
    for slot, name in enumerate(curve.shape):
        for end, side in zip(bounds, ("lower", "upper"), strict=True):
            moved = np.where(np.arange(best.size) == slot, end, best)
            if sse(moved) <= sse(best) * (1 + _FLAT):
                return moved, f"{name} is at the {side} end of its range"
    return best, ""
