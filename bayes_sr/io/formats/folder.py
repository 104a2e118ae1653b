"""An assessment in many parts: a folder of tables, a Lowestoft set or the sheets of a workbook."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

import xarray as xr

from bayes_sr.core.errors import InputError, unknown
from bayes_sr.core.facts import Facts
from bayes_sr.core.quantities import QUANTITIES, REQUIRED, TIMING, ages_given, describe, refuse_all
from bayes_sr.core.settings import DataSettings
from bayes_sr.core.wording import listing
from bayes_sr.io.files import files_in, opening
from bayes_sr.io.formats import lowestoft
from bayes_sr.io.formats.series import read_summary, stated_fbar
from bayes_sr.io.tables import workbook
from bayes_sr.io.tables.cells import plain
from bayes_sr.io.tables.copies import Part, one_copy
from bayes_sr.io.tables.grid import combine, quantity_named
from bayes_sr.io.tables.table import Table
from bayes_sr.io.tables.text import read_table
from bayes_sr.io.tables.wide import read_wide

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab")
# Files of one series, which SAM heads "Estimate".
_SERIES = dict.fromkeys(("ssb", "ssbtable"), "ssb") | dict.fromkeys(
    ("recruit", "recruits", "rectable"), "recruits"
)
Arrays = dict[str, xr.DataArray]


def sheets_of(path: Path, decimal: str | None) -> list[Part]:
    sheets = workbook.read_sheets(path)
    file_names = (path.stem, path.name) if len(sheets) == 1 else ()
    return [
        Part((name, *file_names), source, partial(workbook.sheet_table, sheet, source, decimal))
        for name, sheet in sheets.items()
        if (source := workbook.sheet_source(path, name))
    ]


def parts_of(folder: Path, settings: DataSettings) -> Iterator[Part]:
    """The tables in a folder. Each is parsed only if its name is wanted."""
    for path in files_in(folder, TEXT_SUFFIXES + workbook.SUFFIXES):
        names = (path.stem, path.name, path.relative_to(folder).as_posix())
        read = partial(read_table, path, settings.decimal)
        part = Part(names, str(path), read, path.relative_to(folder).parts[:-1])
        if not lowestoft.is_lowestoft(opening(path)):
            yield part


def _is_called(part: Part, name: str) -> bool:
    return name.lower() in map(str.lower, part.names)


def _file_names(settings: DataSettings) -> dict[str, str]:
    """The names that the settings give to files, by quantity."""
    for key in settings.files:
        if not quantity_named(key) and key != "summary":
            raise unknown("quantity for --file", key, [*QUANTITIES, "summary"])
    return {quantity_named(key) or key: name for key, name in settings.files.items()}


def named_parts(parts: Sequence[Part], settings: DataSettings) -> list[tuple[str, Part]]:
    """The parts that hold a quantity. The settings may say which, or else their names do."""
    mapped = _file_names(settings)
    chosen = [
        (key, part) for key, name in mapped.items() for part in parts if _is_called(part, name)
    ]
    for part in parts:
        quantity = next(filter(None, map(quantity_named, part.names)), None)
        if quantity and quantity not in mapped and not any(part is p for _, p in chosen):
            chosen.append((quantity, part))
    return [(key, part) for key, part in chosen if key != "summary"]


def _tables(parts: Sequence[Part], settings: DataSettings) -> Arrays:
    """One table for each quantity. A fault that several share is told once."""
    copies: dict[str, list[Part]] = {}
    for quantity, part in named_parts(parts, settings):
        copies.setdefault(quantity, []).append(part)
    arrays: Arrays = {}
    faults: dict[str, list[str]] = {}
    for quantity, candidates in copies.items():
        try:
            arrays[quantity] = one_copy(
                quantity, candidates, lambda part: read_wide(part.table().renamed(settings.columns))
            )
        except InputError as error:
            faults.setdefault(str(error).removeprefix(candidates[0].source), []).append(str(error))
    problems = []
    for fault, (first, *rest) in faults.items():
        others = listing([message.removesuffix(fault) for message in rest])
        problems.append(f"{first} The same goes for {others}." if rest else first)
    refuse_all(problems)
    return arrays


def _summaries(parts: Sequence[Part], settings: DataSettings) -> Iterator[Table]:
    summary_name, summaries = _file_names(settings).get("summary"), []
    for part in parts:
        names = list(map(plain, part.names))
        named = any(n.startswith("summary") or n in _SERIES for n in names)
        # A summary derived from the arrays themselves would check nothing.
        if _is_called(part, summary_name) if summary_name else named and "derived" not in names[0]:
            summaries.append(part)
    for part in summaries:
        if part.rank == min(other.rank for other in summaries):
            table, series = (
                part.table().renamed(settings.columns),
                _SERIES.get(plain(part.names[0])),
            )
            yield table.renamed({series: "Estimate"}) if series else table


def summary_of(parts: Sequence[Part], settings: DataSettings) -> Arrays:
    """The series in a summary that came with the data, against which they are checked."""
    series: Arrays = {}
    for table in _summaries(parts, settings):
        series = read_summary(table) | series
    return series


def _with_fbar(
    data: xr.Dataset, parts: Sequence[Part], facts: Facts, settings: DataSettings
) -> Facts:
    """The Fbar ages that a summary's heading states, if the stock has them."""
    if "numbers" not in data or settings.fbar or facts.fbar:
        return facts
    for table in _summaries(parts, settings):
        ages = {a for a in ages_given(data["numbers"]) if a >= (settings.recruitment_age or 0)}
        if (fbar := stated_fbar(table)) and set(fbar) <= ages:
            return facts.updated(fbar=fbar).noting(
                f"Fbar is over ages {fbar[0]}-{fbar[1]}, as a heading in {table.source} says."
            )
    return facts


