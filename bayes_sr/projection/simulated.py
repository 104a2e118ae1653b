"""The built-in stock: simulated, with a life history like that of North Sea cod."""

from dataclasses import asdict
from itertools import repeat

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array, stream
from bayes_sr.core.biology import Biology
from bayes_sr.core.facts import Facts
from bayes_sr.core.fishery import one_fleet
from bayes_sr.core.stock import Stock, make_stock
from bayes_sr.projection.engine import Start, simulate
from bayes_sr.projection.per_recruit import PerRecruit
from bayes_sr.projection.schedules import Schedules
from bayes_sr.recruitment.curves import ricker

YEARS = np.arange(1975, 2025)
AGES = np.arange(1, 9)
TRUTH = {"alpha": 4.5, "beta": 3e-6, "ar1": 0.4, "sigma": 0.45}


def _schedules() -> Schedules:
    weight = 14 * (1 - np.exp(-0.3 * (AGES - 0.1))) ** 3
    landed = 1 / (1 + np.exp(-3 * (AGES - 1.7)))
    selectivity = 1 / (1 + np.exp(-2.5 * (AGES - 1.6)))
    biology = Biology(
        m=0.2 + np.exp(-1.1 * (AGES - 1)),
        maturity=np.where(AGES > 1, 1 / (1 + np.exp(-1.6 * (AGES - 3.3))), 0),
        stock_weight=weight,
        f_before_spawning=np.zeros(AGES.size),
        m_before_spawning=np.zeros(AGES.size),
    )
    fbar_mask = (AGES >= 2) & (AGES <= 4)
    selectivity /= selectivity[fbar_mask].mean()
    return Schedules(
        biology, one_fleet(selectivity, 1.15 * weight, 1.15 * weight * landed, fbar_mask)
    )


def _numbers(schedules: Schedules, rng: np.random.Generator) -> tuple[Array, Array]:
    """Numbers by year and age, and the Fbar of each year."""
    trend = np.interp(YEARS, [1975, 1995, 2008, 2015, 2024], [0.45, 0.95, 1.05, 0.55, 0.55])
    fbar = trend * rng.lognormal(0, 0.05, YEARS.size)
    residuals = {YEARS[0] - 2: 0.0}
    for yearclass in YEARS - 1:
        residuals[yearclass] = TRUTH["ar1"] * residuals[yearclass - 1] + rng.normal(
            0, TRUTH["sigma"]
        )

    def recruitment(yearclass: int, ssb: Array) -> Array:
        return TRUTH["alpha"] * ricker(ssb, TRUTH["beta"]) * np.exp(residuals[yearclass])

    steady = PerRecruit(schedules).at(fbar[0])
    start = Start(int(YEARS[0]), 500_000 * steady.numbers[0, 0], 1, 500_000 * steady.ssb[0])
    shape = (1, 1, YEARS.size)
    history = simulate(
        start, shape, repeat(schedules), recruitment, lambda y: fbar[y.year - YEARS[0]]
    )
    return np.array([outcome.numbers[0, 0] for outcome in history]), fbar


def demo_stock() -> Stock:
    """Simulate a cod-like stock that was overfished and then rebuilt.

    Returns
    -------
    Stock
        Always the same one, with Ricker recruitment and AR(1) residuals.

    Examples
    --------
    >>> bayes_sr.demo_stock().ages.tolist()
    [1, 2, 3, 4, 5, 6, 7, 8]
    """
    schedules = _schedules()
    (numbers, fbar), fishery = _numbers(schedules, stream(0, "demo stock")), schedules.fishery
    values = asdict(schedules.biology) | {
        "catch_weight": fishery.catch_weight,
        "numbers": numbers,
        "f": fbar[:, None] * fishery.total_selectivity,
        "landed_fraction": fishery.landed_weight / fishery.catch_weight,
    }
    grid = (YEARS.size, AGES.size)
    data = xr.Dataset(
        {name: (("year", "age"), np.broadcast_to(value, grid)) for name, value in values.items()},
        coords={"year": YEARS, "age": AGES},
    )
    facts = Facts(
        source="The built-in simulated stock",
        name="Simulated cod-like stock",
        fbar=(2, 4),
        blim=70_000,
        bpa=100_000,
        biomass_unit="t",
        number_unit="thousands",
        simulated=True,
        notes=("These data are simulated. They describe no real stock.",),
    )
    return make_stock(data, facts)
