"""The numbers, deaths and weights of each sex, growth pattern and platoon of Stock Synthesis.

The program calls these groups morphs. Their survivors follow from their numbers at the start and
in the middle of the last season, which every version reports, for the plus group too.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import Array, ratio
from bayes_sr.io.formats.models.ss3_text import Report, TooLarge
from bayes_sr.io.tables.grid import MAX_AGE
from bayes_sr.io.tables.table import Table

_SEX = ("sex", "gender")
_HEADINGS = {
    "area": ("area",),
    "season": ("seas", "season"),
    "morph": ("morph",),
    "year": ("yr", "year"),
    "fleet": ("fleet",),
}
_FISH = ("area", "season", "morph", "year")


@dataclass(frozen=True)
class Morphs:
    """The fish are by morph, year and age, summed over areas.

    ``numbers`` are on 1 January, or at settlement. ``output`` is all the spawning of the age.
    ``catches`` of dead and landed fish, in numbers and in weight, are by year, age and fleet.
    """

    numbers: Array
    survivors: Array
    caught: Array
    output: Array
    fecundity: Array
    weight: Array
    catches: dict[str, Array]
    timing: float
    counts: dict[str, int]
    discards_by_age: bool


@dataclass(frozen=True)
class _Grid:
    """Where the rows of a report's tables belong. ``levels`` are by the keys of ``_HEADINGS``."""

    report: Report
    levels: dict[str, Array]
    ages: list[str]

    def keys(self, table: Table, *names: str) -> pd.DataFrame:
        return pd.DataFrame({name: self.report.keys(table, *_HEADINGS[name]) for name in names})

    def values(self, table: Table) -> Array:
        if table.header[-len(self.ages) :] != self.ages:
            raise self.report.damaged(f"the table on line {table.cells.index[0]} has other ages")
        return self.report.amounts(table, self.ages)

    def places(self, table: Table, *names: str) -> tuple[Array, ...]:
        """Each row's index along these levels."""
        keys = self.keys(table, *names)
        places = np.array([pd.Index(self.levels[name]).get_indexer(keys[name]) for name in names])
        if (odd := (places < 0).any(axis=0)).any():
            line = table.cells.index[odd.argmax()]
            raise self.report.damaged(f"line {line} has a year or morph that other tables lack")
        return tuple(places)

    def summed(self, table: Table, values: Array, *names: str) -> Array:
        total = np.zeros((*(self.levels[name].size for name in names), len(self.ages)))
        np.add.at(total, self.places(table, *names), values)
        return total

    def in_force(self, table: Table | None, keys: pd.DataFrame) -> Array:
        """For each row of keys, the table's latest values up to its year. NaN if there are none."""
        if table is None:
            return np.full((len(keys), len(self.ages)), np.nan)
        given = self.keys(table, *map(str, keys)).assign(row=np.arange(len(table.cells)))
        by = [str(name) for name in keys if name != "year"]
        rows = pd.merge_asof(
            keys.reset_index().sort_values("year"), given.sort_values("year"), on="year", by=by
        ).sort_values("index")["row"]
        values = np.vstack([self.values(table), np.full(len(self.ages), np.nan)])
        return values[rows.fillna(-1).to_numpy(dtype=int)]

    def by_morph(self, table: Table | None, season: int) -> Array:
        levels = {name: self.levels[name] for name in ("morph", "year")} | {"season": [season]}
        cells = pd.MultiIndex.from_product(list(levels.values()), names=list(levels))
        values = self.in_force(table, cells.to_frame(index=False))
        return values.reshape(*cells.levshape[:2], -1)


def _rows(report: Report, table: Table, column: str, value: str) -> Table:
    return table.where(table.texts(report.column(table, column)) == value)


def _numbers(grid: _Grid, table: Table, when: str) -> Array:
    """By area, season, morph, year and age."""
    rows = _rows(grid.report, table, "Beg/Mid", when)
    if (grid.summed(rows, np.ones((len(rows.cells), 1)), *_FISH) != 1).any():
        raise grid.report.damaged("its NUMBERS_AT_AGE lacks some years, or repeats them")
    return grid.summed(rows, grid.values(rows), *_FISH)


def _scaled(grid: _Grid, table: Table, values: Array, totals: xr.DataArray) -> Array:
    """Rows of catches, by year, age and fleet, scaled to each year's and fleet's total."""
    by_age = grid.summed(table, values, "year", "fleet")
    sums = by_age.sum(axis=-1)
    if (lacking := (sums == 0) & (totals.values > 1e-6 * totals.values.max())).any():
        row, column = np.argwhere(lacking)[0]
        raise grid.report.damaged(
            f"it has no catch at age for fleet {grid.levels['fleet'][column]} in "
            f"{grid.levels['year'][row]}"
        )
    return (by_age * ratio(totals.values, sums)[..., None]).swapaxes(1, 2)


def _retained(report: Report) -> Table | None:
    """The numbers kept at age, which later versions give for the fleets that discard."""
    table = report.table("DISCARD_AT_AGE", "area", " TIME ")
    if table is None or not table.find("type"):
        return None
    return None if (kept := _rows(report, table, "type", "ret")).cells.empty else kept


def _last_retention(grid: _Grid, keys: pd.DataFrame) -> Array:
    """Older versions give the share of the dead fish that are kept for their last year alone."""
    latest = keys.assign(year=keys["year"] * 0 + 9999)
    kept, dead = (
        grid.in_force(grid.report.factor(name), latest) for name in (r"sel\*ret_nums", "dead_nums")
    )
    return ratio(kept, dead, 1.0).clip(max=1)


