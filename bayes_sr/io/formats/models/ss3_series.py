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


def _refuse_short_years(report: Report) -> None:
    durations = re.findall(r"\d*\.?\d+", report.stated("Season_Durations", "Season_Duration"))
    if durations and abs((length := sum(map(float, durations))) - 1) > 0.02:
        raise InputError(
            f"{report.source} is a Stock Synthesis model whose 'years' last {12 * length:.3g} "
            "months (Season_Durations), so its ages and rates are not annual. Give a table of "
            "year, ssb and recruits by calendar year, or annual tables at age."
        )


def _fishing_fleets(report: Report, table: Table) -> dict[int, str]:
    """Their names, by number. What predators eat is natural mortality."""
    matches = [re.fullmatch(r"dead\(B\):_(\d{1,3})", name) for name in table.header]
    fleets = {number: str(number) for number in sorted(int(match[1]) for match in matches if match)}
    if kinds := report.table("Fleet +fleet_type", "fleet +fleet_type"):
        numbers = report.keys(kinds, "fleet").tolist()
        if (column := kinds.find("fleet_name")) and len(set(kinds.texts(column))) == len(numbers):
            named = dict(zip(numbers, kinds.texts(column), strict=True))
            fleets = {number: named.get(number, name) for number, name in fleets.items()}
        for number in np.array(numbers)[
            kinds.texts(report.column(kinds, "fleet_type")) == _PREDATOR
        ]:
            fleets.pop(number, None)
    return fleets


def _by_year(report: Report, table: Table, years: Array, columns: list[str]) -> Array:
    """Columns summed over seasons and areas."""
    totals = np.zeros((years.size, len(columns)))
    np.add.at(totals, report.keys(table, "yr", "year") - years[0], report.amounts(table, columns))
    return totals


def _years(report: Report, table: Table) -> Array:
    years, rows = np.unique(report.keys(table, "yr", "year"), return_counts=True)
    years = check_years(years, report.source)
    last = min(report.number("Retro_year", "End_year") or 0, report.number("End_year") or 0)
    expected = (report.number("N_seasons") or 1) * (report.number("N_areas") or 1)
    if (np.diff(years) != 1).any() or years[-1] < last or np.ptp(rows) or rows[0] < expected:
        raise report.damaged("its TIME_SERIES lacks some years, seasons or areas")
    return years


def time_series(report: Report) -> xr.Dataset:
    """SSB and recruits by year, and catches by year and fleet, over all seasons and areas."""
    if not (table := report.table("TIME_SERIES", "area", " TIME ")):
        raise InputError(
            f"{report.source} is a Stock Synthesis report with no TIME_SERIES. If it is whole, "
            "set the detail of the report to 1 in starter.ss and run the model again."
        )
    _refuse_short_years(report)
    years, fleets = _years(report, table), _fishing_fleets(report, table)
    ssb, recruits = (report.column(table, name) for name in ("SpawnBio", "Recruit_0"))
    if (spawning := table.where(table.texts(ssb) != "_")).cells.empty:  # in one season a year
        raise report.damaged("its TIME_SERIES has no SSB")
    series = xr.Dataset(
        {
            "ssb": ("year", _by_year(report, spawning, years, [ssb])[:, 0]),
            "recruits": ("year", _by_year(report, table, years, [recruits])[:, 0]),
            "fleet_name": ("fleet", list(fleets.values())),
        },
        {"year": years, "fleet": list(fleets)},
        {"spawning_season": int(report.keys(spawning, "seas")[0])},
    )
    for key, name in _CATCHES.items():
        columns = [f"{name}:_{fleet}" for fleet in fleets]
        if absent := set(columns) - set(table.header):
            raise report.damaged(f"its TIME_SERIES has no {min(absent)}")
        if len(columns) != table.cells.columns.isin(columns).sum():
            raise report.damaged(f"its TIME_SERIES repeats {name}")
        series[key] = ("year", "fleet"), _by_year(report, table, years, columns)
    return series


def unestimated_yearclasses(report: Report) -> list[int]:
    """Those with no deviation, which lie exactly on the model's own curve."""
    rows = re.finditer(
        r"\n ?(\d{1,4})(?: +\S+){5} +(?:_|-?0) +\S+ +(?:Fixed|Late|Fore|Forecast)(?=\s)",
        report.text,
    )
    return sorted({int(row[1]) for row in islice(rows, MAX_ROWS)})


def log_errors(report: Report, label: str, years: Array) -> Array:
    """The s.d. of the logarithm of a derived quantity, from its CV. NaN where there is none."""
    number = r" +(\d{1,20}\.?\d{0,20}(?:e[-+]\d{1,3})?)"
    rows = re.finditer(rf"\n ?(?:{label})_(\d{{1,4}}){number}{number}(?=\s)", report.text)
    given = {int(row[1]): (float(row[2]), float(row[3])) for row in islice(rows, MAX_ROWS)}
    value, sd = np.array([given.get(year, (0.0, 0.0)) for year in years]).T
    errors = np.sqrt(np.log1p((sd / value) ** 2))
    return np.where(np.isfinite(errors) & (errors > 0), errors, np.nan)
