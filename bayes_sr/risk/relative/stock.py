"""A stock known from surveys alone, in units of its own typical recruitment and SSB.

Numbers are one fleet's fitted indices, so they include its catchability at age, and Z is the log
ratio of a year class's numbers in successive years. A change in Z is added to that, which leaves
it free of catchability. The engine takes the present Z as M, and the change as Fbar.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.biology import Biology
from bayes_sr.core.fishery import one_fleet
from bayes_sr.projection.engine import Start
from bayes_sr.projection.per_recruit import PerRecruit
from bayes_sr.projection.schedules import Schedules

_BISECTIONS, _WIDEST = 30, 5.0


def relative_stock(
    numbers: xr.DataArray, weight: xr.DataArray, lag: int, fitted: Array
) -> xr.Dataset:
    """Numbers and SSB by draw. SSB and recruits have geometric mean 1 over the ``fitted`` pairs.

    ``weight`` is weight times maturity, and ``unit`` turns it into relative SSB.
    """
    recruits = numbers.isel(age=0, drop=True).sel(year=fitted + lag)
    numbers = numbers / xr.ufuncs.exp(xr.ufuncs.log(recruits).mean("year"))
    biomass = (numbers * weight).sum("age", skipna=False)
    unit = xr.ufuncs.exp(-xr.ufuncs.log(biomass.sel(year=fitted)).mean("year"))
    stock = {"numbers": numbers, "ssb": biomass * unit, "weight": weight, "unit": unit}
    return xr.Dataset(stock, attrs={"lag": lag}).transpose("draw", "year", "age")


def mortality(stock: xr.Dataset) -> xr.DataArray:
    """Z by draw, year and age. The last year and the oldest age have none."""
    ratio = stock["numbers"] / stock["numbers"].shift(year=-1, age=-1)
    return xr.ufuncs.log(ratio.isel(year=slice(-1), age=slice(-1)))


@dataclass(frozen=True)
class Present:
    """The start of a projection, and the recent biology, by draw."""

    start: Start
    schedules: Schedules

    @property
    def per_recruit(self) -> PerRecruit:
        return PerRecruit(self.schedules, plus_group=False)


def present_of(stock: xr.Dataset, changed: Array, average_years: int) -> Present:
    """The year after the last survey. Z and weights are means of the latest years that have them.

    ``changed`` marks the ages at which a change in Z applies. There is no plus group.
    """
    recent, zero = {"year": slice(-average_years, None)}, np.zeros(stock.sizes["age"])
    z = np.pad(mortality(stock).isel(recent).values.mean(axis=1), ((0, 0), (0, 1)))
    weight = np.outer(stock["unit"], stock["weight"].isel(recent).mean("year"))
    biology = Biology(z, zero + 1, weight, zero, zero)
    fishery = one_fleet(changed.astype(float), zero, zero, changed)
    numbers = np.roll(stock["numbers"].values[:, -1] * np.exp(-z), 1, axis=1)
    numbers[:, 0] = np.nan
    lag = int(stock.attrs["lag"])
    parents = stock["ssb"].values.T[stock.sizes["year"] - lag :, :, None]
    start = Start(int(stock["year"][-1]) + 1, numbers, lag, parents, plus_group=False)
    return Present(start, Schedules(biology, fishery))


def replacement(present: Present, survival: Array) -> tuple[Array, Array]:
    """Pope's signal by draw, given the median of past recruits per unit of SSB.

    The first array is the SSB that one unit of SSB leaves at the present Z. The second is the
    change in Z that makes it 1, and stops at plus or minus 5.
    """
    life = present.per_recruit

    def ratio(change: Array) -> Array:
        return survival * life.at(change[:, None]).ssb[:, 0]

    low, width = np.full(survival.size, -_WIDEST), 2 * _WIDEST
    for _ in range(_BISECTIONS):
        width /= 2
        low = np.where(ratio(low + width) >= 1, low + width, low)
    return ratio(np.zeros(survival.size)), low
