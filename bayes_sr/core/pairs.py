"""Stock-recruit pairs, by year class."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.facts import Facts
from bayes_sr.core.stock import Stock

MIN_PAIRS = 8
FEW_PAIRS = 15
_EXACT, _LEAST_EXACT = 1e-4, 5  # a relative gap that rounding explains, and pairs that must show it


@dataclass(frozen=True)
class Pairs:
    """SSB and recruits by year class, as ``read`` gives them.

    The arrays ``yearclasses``, ``ssb`` and ``recruits`` hold the complete pairs.

    Parameters
    ----------
    data : Dataset
        ``ssb``, ``recruits`` and any covariates by year class, with gaps included.
    facts : Facts
        What describes them.

    Examples
    --------
    >>> invented = pd.DataFrame({"yearclass": range(2010, 2020), "ssb": range(100, 200, 10)})
    >>> bayes_sr.read(invented.assign(recruits=[50, 80] * 5)).yearclasses.size
    10
    """

    data: xr.Dataset
    facts: Facts

    @property
    def complete(self) -> Array:
        """Which year classes have a positive SSB and a positive recruitment."""
        return (self.data["ssb"].values > 0) & (self.data["recruits"].values > 0)

    @property
    def yearclasses(self) -> Array:
        return self.data["yearclass"].values[self.complete]

    @property
    def ssb(self) -> Array:
        return self.data["ssb"].values[self.complete]

    @property
    def recruits(self) -> Array:
        return self.data["recruits"].values[self.complete]

    @property
    def covariates(self) -> list[str]:
        return [str(name) for name in self.data if name not in ("ssb", "recruits")]

    def __len__(self) -> int:
        return int(self.complete.sum())

    def through(self, yearclass: int | None, first: int | None = None) -> "Pairs":
        """The pairs up to and including a year class, from ``first`` on."""
        return Pairs(self.data.sel(yearclass=slice(first, yearclass)), self.facts)


def make_pairs(data: xr.Dataset, facts: Facts) -> Pairs:
    """Check series by year class, and say which year classes make no pair."""
    years = data["yearclass"].values
    data = data.reindex(yearclass=np.arange(years.min(), years.max() + 1)).astype(float)
    years = data["yearclass"].values
    for name, label in (("ssb", "SSB"), ("recruits", "recruitment")):
        values = data[name].values
        wrong = (values < 0) | (values > 1e100)
        if wrong.any():
            raise InputError(
                f"{facts.source}: {label} is {values[wrong][0]:g} for year class "
                f"{years[wrong][0]}, but must be positive and finite. Correct it, or write NA if "
                "it is missing."
            )
        if (values == 0).any():
            facts = facts.warning(
                f"Year class {spans(years[values == 0])} is left out: its {label} is zero, which "
                "has no logarithm."
            )
    lacking = (data["ssb"].isnull() | data["recruits"].isnull()).values
    paired = years[~lacking]
    if paired.size and (gaps := years[lacking & (years > paired[0]) & (years < paired[-1])]).size:
        facts = facts.warning(
            f"Year class {spans(gaps)} is left out: its SSB or its recruitment is missing, or "
            "depends on a missing value."
        )
    return Pairs(data, facts)


def pair_by_year(series: xr.Dataset, facts: Facts) -> Pairs:
    """Pair series by calendar year: recruits go with the SSB and covariates of their birth year."""
    if facts.lag is None:
        raise InputError(
            f"{facts.source} lists recruits by calendar year, so pairing them with SSB needs their "
            "age. Give --recruitment-age, or call the column 'yearclass' if they are paired."
        )
    series = series.rename(year="yearclass")
    recruits = series["recruits"].assign_coords(yearclass=series["yearclass"] - facts.lag)
    return make_pairs(xr.merge([series.drop_vars("recruits"), recruits], join="outer"), facts)


def pairs_of(data: Stock | Pairs) -> Pairs:
    """The stock-recruit pairs of an assessment, with any covariates that it carries."""
    if isinstance(data, Pairs):
        return data
    recruits = data.recruits
    if "unestimated_recruits" in data.data:
        recruits = recruits.where(data.data["unestimated_recruits"] != 1)
    return pair_by_year(xr.Dataset({"ssb": data.ssb, "recruits": recruits}), data.facts)


def on_exact_curve(pairs: Pairs) -> Array:
    """The first year classes, if they lie on a Beverton-Holt or Ricker curve and the rest do not.

    A model that estimates no deviations for its early years leaves them so.
    """
    ssb, per_recruit = pairs.ssb / pairs.ssb.mean(), pairs.ssb / pairs.recruits

    def straight(values: Array, count: int) -> bool:
        design = np.column_stack([np.ones(count), ssb[:count]])
        fitted = design @ np.linalg.lstsq(design, values[:count])[0]
        return bool(abs(fitted - values[:count]).max() < _EXACT)

    lines, count = (per_recruit / per_recruit[0], np.log(per_recruit)), _LEAST_EXACT - 1
    while count < len(pairs) and any(straight(values, count + 1) for values in lines):
        count += 1
    return pairs.yearclasses[: count if _LEAST_EXACT <= count < len(pairs) else 0]


def by_calendar_year(pairs: Pairs) -> xr.Dataset:
    """SSB and recruits by calendar year. Recruits of unknown age stay with their year class."""
    series = pairs.data.rename(yearclass="year")
    recruits = series["recruits"].assign_coords(year=series["year"] + (pairs.facts.lag or 0))
    merged = xr.merge([series["ssb"], recruits], join="outer")
    years = merged.dropna("year", how="all")["year"].values
    return merged.reindex(year=np.arange(years.min(), years.max() + 1) if years.size else years)
