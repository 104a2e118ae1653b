"""Checks for the mistakes that real files hold. They run once, as the data are read."""

from typing import Any

import numpy as np
import xarray as xr

from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.facts import Facts, RawData
from bayes_sr.core.quantities import BY_FLEET, FECUNDITY
from bayes_sr.core.settings import DataSettings
from bayes_sr.core.stock import SSB_TOLERANCE

WEIGHTS = ("stock_weight", "catch_weight", "landings_weight", "discard_weight")
HEAVY = 50.0  # a median weight above this is more likely in grams than in kilograms
_FORECAST_YEARS = 3  # that a summary may add to the tables at age


def _median(values: xr.DataArray) -> float:
    usable = values.values[(values.values > 0) & np.isfinite(values.values)]
    return float(np.median(usable)) if usable.size else np.nan


def _last(values: xr.DataArray) -> int:
    years = values.dropna("year", how="all")["year"].values
    return int(years.max()) if years.size else 0


def _catch_from_parts(data: xr.Dataset, facts: Facts) -> RawData:
    if "landed_fraction" in data and _median(data["landed_fraction"]) > 1:
        # SAM's lf.dat sometimes holds the numbers landed, and not their share.
        numbers = data["landed_fraction"]
        data = data.drop_vars("landed_fraction").assign(landings_numbers=numbers)
        facts = facts.noting("The landed fraction is far above 1, so it is read as numbers landed.")
    parts: list[tuple[Any, Any]] = [
        (data[f"{part}_numbers"], data.get(f"{part}_weight"))
        for part in ("landings", "discard")
        if f"{part}_numbers" in data and data[f"{part}_numbers"].notnull().any()
    ]
    absent = [
        n for n in ("catch_numbers", "catch_weight") if n not in data or data[n].isnull().all()
    ]
    if not (parts and absent):
        return data, facts
    built: dict[str, Any] = {"catch_numbers": sum(numbers for numbers, _ in parts)}
    if all(weight is not None for _, weight in parts):
        biomass = sum((numbers * weight).where(numbers != 0, 0) for numbers, weight in parts)
        built["catch_weight"] = (biomass / built["catch_numbers"]).fillna(parts[0][1])
    what = "landings plus discards" if len(parts) == 2 else "the one part of it that is given"
    return data.assign({k: v for k, v in built.items() if k in absent}), facts.noting(
        f"The catch at age is taken as {what}."
    )


def _weights(data: xr.Dataset, facts: Facts, unit: str | None) -> RawData:
    typical = {name: _median(data[name]) for name in WEIGHTS if name in data}
    if "stock_weight" in data and data["stock_weight"].attrs.get(FECUNDITY):
        del typical["stock_weight"]
    scale = np.nan
    if "stock_weight" in typical and {"reported_ssb", "numbers", "maturity"} <= set(data):
        biomass = (data["numbers"] * data["maturity"] * data["stock_weight"]).sum("age")
        scale = _median(biomass / data["reported_ssb"])
    if unit is None and 300 < scale < 4000 and typical["stock_weight"] > 3:
        unit = "g"
        facts = facts.warning(
            "The weights are taken as grams, since they give about 1,000 times the SSB that "
            "came with them. Give --weight-unit g to confirm that, or kg to leave them."
        )
    if unit == "g":
        facts = facts.noting("Weights are converted from grams to kilograms.")
        of_fleets = [BY_FLEET[name] for name in typical if BY_FLEET.get(name) in data]
        data = data.assign({name: data[name] / 1000 for name in (*typical, *of_fleets)})
    ratio = typical.get("stock_weight", np.nan) / typical.get("catch_weight", np.nan)
    if ratio > 100 or ratio < 0.01:
        raise InputError(
            f"{facts.source}: stock weights are about {ratio:.3g} times the catch weights, so one "
            "table seems to be in grams and the other in kilograms. Put both in one unit."
        )
    if unit is None and typical.get("stock_weight", 0) > HEAVY and not 0.5 < scale < 5:
        facts = facts.warning(
            f"The median stock weight is {typical['stock_weight']:.0f}, which looks like grams. "
            "If so, give --weight-unit g; if not, give --weight-unit kg."
        )
    return data, facts


