"""Files that describe the uncertainty of the starting numbers: draws, or a covariance matrix."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError, spans
from bayes_sr.io.tables.grid import read_ages
from bayes_sr.io.tables.table import Table
from bayes_sr.io.tables.text import read_side_table

_AGE_HEADING = re.compile(r"(?:x|n|a|age|logn|lnn)?[ ._]?(\d+)[+.]?", re.IGNORECASE)
_ROUNDING = 1e-3  # of the largest variance: what writing a matrix to a few digits may cost


def _age_columns(table: Table) -> dict[int, str]:
    columns = [(int(m[1]), name) for name in table.header if (m := _AGE_HEADING.fullmatch(name))]
    if len(dict(columns)) < len(columns):
        raise InputError(f"{table.source} has two columns for one age. Keep one.")
    return dict(columns)


def _check_ages(source: str, given: list[int], ages: Array) -> None:
    if not set(ages[1:]) <= set(given) <= set(ages):
        raise InputError(
            f"{source} gives ages {spans(given) or 'none'}, but the stock has {spans(ages)}. Give "
            "one column for each age, headed by that age. Only the first age may be left out."
        )


def _values(table: Table, column: str, lowest: float, may_lack: Array | bool = False) -> Array:
    values = table.numbers(column)
    wrong = ~(np.isfinite(values) & (values >= lowest)) & ~(np.isnan(values) & may_lack)
    if wrong.any():
        row = int(np.argmax(wrong))
        of_fish = " of fish, not its logarithm" if lowest == 0 else ""
        raise InputError(
            f"{table.place(row, column)}: '{table.texts(column)[row]}' cannot be used. Give a "
            f"finite number{of_fish}."
        )
    return values


def read_start_draws(path: Path, ages: Array, decimal: str | None = None) -> Array:
    """Numbers by draw and age, from a wide or a long table. The first age may be all NaN."""
    table = read_side_table(path, decimal)
    if age := table.find("age"):
        draw = table.find("draw", "iter", "iteration", "sample")
        value = table.find("value", "data", "numbers", "n")
        if not (draw and value):
            raise InputError(
                f"{path} has a column of ages, so it also needs the columns 'draw' and 'value'."
            )
        keys = {"draw": table.texts(draw), "age": read_ages(table, age)}
        table.refuse_repeats(keys)
        long = pd.DataFrame(keys | {"n": _values(table, value, 0, keys["age"] == ages[0])})
        wide = long.pivot(index="draw", columns="age", values="n").loc[pd.unique(keys["draw"])]
    else:
        columns = _age_columns(table).items()
        wide = pd.DataFrame({a: _values(table, name, 0, a == ages[0]) for a, name in columns})
    _check_ages(str(path), [int(a) for a in wide.columns], ages)
    return wide.reindex(columns=ages).to_numpy(dtype=float)


def read_start_covariance(path: Path, ages: Array, decimal: str | None = None) -> Array:
    """The covariance of ln N, by age and age. A first age that is left out has no error."""
    table = read_side_table(path, decimal)
    columns = _age_columns(table)
    _check_ages(str(path), list(columns), ages)
    if len(table.cells) != len(columns):
        raise InputError(
            f"{path} has {len(table.cells)} rows for {len(columns)} ages. A covariance matrix "
            "needs one row for each column, in the same order."
        )
    given = np.column_stack([_values(table, name, -np.inf) for name in columns.values()])
    slack = _ROUNDING * abs(given).max()
    if (uneven := abs(given - given.T) > slack).any():
        row, column = np.argwhere(uneven)[0]
        raise InputError(
            f"{table.place(row, list(columns.values())[column])}: the matrix is not symmetric. "
            "Give the whole covariance matrix of ln N, with rows in the order of the columns."
        )
    if np.linalg.eigvalsh(given).min() < -slack:
        raise InputError(
            f"{path} is not a covariance matrix: it has a negative eigenvalue. Export it again "
            "with more digits."
        )
    if (largest := given.diagonal().max()) > 25:
        raise InputError(
            f"{path} holds a variance of {largest:g}, too large to be one of ln N. Give the "
            "covariance of the logarithms, not of the numbers."
        )
    covariance, places = np.zeros((ages.size, ages.size)), np.array(list(columns)) - ages[0]
    covariance[np.ix_(places, places)] = (given + given.T) / 2
    return covariance
