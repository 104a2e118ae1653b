"""Survey indices from long or wide tables, tuning files, or a folder of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.errors import InputError, unknown
from bayes_sr.core.facts import Facts
from bayes_sr.core.options.data import DataSettings
from bayes_sr.core.surveys import Surveys, make_surveys
from bayes_sr.core.wording import listing
from bayes_sr.io.files import files_in, opening, read_text
from bayes_sr.io.formats.folder import sheets_of
from bayes_sr.io.formats.r.indices import r_fleets
from bayes_sr.io.formats.r.r_data import is_r_data
from bayes_sr.io.formats.tuning import Fleet, is_tuning, read_tuning
from bayes_sr.io.tables.cells import plain
from bayes_sr.io.tables.grid import on_grid, read_ages, read_years
from bayes_sr.io.tables.lines import Lines
from bayes_sr.io.tables.table import Table, table_from_frame
from bayes_sr.io.tables.text import read_table
from bayes_sr.io.tables.wide import plus_age, read_wide
from bayes_sr.io.tables.workbook import is_workbook

SurveySource: TypeAlias = str | PathLike[str] | pd.DataFrame | Surveys | Sequence[str]

_FLEET = ("survey", "fleet", "qname", "cname", "series")
_INDEX = ("index", "cpue", "data", "value", "number", "numbers", "n")
_START, _END = ("startf", "start", "alpha"), ("endf", "end", "beta")
_TIMING = ("timing", "season", "time")
MAX_FLEETS = 100
_NAMED = ("survey", "index", "indices", "fleet")
_SEASONS_FILE = "surveytime"


def is_survey_table(table: Table) -> bool:
    """Whether a table says that it holds indices, by its columns."""
    return bool(table.find(*_FLEET[:2]) or (table.find("age") and table.find(*_INDEX[:2])))


def _one_value(table: Table, column: str, fleet: str) -> float:
    values = table.numbers(column)
    if (known := np.unique(values[~np.isnan(values)])).size != 1:
        raise InputError(
            f"{table.source}: {fleet} has {known.size} different values in the column '{column}'. "
            "Give each survey one season, as a fraction of the year."
        )
    return float(known[0])


def _table_fleet(table: Table, name: str) -> Fleet:
    year = table.find("year", "years") or table.header[0]
    years, age, index = read_years(table, year), table.find("age"), table.find(*_INDEX)
    start, end, timing = (table.find(*names) for names in (_START, _END, _TIMING))
    seasons = [column for column in (start or timing, end or timing) if column]
    if len(seasons) == 1:
        raise InputError(f"{table.source} has only one of 'startf' and 'endf'. Add the other.")
    season = tuple(_one_value(table, column, name) for column in seasons)
    effort: xr.DataArray | float = 1.0
    if column := table.find("effort"):
        by_year = pd.Series(table.numbers(column), pd.Index(years, name="year")).groupby("year")
        if (varied := by_year.nunique() > 1).any():
            raise InputError(
                f"{table.source}: {name} has several efforts in {varied.idxmax()}. Give one."
            )
        effort = xr.DataArray(by_year.first())
    notes = list(table.notes)
    if index and (unused := [f"'{c}'" for c in table.header if c != index and plain(c) in _INDEX]):
        notes.append(f"{table.source}: the index is '{index}', and not {listing(unused)}.")
    if (plus := plus_age(table)) is not None:
        notes.append(f"{name} has a plus group at age {plus}, which is read as that age alone.")
    if age and index:
        ages = read_ages(table, age)
        table.refuse_repeats({"year": years, "age": ages})
        values = on_grid(years, ages, table.numbers(index))
    elif index := index or table.find("biomass"):
        table.refuse_repeats({"year": years})
        values = xr.DataArray(table.numbers(index), coords={"year": years})
    elif age:
        raise InputError(f"{table.source} has no column of indices. Call it 'index'.")
    else:
        used = [c for c in (table.find(*_FLEET), column, *seasons) if c]
        values = read_wide(Table(table.source, table.cells.drop(columns=used), table.decimal))
        notes += values.attrs.pop("notes", ())
    if coded := int((values == -1).sum()):
        notes.append(f"{name} has {coded} indices of -1, which are taken as missing.")
    return Fleet(name, values.where(values != -1), effort, season or None, tuple(notes))  # type: ignore[arg-type]


def _table_fleets(table: Table, name: str) -> Iterator[Fleet]:
    if table.cells.empty:
        raise InputError(f"{table.source} has no rows. Check that it is the table you meant.")
    if slot := table.find("slot"):  # an FLIndex, as FLR exports it
        table = table.where(table.texts(slot) == "index")
        if table.cells.empty:
            raise InputError(f"{table.source} has no slot 'index'. Give a file of survey indices.")
    column = table.find(*_FLEET)
    names = table.texts(column) if column else np.full(len(table.cells), name, dtype=object)
    if column and (names == "").any():
        raise InputError(f"{table.place(int(np.argmax(names == '')), column)} is empty. Name it.")
    if len(set(names)) > MAX_FLEETS:
        raise InputError(
            f"{table.source} has over {MAX_FLEETS} fleets. Check the column '{column}'."
        )
    codes, fleets = pd.factorize(names)
    for code, fleet in enumerate(fleets):
        yield _table_fleet(table.where(codes == code), fleet)


def _file_fleets(path: Path, decimal: str | None) -> list[Fleet]:
    if is_r_data(path):
        return r_fleets(path)
    if is_tuning(opening(path)):
        return list(read_tuning(Lines(str(path), read_text(path), decimal)))
    if is_workbook(path) and len(sheets := sheets_of(path, decimal)) > 1:
        named = [s for s in sheets if plain(s.names[0]).startswith(_NAMED)] or sheets
        first, *rest = [fleet for s in named for fleet in _table_fleets(s.table(), s.names[0])]
        if others := [s.names[0] for s in sheets if s not in named]:
            note = f"{path}: only sheets named as surveys are read, and not {listing(others)}."
            first = replace(first, notes=(*first.notes, note))
        return [first, *rest]
    return list(_table_fleets(read_table(path, decimal), path.stem))


def _seasons_beside(paths: Sequence[Path], decimal: str | None) -> dict[str, tuple[float, ...]]:
    """TAF keeps the start and end of each survey in ``surveytime.csv``."""
    seasons: dict[str, tuple[float, ...]] = {}
    for folder in dict.fromkeys(path.parent for path in paths):
        for path in sorted(folder.glob("*.[cC][sS][vV]")):
            if plain(path.stem) == _SEASONS_FILE:
                table = read_table(path, decimal)
                seasons |= {name: tuple(table.numbers(name)) for name in table.header}
    return seasons


def survey_files(folder: Path, decimal: str | None = None) -> list[Path]:
    """The tables in a folder that are named as surveys, or else its tuning files."""
    tables = files_in(folder, (".csv", ".tsv"))
    listed = {plain(name) for name in _seasons_beside(tables, decimal)}
    named = [p for p in tables if plain(p.stem) in listed or plain(p.stem).startswith(_NAMED)]
    named = [path for path in named if plain(path.stem) != _SEASONS_FILE]
    return named or [p for p in files_in(folder, (".dat", ".txt", ".tun")) if is_tuning(opening(p))]


def _dataset(fleet: Fleet, season: Sequence[float], source: str) -> xr.Dataset:
    effort = xr.ones_like(fleet.values["year"], dtype=float) * fleet.effort
    if (wrong := effort < 0).any():
        raise InputError(
            f"{source}: the effort of {fleet.name} is negative in {effort.to_series().idxmin()}. "
            "Correct it, or write NA if it is missing."
        )
    values = fleet.values / effort.where(~wrong & (effort > 0))
    blank = xr.full_like(effort, np.nan)
    aged = "age" in values.dims
    return xr.Dataset(
        {
            "index": values if aged else blank.expand_dims(age=[0]),
            "biomass": blank if aged else values,
            "effort": effort,
            "start": float(season[0]),
            "end": float(season[-1]),
        }
    ).expand_dims(fleet=[fleet.name])


def _joined(
    fleets: Sequence[Fleet], facts: Facts, settings: DataSettings, beside: Mapping[str, tuple]
) -> Surveys:
    names = [fleet.name for fleet in fleets]
    if not names:
        raise InputError(f"{facts.source} declares no fleets. Correct its second line.")
    if repeated := [f"'{name}'" for name in dict.fromkeys(names) if names.count(name) > 1]:
        raise InputError(f"{facts.source} has two fleets called {listing(repeated)}. Rename one.")
    for name in settings.seasons:
        if name not in names:
            raise unknown("fleet for --season", name, names)
    datasets = []
    for fleet in fleets:
        season = settings.seasons.get(fleet.name) or fleet.season or beside.get(fleet.name)
        notes = list(fleet.notes)
        if season is None:
            notes.append(
                f"The season of {fleet.name} is not given, so the whole year is taken. Give it as "
                f"--season '{fleet.name}=0.5,0.75'."
            )
        datasets.append(_dataset(fleet, season or (0, 1), facts.source))
        idle = ~(datasets[-1]["effort"] > 0) & (fleet.values > 0)
        if idle.any():
            notes.append(f"{fleet.name} has indices in years with no effort. They are left out.")
        if fleet.name in (settings.fleets or names):
            for text in notes:
                facts = facts.warning(text) if text not in fleet.notes else facts.noting(text)
    return make_surveys(xr.concat(datasets, "fleet", join="outer"), facts, settings.fleets)


def read_surveys(source: SurveySource, settings: DataSettings) -> Surveys:
    """Read and check survey indices from a table, a tuning file, several files or a folder."""
    if isinstance(source, Surveys):
        return make_surveys(source.data, source.facts.updated(**settings.facts), settings.fleets)
    if isinstance(source, pd.DataFrame):
        fleets = list(_table_fleets(table_from_frame(source, "The DataFrame"), "survey"))
        facts = Facts("The DataFrame", "surveys").updated(**settings.facts)
        return _joined(fleets, facts, settings, {})
    given = [Path(source)] if isinstance(source, str | PathLike) else list(map(Path, source))
    paths = []
    for path in given:
        if not (files := survey_files(path, settings.decimal) if path.is_dir() else [path]):
            raise InputError(
                f"{path} holds no tuning file, and no table named as a survey. Name the file."
            )
        paths += files
    fleets = [fleet for path in paths for fleet in _file_fleets(path, settings.decimal)]
    facts = Facts(", ".join(map(str, given)), given[0].resolve().stem).updated(**settings.facts)
    return _joined(fleets, facts, settings, _seasons_beside(paths, settings.decimal))
