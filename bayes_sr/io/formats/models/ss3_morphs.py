"""The numbers, deaths and weights of each sex, growth pattern and platoon of Stock Synthesis.

The program calls these groups morphs. Their mortality follows from their numbers at the start and
in the middle of the year, which every version reports, for the plus group too.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.io.formats.models.pooling import Groups, ratio
from bayes_sr.io.formats.models.ss3_text import Report
from bayes_sr.io.tables.grid import MAX_AGE
from bayes_sr.io.tables.table import Table

_YEAR, _SEX = ("yr", "year"), ("sex", "gender")


@dataclass(frozen=True)
class _Grid:
    """Where the rows of a report's tables belong."""

    report: Report
    morphs: Array
    years: Array
    ages: list[str]

    def values(self, table: Table) -> Array:
        if table.header[-len(self.ages) :] != self.ages:
            raise self.report.damaged(f"the table on line {table.cells.index[0]} has other ages")
        return self.report.amounts(table, self.ages)

    def places(self, table: Table) -> tuple[Array, Array]:
        """The morph and the year of each row, as indices."""
        morph = pd.Index(self.morphs).get_indexer(self.report.keys(table, "morph"))
        year = pd.Index(self.years).get_indexer(self.report.keys(table, *_YEAR))
        if (odd := (morph < 0) | (year < 0)).any():
            line = table.cells.index[odd.argmax()]
            raise self.report.damaged(f"line {line} has a year or morph that other tables lack")
        return morph, year

    def summed(self, table: Table, values: Array) -> Array:
        total = np.zeros((self.morphs.size, self.years.size, len(self.ages)))
        np.add.at(total, self.places(table), values)
        return total

    def in_force(self, table: Table | None, keys: pd.DataFrame) -> Array:
        """For each row of keys, the table's latest values up to its year. NaN if there are none."""
        if table is None:
            return np.full((len(keys), len(self.ages)), np.nan)
        by = [str(name) for name in keys if name != "year"]
        given = pd.DataFrame({name: self.report.keys(table, name) for name in by})
        given = given.assign(year=self.report.keys(table, *_YEAR), row=np.arange(len(given)))
        rows = pd.merge_asof(
            keys.reset_index().sort_values("year"), given.sort_values("year"), on="year", by=by
        ).sort_values("index")["row"]
        values = np.vstack([self.values(table), np.full(len(self.ages), np.nan)])
        return values[rows.fillna(-1).to_numpy(dtype=int)]

    def by_morph(self, table: Table | None) -> Array:
        cells = pd.MultiIndex.from_product([self.morphs, self.years], names=["morph", "year"])
        values = self.in_force(table, cells.to_frame(index=False))
        return values.reshape(self.morphs.size, self.years.size, -1)


def _rows(report: Report, table: Table, column: str, value: str) -> Table:
    return table.where(table.texts(report.column(table, column)) == value)


def _numbers(grid: _Grid, table: Table, when: str) -> Array:
    rows = _rows(grid.report, table, "Beg/Mid", when)
    cells = grid.morphs.size * grid.years.size
    if len(rows.cells) != cells or len(set(zip(*grid.places(rows), strict=True))) != cells:
        raise grid.report.damaged("its NUMBERS_AT_AGE lacks some years, or repeats them")
    return grid.summed(rows, grid.values(rows))


def _scaled(grid: _Grid, table: Table, values: Array, totals: xr.DataArray) -> Array:
    """Rows of a table of catches, scaled to the total of each year and fleet."""
    fleet = totals.indexes["fleet"].get_indexer(grid.report.keys(table, "fleet"))
    place, sums = (grid.places(table)[1], fleet), np.zeros(totals.shape)
    np.add.at(sums, place, values.sum(axis=1))
    if (lacking := (sums == 0) & (totals.values > 1e-6 * totals.values.max())).any():
        row, column = np.argwhere(lacking)[0]
        raise grid.report.damaged(
            f"it has no catch at age for fleet {totals['fleet'].values[column]} in "
            f"{grid.years[row]}"
        )
    return values * ratio(totals.values, sums)[place][:, None]