def _lowestoft_files(folder: Path) -> list[Path]:
    """The Lowestoft files of a folder, or of the one subfolder that has any."""
    files = [path for path in files_in(folder) if lowestoft.is_data_file(path)]
    homes = list(dict.fromkeys(path.parent for path in files))
    if len(homes) > 1 and homes[0] != folder:
        raise InputError(
            f"{folder} holds Lowestoft files in {len(homes)} folders: "
            f"{', '.join(str(home.relative_to(folder)) for home in homes)}. Name one of them."
        )
    return [path for path in files if path.parent == homes[0]]


def _lowestoft(
    folder: Path,
    index: Path | None,
    have: Mapping[str, object],
    facts: Facts,
    settings: DataSettings,
) -> tuple[Arrays, Facts]:
    """The files that the settings name, then those that the index lists, then any beside them."""
    files, chosen = _lowestoft_files(folder), {}
    for quantity, name in _file_names(settings).items():
        for path in files:
            if name.lower() in (path.name.lower(), path.stem.lower()):
                chosen[quantity] = path
    if index is None and files:
        indexes = [p for p in files_in(files[0].parent, depth=1) if lowestoft.is_index(opening(p))]
        index = indexes[0] if len(indexes) == 1 else None
    listed, absent = lowestoft.listed_files(index) if index else ([], [])
    if absent:
        facts = facts.warning(f"{index} lists {', '.join(absent)}, which cannot be found.")
    if others := [path.name for path in listed if not lowestoft.is_data_file(path)]:
        facts = facts.noting(f"{index} lists {', '.join(others)}, which holds no quantity at age.")
    listed = list(filter(lowestoft.is_data_file, listed))
    for group in (listed, [path for path in files if path not in listed]):
        identified, facts = lowestoft.identify(group, {*chosen, *have}, facts)
        if index and group is not listed and identified:
            names = ", ".join(path.name for path in identified.values())
            facts = facts.noting(f"{index.name} does not list {names}, read from beside it.")
        chosen |= identified
    return lowestoft.read_files(chosen, facts, settings.decimal)


def _joined(
    arrays: Arrays, parts: Sequence[Part], facts: Facts, settings: DataSettings
) -> xr.Dataset:
    for quantity, name in _file_names(settings).items():
        if quantity not in arrays and not any(_is_called(part, name) for part in parts):
            what = "the summary" if quantity == "summary" else describe(quantity)
            raise InputError(f"{facts.source} has no '{name}' to give {what}. Check --file.")
    return combine(arrays | summary_of(parts, settings)) if arrays else xr.Dataset()


def read_folder(
    folder: Path, facts: Facts, settings: DataSettings, index: Path | None = None
) -> tuple[xr.Dataset, Facts]:
    """Tables, and Lowestoft files for what they lack; or with an ``index``, the other way round.

    The data are empty if the folder has neither.
    """
    parts = list(parts_of(folder, settings))
    arrays = {} if index else _tables(parts, settings)
    if not arrays.keys() >= set(REQUIRED):
        more, facts = _lowestoft(folder, index, arrays, facts, settings)
        arrays |= more
    elif absent := {*TIMING, "catch_weight"} - arrays.keys():
        more, facts = lowestoft.beside_tables(folder, absent, facts, settings.decimal)
        arrays |= more
    if index:
        lacking = [part for key, part in named_parts(parts, settings) if key not in arrays]
        arrays |= _tables(lacking, settings)
    data = _joined(arrays, parts, facts, settings)
    return data, _with_fbar(data, parts, facts, settings)


def read_workbook(path: Path, facts: Facts, settings: DataSettings) -> xr.Dataset:
    """A workbook with a sheet for each quantity. The data are empty if it is of another kind."""
    parts = sheets_of(path, settings.decimal)
    arrays = _tables(parts, settings) if len(parts) > 1 and not settings.sheet else {}
    return _joined(arrays, parts, facts, settings)