def _recruitment_age(data: xr.Dataset, facts: Facts) -> Facts:
    """Find the age whose numbers are the recruits of the summary that came with them."""
    if "reported_recruits" not in data or "numbers" not in data:
        return facts
    numbers = data["numbers"].dropna("age", how="all")
    with np.errstate(all="ignore"):
        gaps = abs(numbers / data["reported_recruits"] - 1).to_pandas().median()
    matches = [int(age) for age in gaps.index[gaps < SSB_TOLERANCE]]
    if len(matches) != 1 or matches[0] == (facts.recruitment_age or int(numbers["age"][0])):
        return facts
    evidence = f"The recruits in the summary are the numbers at age {matches[0]}"
    if facts.recruitment_age is not None:
        return facts.warning(f"{evidence}, not {facts.recruitment_age}. Check --recruitment-age.")
    return facts.updated(recruitment_age=matches[0]).noting(
        f"{evidence}, so that is the recruitment age."
    )


def _forecast_years(data: xr.Dataset, facts: Facts) -> RawData:
    """Numbers reach one year past the last catch. Any later ones are a forecast."""
    caught = max(
        (_last(data[n]) for n in ("catch_numbers", "reported_catch") if n in data), default=0
    )
    if not caught or "numbers" not in data or (last := _last(data["numbers"])) <= caught + 1:
        return data, facts
    return data.sel(year=slice(None, caught + 1)), facts.warning(
        f"The catches end in {caught}, so {spans(range(caught + 2, last + 1))} is taken as a "
        f"forecast and left out. To keep it, give --last-year {last}."
    )


def _ends_early(data: xr.Dataset, facts: Facts) -> Facts:
    if not {"numbers", "reported_ssb"} <= set(data):
        return facts
    at_age, summary = _last(data["numbers"]), _last(data["reported_ssb"])
    if not 0 < at_age < summary - _FORECAST_YEARS:
        return facts
    return facts.warning(
        f"The numbers at age end in {at_age}, but the summary goes on to {summary}. The later "
        "years are left out. Check that the tables are whole, and from the same assessment."
    )


def _assumed_recruits(recruits: xr.DataArray, facts: Facts) -> Facts:
    known = recruits.dropna(recruits.dims[0])
    values = known.values
    repeats = np.isclose(values, values[-1:], rtol=1e-5, atol=0)[::-1].cumprod().sum()
    # A series of rounded values repeats itself by chance.
    if not 2 <= repeats < values.size or len(set(values[:-repeats])) < 0.9 * (
        values.size - repeats
    ):
        return facts
    years = known[known.dims[0]].values[-repeats:]
    return facts.warning(
        f"Recruitment is the same in {spans(years)}, as in a forecast. To leave those years out, "
        f"give --last-year {years[0] - 1}."
    )


def _already_paired(data: xr.Dataset, facts: Facts) -> Facts:
    """A table by year class has SSB for its last years and, as yet, no recruits from them."""
    lag = facts.lag or 0
    if lag and _last(data["ssb"]) - _last(data["recruits"]) == lag:
        years = "years" if lag > 1 else "year"
        return facts.warning(
            f"The recruits end {lag} {years} before the SSB, as in a table by year "
            "class. If they are already paired, call the column of years 'yearclass'."
        )
    return facts


def checked(data: xr.Dataset, facts: Facts, settings: DataSettings) -> RawData:
    """The data with their units and years put right, and remarks on what was found."""
    if "recruits" in data:
        facts = _already_paired(data, facts) if "year" in data.dims else facts
        return data, _assumed_recruits(data["recruits"], facts)
    data, facts = _weights(*_catch_from_parts(data, facts), settings.weight_unit)
    facts = _ends_early(data, _recruitment_age(data, facts))
    if settings.last_year is None:
        data, facts = _forecast_years(data, facts)
    if "numbers" in data and data["numbers"].notnull().any():
        numbers = (
            data["numbers"].dropna("age", how="all").sel(age=slice(facts.recruitment_age, None))
        )
        facts = _assumed_recruits(numbers.isel(age=0), facts) if numbers.size else facts
    return data, facts
