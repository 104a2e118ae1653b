"""From a file, a folder or an object in memory to a validated stock or set of pairs."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import TypeAlias, cast

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.errors import InputError, spans, unknown
from bayes_sr.core.facts import Facts, RawData
from bayes_sr.core.pairs import Pairs, make_pairs, pair_by_year
from bayes_sr.core.quantities import QUANTITIES, describe
from bayes_sr.core.settings import DataSettings
from bayes_sr.core.stock import Stock, make_stock
from bayes_sr.core.surveys import Surveys
from bayes_sr.io.checks import checked
from bayes_sr.io.files import opening
from bayes_sr.io.formats.foreign import by_name
from bayes_sr.io.formats.other_inputs import IF_PAIRS, KINDS, kind_of_table, kind_of_text
from bayes_sr.io.layouts import Layout, readers_of, table_of
from bayes_sr.io.recognition import format_of, holds_surveys
from bayes_sr.io.stock_tables import Reader
from bayes_sr.io.surveys import SurveySource, read_surveys
from bayes_sr.io.tables.grid import quantity_named, with_remarks
from bayes_sr.io.tables.table import Table

Source: TypeAlias = Layout | Stock | Pairs
_ICES_KEY = re.compile(r"[a-z]{3}\.27\.")  # how ICES names its stocks, as in cod.27.47d20


class SeveralStocks(InputError):
    """A command that takes an ensemble may go on with the ``readers``."""

    readers: Mapping[str, Reader]


def _with_settings(raw: RawData, settings: DataSettings) -> RawData:
    """Settings that were given take the place of what the data say."""
    data, facts = raw[0], raw[1].updated(**settings.facts)
    if facts.blim and facts.bpa and facts.blim > facts.bpa:
        raise InputError(
            f"Blim ({facts.blim:g}) is above Bpa ({facts.bpa:g}). Check --blim and --bpa."
        )
    if settings.last_year is not None:
        time = "year" if "year" in data.dims else "yearclass"
        if "start_numbers" in data and settings.last_year < data[time][-1]:
            data = data.drop_dims("draw")
            facts = facts.warning("--last-year leaves out the draws of the starting numbers.")
        data = data.drop_dims("coming_year", errors="ignore")
        if not (data := data.sel({time: slice(None, settings.last_year)})).sizes[time]:
            raise InputError(
                f"{facts.source} starts after {settings.last_year}. Check --last-year."
            )
    return data, facts


def _supplied(data: xr.Dataset, facts: Facts, supply: Mapping[str, tuple[float, ...]]) -> RawData:
    """Set quantities that the settings give, as one value or one for each age."""
    grid = next((data[name] for name in ("numbers", "catch_numbers") if name in data), None)
    if grid is None:
        unused = "--supply is not used: the data have no numbers or catches at age."
        return data, facts.warning(unused) if supply else facts
    ages = data["age"].values[grid.notnull().any("year").values]
    for name, values in supply.items():
        if not (quantity := quantity_named(name)):
            raise unknown("quantity to supply", name, QUANTITIES)
        kept = ages if len(values) == ages.size else ages[ages >= (facts.recruitment_age or 0)]
        if len(values) not in (1, kept.size):
            raise InputError(
                f"The settings supply {len(values)} values of {name}. Give one, or one for each "
                f"of the ages {spans(ages)}."
            )
        by_age = xr.DataArray(np.broadcast_to(values, kept.shape), coords={"age": kept})
        data = data.assign({quantity: by_age.reindex_like(data).broadcast_like(grid)})
        facts = facts.noting(f"The settings supply {describe(quantity)}.")
    return data, facts


def prepared(raw: RawData, settings: DataSettings) -> RawData:
    """A reader's data, with the settings applied and the common mistakes looked for."""
    raw = with_remarks(*raw)
    if not (raw[1].region or settings.region) and _ICES_KEY.match(raw[1].name):
        raw = raw[0], raw[1].updated(region="ices")
    return _supplied(*checked(*_with_settings(raw, settings), settings), settings.supply)


def validated(data: xr.Dataset, facts: Facts) -> Stock | Pairs:
    if "yearclass" in data.dims:
        return make_pairs(data, facts)
    return pair_by_year(data, facts) if "recruits" in data else make_stock(data, facts)


def plain_table(source: object, settings: DataSettings) -> tuple[Table, str] | None:
    """The source and its name, if it can be read as one table."""
    with suppress(InputError):
        is_file = isinstance(source, str | PathLike) and Path(source).is_file()
        if isinstance(source, pd.DataFrame) or (
            is_file and format_of(Path(cast(str, source))) in ("table", "workbook")
        ):
            return table_of(cast(Layout, source), settings)
    return None


def other_kind(source: object, settings: DataSettings) -> str | None:
    """The kind of an input that is neither an assessment, pairs nor surveys, if it is known."""
    with suppress(InputError):
        named_table = plain_table(source, settings)
        if named_table and (kind := kind_of_table(named_table[0].renamed(settings.columns))):
            return kind
        if isinstance(source, str | PathLike) and format_of(Path(source)) == "table":
            kind = kind_of_text(opening(Path(source)))
            return None if by_name(Path(source)) else kind
    return None


@contextmanager
def _refusing_other_inputs(source: object, settings: DataSettings) -> Iterator[None]:
    """An input of another command is refused as what it is."""
    try:
        yield
    except InputError:
        if not (kind := other_kind(source, settings)):
            raise
        holds, command = KINDS[kind]
        hint = f" {IF_PAIRS}" if plain_table(source, settings) else ""
        raise InputError(
            f"{source_name(cast(Source, source))} holds {holds}, and not an assessment or "
            f"stock-recruit pairs. Give it to 'bayes-sr {command}'.{hint}"
        ) from None


def read_arrays(source: Source, settings: DataSettings) -> RawData:
    """The quantities of one stock as they were given, which need not include N or F."""
    if isinstance(source, Pairs):
        known = source.facts
        given = (settings.recruitment_age, settings.extra_lag)
        used = (known.recruitment_age, known.extra_lag)
        if known.lag is not None and any(
            new not in (None, old) for new, old in zip(given, used, strict=True)
        ):
            raise InputError(f"{known.source} is already paired. Read it again to change the lag.")
    if isinstance(source, Stock | Pairs):
        return _supplied(*_with_settings((source.data, source.facts), settings), settings.supply)
    with _refusing_other_inputs(source, settings):
        readers = readers_of(source, settings)
        if len(readers) > 1:
            several = SeveralStocks(
                f"{source_name(source)} holds {len(readers)} stocks: {', '.join(readers)}. Choose "
                "one with --stock."
            )
            several.readers = readers
            raise several
        raw = next(iter(readers.values()))()
    return prepared(raw, settings)


def source_name(source: Source) -> str:
    return str(source) if isinstance(source, str) or hasattr(source, "__fspath__") else "The table"


def read_input(source: Source, settings: DataSettings) -> Stock | Pairs:
    """Read and check an assessment or a table of pairs."""
    return validated(*read_arrays(source, settings))


def read_any(
    source: Source | SurveySource, settings: DataSettings, has_biology: bool = False
) -> Stock | Pairs | Surveys:
    """Read and check an assessment, a table of pairs or survey indices, whichever this is."""
    with _refusing_other_inputs(source, settings):
        if holds_surveys(source, settings, has_biology):
            return read_surveys(cast(SurveySource, source), settings)
    return read_input(cast(Source, source), settings)
