"""The observation-error estimator of a production model: least squares with no process error."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import optimize, stats

from bayes_sr.assess.biomass.production import curve
from bayes_sr.core.arrays import Array

_BOUNDS = np.log([[0.01, 1], [2, 1e4]])  # of r, and of K over the largest catch
_NEAR = np.array([[0.01, 0.01], [0.01, np.log(10)]])  # the search stalls long before K is huge
_FLOOR = 1e-6  # of B / K, for a stock that the catches would wipe out
_STARTS = 4


@dataclass(frozen=True)
class Estimate:
    """For each quantity, its 5% point, estimate and 95% point along the first axis."""

    values: dict[str, Array]
    doubt: str = ""


def fit_observation_error(series: xr.Dataset, shape: float, depletion: float) -> Estimate:
    """Minimise the squared errors of the ln indices, with B / K known in the first year.

    Intervals are by the delta method on logarithms. A known catchability is taken as exact.
    """
    catch, (logs, fleet, weights) = curve.catches(series), curve.observations(series)
    member = fleet == np.arange(series.sizes["fleet"])[:, None]
    share, known = member / member.sum(axis=1, keepdims=True), np.log(series["known_q"].values)
    power = curve.power_of(shape)

    def run(points: Array) -> tuple[dict[str, Array], Array]:
        r, k = np.exp(points.T) * [[1], [catch.max()]]
        path = [np.full(len(points), depletion)]
        for removed in catch:
            grown = path[-1] * curve.growth(np.log(path[-1]), r, power)
            path.append(np.maximum(grown - removed / k, _FLOOR))
        biomass = k[:, None] * np.array(path).T
        ratios = logs - np.log(biomass) @ weights.T
        log_q = np.where(np.isnan(known), ratios @ share.T, known)
        quantities = curve.quantities(r, k, biomass, catch, shape) | {"q": np.exp(log_q)}
        return quantities, ratios - log_q[:, fleet]

    axes = np.linspace(_BOUNDS[0], _BOUNDS[1], 122)[1:-1].T
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    starts = grid[np.argsort((run(grid)[1] ** 2).sum(axis=1))[:_STARTS]]
    fits = [
        optimize.least_squares(lambda x: run(x[None])[1][0], start, bounds=_BOUNDS, ftol=1e-12)
        for start in starts
    ]
    best = min(fits, key=lambda fit: fit.cost)
    freedom = logs.size - 2 - np.isnan(known).sum()
    covariance = np.linalg.pinv(best.jac.T @ best.jac) * 2 * best.cost / freedom
    quantities, residuals = run(best.x + 1e-7 * np.vstack([[0, 0], np.eye(2)]))
    values = {}
    for name, near in quantities.items():
        slopes = (near[1:] - near[0]) / np.where(near[0] > 0, near[0], 1) / 1e-7
        variance = np.einsum("i...,ij,j...", slopes, covariance, slopes)
        if name == "q":
            variance = variance + np.isnan(known) * 2 * best.cost / freedom / member.sum(axis=1)
        reach = np.minimum(stats.t.ppf(0.95, freedom) * np.sqrt(abs(variance)), 50)
        values[name] = near[0] * np.exp([-reach, 0 * reach, reach])
    values["error"] = np.sqrt(share @ residuals[0] ** 2) * [[np.nan], [1], [np.nan]]
    doubt = ""
    if quantities["biomass"][0].min() <= 2 * _FLOOR * quantities["k"][0]:
        doubt = "its stock cannot supply the catches"
    elif (edge := (abs(best.x - _BOUNDS) < _NEAR).any(axis=0)).any():
        doubt = f"{'r' if edge[0] else 'K'} ran to the end of its range"
    elif not best.success:
        doubt = "the search did not converge"
    return Estimate(values, doubt)
