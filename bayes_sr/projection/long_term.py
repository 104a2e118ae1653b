"""The stochastic scan over F: long paths with resampled biology and errors in the advice."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array, stream
from bayes_sr.core.biology import (
    FIELDS,
    Biology,
    averaged,
    by_year,
    landed_fish_weight,
    landed_share,
    last_fished_year,
)
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.stock import Stock
from bayes_sr.projection.controls import triggered
from bayes_sr.projection.engine import Start, Year, simulate
from bayes_sr.projection.medium_term import Baseline
from bayes_sr.projection.paths import biology_of, survival_of
from bayes_sr.projection.start import start_of
from bayes_sr.recruitment.future import Futures, recruitment_of

QUANTITIES = ("ssb", "recruits", "catch", "landings")
USUAL_YEARS = 10
_CAP = 2.5  # times the top of the grid: the highest F that a TAC may take
_BLOCK = 500  # draws that one thread takes; fixed, so that results do not depend on the cores
_CEILING = 1e9  # times a curve's alpha: where paths with no density dependence stop growing


@dataclass(frozen=True)
class History:
    """Years to resample. ``life`` holds the weight of a landed fish as its ``landed_weight``.

    ``selectivity`` and ``landed`` (the share of fish landed) are by their own years.
    """

    life: Biology
    selectivity: Array
    landed: Array

    def mix(self, life: Callable[[Array], Array], fishery: Callable[[Array], Array]) -> Biology:
        """Biology from two ways of choosing or averaging over the first axis."""
        values = {name: life(getattr(self.life, name)) for name in FIELDS}
        values["landed_weight"] = values["landed_weight"] * fishery(self.landed)
        return Biology(**values | {"selectivity": fishery(self.selectivity)})

    def mean(self) -> Biology:
        return self.mix(lambda v: v.mean(axis=0), lambda v: v.mean(axis=0))

    def means(self, draws: int, rng: np.random.Generator) -> Biology:
        """Draws of the mean, by a Bayesian bootstrap of the years."""
        a, b = (rng.dirichlet(np.ones(len(v)), draws) for v in (self.life.m, self.selectivity))
        return self.mix(lambda v: a @ v, lambda v: b @ v)

    def resampled(self, draws: int, rng: np.random.Generator) -> Biology:
        a, b = (rng.integers(len(v), size=draws) for v in (self.life.m, self.selectivity))
        return self.mix(lambda v: v[a], lambda v: v[b])


def _filled(weights: Array, weighed: Array) -> Array:
    """Where no fish was weighed, the mean of that age stands in."""
    return np.where(weighed, weights, (weights * weighed).sum(axis=0) / weighed.sum(axis=0).clip(1))


def history_of(stock: Stock, bio_years: Sequence[int], sel_years: Sequence[int]) -> History:
    for flag, years in (("--bio-years", bio_years), ("--sel-years", sel_years)):
        if years[0] < stock.years[0] or years[-1] > last_fished_year(stock):
            raise InputError(
                f"{flag} {spans(years)} reaches outside {stock.facts.source}, which gives F for "
                f"{stock.years[0]}-{last_fished_year(stock)}. Choose years within those."
            )
    life, _ = by_year(stock, bio_years)
    fishery, fbar = by_year(stock, sel_years)
    if not fbar.any():
        raise InputError(
            f"{stock.facts.source} has no fishing in {spans(sel_years)}. Choose other --sel-years."
        )
    per_fish = landed_fish_weight(stock.data.sel(year=list(bio_years))).fillna(0).values
    filled = {
        "stock_weight": _filled(life.stock_weight, life.stock_weight > 0),
        "catch_weight": _filled(life.catch_weight, life.catch_weight > 0),
        "landed_weight": _filled(per_fish, life.catch_weight > 0),
    }
    landed = landed_share(stock.data.sel(year=list(sel_years))).fillna(1).values
    return History(replace(life, **filled), fishery.selectivity[fbar > 0], landed[fbar > 0])


@dataclass(frozen=True)
class Scan:
    """A grid of target F, how long to run, and how the advice is set and missed.

    ``f_cv`` is the s.d. of the innovations in ln F, and ``f_phi`` their autocorrelation. With a
    ``catch_sd`` they are errors in the assessed numbers instead, which set a TAC that the catch
    misses by that much. Biology and survival vary as in any ``baseline``, and else years of biology
    are resampled.
    """

    start: Start
    history: History
    grid: Array
    years: int
    kept: int
    f_cv: float = 0.0
    f_phi: float = 0.0
    btrigger: float = 0.0
    catch_sd: float | None = None
    baseline: Baseline | None = None
    quantities: tuple[str, ...] = QUANTITIES

    @property
    def exact(self) -> "Scan":
        return replace(self, f_cv=0.0, f_phi=0.0, catch_sd=None)


def usual_years(stock: Stock) -> range:
    last = last_fished_year(stock)
    return range(max(int(stock.years[0]), last - USUAL_YEARS + 1), last + 1)


def for_the_long_term(baseline: Baseline, resampled: bool) -> Baseline:
    """Moving biology returns to its mean of the usual years, or gives way to ``resampled`` ones."""
    stock, moving = baseline.stock, None if resampled else baseline.sources.biology
    moving = moving and replace(moving, usual=averaged(stock, usual_years(stock))[0])
    return replace(baseline, sources=replace(baseline.sources, biology=moving))


def long_start(stock: Stock) -> Start:
    """The usual start, with every later recruit simulated. A long run forgets it."""
    start = start_of(stock)
    return replace(start, numbers=np.append(np.nan, start.numbers[1:]))


def advice_errors(scan: Scan, draws: int, rng: np.random.Generator) -> Array:
    """Multipliers of F by year and draw, stationary from the first year."""
    errors = scan.f_cv * rng.standard_normal((scan.years, draws))
    errors[0] /= np.sqrt(1 - scan.f_phi**2)
    for year in range(1, scan.years):
        errors[year] += scan.f_phi * errors[year - 1]
    return np.exp(errors)


def _run_block(
    scan: Scan, members: xr.Dataset, seed: int, futures: Futures | None, out: Array
) -> None:
    draws, start = members.sizes["draw"], scan.start
    youngest = start.year - start.past_ssb.size
    # The paths follow on from the fit; which year class the stock starts from does not matter.
    members = members.assign_attrs(last_yearclass=youngest - 1)
    drawn = recruitment_of(members, range(youngest, youngest + scan.years), seed, futures)
    ceiling = _CEILING * members["alpha"].values[:, None]
    errors, rng = advice_errors(scan, draws, stream(seed, "advice")), stream(seed, "biology")

    misses = stream(seed, "implementation").normal(0, scan.catch_sd or 0, errors.shape)
    own, cap = scan.baseline, _CAP * scan.grid[-1]
    moving = biology_of(own, draws, seed) if own and own.sources.biology else None

    def control(year: Year) -> Array:
        error = errors[index := year.year - start.year]
        trigger = scan.btrigger if scan.catch_sd is None else scan.btrigger / error[:, None]
        target = triggered(year, scan.grid, trigger) if scan.btrigger else scan.grid
        if scan.catch_sd is None:
            return target * error[:, None]
        return year.missing(target, error * np.exp(misses[index]), cap)

    outcomes = simulate(
        start,
        (draws, scan.grid.size, scan.years),
        lambda _: next(moving) if moving else scan.history.resampled(draws, rng),
        lambda yearclass, ssb: np.minimum(drawn(yearclass, ssb), ceiling),
        control,
        survival_of(own, draws, seed) if own and own.sources.survival else None,
    )
    for index, outcome in enumerate(outcomes, scan.kept - scan.years):
        if index >= 0:
            for slot, name in enumerate(scan.quantities):
                out[slot, :, index] = getattr(outcome, name).T


def run_scan(
    scan: Scan, members: xr.Dataset, seed: int, futures: Futures | None = None
) -> xr.Dataset:
    """One path for each draw and F. Only the last years are kept, in single precision."""
    draws = members.sizes["draw"]
    kept = np.empty((len(scan.quantities), scan.grid.size, scan.kept, draws), dtype=np.float32)

    def run(first: int) -> None:
        block, own = slice(first, first + _BLOCK), int(stream(seed, "scan", first).integers(2**62))
        _run_block(scan, members.isel(draw=block), own, futures, kept[..., block])

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(run, range(0, draws, _BLOCK)))
    dims = ("fbar", "year", "draw")
    names = [name.replace("fbar", "realised_f") for name in scan.quantities]
    return xr.Dataset(dict(zip(names, ((dims, v) for v in kept), strict=True)), {"fbar": scan.grid})
