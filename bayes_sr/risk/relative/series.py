"""Relative numbers, SSB and recruitment from the year-class posterior."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import PERCENTILES, Array
from bayes_sr.core.errors import InputError, spans, unknown
from bayes_sr.core.facts import Facts
from bayes_sr.core.pairs import MIN_PAIRS, Pairs, pair_by_year
from bayes_sr.core.settings import Settings
from bayes_sr.core.surveys import Surveys
from bayes_sr.risk.relative.stock import relative_stock
from bayes_sr.risk.surveyed.strength import fitted_rows

BiologyReader = Callable[[Array, Array], tuple[xr.Dataset, Sequence[str]]]  # of years and ages


@dataclass(frozen=True)
class Frame:
    """The fleet whose curves stand for the stock, and the biology on its years and ages."""

    surveys: Surveys
    rows: pd.DataFrame
    fleet: str
    biology: xr.Dataset
    fitted: Array
    facts: Facts


def _reference_fleet(rows: pd.DataFrame, fleet: str | None) -> str:
    """Of the fleets that reach the latest year, the one with most ages, then most indices."""
    sizes = rows.groupby("fleet", sort=False).agg(
        last=("year", "max"), ages=("age", "nunique"), values=("age", "size")
    )
    if fleet and fleet not in sizes.index:
        raise unknown("fleet for --reference-fleet", fleet, sizes.index)
    sizes["last"] = sizes["last"].clip(upper=sizes["last"].max() - 1)  # a year's delay is usual
    return fleet or str(sizes.sort_values(list(sizes), ascending=False, kind="stable").index[0])


def frame_of(surveys: Surveys, read_biology: BiologyReader, settings: Settings) -> Frame:
    """Everything that can be settled, and refused, before sampling."""
    rows = fitted_rows(surveys, settings)
    fleet = _reference_fleet(rows, settings.survey.reference_fleet)
    fleet_ages, origin = rows.loc[rows["fleet"] == fleet, "age"], surveys.facts.source
    if (youngest := settings.data.recruitment_age) is None:
        youngest = fleet_ages.min()
    if not fleet_ages.min() <= youngest < fleet_ages.max():
        raise InputError(
            f"{origin}: {fleet} has ages {spans(fleet_ages)}. The recruitment age ({youngest}) "
            "must be one of them, with at least one above it. Check --recruitment-age, or choose "
            "another --reference-fleet."
        )
    ages, seen = np.arange(youngest, fleet_ages.max() + 1), np.unique(rows["yearclass"])
    years = np.arange(rows["year"].min(), rows["year"].max() + 1)
    years = years[(years - ages[-1] >= seen[0]) & (years - ages[0] <= seen[-1])]
    facts = surveys.facts.updated(
        recruitment_age=int(youngest),
        plus_group=False,
        biomass_unit="relative",
        number_unit="relative",
    )
    fitted = years[: max(years.size - int(facts.lag or 0), 0)]
    last, first = settings.fit.span
    fitted = fitted[(fitted >= (first or 0)) & (fitted <= (last or np.inf))]
    if fitted.size < MIN_PAIRS:
        raise InputError(
            f"{origin} gives {fitted.size} year classes with an SSB at ages {spans(ages)}, and a "
            f"fit needs {MIN_PAIRS}. Give longer surveys, and check --last-yearclass."
        )
    biology, notes = read_biology(years, ages)
    return Frame(surveys, rows, fleet, biology, fitted, facts.updated(notes=(*facts.notes, *notes)))


def stock_of(frame: Frame, posterior: xr.Dataset) -> xr.Dataset:
    """The dataset ``relative``. ``incoming`` holds recruits that a fleet saw at a younger age."""
    biology, facts = frame.biology, frame.facts
    curves = posterior[["log_index", "z"]].sel(fleet=frame.fleet, drop=True)
    curves = curves.reindex(year=biology["year"], age=biology["age"])
    timing = float(frame.surveys.timing.sel(fleet=frame.fleet))
    numbers = xr.ufuncs.exp(curves["log_index"] + timing * curves["z"])
    if (lacking := ~(xr.ufuncs.isfinite(numbers) & (numbers > 0)).all(("draw", "age"))).any():
        raise InputError(
            f"{facts.source}: the curves of {frame.fleet} do not cover every age in "
            f"{spans(biology['year'].values[lacking.values])}. Choose another --reference-fleet, "
            "or fewer --fleets."
        )
    weight = biology["stock_weight"] * biology["maturity"]
    stock = relative_stock(numbers, weight, int(facts.lag or 0), frame.fitted)
    last = int(stock["year"][-1] - stock["age"][0])
    seen, strength = np.unique(frame.rows["yearclass"]), posterior["strength"]
    ratio = xr.ufuncs.exp(
        strength.sel(yearclass=seen[seen > last]) - strength.sel(yearclass=last, drop=True)
    )
    incoming = stock["numbers"].isel(year=-1, age=0, drop=True) * ratio
    stock["incoming"] = incoming.assign_coords(yearclass=ratio["yearclass"] - facts.extra_lag)
    return stock.assign_attrs(fleet=frame.fleet, doubts=str(posterior.attrs["doubts"]))


def pairs_from(stock: xr.Dataset, facts: Facts) -> Pairs:
    """The pairs of one draw, or of a summary over draws."""
    series = {"ssb": stock["ssb"], "recruits": stock["numbers"].isel(age=0, drop=True)}
    return pair_by_year(xr.Dataset(series), facts)


def series_table(series: dict[str, xr.DataArray]) -> pd.DataFrame:
    """Percentiles over draws, by quantity and year."""
    parts = []
    for name, values in series.items():
        levels = np.quantile(values.transpose("draw", "year"), list(PERCENTILES.values()), axis=0)
        columns = dict(zip(PERCENTILES, levels, strict=True))
        parts.append(pd.DataFrame({"quantity": name, "year": values["year"].values} | columns))
    return pd.concat(parts, ignore_index=True)
