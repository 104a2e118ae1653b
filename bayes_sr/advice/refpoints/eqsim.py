"""EqSim's recruitment model: resample the pairs, fit each curve, and keep the best."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.facts import Facts
from bayes_sr.core.settings import RefpointSettings
from bayes_sr.recruitment.curves import Curve, get_curve
from bayes_sr.recruitment.ensemble import join, make_ensemble
from bayes_sr.recruitment.noise import NoiseParameters
from bayes_sr.recruitment.regression import Regression

CLIP = 3.0  # residuals stop at this many standard deviations
_GRID = 4000
_BLOCK = 500
_TIE = 1e-6  # a relative difference of variances that counts as none


def _shapes(curve: Curve, s: Array, breakpoint: float | None) -> Array:
    """Trial shapes by row: positive, as EqSim keeps them, and a fraction of a percent apart."""
    if curve.name == "segmented":
        spaced = np.union1d(np.geomspace(s.min(), s.max(), _GRID), s)
        return (spaced if breakpoint is None else np.array([breakpoint]))[:, None]
    count = int((_GRID * len(curve.shape) ** 2) ** (1 / max(1, len(curve.shape))))
    # Steps are finest near 1, where the data can tell values apart.
    logs = np.sinh(np.linspace(-3.5, 3.5, count))
    axes = [np.exp(logs / 5 if name == "gamma" else logs) for name in curve.shape]
    return np.array(list(itertools.product(*axes)), ndmin=2)


def _best(curve: Curve, data: Regression, counts: Array, shapes: Array) -> tuple[Array, ...]:
    """For each resample: the best shape's row, ln alpha, and the residual variance."""
    with np.errstate(all="ignore"):
        residuals = data.y - np.log(np.atleast_2d(curve.form(data.s, *shapes.T[..., None])))
    usable = np.flatnonzero(np.isfinite(residuals).all(axis=1))
    centre = residuals[usable].mean(axis=1)
    residuals = residuals[usable] - centre[:, None]
    blocks = []
    for weights in np.array_split(counts / len(data), -(-len(counts) // _BLOCK)):
        mean = weights @ residuals.T
        variance = weights @ (residuals**2).T - mean**2
        if curve.name == "segmented" and len(shapes) > 1:
            # A breakpoint outside the resample's SSBs fits no better than one at their edge.
            drawn = np.where(weights > 0, data.s, np.nan)
            low, high = np.nanmin(drawn, axis=1), np.nanmax(drawn, axis=1)
            variance[(low[:, None] > shapes.T) | (high[:, None] < shapes.T)] = np.inf
        pick = np.arange(len(weights)), variance.argmin(axis=1)
        blocks.append((usable[pick[1]], mean[pick] + centre[pick[1]], variance[pick]))
    return tuple(map(np.concatenate, zip(*blocks, strict=True)))


def autocorrelation(residuals: Array, steps: Array) -> Array:
    """The correlation of each row with itself a year later."""
    follows = np.flatnonzero(np.diff(steps) == 1)
    if follows.size < 3:
        return np.zeros(len(residuals))
    a, b = (
        part - part.mean(axis=1, keepdims=True)
        for part in (residuals[:, follows], residuals[:, follows + 1])
    )
    return (a * b).sum(axis=1) / np.sqrt((a * a).sum(axis=1) * (b * b).sum(axis=1)).clip(1e-300)


def eqsim_members(
    curve: Curve, log_alpha: Array, shape: Array, sigma: Array, data: Regression
) -> xr.Dataset:
    """Draws of one curve, on scaled data. Each takes the original pairs' autocorrelation."""
    form = np.atleast_2d(curve.form(data.s, *shape.T[..., None]))
    residuals = data.y - log_alpha[:, None] - np.log(form.clip(1e-300))
    rho = autocorrelation(residuals, data.steps).clip(-0.999, 0.999)
    none = np.empty((sigma.size, 0))
    parameters = NoiseParameters(rho[:, None], none, sigma * np.sqrt(1 - rho**2), none, none)
    noise = parameters.at_end(parameters.filter(residuals, data.steps), None)
    alpha = np.exp(log_alpha) * data.recruit_scale
    members = make_ensemble(curve.name, curve, alpha, list(shape.T), none, noise, data)
    return members.assign(clip=("draw", CLIP * sigma))


def bootstrap(
    curves: Sequence[Curve],
    data: Regression,
    draws: int,
    rng: np.random.Generator,
    breakpoint: float | None = None,
) -> xr.Dataset:
    """One draw for each resample. ``breakpoint`` fixes that of the segmented curve, in SSB.

    Curves with the same number of parameters compete by likelihood, and others by AIC.
    """
    n = len(data)
    counts = rng.multinomial(n, np.full(n, 1 / n), draws)
    scaled = None if breakpoint is None else breakpoint / data.ssb_scale
    grids = [_shapes(curve, data.s, scaled) for curve in curves]
    fits = [_best(curve, data, counts, grid) for curve, grid in zip(curves, grids, strict=True)]
    variances = np.array([fit[2] for fit in fits]).clip(1e-12)
    # A resample with no density dependence makes every curve the same straight line. They differ
    # only beyond the data, and EqSim's choice falls to rounding, so here it is made at random.
    straight = _best(get_curve("proportional"), data, counts, np.empty((1, 0)))[2].clip(1e-12)
    tied = abs(variances / straight - 1) < _TIE
    variances = np.where(tied, straight * (1 + _TIE * rng.random(tied.shape)), variances)
    free = np.array([grid.shape[1] if len(grid) > 1 else 0 for grid in grids])
    winner = (np.log(variances) + 2 * free[:, None] / n).argmin(axis=0)
    parts = []
    for index, (curve, grid, (rows, log_alpha, _)) in enumerate(
        zip(curves, grids, fits, strict=True)
    ):
        if (won := winner == index).any():
            sigma = np.sqrt(variances[index, won])
            parts.append(eqsim_members(curve, log_alpha[won], grid[rows[won]], sigma, data))
    return join(parts).assign_attrs(doubts="")


def bpa_from(blim: float, ssb_sigma: float) -> float:
    """The estimate of SSB at which there is a 5% chance that the true SSB is below Blim."""
    return blim * math.exp(1.645 * ssb_sigma)


def btrigger_of(facts: Facts, blim: float) -> float:
    """MSY Btrigger as it is given, or else as ICES sets it by default."""
    return facts.btrigger or facts.bpa or bpa_from(blim, RefpointSettings().ssb_sigma)
