"""Pella-Tomlinson surplus production. Shape 2 is Schaefer's curve, and shape 1 is Fox's."""

from typing import Any

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array

LEAST_GROWTH = 0.01  # far above K, the curve would otherwise take more than the whole stock


def power_of(shape: float) -> float:
    """The shape less one. Fox's curve is the limit at zero."""
    return shape - 1 if abs(shape - 1) > 1e-8 else 1e-8


def growth(log_relative: Any, r: Any, power: Any, xp: Any = np) -> Any:
    """(B + g(B)) / B at ln(B / K). ``xp`` is NumPy or ``pytensor.tensor``."""
    return xp.maximum(1 - r * xp.expm1(power * log_relative) / power, LEAST_GROWTH)


def optimum(r: Any, power: Any, xp: Any = np) -> tuple[Any, Any]:
    """Bmsy / K and Fmsy."""
    return xp.exp(-xp.log1p(power) / power), r / (1 + power)


def observations(series: xr.Dataset) -> tuple[Array, Array, Array]:
    """For each index value: its logarithm, its fleet's position, and its weights on the states.

    The states are ln B at the start of each period and after the last, interpolated in between.
    """
    fleet, time = np.nonzero(series["index"].notnull().values)
    states = np.arange(int(series["catch"].count()) + 1)
    moment = np.minimum(time + series["timing"].values[fleet], states[-1])
    weights = np.maximum(1 - abs(moment[:, None] - states), 0)
    return np.log(series["index"].values[fleet, time]), fleet, weights


def coordinates(series: xr.Dataset) -> dict[str, Any]:
    """The labels of a model's dims. A ``time`` is the start of a period, or the end of the last."""
    fleets, times = series["fleet"].values, series["time"].values
    seen = zip(*np.nonzero(series["index"].notnull().values), strict=True)
    labels = [f"{fleets[fleet]}, {times[time]}" for fleet, time in seen]
    return {"fleet": fleets, "time": times, "period": times[:-1], "observation": labels}


def catches(series: xr.Dataset) -> Array:
    return series["catch"].values[:-1]


def quantities(r: Array, k: Array, biomass: Array, catch: Array, shape: float) -> dict[str, Array]:
    """Reference points by draw, and the stock's history by draw and year. F is catch / B."""
    share, fmsy = optimum(r, power_of(shape))
    f = catch / biomass[:, :-1]
    return {
        "msy": share * k * fmsy,
        "bmsy": share * k,
        "fmsy": fmsy,
        "r": r,
        "k": k,
        "biomass": biomass,
        "f": f,
        "b_bmsy": biomass / (share * k)[:, None],
        "f_fmsy": f / fmsy[:, None],
    }
