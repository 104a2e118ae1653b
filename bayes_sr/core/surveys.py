"""Survey indices, validated."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.errors import InputError, spans, unknown
from bayes_sr.core.facts import Facts
from bayes_sr.core.wording import listing

ABSURD = 300  # times beyond the middle half of a series
_FEW = 5
_NAMED = 6


@dataclass(frozen=True)
class Surveys:
    """Indices of abundance from one or more fleets, as ``read`` gives them.

    Parameters
    ----------
    data : Dataset
        ``index`` by fleet, year and age, and ``biomass`` by fleet and year. Both are per unit of
        ``effort``, and NaN where missing. ``start`` and ``end`` give each fleet's season as
        fractions of the year.
    facts : Facts
        What describes them.

    Examples
    --------
    >>> index = bayes_sr.demo_stock().data["numbers"].to_dataframe("index").reset_index()
    >>> list(bayes_sr.read(index.assign(survey="winter", timing=0)).fleets)
    ['winter']
    """

    data: xr.Dataset
    facts: Facts

    @property
    def fleets(self) -> list[str]:
        return [str(name) for name in self.data["fleet"].values]

    @property
    def timing(self) -> xr.DataArray:
        """The middle of each fleet's season."""
        return (self.data["start"] + self.data["end"]) / 2

    @property
    def observations(self) -> pd.DataFrame:
        """A row for each index at age, zeros included. ``yearclass`` is the year less the age."""
        rows = self.data["index"].to_series().dropna().reset_index()
        timing = self.timing.to_series()[rows["fleet"]].to_numpy()
        return rows.assign(yearclass=rows["year"] - rows["age"], timing=timing)

    @property
    def counts(self) -> pd.DataFrame:
        """For each fleet: its years and ages, and the values, zeros and gaps within them."""
        rows = []
        for name in self.fleets:
            fleet = self.data.sel(fleet=name)
            aged = bool(fleet["index"].notnull().any())
            values = fleet["index" if aged else "biomass"].to_series().dropna()
            extents = [np.unique(values.index.get_level_values(d)) for d in values.index.names]
            cells = np.prod([np.ptp(extent) + 1 for extent in extents])
            rows.append(
                {
                    "fleet": name,
                    "years": spans(extents[0]),
                    "ages": spans(extents[1]) if aged else "biomass",
                    "start": float(fleet["start"]),
                    "end": float(fleet["end"]),
                    "values": len(values),
                    "zeros": int((values == 0).sum()),
                    "missing": int(cells) - len(values),
                }
            )
        return pd.DataFrame(rows)

    def at_age(self) -> "Surveys":
        """The fleets that have indices at age. The others are left out, with a note."""
        aged = self.data["index"].notnull().any(("year", "age")).values
        if not aged.any():
            raise InputError(f"{self.facts.source} has biomass indices only. Give indices at age.")
        facts = self.facts
        for name in np.array(self.fleets)[~aged]:
            facts = facts.noting(f"{name} is an index of biomass, and is left out.")
        return Surveys(self.data.isel(fleet=aged), facts)


def absurd_indices(values: xr.DataArray, time: str, facts: Facts) -> Facts:
    """Warn of values far outside their own series, as are codes for zero and slips of unit.

    A value must also lie three times the spread of the middle half away, on the log scale.
    """
    values = values.transpose(..., time)
    series = values.values.reshape(-1, values.sizes[time])
    outliers = []
    for row in np.flatnonzero((series > 0).sum(axis=1) >= _FEW):
        logs = np.log(np.where(series[row] > 0, series[row], np.nan))
        known = np.sort(logs[~np.isnan(logs)])
        low, high = known[known.size // 4], known[-1 - known.size // 4]
        reach = max(np.log(ABSURD), 3 * (high - low))
        for column in np.flatnonzero((logs < low - reach) | (logs > high + reach)):
            outliers.append((int(row * series.shape[1] + column), np.exp(np.median(known))))
    if not outliers:
        return facts

    def named(cell: int, usual: float) -> str:
        value = values[np.unravel_index(cell, values.shape)]
        age = f" at age {value['age'].item()}" if "age" in values.dims else ""
        name, when = value[values.dims[0]].item(), value[time].item()
        return f"{name}{age} in {when} is {value.item():.3g} (usually {usual:.3g})"

    shown = [named(*item) for item in outliers[:_NAMED]]
    if len(outliers) > _NAMED:
        shown.append(f"{len(outliers) - _NAMED} more")
    return facts.warning(
        f"Some indices are over {ABSURD} times too small or too large for their series: "
        f"{listing(shown)}. They are used as given, and can move a fit on the log scale a long "
        "way. Correct them, or write 0 for no fish and NA for a missing value."
    )


def make_surveys(data: xr.Dataset, facts: Facts, fleets: Sequence[str] = ()) -> Surveys:
    """Check indices, keep the chosen ``fleets``, and put them on one unbroken grid."""
    names = [str(name) for name in data["fleet"].values]
    for name in fleets:
        if name not in names:
            raise InputError(f"{facts.source}: {unknown('fleet', name, names)}")
    data = data.sel(fleet=list(fleets or names))
    for name in ("index", "biomass"):
        if (wrong := (data[name] < 0) | np.isinf(data[name])).any():
            cell = wrong[np.unravel_index(wrong.values.argmax(), wrong.shape)]
            place = ", ".join(f"{d} {cell[d].item()}" for d in wrong.dims)
            raise InputError(
                f"{facts.source}: the index of {place} is negative or infinite. Correct it, or "
                "write NA if it is missing."
            )
    for name, start, end in zip(*(data[k].values for k in ("fleet", "start", "end")), strict=True):
        if not 0 <= start <= end <= 1:
            raise InputError(
                f"{facts.source}: the season of {name} runs from {start:g} to {end:g}. Give its "
                "start and end as fractions of the year, in order."
            )
    known = data["index"].notnull().any("age") | data["biomass"].notnull()
    if not known.any():
        raise InputError(f"{facts.source} holds no index that is not missing. Check the file.")
    for name in data["fleet"].values[~known.any("year").values]:
        facts = facts.warning(f"{name} has no values, and is left out.")
    years = data["year"].values[known.any("fleet").values]
    ages = data["age"].values[data["index"].notnull().any(("fleet", "year")).values]
    grid = {
        "year": np.arange(years.min(), years.max() + 1),
        "age": np.arange(ages.min(), ages.max() + 1) if ages.size else np.zeros(1, dtype=int),
    }
    data = data.isel(fleet=known.any("year").values).reindex(grid)
    data = data.transpose("fleet", "year", "age")
    for name in ("index", "biomass"):
        facts = absurd_indices(data[name], "year", facts)
    return Surveys(data, facts)
