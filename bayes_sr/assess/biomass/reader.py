"""Total catches with indices of the whole stock, for the assessments that need no ages."""

import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError, spans, unknown
from bayes_sr.core.facts import Facts
from bayes_sr.core.settings import DataSettings, Settings
from bayes_sr.core.stock import Stock
from bayes_sr.core.surveys import Surveys, absurd_indices
from bayes_sr.core.wording import listing
from bayes_sr.io.formats.other_inputs import CATCH_NAMES, STEPS
from bayes_sr.io.inputs import Source, read_arrays
from bayes_sr.io.layouts import table_of
from bayes_sr.io.stock_tables import stock_tables
from bayes_sr.io.surveys import SurveySource, read_surveys, survey_files
from bayes_sr.io.tables.cells import plain
from bayes_sr.io.tables.table import Table

MIN_VALUES = 3  # in each index
MAX_PERIODS = 400
_PER = "catch/"  # before the heading of a column of effort, it names the index made from it
_Fleets = dict[str, tuple[pd.Series, float]]  # values by time, and the timing within a period
_Read = tuple[pd.Series, _Fleets, Facts, str, list[str]]


def _amounts(table: Table, column: str) -> Array:
    values = table.numbers(column)
    if (wrong := (values < 0) | np.isinf(values)).any():
        raise InputError(
            f"{table.place(int(wrong.argmax()), column)} is negative or infinite. Correct it, or "
            "write NA if it is missing."
        )
    return values


def _index_columns(others: list[str], chosen: tuple[str, ...]) -> list[str]:
    """Those that were chosen, or else those whose headings say that they are indices or effort."""
    if chosen:
        return [name for name in others if name in chosen]
    spreads = re.compile(r"(?i)(^|[\W_])(cv|se|sd|low|lower|high|upper)([\W_]|$)")
    named = [c for c in others if re.search("index|pue|survey|effort", plain(c))]
    named = [c for c in named if not spreads.search(c)]
    has_rate = any("pue" in plain(c) for c in named)  # the same data as catch over effort
    return [c for c in named if not (has_rate and "effort" in plain(c))]


def _from_table(table: Table, facts: Facts, settings: DataSettings, annual: bool) -> _Read:
    step = table.find(*(STEPS[-1:] if annual else STEPS))
    total = table.find(*CATCH_NAMES)
    if step is None or total is None:
        needed = "catch" if step else "year" if annual else "period"
        raise InputError(
            f"{table.source} has no column '{needed}'. It has {listing(table.header)}. Name the "
            f"right one with --column {needed}=HEADING."
        )
    times = table.whole_numbers(step, f"a {plain(step)}", 9999)
    table.refuse_repeats({plain(step): times})
    if plain(total) == "landings":
        facts = facts.noting("The landings are taken as the whole catch.")
    others = [c for c in table.header if c and c not in (step, total)]
    used, fleets = _index_columns(others, settings.fleets), {}
    efforts = [c for c in others if "effort" in plain(c)]
    for name in list(used):
        values = _amounts(table, name)
        if name in efforts:
            fleet_catch = table.find(plain(name).replace("effort", "catch"))
            if fleet_catch is None and len(efforts) > 1:
                raise InputError(
                    f"{table.source} has several columns of effort, so '{name}' needs that "
                    f"fleet's own catch. Add a column '{name.lower().replace('effort', 'catch')}'."
                )
            catch = _amounts(table, fleet_catch or total)
            if (idle := (values == 0) & (catch > 0)).any():
                facts = facts.warning(
                    f"'{name}' is 0 in {plain(step)} {spans(times[idle])}, which has a catch. "
                    "There is no index then."
                )
            values = catch / np.where(values > 0, values, np.nan)
            used.append(fleet_catch or total)
        season = settings.seasons.get(name, (0, 1))
        if not season[0] <= season[-1] <= 1:
            raise InputError(f"--season: give the season of {name} as fractions of 1, in order.")
        label = _PER + name if name in efforts else name
        fleets[label] = pd.Series(values, times), float(np.mean(season))
    for name, (series, _) in fleets.items():
        index = xr.DataArray([series], {"fleet": [name], "time": times})
        facts = absurd_indices(index, "time", facts)
    if unused := [c for c in others if c not in used]:
        facts = facts.noting(f"Columns not used: {listing(unused)}. --fleets chooses the indices.")
    return pd.Series(_amounts(table, total), times).sort_index(), fleets, facts, plain(step), others


def read_catches(data: Source, settings: DataSettings, annual: bool) -> _Read:
    """The catches by time, any indices beside them, the facts, the time step and other columns."""
    folder = isinstance(data, str | PathLike) and Path(data).is_dir()
    if not (folder or isinstance(data, Stock | dict)):
        (name, table), *others = stock_tables(*table_of(data, settings), settings).items()  # type: ignore
        if others:
            raise InputError(f"{table.source} holds several stocks. Choose one with --stock.")
        facts = Facts(table.source, name, notes=table.notes).updated(**settings.facts)
        return _from_table(table, facts, settings, annual)
    arrays, facts = read_arrays(data, settings)
    if not annual or not {"catch_numbers", "catch_weight"} <= set(arrays):
        raise InputError(f"{facts.source}: give a table with a row and a catch for each period.")
    numbers = arrays["catch_numbers"]
    weight = (numbers * arrays["catch_weight"].where(numbers != 0, 0)).sel(
        age=numbers.notnull().any("year")
    )
    catch = weight.sum("age", skipna=False).to_series()
    facts = facts.noting("The catch is the sum of numbers times weights at age.")
    return catch, {}, facts, "year", []


