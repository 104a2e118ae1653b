"""Groups of fish with their own rates, pooled into one stock with the same SSB and catch."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_sr.core.arrays import Array
from bayes_sr.core.biology import survivorship


@dataclass(frozen=True)
class Groups:
    """Arrays by group, year and age.

    ``spawning`` and ``weight`` are for each fish. The catches are totals, of fish that died.
    """

    numbers: Array
    survivors: Array
    spawning: Array
    weight: Array
    caught: Array
    caught_weight: Array
    landed: Array
    landed_weight: Array

    @property
    def z(self) -> Array:
        return -np.log(ratio(self.survivors, self.numbers, 1.0).clip(1e-30, 1))

    @property
    def m(self) -> Array:
        """Z less the share of the deaths that were caught."""
        return self.z * (1 - ratio(self.caught, self.numbers - self.survivors).clip(0, 1))


def ratio(top: Array, bottom: Array, otherwise: float = 0.0) -> Array:
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), otherwise)


def as_maturity(spawning: Array, weight: Array) -> dict[str, Array]:
    """Spawning output per fish, as a weight times a share of at most 1."""
    weight = np.maximum(weight, spawning)
    return {"stock_weight": weight, "maturity": ratio(spawning, weight)}


def _filled(values: Array) -> Array:
    """An age with no fish takes the values of the nearest younger one, or else an older one."""
    return pd.DataFrame(values.T).ffill().bfill().to_numpy().T


def pooled(groups: Groups, timing: float) -> dict[str, Array]:
    """Quantities by year and age, with ``spawning`` per fish at the time of spawning.

    Z keeps the survivors, and M those that there would be with no fishing.
    """
    numbers, z, caught = groups.numbers.sum(axis=0), groups.z, groups.caught.sum(axis=0)

    def mean(values: Array) -> Array:
        return _filled(ratio((groups.numbers * values).sum(axis=0), numbers, np.nan))

    total, m = (-np.log(mean(np.exp(-rate))).clip(max=0) for rate in (z, groups.m))
    return {
        "numbers": numbers,
        "f": np.where(caught > 0, total - m, 0).clip(0),
        "m": m,
        "spawning": mean(groups.spawning * np.exp(-timing * z)) * np.exp(timing * total),
        "weight": mean(groups.weight),
    }


def catch_quantities(groups: Groups, stock: dict[str, Array]) -> dict[str, Array]:
    """Catch weights with which Baranov's equation gives the groups' catch and landings."""
    z = stock["f"] + stock["m"]
    caught = stock["numbers"] * ratio(stock["f"], z) * -np.expm1(-z)
    dead, landed = groups.caught_weight.sum(axis=0), groups.landed_weight.sum(axis=0)
    weight = np.where(caught > 0, ratio(dead, caught), stock["weight"])
    quantities = {"catch_numbers": caught, "catch_weight": weight}
    if np.allclose(landed.sum(axis=1), dead.sum(axis=1), rtol=1e-4, atol=0):
        return quantities
    share = ratio(groups.landed.sum(axis=0), groups.caught.sum(axis=0), 1.0).clip(max=1)
    landings_weight = np.where(caught * share > 0, ratio(landed, caught * share), weight)
    return quantities | {"landed_fraction": share, "landings_weight": landings_weight}


def unfished_bias(groups: Groups, stock: dict[str, Array], timing: float) -> float:
    """The relative error of the pooled stock's unfished SSB per recruit, in the last year.

    Pooled rates keep the mix of groups at each age that past fishing has left.
    """

    def per_recruit(m: Array, spawning: Array) -> Array:
        return (survivorship(m.clip(1e-6), True) * spawning * np.exp(-timing * m)).sum(axis=-1)

    m = np.where(groups.numbers[:, -1] > 0, groups.m[:, -1], stock["m"][-1])
    recruits = groups.numbers[:, -1, 0]
    apart = ratio(recruits @ per_recruit(m, groups.spawning[:, -1]), recruits.sum())
    return float(ratio(per_recruit(stock["m"][-1], stock["spawning"][-1]), apart, 1.0) - 1)
