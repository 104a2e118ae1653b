"""What a deterministic forecast starts from: an assessment, or a table of forecast inputs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array, sd_of_log
from bayes_sr.core.biology import Biology
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.facts import Facts
from bayes_sr.core.fishery import fbar_by_year, one_fleet
from bayes_sr.core.landings import split_warnings, stated_share
from bayes_sr.core.settings import Settings
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import number
from bayes_sr.projection.baseline import Baseline
from bayes_sr.projection.engine import Start
from bayes_sr.projection.schedules import Schedules
from bayes_sr.projection.start import assessed_recruits
from bayes_sr.projection.start_error import StartError

RECENT_YEARS = 10
YEARS = 3


@dataclass(frozen=True)
class ForecastAssumptions:
    """``recruits`` are by calendar year. Those of the ``assumed`` years have ``sigma`` on ln R.

    ``replaced_after`` is a stock and its last trusted year class, if later ones are to be replaced.
    """

    ages: Array
    start: Start
    expected: Sequence[Schedules]
    status_quo: float
    recruits: Mapping[int, float]
    assumed: Sequence[int]
    sigma: float
    error: StartError | None
    notes: tuple[str, ...]
    replaced_after: tuple[Stock, int] | None = None
    warnings: tuple[str, ...] = ()


def _sigma(cv: float | None, otherwise: float) -> float:
    return otherwise if cv is None else sd_of_log(cv)


def _past_recruits(stock: Stock, settings: Settings, last: int) -> tuple[Array, str]:
    """The logarithms of the recruits that the geometric mean covers, and their years."""
    series, span = stock.recruits.where(stock.recruits > 0), settings.forecast.recruitment_years
    if settings.fit.last_yearclass is not None:
        last = min(last, settings.fit.last_yearclass + int(stock.facts.lag or 0))
    chosen = series.sel(year=slice(*(span or (last - RECENT_YEARS + 1, last)))).dropna("year")
    if not chosen.size or (span and chosen.size != span[1] - span[0] + 1):
        raise InputError(
            f"{stock.facts.source} has recruits above zero in "
            f"{spans(series.dropna('year')['year'].values)}. Give --recruitment-years within those."
        )
    return np.log(chosen.values), spans(chosen["year"].values)


def stock_assumptions(baseline: Baseline, settings: Settings) -> ForecastAssumptions:
    choices, projection = settings.forecast, settings.projection
    stock, lag = baseline.stock, int(baseline.stock.facts.lag or 0)
    start, trusted = baseline.start, _last_trusted(baseline.start, settings)
    kept = assessed_recruits(stock, start.year - lag, trusted, projection.resimulate)
    first = trusted + 1 + lag if projection.resimulate else start.year + len(kept)
    assumed = range(first, start.year + YEARS)
    logs, years = _past_recruits(stock, settings, start.year - 1)
    level = choices.recruitment or math.exp(logs.mean())
    origin = "as given" if choices.recruitment else f"the geometric mean of {years}"
    sigma = _sigma(choices.recruitment_cv, float(logs.std(ddof=1)) if logs.size > 1 else 0.0)
    fbars, averaged = fbar_by_year(stock, baseline.years), spans(baseline.years)
    status_quo = float(fbars[-1]) if choices.rescale_f else baseline.fbar
    fished = start.year - 1 if choices.rescale_f else averaged
    notes = [
        f"Status quo F is {number(status_quo)}: the mean over ages "
        f"{spans(stock.ages[stock.fbar_mask])} in {fished}. "
        f"Weights, maturity, natural mortality and selectivity are the means of {averaged}."
    ]
    if assumed:
        notes.append(
            f"The deterministic forecast takes recruitment in {spans(assumed)} as {number(level)}, "
            f"{origin}."
        )
    if kept:
        notes.append(f"Recruits in {spans(c + lag for c in kept)} are the assessment's estimates.")
    if stated_share(stock).isnull().all():
        notes.append("The data do not split the catch, so all of it counts as landed.")
    return ForecastAssumptions(
        stock.ages,
        start,
        baseline.expected,
        status_quo,
        {c + lag: recruits for c, recruits in kept.items()} | dict.fromkeys(assumed, level),
        assumed,
        sigma,
        baseline.error,
        tuple(notes),
        (stock, trusted) if projection.resimulate and first <= start.year else None,
        tuple(split_warnings(stock, baseline.years)),
    )


def _last_trusted(start: Start, settings: Settings) -> int:
    """The year class after which recruits may be assumed."""
    if not settings.projection.resimulate:
        return start.youngest_yearclass - 1
    if settings.fit.last_yearclass is None:
        raise InputError("--resimulate replaces the year classes after --last-yearclass. Give it.")
    return settings.fit.last_yearclass


def _table_schedules(rows: xr.Dataset, mask: Array, source: str) -> tuple[Schedules, float]:
    given = {str(name): values.values for name, values in rows.items()}
    discarded = given.get("discard_f", 0.0)
    f, landed = given["f"] + discarded, given["f"] * given["catch_weight"]
    if not (fbar := float(f[mask].mean())):
        raise InputError(
            f"{source}: Sel is 0 at the Fbar ages in {int(rows['year'])}. Check --fbar."
        )
    total = np.where(f > 0, f, np.inf)
    shared = ("m", "maturity", "stock_weight", "f_before_spawning", "m_before_spawning")
    biology = Biology(**{name: given[name] for name in shared})
    catch_weight = (landed + discarded * given.get("discard_weight", 0.0)) / total
    return Schedules(biology, one_fleet(f / fbar, catch_weight, landed / total, mask)), fbar


def table_assumptions(data: xr.Dataset, facts: Facts, settings: Settings) -> ForecastAssumptions:
    """From the inputs that ``reader`` reads. Their first year is the intermediate one."""
    choices, mask = settings.forecast, Stock(data, facts).fbar_mask
    ages, years = data["age"].values, data["year"].values[:YEARS].tolist()
    each = [_table_schedules(data.sel(year=year), mask, facts.source) for year in years]
    # The table gives every year's recruits, so their parents are a placeholder.
    start = Start(years[0], data["numbers"].values[0], 1, np.zeros(1), facts.plus_group)
    recruits = {y: choices.recruitment or float(data["numbers"].sel(year=y)[0]) for y in years[1:]}
    notes = [
        f"Status quo F is {number(each[0][1])}: the table's mean F over ages {spans(ages[mask])} "
        f"in {years[0]}. Each year has the table's biology and selectivity.",
        f"Recruitment is {' and '.join(f'{number(r)} in {y}' for y, r in recruits.items())}, as "
        f"{'given' if choices.recruitment else 'in the table'}.",
    ]
    if "discard_f" not in data:
        notes.append("The table does not split the catch, so all of it counts as landed.")
    if data.sizes["year"] > YEARS:
        notes.append(f"The table's years after {years[-1]} are not used.")
    return ForecastAssumptions(
        ages,
        start,
        [schedules for schedules, _ in each],
        each[0][1],
        recruits,
        years[1:],
        _sigma(choices.recruitment_cv, 0.0),
        None,
        tuple(notes),
    )