def _retained(report: Report) -> Table | None:
    """The numbers kept at age, which later versions give for the fleets that discard."""
    table = report.table("DISCARD_AT_AGE", "area", " TIME ")
    if table is None or not table.find("type"):
        return None
    return None if (kept := _rows(report, table, "type", "ret")).cells.empty else kept


def _fleet_keys(report: Report, table: Table) -> pd.DataFrame:
    keys = {name: report.keys(table, name) for name in ("fleet", "morph")}
    return pd.DataFrame(keys | {"year": report.keys(table, *_YEAR)})


def _catches(
    grid: _Grid, table: Table, retained: Table | None, series: xr.Dataset, weight: Array
) -> dict[str, Array]:
    """Dead and landed fish, in numbers and in weight, summed over fleets."""
    report = grid.report
    each = grid.in_force(report.factor("bodywt"), _fleet_keys(report, table))
    each = np.nan_to_num(np.where(np.isnan(each), weight[grid.places(table)], each))
    dead, kept = grid.values(table), grid.in_force(retained, _fleet_keys(report, table))
    kept = np.where(np.isnan(kept), dead, kept)
    rows = {
        "caught": dead,
        "caught_weight": _scaled(grid, table, dead * each, series["dead"]),
        "landed": _scaled(grid, table, kept, series["landed_n"]),
        "landed_weight": _scaled(grid, table, kept * each, series["landed"]),
    }
    return {name: grid.summed(table, values) for name, values in rows.items()}


def _survivors(report: Report, start: Array, middle: Array, caught: Array) -> Array:
    """Under Pope's method, the middle is the mean of the numbers before and after the catch."""
    pope = re.search(r"\nTIME_SERIES [^\n]{0,80}Pope", report.text)
    taken = caught / 2 if pope else 0
    return ratio((middle + taken) * (middle - taken), start).clip(0, start)


@dataclass(frozen=True)
class Morphs:
    groups: Groups
    sexes: int
    discards_by_age: bool


def read_morphs(report: Report, series: xr.Dataset) -> Morphs | list[str]:
    """The morphs, or else the names of the tables that the report lacks."""
    tables = {
        name: report.table(name, "area", " TIME ") for name in ("NUMBERS_AT_AGE", "CATCH_AT_AGE")
    }
    tables["AGE_SELEX"] = report.factor("Fecund")
    numbers, caught, fecundity = tables.values()
    if not (numbers and caught and fecundity):
        return [name for name, table in tables.items() if table is None]
    ages = [name for name in numbers.header if name.isdecimal()]
    if not 2 < len(ages) <= MAX_AGE + 1 or ages != list(map(str, range(len(ages)))):
        raise report.damaged(f"the ages of its NUMBERS_AT_AGE are not 0 up to {MAX_AGE} at most")
    morphs, first = np.unique(report.keys(numbers, "morph"), return_index=True)
    grid = _Grid(report, morphs, series["year"].values, ages)
    start, middle = (_numbers(grid, numbers, when) for when in "BM")
    sex = report.keys(numbers, *_SEX)[first]
    spawning = np.where((sex == 1)[:, None, None], grid.by_morph(fecundity), 0.0)
    if np.isnan(spawning).any():
        raise report.damaged("its AGE_SELEX lacks the fecundity of some years")
    weight = grid.by_morph(report.table(r"MEAN_BODY_WT\([Bb]egin\)", "morph"))
    weight = np.where(np.isnan(weight), spawning, weight)
    caught = caught.where(np.isin(report.keys(caught, "fleet"), series["fleet"]))
    if caught.cells.empty:
        raise report.damaged("its CATCH_AT_AGE has none of the fleets of its TIME_SERIES")
    retained = _retained(report)
    catches = _catches(grid, caught, retained, series, weight)
    survivors = _survivors(report, start, middle, catches["caught"])
    groups = Groups(start, survivors, spawning, weight, **catches)
    return Morphs(groups, len(set(sex)), retained is not None)
