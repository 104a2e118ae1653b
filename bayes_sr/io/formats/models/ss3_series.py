"""What a Stock Synthesis report gives by year: its time series, and their errors."""

import re
from itertools import islice

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError
from bayes_sr.io.formats.models.ss3_text import MAX_ROWS, Report
from bayes_sr.io.tables.grid import check_years
from bayes_sr.io.tables.table import Table

_PREDATOR = "4"
_CATCHES = {"dead": "dead(B)", "landed": "retain(B)", "dead_n": "dead(N)", "landed_n": "retain(N)"}


def _refuse_structure(report: Report, table: Table) -> None:
    counts = {
        word: max(int(report.number(label) or 1), len(set(report.keys(table, column))))
        for word, label, column in (("seasons", "N_seasons", "seas"), ("areas", "N_areas", "area"))
    }
    if several := [f"{count} {word}" for word, count in counts.items() if count > 1]:
        raise InputError(
            f"{report.source} is a Stock Synthesis model with {' and '.join(several)}. Only an "
            "annual model of one area can be read. To fit curves, give a table of year, ssb and "
            "recruits from its SSB_ and Recr_ rows, with --recruitment-age 0."
        )


def _fishing_fleets(report: Report, table: Table) -> list[int]:
    """What predators eat is natural mortality."""
    matches = [re.fullmatch(r"dead\(B\):_(\d{1,3})", name) for name in table.header]
    fleets = {int(match[1]) for match in matches if match}
    if kinds := report.table("Fleet +fleet_type", "fleet +fleet_type"):
        predators = kinds.texts(report.column(kinds, "fleet_type")) == _PREDATOR
        fleets -= set(report.keys(kinds, "fleet")[predators])
    return sorted(fleets)


def time_series(report: Report) -> xr.Dataset:
    """SSB and recruits by year, and catches by year and fleet. Forecast years are left out."""
    if not (table := report.table("TIME_SERIES", "area", " TIME ")):
        raise InputError(
            f"{report.source} is a Stock Synthesis report with no TIME_SERIES. If it is whole, "
            "set the detail of the report to 1 in starter.ss and run the model again."
        )
    _refuse_structure(report, table)
    years = check_years(report.keys(table, "yr", "year"), report.source)
    last = report.number("Retro_year", "End_year") or 0
    if (np.diff(years) != 1).any() or years[-1] < min(last, report.number("End_year") or 0):
        raise report.damaged("its TIME_SERIES lacks some years")
    named = [report.column(table, name) for name in ("SpawnBio", "Recruit_0")]
    ssb, recruits = report.amounts(table, named).T
    fleets = _fishing_fleets(report, table)
    series = xr.Dataset(
        {"ssb": ("year", ssb), "recruits": ("year", recruits)}, {"year": years, "fleet": fleets}
    )
    for key, name in _CATCHES.items():
        columns = [f"{name}:_{fleet}" for fleet in fleets]
        if absent := set(columns) - set(table.header):
            raise report.damaged(f"its TIME_SERIES has no {min(absent)}")
        if len(columns) != table.cells.columns.isin(columns).sum():
            raise report.damaged(f"its TIME_SERIES repeats {name}")
        series[key] = ("year", "fleet"), report.amounts(table, columns)
    return series


def log_errors(report: Report, label: str, years: Array) -> Array:
    """The s.d. of the logarithm of a derived quantity, from its CV. NaN where there is none."""
    number = r" +(\d{1,20}\.?\d{0,20}(?:e[-+]\d{1,3})?)"
    rows = re.finditer(rf"\n ?(?:{label})_(\d{{1,4}}){number}{number}(?=\s)", report.text)
    given = {int(row[1]): (float(row[2]), float(row[3])) for row in islice(rows, MAX_ROWS)}
    value, sd = np.array([given.get(year, (0.0, 0.0)) for year in years]).T
    errors = np.sqrt(np.log1p((sd / value) ** 2))
    return np.where(np.isfinite(errors) & (errors > 0), errors, np.nan)
