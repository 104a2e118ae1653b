"""The stochastic scan over F: long paths with resampled biology and errors in the advice."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array, stream
from bayes_sr.core.biology import last_fished_year
from bayes_sr.core.stock import Stock
from bayes_sr.projection.controls import triggered
from bayes_sr.projection.engine import Control, Start, Year
from bayes_sr.projection.future.recruitment import FutureRecruits
from bayes_sr.projection.paths import Paths
from bayes_sr.projection.schedules import mean_schedules
from bayes_sr.projection.start import start_of
from bayes_sr.projection.uncertainty.history import History
from bayes_sr.projection.uncertainty.process import lognormal_errors
from bayes_sr.projection.uncertainty.sources import Sources
from bayes_sr.recruitment.future import Futures, recruitment_of

QUANTITIES = ("ssb", "recruits", "catch", "landings")
USUAL_YEARS = 10
_BLOCK = 500  # draws that one thread takes; fixed, so that results do not depend on the cores
_CEILING = 1e9  # times a curve's alpha: where paths with no density dependence stop growing


@dataclass(frozen=True)
class Scan:
    """A grid of target F, how long to run, and how the advice is set and missed.

    ``f_cv`` is the s.d. of the innovations in ln F, and ``f_phi`` their autocorrelation. With a
    ``catch_sd`` they are errors in the assessed numbers instead, with a median of ``bias``. They
    set a TAC that the catch misses by that much. The ``history`` is resampled, unless the
    ``sources`` have biology that moves about its usual mean.
    """

    start: Start
    history: History
    grid: Array
    years: int
    kept: int
    f_cv: float = 0.0
    f_phi: float = 0.0
    bias: float = 1.0
    btrigger: float = 0.0
    catch_sd: float | None = None
    sources: Sources = field(default_factory=Sources)
    quantities: tuple[str, ...] = QUANTITIES
    cap: float = 3.0  # the highest F that a TAC may take

    @property
    def exact(self) -> "Scan":
        return replace(self, f_cv=0.0, f_phi=0.0, bias=1.0, catch_sd=None)


def usual_years(stock: Stock) -> range:
    last = last_fished_year(stock)
    return range(max(int(stock.years[0]), last - USUAL_YEARS + 1), last + 1)


def for_the_long_term(sources: Sources, stock: Stock, resampled: bool) -> Sources:
    """Moving biology returns to its mean of the usual years, or gives way to ``resampled`` ones."""
    if resampled or sources.biology is None:
        return replace(sources, biology=None)
    usual = mean_schedules(stock, usual_years(stock))
    return replace(sources, biology=replace(sources.biology, usual=usual))


def long_start(stock: Stock) -> Start:
    """The usual start, with every later recruit simulated. A long run forgets it."""
    start = start_of(stock)
    return replace(start, numbers=np.append(np.nan, start.numbers[1:]))


def advice_errors(scan: Scan, draws: int, rng: np.random.Generator) -> Array:
    """Multipliers of F by year and draw, stationary from the first year."""
    sd = scan.f_cv / np.sqrt(1 - scan.f_phi**2)
    return scan.bias * lognormal_errors(rng, sd, (scan.years, draws), scan.f_phi)


def _paths(scan: Scan, members: xr.Dataset, seed: int, futures: Futures | None) -> Paths:
    youngest = scan.start.youngest_yearclass
    # The paths follow on from the fit; which year class the stock starts from does not matter.
    members = members.assign_attrs(last_yearclass=youngest - 1)
    model = recruitment_of(members, range(youngest, youngest + scan.years), seed, futures)
    recruitment = FutureRecruits(model, ceiling=_CEILING * members["alpha"].values)
    if (moving := scan.sources.biology) and moving.usual:
        expected, sources = moving.usual, scan.sources
    else:
        expected, sources = scan.history.mean(), replace(scan.sources, history=scan.history)
    return Paths(
        scan.start, recruitment, [expected], sources, members.sizes["draw"], scan.years, seed
    )


def _control(scan: Scan, draws: int, seed: int) -> Control:
    errors = advice_errors(scan, draws, stream(seed, "advice"))
    overcatch = lognormal_errors(stream(seed, "implementation"), scan.catch_sd or 0, errors.shape)

    def control(year: Year) -> Array:
        index = year.year - scan.start.year
        error = errors[index]
        trigger = scan.btrigger if scan.catch_sd is None else scan.btrigger / error[:, None]
        target = triggered(year, scan.grid, trigger) if scan.btrigger else scan.grid
        if scan.catch_sd is None:
            return target * error[:, None]
        return year.fbar_for_catch((error * overcatch[index])[:, None], scan.cap, of=target)

    return control


def run_scan(
    scan: Scan, members: xr.Dataset, seed: int, futures: Futures | None = None
) -> xr.Dataset:
    """One path for each draw and F. Only the last years are kept, in single precision."""
    draws = members.sizes["draw"]
    kept = np.empty((len(scan.quantities), scan.grid.size, scan.kept, draws), dtype=np.float32)

    def run(first: int) -> None:
        block = slice(first, first + _BLOCK)
        block_seed = int(stream(seed, "scan", first).integers(2**62))
        paths = _paths(scan, members.isel(draw=block), block_seed, futures)
        outcomes = paths.run(scan.grid.size, _control(scan, paths.draws, block_seed))
        for index, outcome in enumerate(islice(outcomes, scan.years - scan.kept, None)):
            for slot, name in enumerate(scan.quantities):
                kept[slot, :, index, block] = getattr(outcome, name).T

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(run, range(0, draws, _BLOCK)))
    dims = ("fbar", "year", "draw")
    names = [name.replace("fbar", "realised_f") for name in scan.quantities]
    return xr.Dataset(dict(zip(names, ((dims, v) for v in kept), strict=True)), {"fbar": scan.grid})
