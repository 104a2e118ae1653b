"""The split of the catch into landings and discards."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import spans
from bayes_sr.core.quantities import first_cell
from bayes_sr.core.stock import Stock

PLACEHOLDER = 0.001  # what some assessments write for discards that they did not record
_TOLERANCE = 0.02


def _numbers(data: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray]:
    """The catch, landings and discards. A year of placeholders has no discards recorded."""
    unknown = xr.full_like(data["f"], np.nan)
    catch, landed, discarded = (
        data.get(f"{part}_numbers", unknown) for part in ("catch", "landings", "discard")
    )
    most = discarded.isel(age=slice(-1)).fillna(0).max("age")  # a plus group may sum several
    placeholders = (most > 0) & (most <= 1.001 * PLACEHOLDER) & catch.notnull()
    return catch, landed, discarded.where(~placeholders)


def stated_share(stock: Stock) -> xr.DataArray:
    """The share of the fish caught that are landed; NaN wherever the data do not split them.

    Landings and discards come first, since the catch may be fitted where they are observed.
    """
    data = stock.data
    if "landed_fraction" in data:
        share = data["landed_fraction"]
    else:
        catch, landed, discarded = _numbers(data)
        total = (landed + discarded).fillna(catch)
        share = landed / total.where(total > 0)
    return share.clip(max=1).where(data["f"] != 0)


def _filled(values: xr.DataArray, years: Sequence[int]) -> Array:
    """By year and age. A gap takes the mean of the other years, or else the latest value."""
    table = pd.DataFrame(values.transpose("year", "age").values, values["year"].values)
    chosen = table.loc[list(years)]
    return chosen.fillna(chosen.mean().fillna(table.ffill().loc[years[-1]])).to_numpy()


def landed_share(stock: Stock, years: Sequence[int]) -> Array:
    """By year and age. An age whose catch was never split counts as landed."""
    return np.nan_to_num(_filled(stated_share(stock), years), nan=1.0)


def landed_fish_weight(stock: Stock, years: Sequence[int]) -> Array:
    """The weight of a landed fish by year and age, or the catch weight where none is given."""
    data = stock.data
    catch_weight = data["catch_weight"].sel(year=list(years)).fillna(0).values
    if "landings_weight" not in data:
        return catch_weight
    stated = data["landings_weight"].fillna(data["catch_weight"])
    weight = _filled(stated.where(stated_share(stock).notnull()), years)
    return np.where(np.isnan(weight), catch_weight, weight)


def split_warnings(stock: Stock, years: Sequence[int]) -> list[str]:
    """Where the landings and discards of these years disagree with the catch."""
    data, warnings = stock.data.sel(year=list(years)), []
    catch, landed, discarded = _numbers(data)
    apart = abs(landed + discarded - catch).sum("age") > _TOLERANCE * catch.sum("age")
    if apart.any() and "landed_fraction" not in data:
        warnings.append(
            f"The numbers landed and discarded do not add up to the catch numbers in "
            f"{spans(data['year'].values[apart.values])}, as when the catch is fitted and its "
            "parts are observed. The landed share is landings over landings plus discards. If the "
            "discards are incomplete, remove them, so that it is landings over catch."
        )
    weightless = (data["catch_weight"] > 0) & (landed_fish_weight(stock, years) == 0)
    weightless &= stated_share(stock).sel(year=list(years)) > 0
    if weightless.any():
        warnings.append(
            f"The landings weight is 0 in {int(weightless.sum())} cells where fish were landed, "
            f"first in {first_cell(weightless)}. It is used as given, as EqSim does, which lowers "
            "the landings. Correct it if it is a mistake."
        )
    return warnings
