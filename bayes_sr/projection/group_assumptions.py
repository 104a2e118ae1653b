"""A working group's assumptions: its averaging years, its future values and its corrected start."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.biology import Biology, mean_weight, recent_years, require
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.fishery import mean_fishery, with_equal_weights, with_mean_parts, with_values
from bayes_sr.core.quantities import BIOLOGY, COMING, QUANTITIES, TIMING
from bayes_sr.core.settings import ProjectionSettings
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import flag_of, listing
from bayes_sr.projection.baseline import Baseline
from bayes_sr.projection.controls import solve
from bayes_sr.projection.schedules import Schedules
from bayes_sr.projection.start import start_of

_HIGHEST_F = 20.0


def averaged_years(stock: Stock, settings: ProjectionSettings, name: str) -> range:
    """The years of ``selectivity_years`` or ``catch_years``."""
    chosen = getattr(settings, name) or settings.average_years
    if isinstance(chosen, int):
        return recent_years(stock, chosen, flag_of(name))
    first, last = map(int, chosen.split("-"))
    fished = stock.data["f"].dropna("year", how="all")["year"].values
    if not fished[0] <= first <= last <= fished[-1]:
        raise InputError(
            f"{stock.facts.source} gives F for {spans(fished)}. Give {flag_of(name)} within those."
        )
    return range(first, last + 1)


def _held_biology(stock: Stock, first: int) -> xr.Dataset:
    """What the data hold from the ``first`` projected year on. A year of zeros is a placeholder."""
    held = {}
    for name in BIOLOGY:
        values = stock.data[name].sel(year=slice(first, None))
        coming = stock.data.get(COMING[name])
        if coming is not None and coming["coming_year"][0] == stock.years[-1] + 1:
            values = xr.concat([values, coming.rename(coming_year="year")], "year")
        if name not in TIMING:
            values = values.where(values > 0 if name == "stock_weight" else (values > 0).any("age"))
        held[name] = values.dropna("year", how="all")
    return xr.merge([{name: values} for name, values in held.items()], join="outer")


def _latest_means(baseline: Baseline, held: xr.Dataset) -> Biology:
    """Where the data hold the first projected year, it is the last of the years averaged."""
    stock, years = baseline.stock, [year + 1 for year in baseline.years]
    means = {}
    for name in BIOLOGY if years[-1] in stock.years else ():
        values = stock.data[name].sel(year=years).values
        weighed = values > 0 if name == "stock_weight" else np.isfinite(values)
        mean = mean_weight(np.nan_to_num(values), weighed)
        is_held = held[name].reindex(year=years[-1:]).notnull().values[0]
        means[name] = np.where(is_held, mean, getattr(baseline.biology, name))
    return replace(baseline.biology, **means)


def _with_year(usual: Schedules, given: Mapping[str, Array]) -> Schedules:
    """One year's values in place of the means. F at age gives only the pattern of fishing."""
    biology = {
        name: np.where(np.isnan(given[name]), getattr(usual.biology, name), given[name])
        for name in BIOLOGY
        if name in given
    }
    fishery = with_values(usual.fishery, given)
    if "f" in given and np.isfinite(given["f"]).all():
        fishery = replace(
            fishery, selectivity=given["f"][None] / given["f"][fishery.fbar_mask].mean()
        )
    return Schedules(replace(usual.biology, **biology), fishery)


def _by_year(usual: Schedules, future: xr.Dataset, first: int) -> list[Schedules]:
    years = range(first, int(future["year"].values.max(initial=first - 1)) + 1)
    future = future.reindex(year=list(years)).transpose("year", "age")
    rows = ({str(k): v.values[i] for k, v in future.items()} for i in range(len(years)))
    return [*(_with_year(usual, row) for row in rows), usual]


def _less_rho(stock: Stock, last_fished: int, rho: float) -> Stock:
    """With the last numbers divided by 1 + rho, and the F that then takes the same catch."""
    data = stock.data.sel(year=slice(last_fished + 1)).copy(deep=True)
    if data["year"][-1] == last_fished:
        n, f, m = (require(stock, name, [last_fished])[0] for name in ("numbers", "f", "m"))

        def caught(numbers: Array, fishing: Array | float) -> Array:
            z = (fishing + m).clip(1e-12)
            return numbers * fishing / z * -np.expm1(-z)

        stated = data["catch_numbers"].values[-1] if "catch_numbers" in data else np.nan
        catch = np.where(np.isnan(stated), caught(n, f), stated)
        f = solve(lambda fishing: caught(n / (1 + rho), fishing) - catch, _HIGHEST_F)
        if (short := f == _HIGHEST_F).any():
            raise InputError(
                f"{stock.facts.source}: with --rho {rho:g}, the numbers at age "
                f"{spans(stock.ages[short])} in {last_fished} cannot give that year's catch. "
                "Lower --rho."
            )
        data["f"].values[-1] = f
    data["numbers"].values[-1] /= 1 + rho
    return Stock(data, stock.facts)