def _catches(
    grid: _Grid, table: Table, retained: Table | None, series: xr.Dataset, weight: Array
) -> dict[str, Array]:
    keys = grid.keys(table, "fleet", "season", "morph", "year")
    each = grid.in_force(grid.report.factor("bodywt"), keys)
    each = np.where(np.isnan(each), weight[grid.places(table, "morph", "year")], each)
    dead, kept = grid.values(table), grid.in_force(retained, keys)
    if retained is None:
        kept = dead * _last_retention(grid, keys)
    # Some versions write zeros as the retained catch of a fleet that keeps all.
    kept = np.where(np.nan_to_num(kept).any(axis=1, keepdims=True), kept, dead)
    return {
        "caught": grid.summed(table, dead, "year", "fleet").swapaxes(1, 2),
        "caught_weight": _scaled(grid, table, dead * each, series["dead"]),
        "landed": _scaled(grid, table, kept, series["landed_n"]),
        "landed_weight": _scaled(grid, table, kept * each, series["landed"]),
    }


def _survivors(report: Report, start: Array, middle: Array, caught: Array) -> Array:
    """Under Pope's method, the middle is the mean of the numbers before and after the catch."""
    pope = re.search(r"\n *TIME_SERIES [^\n]{0,80}Pope", report.text)
    taken = caught / 2 if pope else 0
    return ratio((middle + taken) * (middle - taken), start).clip(0, start)


def _timing(report: Report, season: int) -> tuple[float, float]:
    """The shares of its season and of the year before spawning. In version 3.24 they are 0."""
    seasons = int(report.number("N_seasons") or 1)
    lengths = [float(text) for text in re.findall(r"\d*\.?\d+", report.stated("Season_Durations"))]
    lengths = lengths if len(lengths) == seasons else [1 / seasons] * seasons
    if not (1 <= season <= seasons and lengths[season - 1]):
        raise report.damaged("it spawns in a season that it does not have")
    before, length = sum(lengths[: season - 1]), lengths[season - 1]
    share = report.number("Spawn_timing_in_season", "spawntiming as frac. of year")
    if share is None:
        month = report.number("Spawn_month")
        share = ((month - 1) / 12 - before) / length if month else 0
    if not 0 <= share <= 1:
        raise report.damaged("its time of spawning is outside the year")
    return share, before + share * length


def _grid(report: Report, numbers: Table, series: xr.Dataset) -> _Grid:
    ages = [name for name in numbers.header if name.isdecimal()]
    if len(ages) < 3 or ages != list(map(str, range(len(ages)))):
        raise report.damaged("the ages of its NUMBERS_AT_AGE do not run from 0")
    if len(ages) > MAX_AGE + 1:
        raise TooLarge(f"{report.source} has ages above {MAX_AGE}. Give it a younger plus group.")
    levels = {name: np.unique(report.keys(numbers, *_HEADINGS[name])) for name in _FISH[:3]}
    levels |= {name: series[name].values for name in ("year", "fleet")}
    if np.prod([levels[name].size for name in _FISH], dtype=float) > len(numbers.cells):
        raise report.damaged("its NUMBERS_AT_AGE lacks some years, or repeats them")
    return _Grid(report, levels, ages)


def _first_counted(start: Array) -> Array:
    """From numbers by season, those of the first season that has any: all recruits count."""
    first = (start > 0).argmax(axis=0)[None]
    return np.take_along_axis(start, first, axis=0)[0]


def read_morphs(report: Report, series: xr.Dataset) -> Morphs | list[str]:
    """The morphs, or else the names of the tables that the report lacks."""
    tables = {
        name: report.table(name, "area", " TIME ") for name in ("NUMBERS_AT_AGE", "CATCH_AT_AGE")
    }
    tables["AGE_SELEX"] = report.factor("Fecund")
    numbers, dead, fecund = tables.values()
    if not (numbers and dead and fecund):
        return [name for name, table in tables.items() if table is None]
    grid, season = _grid(report, numbers, series), series.attrs["spawning_season"]
    dead = dead.where(np.isin(report.keys(dead, "fleet"), series["fleet"]))
    if dead.cells.empty:
        raise report.damaged("its CATCH_AT_AGE has none of the fleets of its TIME_SERIES")
    start, middle = (_numbers(grid, numbers, when) for when in "BM")
    caught = grid.summed(dead, grid.values(dead), *_FISH)
    left = _survivors(report, start, middle, caught)

    sex = report.keys(numbers, *_SEX)[
        np.unique(report.keys(numbers, "morph"), return_index=True)[1]
    ]
    fecundity = np.where((sex == 1)[:, None, None], grid.by_morph(fecund, season), 0.0)
    if np.isnan(fecundity).any() or season > start.shape[1]:
        raise report.damaged("its AGE_SELEX lacks the fecundity of some years")
    weight = grid.by_morph(report.table(r"MEAN_BODY_WT\([Bb]egin\)", "morph"), season)
    weight = np.where(np.isnan(weight), fecundity, weight)
    in_season, in_year = _timing(report, season)
    spawners = (start * ratio(left, start) ** in_season)[:, season - 1].sum(axis=0)
    sexes, retained = len(set(sex)), _retained(report)
    counts = {"sexes": sexes, "growth patterns or platoons": sex.size // sexes}
    return Morphs(
        numbers=_first_counted(start.sum(axis=0)),
        survivors=left[:, -1].sum(axis=0),
        caught=caught.sum(axis=(0, 1)),
        output=spawners * fecundity,
        fecundity=fecundity,
        weight=weight,
        catches=_catches(grid, dead, retained, series, weight),
        timing=in_year,
        counts=counts | {"seasons": start.shape[1], "areas": start.shape[0]},
        discards_by_age=retained is not None or report.factor("dead_nums") is not None,
    )
