"""Projections of a stock over a few years, as labelled arrays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array, stream
from bayes_sr.core.biology import Biology, averaged, recent_years
from bayes_sr.core.errors import InputError
from bayes_sr.core.settings import ProjectionSettings
from bayes_sr.core.stock import Stock
from bayes_sr.projection.engine import Control, Outcome, Start, simulate
from bayes_sr.projection.per_recruit import PerRecruit, life_of
from bayes_sr.projection.start import assessed_recruits, resimulated, start_of, with_recruits
from bayes_sr.projection.start_error import StartError
from bayes_sr.recruitment.ensemble import take
from bayes_sr.recruitment.future import Futures, Recruitment, recruitment_of

QUANTITIES = ("ssb", "recruits", "catch", "fbar")
MAX_CELLS = 100_000_000


@dataclass(frozen=True)
class Baseline:
    """What a stock gives every projection: its start, its mean biology and its status quo F.

    ``surveyed`` holds recruits by draw and year class, which take the place of any others.
    """

    stock: Stock
    start: Start
    biology: Biology
    fbar: float
    years: Sequence[int]
    surveyed: xr.DataArray | None = None
    error: StartError | None = None

    @property
    def per_recruit(self) -> PerRecruit:
        return life_of(self.stock, self.biology)


def baseline_of(stock: Stock, average_years: int) -> Baseline:
    years = recent_years(stock, average_years)
    return Baseline(stock, start_of(stock), *averaged(stock, years), years)


@dataclass(frozen=True)
class Paths:
    """The draws of one method, ready to be run under any control with the same random numbers."""

    members: xr.Dataset
    start: Start
    biology: Biology
    recruitment: Recruitment
    years: int

    def run(self, scenarios: int, control: Control) -> Iterable[Outcome]:
        shape = self.members.sizes["draw"], scenarios, self.years
        return simulate(self.start, shape, lambda _: self.biology, self.recruitment, control)


def check_size(draws: int, scenarios: int, each: int) -> None:
    """Refuse a projection too large for memory, before any is taken."""
    if draws * scenarios * each > MAX_CELLS:
        raise InputError(
            f"{draws:,} draws × {scenarios} scenarios × {each} years or ages is past the limit of "
            f"{MAX_CELLS:,} values. Lower --draws or --years, or ask for fewer scenarios."
        )


def _surveyed(baseline: Baseline, draws: int, seed: int, noise: bool) -> dict[int, Array]:
    """Each path takes all its surveyed year classes from one draw; without noise, the medians."""
    if baseline.surveyed is None:
        return {}
    chosen = take(baseline.surveyed.to_dataset(name="r"), draws, stream(seed, "surveyed"))["r"]
    values = chosen.values if noise else np.median(baseline.surveyed.values, axis=0, keepdims=True)
    return dict(zip(chosen["yearclass"].values.tolist(), values.T, strict=True))


def paths_of(
    baseline: Baseline,
    ensemble: xr.Dataset,
    settings: ProjectionSettings,
    seed: int,
    futures: Futures | None = None,
    noise: bool = True,
) -> Paths:
    """Draw the members, their recruitment and their starting numbers.

    Without ``noise`` there are no residuals and no starting errors: recruits lie on the curve.
    """
    members = take(ensemble, settings.draws, stream(seed, "members"))
    start, last_fitted = baseline.start, int(ensemble.attrs["last_yearclass"])
    youngest = start.year - start.past_ssb.size
    kept = assessed_recruits(baseline.stock, youngest, last_fitted, settings.resimulate)
    first = last_fitted + 1 if settings.resimulate else youngest + len(kept)
    drawn = recruitment_of(members, range(first, youngest + settings.years), seed, futures, noise)
    surveyed = _surveyed(baseline, settings.draws, seed, noise)

    def recruitment(yearclass: int, ssb: Array) -> Array:
        if yearclass in surveyed:
            return surveyed[yearclass][:, None] * np.ones(ssb.shape)
        return np.full(ssb.shape, kept[yearclass]) if yearclass in kept else drawn(yearclass, ssb)

    if noise and baseline.error:
        start = baseline.error.drawn(start, settings.draws, stream(seed, "start"))
    if settings.resimulate and last_fitted < youngest:
        start = resimulated(start, baseline.stock, last_fitted, recruitment)
    if surveyed:
        start = with_recruits(start, baseline.stock, surveyed)
    return Paths(members, start, baseline.biology, recruitment, settings.years)


def collect(
    outcomes: Iterable[Outcome], quantities: Sequence[str], ages: Array | None = None
) -> xr.Dataset:
    """Outcomes by draw, scenario and year; with ``ages``, also the numbers at age."""
    years: list[int] = []
    series: dict[str, list[Array]] = {name: [] for name in quantities}
    if ages is not None:
        series["numbers"] = []
    for outcome in outcomes:
        years.append(outcome.year)
        for name, values in series.items():
            values.append(np.array(getattr(outcome, name)))
    dims = ("draw", "scenario", "year", "age")
    stacked = {name: np.stack(series.pop(name), axis=2) for name in list(series)}
    return xr.Dataset(
        {name: (dims[: values.ndim], values) for name, values in stacked.items()},
        coords={"year": years} | ({} if ages is None else {"age": ages}),
    )
