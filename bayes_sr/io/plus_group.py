"""Whether the oldest age is a plus group, where the data do not say."""

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.facts import Facts

_LEAST_YEARS = 3
_ROUNDING = 0.01  # in ln N: smaller gaps come from rounded tables and Pope's approximation
_UNLIKE = 3.0  # an age whose gaps are this many times those of the age below is not like it


def _gap(numbers: Array, survivors: Array) -> float:
    """The typical gap in ln N, or NaN if too few years show it."""
    seen = (numbers > 0) & (survivors > 0) & np.isfinite(numbers + survivors)
    if seen.sum() < _LEAST_YEARS:
        return np.nan
    return float(np.median(abs(np.log(numbers[seen]) - np.log(survivors[seen]))))


def holds_own_survivors(data: xr.Dataset) -> bool | None:
    """Whether the oldest age is more than the survivors of the age below. None if nothing shows.

    A VPA finds its plus group from the catch, so there it follows from no survivors at all, while
    a true age follows exactly.
    """
    if not {"numbers", "f", "m"} <= set(data):
        return None
    ages = data["age"].values[data["numbers"].notnull().any("year").values]
    if ages.size < 2:
        return None
    years = np.arange(int(data["year"].min()), int(data["year"].max()) + 1)
    grid = data[["numbers", "f", "m"]].reindex(year=years, age=ages[-1] + np.arange(-2, 1))
    numbers, f, m = (grid[name].transpose("age", "year").values for name in grid)
    with np.errstate(all="ignore"):
        later, left = numbers[:, 1:], (numbers * np.exp(-f - m))[:, :-1]
        single, plus = _gap(later[2], left[1]), _gap(later[2], left[1] + left[2])
        below = _gap(later[1], left[0])
    if np.isnan(single + plus) or max(single, plus) < _ROUNDING:
        return None
    return plus < single or single > _UNLIKE * below + _ROUNDING


def with_plus_group(data: xr.Dataset, facts: Facts, given: bool | None = None) -> Facts:
    """Decide from the numbers, and say so, unless the user has ``given`` the answer."""
    if given is not None:
        return facts.updated(plus_group=given)
    is_plus_group = holds_own_survivors(data)
    reason = {
        True: "Its numbers are not just the survivors of the age below, so it is taken as one",
        False: "Its numbers are just the survivors of the age below, so it is taken as a true age",
        None: "The numbers cannot show it, so it is taken as one, as is usual",
    }[is_plus_group]
    return facts.updated(plus_group=is_plus_group is not False).warning(
        f"The data do not say whether the oldest age is a plus group. {reason}. Give --plus-group "
        "or --no-plus-group to settle it."
    )