def _fbars(stock: Stock, years: Sequence[int], weighted: bool) -> Array:
    f = require(stock, "f", years)[:, stock.fbar_mask]
    weights = require(stock, "numbers", years)[:, stock.fbar_mask] if weighted else None
    return np.average(f, axis=1, weights=weights)


def _with_start(baseline: Baseline, settings: ProjectionSettings, given: xr.Dataset) -> Baseline:
    """The start after any rho, and then with any numbers that are given."""
    stock, start, notes = baseline.stock, baseline.start, []
    if rho := settings.rho:
        stock = _less_rho(stock, start.year - 1, rho)
        start = start_of(stock)
        solved = (
            ", and its F is solved again from its catch" if stock.years[-1] < start.year else ""
        )
        notes.append(
            f"The numbers of {stock.years[-1]} are divided by {1 + rho:.4g} for Mohn's rho{solved}."
        )
    recruits, corrected = {}, bool(rho)
    if "numbers" in given:
        first = given["numbers"].reindex(year=[start.year]).values[0]
        start = replace(start, numbers=np.where(np.isnan(first), start.numbers, first))
        later = given["numbers"].isel(age=0).dropna("year").to_series()
        recruits = dict(zip(later.index - start.lag, later, strict=True))
        corrected |= bool(np.isfinite(first[1:]).any())
    error = baseline.error
    if error and error.draws is not None and not error.given:
        scale = np.nan_to_num(start.numbers / baseline.start.numbers.clip(1e-300), nan=1.0)
        error = replace(error, draws=error.draws * scale)
    return replace(
        baseline,
        start=start,
        error=error,
        fbars=_fbars(stock, baseline.years, settings.weighted_fbar),
        corrected=corrected,
        given_recruits=recruits,
        notes=(*baseline.notes, *notes),
    )


def _in_years(values: xr.Dataset) -> str:
    """Such as: maturity for 2024-2027 and stock weights for 2024."""
    years = {str(k): v.dropna("year", how="all")["year"].values for k, v in values.items()}
    return listing([f"{QUANTITIES[k][0]} for {spans(v)}" for k, v in years.items() if v.size])


def _notes(
    settings: ProjectionSettings, stock: Stock, held: xr.Dataset, given: xr.Dataset
) -> tuple[str, ...]:
    notes = []
    subjects = {
        "selectivity_years": "Selectivity is",
        "catch_years": "Catch weights and the landed share are",
    }
    for name, subject in subjects.items():
        if getattr(settings, name):
            notes.append(f"{subject} the mean of {spans(averaged_years(stock, settings, name))}.")
    if settings.catch_weights == "parts":
        notes.append("The weights of landings and discards are averaged apart, and make the catch.")
    elif settings.catch_weights == "equal":
        notes.append("At each age, landed and discarded fish are taken to weigh the same.")
    if used := _in_years(held.drop_vars(TIMING, errors="ignore")):
        notes.append(
            f"The data's own values are used for {used}. A first projected year that is known "
            "also counts in the mean for later years. --no-held-biology leaves them out."
        )
    if used := _in_years(given):
        notes.append(f"{given.attrs['path']} gives {used}.")
    if settings.weighted_fbar:
        notes.append("Status quo F and the projected Fbar are weighted by the numbers at age.")
    return tuple(notes)


def with_assumptions(
    baseline: Baseline, settings: ProjectionSettings, given: xr.Dataset | None
) -> Baseline:
    """``given`` holds the user's future values, by year and age."""
    stock, first = baseline.stock, baseline.start.year
    nothing = xr.Dataset(coords={"year": np.empty(0, int), "age": stock.ages})
    given, held, biology = given or nothing, nothing, baseline.biology
    if settings.held_biology:
        held = _held_biology(stock, first)
        biology = _latest_means(baseline, held)
    catch_years = averaged_years(stock, settings, "catch_years")
    fishery = mean_fishery(stock, averaged_years(stock, settings, "selectivity_years"), catch_years)
    if settings.catch_weights == "parts":
        fishery = with_mean_parts(fishery, stock, catch_years)
    elif settings.catch_weights == "equal":
        fishery = with_equal_weights(fishery)
    usual = Schedules(biology, replace(fishery, weighted_fbar=settings.weighted_fbar))
    expected = _by_year(usual, given.combine_first(held), first)
    baseline = replace(baseline, expected=expected, notes=_notes(settings, stock, held, given))
    return _with_start(baseline, settings, given)
