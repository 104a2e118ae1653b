"""What a deterministic forecast starts from: an assessment, or a table of forecast inputs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from bayes_sr.advice.forecast import fleets
from bayes_sr.core.arrays import Array, sd_of_log
from bayes_sr.core.biology import Biology
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.facts import Facts
from bayes_sr.core.fishery import one_fleet, with_equal_weights
from bayes_sr.core.landings import split_warnings, stated_share
from bayes_sr.core.quantities import BY_FLEET
from bayes_sr.core.settings import Settings
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import number
from bayes_sr.projection.baseline import Baseline
from bayes_sr.projection.engine import Start
from bayes_sr.projection.group_assumptions import averaged_years
from bayes_sr.projection.schedules import Schedules
from bayes_sr.projection.start import assessed_recruits
from bayes_sr.projection.start_error import StartError
from bayes_sr.projection.statements import describe_means

RECENT_YEARS = 10
YEARS = 3


@dataclass(frozen=True)
class Fleets:
    """Their names, which of them a TAC covers, and what is ``fixed`` in each of the two years."""

    names: Sequence[str]
    in_tac: Array
    fixed: tuple[fleets.FixedFleets, ...]


ONE_FLEET = Fleets(["all"], np.ones(1, bool), (fleets.fixed_fleets({}, {}, ["all"], ""),) * 2)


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
    origins: Mapping[int, str] = field(default_factory=dict)  # of each year's recruits, in words
    fleets: Fleets = ONE_FLEET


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
    given = {yearclass + lag: value for yearclass, value in baseline.given_recruits.items()}
    assumed = [year for year in range(first, start.year + YEARS) if year not in given]
    logs, years = _past_recruits(stock, settings, start.year - 1)
    level = choices.recruitment or math.exp(logs.mean())
    origin = "as given" if choices.recruitment else f"the geometric mean of {years}"
    sigma = _sigma(choices.recruitment_cv, float(logs.std(ddof=1)) if logs.size > 1 else 0.0)
    fished = [start.year - 1] if choices.rescale_f else baseline.years
    status_quo = float(baseline.fbars[-len(fished) :].mean())
    notes = [
        f"Status quo F is {number(status_quo)}: the mean over ages "
        f"{spans(stock.ages[stock.fbar_mask])} in {spans(fished)}. "
        f"{describe_means(baseline.years, projection)}",
        *baseline.notes,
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
    recruits = {yearclass + lag: value for yearclass, value in kept.items()}
    origins = dict.fromkeys(recruits, "the assessment's estimate") | dict.fromkeys(assumed, origin)
    return ForecastAssumptions(
        stock.ages,
        start,
        baseline.expected,
        status_quo,
        recruits | dict.fromkeys(assumed, level) | given,
        assumed,
        sigma,
        baseline.error,
        tuple(notes),
        (stock, trusted) if projection.resimulate and first <= start.year else None,
        tuple(split_warnings(stock, baseline.years)),
        origins | dict.fromkeys(given, "as given"),
    )


def _by_fleet(
    assumptions: ForecastAssumptions,
    stock: Stock | None,
    table: xr.Dataset | None,
    settings: Settings,
) -> tuple[ForecastAssumptions, list[str]]:
    """With the fleets of a table, or else with those of the assessment, and their names."""
    expected = list(assumptions.expected)
    if table is not None:
        path = str(settings.forecast.fleet_table)
        expected += expected[-1:] * (YEARS - len(expected))
        rows = (table.isel(year=min(i, table.sizes["year"] - 1)) for i in range(len(expected)))
        fisheries, fbars = zip(
            *(fleets.table_fishery(expected[0].fishery, row, path) for row in rows), strict=True
        )
        note = (
            f"Selectivity, catch weights and status quo F ({number(fbars[0])}) are instead those "
            f"of the fleets in {path}."
        )
        assumptions = replace(assumptions, status_quo=fbars[0], notes=(*assumptions.notes, note))
    elif stock and BY_FLEET["f"] in stock.data:
        table, years = stock.data, averaged_years(stock, settings.projection, "catch_years")
        fisheries = tuple(fleets.split_fishery(each.fishery, stock, years) for each in expected)
        if settings.projection.catch_weights == "equal":
            fisheries = tuple(map(with_equal_weights, fisheries))
    else:
        return assumptions, list(ONE_FLEET.names)
    expected = [replace(each, fishery=f) for each, f in zip(expected, fisheries, strict=True)]
    return replace(assumptions, expected=expected), list(map(str, table["fleet"].values))


def with_fleets(
    assumptions: ForecastAssumptions,
    stock: Stock | None,
    table: xr.Dataset | None,
    settings: Settings,
) -> ForecastAssumptions:
    """The fleets are those of a ``table``, or of the stock."""
    choices = settings.forecast
    assumptions, names = _by_fleet(assumptions, stock, table, settings)
    expected = assumptions.expected
    if choices.fleet_group:
        members = fleets.membership(choices.fleet_group, names)
        names, masks = list(members), list(members.values())
        expected = [replace(e, fishery=fleets.grouped(e.fishery, masks)) for e in expected]
    first = choices.intermediate_fleet_catch, choices.intermediate_fleet_f
    fixed = (
        fleets.fixed_fleets(*first, names, "--intermediate-fleet"),
        fleets.fixed_fleets(choices.fleet_catch, choices.fleet_f, names, "--fleet"),
    )
    in_tac = fleets.chosen_fleets(choices.tac_fleets, names, "--tac-fleets")
    if not (fixed[1].free & in_tac).any() or (choices.intermediate and not fixed[0].free.any()):
        raise InputError("Every fleet that could meet a target is fixed. Leave one of them free.")
    return replace(assumptions, expected=expected, fleets=Fleets(names, in_tac, fixed))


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
    return Schedules(
        biology, one_fleet(f / fbar, catch_weight, landed / total, mask, 1 - discarded / total)
    ), fbar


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
        origins=dict.fromkeys(years, "as given"),
    )
