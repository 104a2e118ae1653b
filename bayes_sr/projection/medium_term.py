"""Projections of a stock over a few years, as labelled arrays."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError
from bayes_sr.core.settings import ProjectionSettings
from bayes_sr.projection.engine import Outcome

QUANTITIES = ("ssb", "recruits", "catch", "fbar")
MAX_CELLS = 100_000_000


def check_size(counts: Mapping[str, int], each: float, remedy: str) -> None:
    """Refuse work too large for memory, before any is taken.

    ``counts`` are the user's own numbers, by name. ``each`` of their combinations holds this many
    values.
    """
    if (cells := math.prod(counts.values()) * each) > MAX_CELLS:
        asked = " × ".join(f"{count:,} {name}" for name, count in counts.items())
        raise InputError(
            f"{asked} is {cells / MAX_CELLS:.2g} times too large for memory, and past the limit of "
            f"{MAX_CELLS:,} values. {remedy}"
        )


def check_projection(settings: ProjectionSettings, scenarios: int, ages: int, profile: int) -> None:
    """For the scenarios, and for the ``profile`` points of F, whose outcomes are only counted."""
    draws, years, remedy = settings.draws, settings.years, "Lower --draws or --years"
    counts = {"draws": draws, "scenarios": scenarios, "years": years}
    each = 4 * max(1 + ages * settings.by_age, ages / years)
    by_age = ", or leave out --by-age" if settings.by_age else ""
    check_size(counts, each, f"{remedy}, ask for fewer scenarios{by_age}.")
    check_size(
        {"draws": draws, "years": years}, profile * max(years // 4, ages) / years, f"{remedy}."
    )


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
