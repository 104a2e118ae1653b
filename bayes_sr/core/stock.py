"""An age-structured assessment, validated."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.facts import Facts, RawData
from bayes_sr.core.quantities import (
    COMING,
    LAST_AGE,
    QUANTITIES,
    REQUIRED,
    TIMING,
    ages_given,
    check_values,
    describe,
    ending_at,
    first_cell,
    lacking,
    refuse_all,
    with_young_ages,
)
from bayes_sr.core.wording import listing

if TYPE_CHECKING:
    from bayes_sr.core.pairs import Pairs

SSB_TOLERANCE = 0.01


@dataclass(frozen=True)
class Stock:
    """An assessment by year and age, as ``read`` gives it.

    Its series ``ssb``, ``recruits``, ``fbar`` and ``catch`` are by year. Its ``pairs`` put
    each year class beside the SSB that spawned it.

    Parameters
    ----------
    data : Dataset
        The quantities by year and age. One with no past numbers at age gives its history as
        ``series_ssb`` and the like.
    facts : Facts
        What describes them.

    Examples
    --------
    >>> bayes_sr.demo_stock().ssb.dims
    ('year',)
    """

    data: xr.Dataset
    facts: Facts

    @property
    def years(self) -> Array:
        return self.data["year"].values

    @property
    def ages(self) -> Array:
        return self.data["age"].values

    @property
    def drawn(self) -> "Stock | None":
        """The same stock with N and F by draw, if its assessment has a posterior of them."""
        if "drawn_numbers" not in (d := self.data):
            return None
        return Stock(d.assign(numbers=d["drawn_numbers"], f=d["drawn_f"]), self.facts)

    @property
    def doubts(self) -> str:
        """The checks that its assessment failed, one to a line."""
        return str(self.data.attrs.get("doubts", ""))

    @property
    def ssb(self) -> xr.DataArray:
        """Spawning biomass at spawning time, by year; NaN where a value that counts is missing."""
        if "series_ssb" in self.data:
            return self.data["series_ssb"].rename("ssb")
        d = self.data.variables
        before = sum(
            (d[share] * d[rate]).where(d[share] != 0, 0.0)
            for share, rate in zip(TIMING, ("f", "m"), strict=True)
        )
        biomass = d["numbers"] * d["stock_weight"] * d["maturity"] * np.exp(-before)
        return self._total(biomass.where(_spawning(self.data), 0.0), "ssb")

    @property
    def recruits(self) -> xr.DataArray:
        """Numbers at the recruitment age, by calendar year."""
        return self.data["numbers"].isel(age=0, drop=True).rename("recruits")

    @property
    def pairs(self) -> "Pairs":
        from bayes_sr.core.pairs import pairs_of  # which imports this module

        return pairs_of(self)

    @property
    def fbar_mask(self) -> Array:
        if self.facts.fbar is None:
            raise InputError(
                f"{self.facts.source} does not say which ages Fbar averages. Give them, as in "
                f"--fbar 2-4. The ages are {spans(self.ages)}."
            )
        return (self.ages >= self.facts.fbar[0]) & (self.ages <= self.facts.fbar[1])

    @property
    def fbar(self) -> xr.DataArray:
        if "series_fbar" in self.data:
            return self.data["series_fbar"].rename("fbar")
        return self.data["f"].isel(age=self.fbar_mask).mean("age", skipna=False).rename("fbar")

    @property
    def catch(self) -> xr.DataArray:
        """The catch in weight that the assessment's N and F imply, by Baranov's equation."""
        if "series_catch" in self.data:
            return self.data["series_catch"].rename("catch")
        d = self.data.variables
        z = (d["f"] + d["m"]).clip(min=1e-300)
        caught = d["numbers"] * d["f"] / z * -np.expm1(-z) * d["catch_weight"]
        return self._total(caught.where(d["f"] != 0, 0.0), "catch")

    def _total(self, cells: xr.Variable, name: str) -> xr.DataArray:
        """Bare variables spare the aligning of labels, which takes longer than the arithmetic."""
        return self.data.assign({name: cells.sum("age", skipna=False)})[name]


def _spawning(data: xr.Dataset) -> xr.Variable:
    """The cells that may add to SSB."""
    return (data.variables["numbers"] != 0) & (data.variables["maturity"] != 0)


def _refuse_absent(data: xr.Dataset, source: str) -> None:
    absent = lacking(data, REQUIRED)
    problems = []
    if absent[:2] == ["numbers", "f"]:
        absent = absent[2:]
        problems.append(
            f"{source} has no numbers at age (N) and no fishing mortality (F): it holds the "
            "inputs of an assessment, not its results. Put N and F beside them, as n.txt and f.txt "
            "or natage.csv and fatage.csv, or estimate them with 'bayes-sr assess'."
        )
    for name in absent:
        words, names = QUANTITIES[name]
        remedy = f"Add it as {' or '.join(names[:2])}"
        if name != "numbers":
            remedy += (
                f", or give it with --supply {name}=VALUES or under [data.supply] in a model file"
            )
        problems.append(f"{source} has no {words}. {remedy}.")
    refuse_all(problems)


def make_stock(data: xr.Dataset, facts: Facts) -> Stock:
    """Check quantities by year and age, and put them on one unbroken grid."""
    _refuse_absent(data, facts.source)
    data, facts = _on_grid(data, facts)
    if absent := lacking(data, REQUIRED):
        raise InputError(
            f"{facts.source} has numbers for {spans(data['year'].values)} at ages "
            f"{spans(data['age'].values)}, but no {listing([QUANTITIES[q][0] for q in absent])} "
            "for any of them. Check the years and ages of those tables."
        )
    data, facts = with_young_ages(data, facts)
    for quantity in TIMING:
        if quantity not in data or data[quantity].isnull().all():
            data[quantity] = xr.zeros_like(data["numbers"])
            text = f"The data do not give {describe(quantity)}: it is taken as 0."
            # With no past numbers, nothing shows whether past and future SSB then agree.
            remedy = f"{text} If past SSB used another, give --supply {quantity}=VALUE."
            facts = facts.warning(remedy) if "series_ssb" in data else facts.noting(text)
    check_values(data, facts.source)
    ages = data["age"].values
    if facts.fbar and not ages[0] <= facts.fbar[0] <= facts.fbar[1] <= ages[-1]:
        raise InputError(
            f"{facts.source}: the Fbar range {facts.fbar[0]}-{facts.fbar[1]} lies outside the ages "
            f"{spans(ages)}. Give --fbar a range within them."
        )
    return Stock(data, _with_checks(Stock(data, _with_gaps(data, facts))))


def _on_grid(data: xr.Dataset, facts: Facts) -> tuple[xr.Dataset, Facts]:
    """Keep the years and ages that have numbers, from the recruitment age up."""
    known = data["numbers"].notnull()
    years = data["year"].values[known.any("age").values]
    ages, numbers = ages_given(data["numbers"]), data["numbers"].copy(deep=False)
    # An age that is fished, and listed with no numbers, is a gap and not the end of the table.
    oldest = max(ages.max(), min(ages_given(data["f"]).max(), numbers.attrs.pop(LAST_AGE, 0)))
    data = data.assign(numbers=numbers)
    youngest = ages.min() if facts.recruitment_age is None else facts.recruitment_age
    if not ages.min() <= youngest < oldest:
        raise InputError(
            f"{facts.source} has numbers at ages {spans(ages)}. The recruitment age ({youngest}) "
            "must be one of them, with at least one age above it. Check --recruitment-age."
        )
    if absent := set(range(youngest, oldest + 1)) - set(ages):
        raise InputError(
            f"{facts.source} has no numbers at age {spans(absent)} in any year. Fill them in, or "
            "end all the tables at an earlier plus group."
        )
    if youngest > ages.min():
        facts = facts.noting(f"Ages below the recruitment age of {youngest} are left out.")
        if (data["maturity"].sel(age=ages[ages < youngest]) > 0).any():
            facts = facts.warning(
                f"Some fish below the recruitment age of {youngest} are mature, and SSB leaves "
                "them out. Check --recruitment-age."
            )
    data, facts = ending_at(data, facts, oldest)
    grid = {"year": np.arange(years.min(), years.max() + 1), "age": np.arange(youngest, oldest + 1)}
    fishing = data[[name for name in ("f", "catch_numbers") if name in data]].to_dataarray()
    if other := set(fishing.dropna("year", how="all")["year"].values) - set(grid["year"]):
        facts = facts.noting(
            f"There are no numbers for {spans(other)}, so F and catch then are left out."
        )
    if "other_age" in data.coords:
        grid["other_age"] = grid["age"]
    coming = data[[name for name in COMING if name in data]].sel(year=slice(years.max() + 1, None))
    if (coming := coming.dropna("year", how="all")).sizes["year"]:
        names = {name: COMING[str(name)] for name in coming}
        data = data.assign(coming.rename(names | {"year": "coming_year"}))
    data = data.reindex(grid).transpose("year", "coming_year", "age", ..., missing_dims="ignore")
    data = data.astype(float)
    return _with_earlier_plus_groups(data, facts.updated(recruitment_age=int(youngest)))


def _with_earlier_plus_groups(data: xr.Dataset, facts: Facts) -> RawData:
    """If the first years have neither N nor F at the oldest ages, their plus group was younger."""
    blank = (data["numbers"].isnull() & data["f"].isnull()).values
    beyond = blank[:, ::-1].cumprod(axis=1)[:, ::-1].cumprod(axis=0) > 0
    beyond &= ~blank.all(axis=1, keepdims=True)
    if not facts.plus_group or beyond[:, -1].sum() < 2 or "series_ssb" in data:
        return data, facts
    data = data.copy(deep=True)
    for name in QUANTITIES.keys() & data.keys():
        younger = pd.DataFrame(data[name].values).ffill(axis=1).to_numpy()
        data[name].values[beyond] = 0 if str(name).endswith("numbers") else younger[beyond]
    return data, facts.warning(
        f"In {spans(data['year'].values[beyond[:, -1]])} the numbers and F end at a younger age, "
        "which is taken as the plus group of those years. If they are missing, fill them in."
    )


def _with_gaps(data: xr.Dataset, facts: Facts) -> Facts:
    """Name each missing value that leaves a year without an SSB."""
    if "series_ssb" in data:
        return facts
    d, spawning = data.variables, _spawning(data)
    rates = {rate: d[share] > 0 for share, rate in zip(TIMING, ("f", "m"), strict=True)}
    listed = d["numbers"].notnull().any("age")
    for quantity in (*REQUIRED, *TIMING):
        missing = d[quantity].isnull() & spawning & rates.get(quantity, True)
        if quantity != "numbers":
            missing &= listed
        if quantity == "f" and missing[-1].any() and d["f"][-1].isnull().all():
            missing[-1] = False
            facts = facts.noting(f"The SSB of {int(data['year'][-1])} awaits that year's F.")
        if missing.any():
            years = data["year"].values[missing.any("age").values]
            supply = "" if quantity in ("numbers", "f") else f", or give --supply {quantity}=VALUES"
            place = first_cell(data[quantity].copy(data=missing))
            facts = facts.warning(
                f"There is no SSB for {spans(years)}: a value of {describe(quantity)} is missing, "
                f"first in {place}. Fill it in{supply}."
            )
    return facts


def _with_checks(stock: Stock) -> Facts:
    """Add what a reader of the results should know about these data."""
    facts, data = stock.facts, stock.data
    if (highest := float(data["maturity"].max())) > 1 + 1e-6:
        facts = facts.noting(f"Maturity reaches {highest:g}, just above 1. It is used as given.")
    if facts.lag == 0 and (data["maturity"].isel(age=0) > 0).any():
        facts = facts.noting(
            "Some age-0 fish are mature. They count in the SSB of the year in which they are "
            "spawned, both in the past and in projections."
        )
    if facts.lag == 0 and data["m_before_spawning"].mean() > 0.5:
        facts = facts.noting(
            "Recruits are age 0 and spawning is late in the year. If they were spawned the year "
            "before, as when autumn spawners are aged in winter rings, add --extra-lag 1."
        )
    if "reported_ssb" in data:
        gap = abs(stock.ssb / data["reported_ssb"].where(data["reported_ssb"] > 0) - 1).dropna(
            "year"
        )
        if gap.size and gap.max() > SSB_TOLERANCE:
            facts = facts.warning(
                f"SSB recomputed from the arrays differs from the SSB that came with them by more "
                f"than {SSB_TOLERANCE:.0%} in {int((gap > SSB_TOLERANCE).sum())} of {gap.size} "
                f"years, and by {float(gap.max()):.0%} in {gap.to_series().idxmax()}. Check "
                "the weights, the maturity and the shares of F and M before spawning."
            )
        elif gap.size:
            facts = facts.noting(
                f"SSB recomputed from the arrays is within {float(gap.max()):.2%} of the SSB that "
                "came with them."
            )
    return facts
