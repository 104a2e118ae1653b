"""The recruitment ensemble: the seam between any fit and the engine.

An ensemble is an xarray Dataset over ``draw``. Each draw has a curve (``curve``, ``alpha``,
``shape``), covariate effects and a residual process with its state at the year class
``attrs["last_yearclass"]``. Median recruitment is ``alpha * form(ssb / ssb_scale, *shape)`` with
every term at its ``centre``. A ``pool`` of residuals, if present, is resampled in blocks of
``attrs["block"]`` years in place of the process, and ``deviations`` by draw and year class are
taken as they are. Residuals stop at ``clip``.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields
from typing import Any

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.recruitment.curves import EQUILIBRIA, Curve, get_curve, natural_parameters
from bayes_sr.recruitment.noise import Noise
from bayes_sr.recruitment.process import Process
from bayes_sr.recruitment.regression import Regression

SERIES = "assessment_draw"  # which of the assessment's draws a member is fitted to, if any
_CELLS = 2_000_000
_NOISE_DIMS = {"ar": ("draw", "lag"), "ma": ("draw", "lag"), "state": ("draw", "element")}


def _noise_variables(noise: Noise) -> dict[str, Any]:
    return {
        f.name: (_NOISE_DIMS.get(f.name, "draw"), getattr(noise, f.name)) for f in fields(noise)
    }


def make_ensemble(
    model: str,
    curve: Curve,
    alpha: Array,
    shape: Sequence[Array],
    effect: Array,
    noise: Noise,
    data: Regression,
) -> xr.Dataset:
    """Draws of one model. ``effect`` is by draw and term, per unit of each term."""
    draws = alpha.size
    variables = {
        "model": ("draw", np.full(draws, model, dtype=object)),
        "curve": ("draw", np.full(draws, curve.name, dtype=object)),
        "alpha": ("draw", alpha),
        "shape": (("draw", "slot"), np.reshape(shape, (len(shape), draws)).T),
        "effect": (("draw", "term"), effect),
        "centre": ("term", data.design.mean(axis=0)),
        "clip": ("draw", np.full(draws, np.inf)),
        **_noise_variables(noise),
    }
    return xr.Dataset(
        variables,
        coords={"term": np.array(data.terms, dtype=str)},
        attrs={"ssb_scale": data.ssb_scale, "last_yearclass": int(data.yearclasses[-1])},
    )


def with_noise(ensemble: xr.Dataset, noise: Noise) -> xr.Dataset:
    return ensemble.assign(_noise_variables(noise))


def with_doubts(ensemble: xr.Dataset, doubts: str) -> xr.Dataset:
    """With these doubts before any of its own."""
    both = filter(None, [doubts, ensemble.attrs.get("doubts")])
    return ensemble.assign_attrs(doubts="\n".join(both)) if doubts else ensemble


def noise_of(ensemble: xr.Dataset) -> Noise:
    return Noise(**{f.name: ensemble[f.name].values for f in fields(Noise)})


def join(ensembles: Sequence[xr.Dataset]) -> xr.Dataset:
    """Several ensembles on the same data, one after another."""
    slots = max(e.sizes["slot"] for e in ensembles)
    padded = [e.pad(slot=(0, slots - e.sizes["slot"])) for e in ensembles]
    return xr.concat(padded, "draw", data_vars="minimal", coords="minimal", compat="override")


def take(ensemble: xr.Dataset, draws: int, rng: np.random.Generator) -> xr.Dataset:
    """``draws`` members at random, none repeated until all have been used."""
    size = ensemble.sizes["draw"]
    return ensemble.isel(draw=np.resize(rng.permutation(size), draws))


def average(
    ensembles: Sequence[xr.Dataset], weights: Array, rng: np.random.Generator
) -> xr.Dataset:
    """A model average as large as the largest ensemble, with members in proportion to weight."""
    total = max(e.sizes["draw"] for e in ensembles)
    counts = np.diff(np.round(np.cumsum([0, *weights]) * total)).astype(int)
    return join([take(e, n, rng) for e, n in zip(ensembles, counts, strict=True) if n])


def by_curve(ensemble: xr.Dataset) -> Iterator[tuple[Curve, Array, list[Array]]]:
    """Each curve in the ensemble, the draws that use it, and their shape parameters."""
    names, shape = ensemble["curve"].values, ensemble["shape"].values
    for name in dict.fromkeys(names):
        curve, rows = get_curve(str(name)), np.flatnonzero(names == name)
        yield curve, rows, [shape[rows, slot] for slot in range(len(curve.shape))]


def median_recruitment(ensemble: xr.Dataset) -> Callable[[Array], Array]:
    """The curves as one function, from SSB to recruits. Both are by draw and any second axis."""
    groups = list(by_curve(ensemble))
    alpha, scale = ensemble["alpha"].values[:, None], ensemble.attrs["ssb_scale"]

    def recruits(ssb: Array) -> Array:
        s = np.broadcast_to(ssb / scale, (alpha.size, ssb.shape[-1]))
        form = np.empty(s.shape)
        with np.errstate(over="ignore", divide="ignore"):
            for curve, rows, shape in groups:
                form[rows] = curve.form(s.take(rows, axis=0), *(value[:, None] for value in shape))
            return alpha * form

    return recruits


def residuals_of(ensemble: xr.Dataset, data: Regression) -> Array:
    """ln R about each draw's curve and covariate effects, by draw and year class."""
    ssb, recruits = data.ssb[None], data.recruits
    if SERIES in ensemble and data.drawn_ssb is not None and data.drawn_recruits is not None:
        ssb, recruits = (x[ensemble[SERIES].values] for x in (data.drawn_ssb, data.drawn_recruits))
    terms = ensemble["effect"].values @ (data.design - ensemble["centre"].values).T
    return np.log(recruits / median_recruitment(ensemble)(ssb)) - terms


