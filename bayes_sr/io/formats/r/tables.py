"""Data frames and matrices, and lists of them that make up one stock."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.errors import InputError
from bayes_sr.core.facts import Facts, RawData
from bayes_sr.core.quantities import QUANTITIES
from bayes_sr.core.wording import listing
from bayes_sr.io.formats.flr import harvest_rate, united
from bayes_sr.io.formats.r.objects import RObject
from bayes_sr.io.formats.r.quants import read_quant
from bayes_sr.io.formats.units import without_units
from bayes_sr.io.tables.cells import plain
from bayes_sr.io.tables.grid import quantity_named
from bayes_sr.io.tables.table import Table
from bayes_sr.io.tables.wide import read_wide

MAX_CELLS = 1_500_000
_MAX_COLUMNS = 2500
_DEPTH = 3
_YEAR = re.compile(r"X?[12]\d{3}")
# Names that R programs use. "maa" is maturity in some and M in others.
_NAMES = {
    "naa": "numbers",
    "faa": "f",
    "caa": "catch_numbers",
    "waa": "stock_weight",
    "waacatch": "catch_weight",
    "maa": "maturity",
}


def is_frame(node: RObject) -> bool:
    return node.kind == "list" and "data.frame" in node.classes


def _cells(column: RObject) -> list[str]:
    if column.kind == "texts" or "levels" in column.attributes:
        return [text.strip() for text in column.texts]
    if column.kind == "logical":
        return [{0: "False", 1: "True"}.get(value, "") for value in column.numbers.tolist()]
    return [repr(v).removesuffix(".0") if v == v else "" for v in column.numbers.tolist()]


def _columns(node: RObject) -> tuple[list[str], list[RObject], list[str]]:
    """The headings, the columns and the row names, of which a data frame may have none."""
    if not is_frame(node):
        rows, header = node.labels
        return header, [RObject("numbers", values) for values in node.array.T], rows
    names = node.attribute("row.names")
    automatic = np.isnan(names.numbers[:1]).any()
    return node.names, node.items, [] if automatic else _cells(names)


def as_table(node: RObject, source: str, limit: int = MAX_CELLS) -> Table:
    """Row names become a column if they are years, or if the headings are."""
    size = sum(map(len, node.items)) if is_frame(node) else len(node)
    if size > limit or len(node.items or node.labels[1]) > _MAX_COLUMNS:
        raise InputError(
            f"{source} is past the limit of {limit:,} values in {_MAX_COLUMNS:,} columns. Keep one "
            "stock and one iteration."
        )
    header, columns, rows = _columns(node)
    cells = list(map(_cells, columns))
    length = len(rows) or next(filter(None, map(len, cells)), 0)
    # A column that is itself a list or a matrix holds nothing that could be used.
    named = [(name, c) for name, c in zip(header, cells, strict=True) if len(c) == length]
    if not {"year", "years", "yearclass", "age", "ages"} & set(map(plain, header)):
        if rows and all(map(_YEAR.fullmatch, rows)):
            named.insert(0, ("year", rows))
        elif all(map(_YEAR.fullmatch, header)):
            named.insert(0, ("age", rows or [str(age + 1) for age in range(length)]))
    frame = pd.DataFrame(dict(enumerate(c for _, c in named)), range(1, length + 1), dtype=object)
    return Table(source, frame.set_axis([name for name, _ in named], axis=1))


def _named_tables(node: RObject, depth: int) -> Iterator[tuple[int, str, RObject]]:
    for name, item in zip(node.names, node.items, strict=False):
        if is_frame(item) or (item.kind == "numbers" and len(item.attribute("dim")) >= 2):
            yield depth, name, item
        elif depth + 1 < _DEPTH:
            yield from _named_tables(item, depth + 1)


def stock_tables(node: RObject) -> dict[str, tuple[str, RObject]]:
    """Each quantity's name and table, if a list has numbers and at least two other quantities.

    Inputs may lie in lists within it. The nearest table of a name is taken.
    """
    counts = ("numbers", "catch_numbers")
    if not any((_NAMES.get(n.lower()) or quantity_named(n)) in counts for n in node.names[:500]):
        return {}
    tables = sorted(_named_tables(node, 0), key=lambda entry: entry[0])[:500]
    has_maturity = any(quantity_named(name) == "maturity" for _, name, _ in tables)
    names = _NAMES | {"maa": "m"} if has_maturity else _NAMES
    by_quantity: dict[str, tuple[str, RObject]] = {}
    for _, name, table in tables:
        if quantity := names.get(plain(name)) or quantity_named(name):
            by_quantity.setdefault(quantity, (name, table))
    return by_quantity if len(by_quantity) >= 3 and set(counts) & set(by_quantity) else {}


def _array(table: RObject, source: str) -> xr.DataArray:
    if table.attribute("units").texts == ["hr"]:
        raise harvest_rate(source)
    if len(table.attribute("dim")) > 2:
        return read_quant(table, source)
    if not is_frame(table) and not (table.labels and all(table.labels)):
        raise InputError(f"{source} has no years and ages as its dimnames. Set them in R.")
    return read_wide(as_table(table, source, MAX_CELLS // len(QUANTITIES)))


def read_tables(node: RObject, facts: Facts) -> RawData:
    tables = stock_tables(node)
    arrays = {k: _array(t, f"{facts.source}, table {name}") for k, (name, t) in tables.items()}
    meanings = [f"{name} as {QUANTITIES[quantity][0]}" for quantity, (name, _) in tables.items()]
    facts = facts.noting(f"The tables are read as one stock: {listing(meanings)}.")
    if "catch_weight" not in tables and tables.get("stock_weight", [""])[0].lower() == "waa":
        arrays["catch_weight"] = arrays["stock_weight"]
        facts = facts.noting("There is one table of weights, so it serves for the catch too.")
    return without_units(united(arrays, facts.source), facts)
