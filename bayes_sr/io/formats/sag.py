"""Downloads from ICES's Stock Assessment Graphs, in either of their column schemes."""

from typing import Any

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError
from bayes_sr.core.facts import Facts
from bayes_sr.core.settings import validate
from bayes_sr.io.formats.series import read_series
from bayes_sr.io.tables.cells import MISSING, plain
from bayes_sr.io.tables.table import Table

_MARKS = {"assessmentkey", "assessmentyear", "stocksizedescription", "msybtrigger"}
_POINTS = {"blim": "blim", "bpa": "bpa", "btrigger": "msybtrigger", "fmsy": "fmsy"}
_POINTS |= {"fpa": "fpa", "flim": "flim"}
_TEXTS = {"biomass_unit": "stocksizeunits", "number_unit": "unitofrecruitment", "fbar": "fage"}
_KEPT = ("year", "ssb", "stocksize", "recruitment")
_OBSERVED = ("f", "fishingpressure", "catches", "landings")
# What tells the assessments in one file apart, beyond the stock's code.
_LABELS = ("assessmentcomponent", "assessmentyear", "purpose", "assessmentkey")


def is_sag(table: Table) -> bool:
    return bool(_MARKS & set(map(plain, table.header)))


def _columns(table: Table, *names: str) -> list[Table]:
    """Each column of these names as a table of its own, since downloads repeat some."""
    return [
        Table(table.source, table.cells.iloc[:, [index]], table.decimal)
        for index, heading in enumerate(table.header)
        if plain(heading) in names
    ]


def sag_names(table: Table, stocks: Array) -> Array:
    """Each row's stock, with its component, year or purpose where the file holds several."""
    names = stocks.copy()
    for column in (columns[0] for label in _LABELS if (columns := _columns(table, label))):
        labels = column.cells.iloc[:, 0]
        several = labels.groupby(names).transform("nunique").to_numpy() > 1
        names = np.where(several, names + " " + labels.to_numpy(dtype=object), names)
    return names


def _repeated_value(table: Table, name: str, numeric: bool) -> Any:
    """The value that every row repeats, if there is one."""
    values: set[Any] = set()
    for column in _columns(table, name):
        heading = column.header[0]
        cells = column.numbers(heading) if numeric else column.texts(heading)
        values |= {value for value in cells.tolist() if str(value).lower() not in MISSING}
    if len(values) > 1:
        shown = ", ".join(sorted(map(str, values))[:4])
        raise InputError(f"{table.source} gives several values of {name}: {shown}. Keep one.")
    return next(iter(values), None)


def read_sag(table: Table, facts: Facts) -> tuple[xr.Dataset, Facts]:
    given = {key: _repeated_value(table, name, True) or None for key, name in _POINTS.items()}
    given |= {key: _repeated_value(table, name, False) for key, name in _TEXTS.items()}
    given["recruitment_age"] = _repeated_value(table, "recruitmentage", True)
    for key, value in given.items():
        try:
            facts = facts.updated(**validate({"data": {key: value}}).data.facts)
        except InputError:
            facts = facts.warning(f"The download gives '{value}' as {key}, which is left out.")
    measure = _repeated_value(table, "stocksizedescription", False) or "SSB"
    if not any(word in plain(measure) for word in ("ssb", "spawn")):
        facts = facts.warning(f"Stock size is '{measure}' in this download, and is used as SSB.")
    kept = [plain(heading) in _KEPT for heading in table.header]
    if (
        not table.find("recruitment")
        or np.isnan(table.numbers(str(table.find("recruitment")))).all()
    ):
        raise InputError(f"{table.source} has no recruitment. Choose a stock assessed by age.")
    data = read_series(Table(table.source, table.cells.loc[:, kept], table.decimal))
    years = table.numbers(str(table.find("year")))
    observed = [column.numbers(column.header[0]) for column in _columns(table, *_OBSERVED)]
    fished = years[np.isfinite(observed).any(axis=0)] if observed else years
    if fished.size and (data["recruits"].notnull() & (data["year"] > fished.max())).any():
        facts = facts.warning(
            f"There is no catch or F after {fished.max():.0f}, so later recruits may be "
            f"assumptions. To leave them out, give --last-year {fished.max():.0f}."
        )
    return data, facts.updated(region="ices")
