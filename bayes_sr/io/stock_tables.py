"""The stocks in one table, each with the function that reads it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np
import pandas as pd

from bayes_sr.core.errors import InputError, unknown
from bayes_sr.core.facts import Facts, RawData
from bayes_sr.core.settings import DataSettings
from bayes_sr.io.formats import sag
from bayes_sr.io.formats.flr import is_long, read_flr
from bayes_sr.io.formats.series import read_series, series_facts
from bayes_sr.io.tables.cells import is_number
from bayes_sr.io.tables.table import Table

Reader: TypeAlias = Callable[[], RawData]


class ListOfFits(dict[str, Reader]):
    """Assessments that their author put into one list."""


MAX_STOCKS = 5000
_STOCK_COLUMN = ("stock", "stockkeylabel", "fishstock")


def chosen_names(names: list[str], stock: str | None, source: str) -> list[str]:
    """All the names, or the one that ``--stock`` gives in full or by a part that only it has."""
    if stock is None:
        return names
    matches = [stock] if stock in names else [n for n in names if stock.lower() in n.lower()]
    if len(matches) != 1:
        raise InputError(f"{source}: {unknown('stock', stock, matches or names)}")
    return matches


def _stock_column(table: Table) -> str | None:
    """The column of stock names. In FLR's summaries, ``stock`` is a biomass instead."""
    column = table.find(*_STOCK_COLUMN)
    if column is None:
        return None
    names = set(table.texts(column))
    biomass = len(names) > max(1, len(table.cells) / 2) and any(map(is_number, names))
    return None if biomass else column


def _other_stock_column(table: Table, stock: str | None) -> str | None:
    """The one column that holds this name, if the usual column of stock names does not."""
    if stock is None or is_number(stock) or sag.is_sag(table):
        return None
    holding = [name for name in table.cells if (table.cells[name].to_numpy() == stock).any()]
    return str(holding[0]) if len(holding) == 1 and holding[0] != _stock_column(table) else None


def stock_tables(table: Table, name: str, settings: DataSettings) -> dict[str, Table]:
    """The rows of each stock in a table, or of the one that the settings choose."""
    if table.cells.empty:
        raise InputError(f"{table.source} has no rows. Check that it is the table you meant.")
    for ours, heading in settings.columns.items():
        if not table.find(heading):
            raise InputError(f"{table.source}, {ours}: {unknown('column', heading, table.header)}")
    table = table.renamed(settings.columns)
    if column := _other_stock_column(table, settings.stock):
        note = f"The stock '{settings.stock}' is found in the column '{column}'."
        rows = table.where(table.texts(column) == settings.stock)
        return {str(settings.stock): replace(rows, notes=(*rows.notes, note))}
    column = _stock_column(table)
    names = table.texts(column) if column else np.full(len(table.cells), name, dtype=object)
    names = sag.sag_names(table, names) if sag.is_sag(table) else names
    if len(set(names)) > MAX_STOCKS:
        raise InputError(
            f"{table.source} has over {MAX_STOCKS:,} stocks. Check the column '{column}'."
        )
    groups = pd.Series(names).groupby(names, sort=False).indices
    chosen = chosen_names(list(map(str, groups)), settings.stock, table.source)
    return {key: replace(table, cells=table.cells.iloc[groups[key]]) for key in chosen}


def from_table(name: str, table: Table) -> RawData:
    facts = Facts(f"{table.source} (stock {name})" if _stock_column(table) else table.source, name)
    facts = facts.updated(notes=table.notes)
    if sag.is_sag(table):
        return sag.read_sag(table, facts)
    if is_long(table):
        return read_flr(table, facts)
    return read_series(table), series_facts(table, facts)


def in_table(table: Table, name: str, settings: DataSettings) -> dict[str, Reader]:
    return {k: partial(from_table, k, t) for k, t in stock_tables(table, name, settings).items()}


def single_stock(raw: RawData, settings: DataSettings) -> dict[str, Reader]:
    facts = raw[1]
    if settings.stock not in (None, facts.name):
        raise InputError(f"{facts.source} holds one stock. Leave out --stock, or use --name.")
    return {facts.name: lambda: raw}
