"""What an assessed stock gives every projection."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.biology import Biology, recent_years
from bayes_sr.core.fishery import Fishery, fbar_by_year
from bayes_sr.core.stock import Stock
from bayes_sr.projection.engine import Start
from bayes_sr.projection.schedules import Schedules, mean_schedules
from bayes_sr.projection.start import start_of
from bayes_sr.projection.start_error import StartError
from bayes_sr.projection.uncertainty.sources import Sources


@dataclass(frozen=True)
class Baseline:
    """The start, and the ``fbars`` of the recent ``years``, whose mean is the status quo.

    ``expected`` has the schedules of each projected year. Its last, the recent mean, goes on.
    ``surveyed`` holds recruits by draw and year class, which take the place of any others. If
    ``informed``, they also move the residual process, and so the year classes after them.
    ``notes`` say what the user assumes. A ``corrected`` start has been moved by the user already.
    """

    stock: Stock
    start: Start
    expected: Sequence[Schedules]
    fbars: Array
    years: Sequence[int]
    surveyed: xr.DataArray | None = None
    error: StartError | None = None
    sources: Sources = field(default_factory=Sources)
    informed: bool = False
    notes: tuple[str, ...] = ()
    corrected: bool = False
    given_recruits: Mapping[int, float] = field(default_factory=dict)

    @property
    def fbar(self) -> float:
        return float(self.fbars.mean())

    @property
    def biology(self) -> Biology:
        return self.expected[-1].biology

    @property
    def fishery(self) -> Fishery:
        return self.expected[-1].fishery

    def with_surveyed(self, datasets: Mapping[str, xr.Dataset]) -> "Baseline":
        """With any year classes that the surveys of a run have set."""
        if "surveyed" not in datasets or not (seen := datasets["surveyed"]).sizes["yearclass"]:
            return self
        return replace(self, surveyed=seen["recruits"], informed=bool(seen.attrs.get("informs")))

    def for_method(self, method: str) -> "Baseline":
        """The classical methods vary recruitment alone, as their authors did."""
        if method.startswith("bayes"):
            return self
        return replace(self, sources=Sources(), informed=False)


def baseline_of(stock: Stock, average_years: int) -> Baseline:
    years = recent_years(stock, average_years)
    start, expected = start_of(stock), mean_schedules(stock, years)
    return Baseline(stock, start, [expected], fbar_by_year(stock, years), years)