def in_blocks(ensemble: xr.Dataset, data: Regression) -> Iterator[xr.Dataset]:
    """Few enough draws at a time for each to have a covariance matrix of the pairs."""
    size = max(1, _CELLS // len(data) ** 2)
    for first in range(0, ensemble.sizes["draw"], size):
        yield ensemble.isel(draw=slice(first, first + size))


def _solved_equilibrium(ensemble: xr.Dataset, ssb_per_recruit: Array) -> Array | None:
    """In closed form, if every draw's curve has one."""
    scale = ensemble.attrs["ssb_scale"]
    replacement = ensemble["alpha"].values[:, None] * ssb_per_recruit / scale
    ssb = np.zeros(replacement.shape)
    for curve, rows, shape in by_curve(ensemble):
        if curve.name not in EQUILIBRIA or not (shape[0] > 0).all():
            return None
        ssb[rows] = EQUILIBRIA[curve.name](replacement[rows].clip(1), shape[0][:, None])
    return np.where(replacement < 1, 0.0, np.where(ssb > 1e8, np.inf, ssb * scale))


def equilibrium_ssb(ensemble: xr.Dataset, ssb_per_recruit: Array) -> Array:
    """The largest SSB that replaces itself, by draw and by each value of ``ssb_per_recruit``.

    It is 0 where the stock cannot replace itself, and infinite where it grows without bound.
    """
    if (solved := _solved_equilibrium(ensemble, ssb_per_recruit)) is not None:
        return solved
    recruits = median_recruitment(ensemble)
    grid = ensemble.attrs["ssb_scale"] * np.geomspace(1e-8, 1e8, 321)
    # The best survival at this SSB or any larger one falls with SSB, so it can be searched.
    best = np.maximum.accumulate((recruits(grid) / grid)[:, ::-1], axis=1)
    with np.errstate(divide="ignore"):
        needed = 1 / np.broadcast_to(ssb_per_recruit, (best.shape[0], ssb_per_recruit.shape[-1]))
    count = grid.size - np.array([np.searchsorted(b, n) for b, n in zip(best, needed, strict=True)])
    low = grid[np.clip(count - 1, 0, grid.size - 2)]
    width = low * (grid[1] / grid[0] - 1)
    for _ in range(40):
        width = width / 2
        low = np.where(recruits(low + width) >= needed * (low + width), low + width, low)
    return np.where(count == 0, 0.0, np.where(count == grid.size, np.inf, low))


def named_parameters(ensemble: xr.Dataset, process: Process) -> dict[str, Array]:
    """The parameters of one model, by draw, in the data's units and with covariates at zero."""
    ((curve, _, shape),) = by_curve(ensemble)
    effect = ensemble["effect"].values
    alpha = ensemble["alpha"].values * np.exp(-effect @ ensemble["centre"].values)
    values = natural_parameters(curve, alpha, shape, ensemble.attrs["ssb_scale"])
    values |= {f"effect[{term}]": effect[:, i] for i, term in enumerate(ensemble["term"].values)}
    for part, order in (("ar", process.p), ("ma", process.q)):
        values |= {f"{part}{i + 1}": ensemble[part].values[:, i] for i in range(order)}
    present = {"sigma": True, "drift": process.drift, "nu": process.heavy_tails}
    return values | {name: ensemble[name].values for name in present if present[name]}