def _survey_fleets(
    surveys: Surveys, chosen: tuple[str, ...], facts: Facts
) -> tuple[_Fleets, Facts]:
    fleets = {}
    for text in surveys.facts.warnings:
        facts = facts.warning(text)
    for text in surveys.facts.notes:
        facts = facts.noting(text)
    for name in (name for name in surveys.fleets if name in chosen or not chosen):
        values = surveys.data["biomass"].sel(fleet=name).to_series().dropna()
        if values.empty:
            facts = facts.noting(f"{name} is an index at age, not of biomass, and is left out.")
        else:
            fleets[name] = values, float(surveys.timing.sel(fleet=name))
    return fleets, facts


def _unbroken(catch: pd.Series, source: str, step: str) -> pd.Series:
    known = catch.dropna()
    if not (known > 0).any():
        raise InputError(f"{source} has no catch above zero. Check the column of catches.")
    times = np.arange(known.index[0], known.index[-1] + 1)
    if times.size > MAX_PERIODS:
        raise InputError(f"{source} spans over {MAX_PERIODS} {step}s. Use fewer, longer periods.")
    if gaps := set(times) - set(known.index):
        raise InputError(
            f"{source} has no catch for {step} {spans(gaps)}. Give every {step}'s catch, with 0 "
            "where there was no fishing, and number them in order without a break."
        )
    return known


def _usable(fleets: _Fleets, times: Array, facts: Facts, step: str) -> tuple[_Fleets, Facts]:
    kept = {}
    for name, (values, timing) in fleets.items():
        if outside := set(values.dropna().index) - set(times):
            facts = facts.warning(f"{name} is left out in {step} {spans(outside)}: no catches.")
        values = values.reindex(times)
        if (zeros := times[(values == 0).to_numpy()]).size:
            facts = facts.warning(
                f"{name} is zero in {step} {spans(zeros)}. A zero has no logarithm and is left "
                "out, which makes the stock look larger then."
            )
        if (values > 0).sum() < MIN_VALUES:
            facts = facts.warning(f"{name} has fewer than {MIN_VALUES} values, and is left out.")
        else:
            kept[name] = values.where(values > 0), timing
    if not kept:
        raise InputError(
            f"{facts.source} has no index of the whole stock with {MIN_VALUES} or more values. Add "
            "a column called index, cpue or effort, name the columns with --fleets, or give "
            "indices of biomass with --surveys."
        )
    return kept, facts


def _known(given: Mapping[str, tuple[float, ...]], names: list[str]) -> Array:
    names = [name.removeprefix(_PER) for name in names]
    for name, values in given.items():
        if name not in names:
            raise InputError(f"--catchability: {unknown('index', name, names)}")
        if min(values) <= 0:
            raise InputError(f"--catchability: q and its s.e. must be above zero for {name}.")
    return np.array([given.get(name, (np.nan, np.nan)) for name in names]).T


def _surveys(data: Source, given: SurveySource | None, settings: DataSettings) -> Surveys | None:
    """Those given, or else those in the input's folder. The choice of fleets is made later."""
    if given is None and isinstance(data, str | PathLike) and Path(data).is_dir():
        given = survey_files(Path(data), settings.decimal) or None
    if given is None:
        return None
    return read_surveys(given, settings.model_copy(update={"fleets": ()}))


def read_catch_series(
    data: Source, given: SurveySource | None, settings: Settings, annual: bool
) -> tuple[xr.Dataset, Facts]:
    """``catch`` by time, and ``index`` by fleet and time with each fleet's ``timing``.

    Time runs one step beyond the last catch. ``known_q`` and ``known_se`` are NaN for a relative
    index. The attribute ``step`` names the unit of time.
    """
    options = settings.data
    catch, fleets, facts, step, columns = read_catches(data, options, annual)
    in_table = {name.removeprefix(_PER) for name in fleets}
    seasons = {name: season for name, season in options.seasons.items() if name not in in_table}
    if surveys := _surveys(data, given, options.model_copy(update={"seasons": seasons})):
        if step != "year":
            raise InputError(f"--surveys are by year. Put indices by {step} in {facts.source}.")
        more, facts = _survey_fleets(surveys, options.fleets, facts)
        if twice := sorted(set(more) & in_table):
            raise InputError(f"{twice[0]} is both in {facts.source} and a survey. Rename one.")
        fleets |= more
    offered = [*columns, *(surveys.fleets if surveys else ())]
    for name in (*options.fleets, *options.seasons):
        if name not in offered:
            raise InputError(f"{facts.source}: {unknown('index', name, offered)}")
    span = slice(settings.assess.first_year, options.last_year)
    fleets = {k: (v.sort_index().loc[span], t) for k, (v, t) in fleets.items()}
    listed, catch = catch.loc[span].index, _unbroken(catch.loc[span], facts.source, step)
    if early := set(listed[listed < catch.index[0]]):
        facts = facts.noting(
            f"There is no catch for {step} {spans(early)}, so the series starts later."
        )
    times = np.append(catch.index, catch.index[-1] + 1)
    fleets, facts = _usable(fleets, times if annual else times[:-1], facts, step)
    known_q, known_se = _known(settings.biomass.catchability, list(fleets))
    series = xr.Dataset(
        {
            "catch": ("time", np.append(catch, np.nan)),
            "index": (("fleet", "time"), np.array([v.reindex(times) for v, _ in fleets.values()])),
            "timing": ("fleet", [timing for _, timing in fleets.values()]),
            "known_q": ("fleet", known_q),
            "known_se": ("fleet", known_se),
        },
        {"time": times, "fleet": list(fleets)},
        {"step": step},
    )
    if (series["index"][:, -1].notnull() & (series["timing"] > 0)).any():
        facts = facts.noting(f"With no catch for {times[-1]}, its indices count as of its start.")
    return series, facts
