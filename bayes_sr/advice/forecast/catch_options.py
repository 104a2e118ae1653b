"""The rows of a catch-options table, and what each does to the stock.

An option is one decision for all draws: an F, or a catch. The advice rule and SSB targets choose
one F from the median SSB, since a manager cannot know which draw is true.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.advice.forecast.assumptions import YEARS
from bayes_sr.core.arrays import Array, interval, share_se
from bayes_sr.core.facts import Facts
from bayes_sr.core.wording import number, percent
from bayes_sr.projection.controls import for_catch, solve, triggered
from bayes_sr.projection.engine import Control, Outcome, Start, Year, simulate
from bayes_sr.projection.paths import Paths
from bayes_sr.projection.schedules import Schedules

QUANTITIES = ("fbar", "catch", "landings", "discards", "ssb", "ssb_next")
REACHED = "ok"


@dataclass(frozen=True)
class Option:
    """``value`` is an F, a catch or an SSB, by ``kind``. A rule's is its target F.

    A ``lagged`` rule looks at the SSB of the intermediate year, as ICES does for autumn spawners.
    """

    name: str
    label: str
    kind: Literal["f", "catch", "rule", "ssb", "ssb_next"]
    value: float
    trigger: float = 0.0
    lagged: bool = False


@dataclass(frozen=True)
class Forecast:
    """Draws of the intermediate year, the advice year and the next.

    ``f_errors``, by draw and the first two years, multiply an F that is set, but not a catch.
    ``next_f`` applies in the last year until spawning; without it, the advice year's F goes on.
    """

    paths: Paths
    f_errors: Array
    intermediate: Option
    cap: float
    next_f: float | None = None

    @property
    def start(self) -> Start:
        return self.paths.start

    @cached_property
    def _drawn(self) -> tuple[list[Schedules], list[Array]]:
        """The few years of a forecast are drawn once, since each option runs them many times."""
        schedules, survival = self.paths.schedules(), self.paths.survival() or ()
        return list(islice(schedules, YEARS)), list(islice(survival, YEARS))

    def _run(self, years: int, control: Control) -> list[Outcome]:
        (schedules, survival), shape = self._drawn, (self.paths.draws, 1, years)
        survivors = iter(survival) if survival else None
        return list(
            simulate(self.start, shape, schedules, self.paths.recruitment, control, survivors)
        )

    def control(self, kind: str, value: float, index: int = 1) -> Control:
        """Take a catch, or fish at an F, in the year with this index."""
        if kind == "catch":
            return lambda year: for_catch(year, value, self.cap)
        return lambda _: value * self.f_errors[:, index, None]

    @cached_property
    def first(self) -> Outcome:
        return self._run(1, self.control(self.intermediate.kind, self.intermediate.value, 0))[0]

    def under(self, control: Control) -> dict[str, Array]:
        """Quantities by draw, with this control in the advice year."""

        def each_year(year: Year) -> Array | float:
            if year.previous is None:
                return self.first.fbar
            if year.year == self.start.year + 1:
                return control(year)
            return year.previous.fbar if self.next_f is None else self.next_f

        _, advised, following = self._run(3, each_year)
        values = {name: getattr(advised, name) for name in ("fbar", "catch", "landings", "ssb")}
        values |= {"discards": advised.catch - advised.landings, "ssb_next": following.ssb}
        return {name: values[name][:, 0] for name in QUANTITIES}

    def at(self, fbar: float) -> dict[str, Array]:
        return self.under(self.control("f", fbar))


def _for_ssb(forecast: Forecast, option: Option) -> tuple[float, str]:
    def median(fbar: Array | float) -> float:
        return float(np.median(forecast.at(np.asarray(fbar).item())[option.kind]))

    if (most := median(0.0)) < option.value:
        return 0.0, f"unreachable: SSB is {number(most)} even with no catch"
    if (least := median(forecast.cap)) > option.value:
        return 0.0, f"unreachable: SSB is {number(least)} even at the F cap of {forecast.cap:g}"
    return solve(lambda f: np.array([option.value - median(f)]), forecast.cap).item(), REACHED


def outcome_of(forecast: Forecast, option: Option) -> tuple[dict[str, Array], str]:
    """An option's quantities by draw, and its status. An unreachable one has only NaN."""
    fbar, status = option.value, REACHED
    if option.kind == "rule" and option.lagged:
        fbar *= min(1, float(np.median(forecast.first.ssb)) / option.trigger)
    elif option.kind == "rule":
        ruled = forecast.under(lambda year: triggered(year, option.value, option.trigger))
        fbar = float(np.median(ruled["fbar"]))
    elif option.kind in ("ssb", "ssb_next"):
        fbar, status = _for_ssb(forecast, option)
    if option.kind == "catch":
        values = forecast.under(forecast.control("catch", option.value))
        capped, cap = float(np.mean(values["fbar"] == forecast.cap)), f"F cap of {forecast.cap:g}"
        if capped >= 0.5:
            status = f"unreachable: the {cap} takes only {number(np.median(values['catch']))}"
        elif capped:
            status = f"the {cap} binds in {percent(capped)} of draws"
    else:
        values = forecast.at(fbar)
    if status.startswith("unreachable"):
        values = {name: np.full(drawn.shape, np.nan) for name, drawn in values.items()}
    return values, status


def _probability(values: Array, event: Callable[[Array], Array], name: str) -> dict[str, float]:
    p = float(event(values).mean()) if values.size > 1 and not np.isnan(values[0]) else math.nan
    return {name: p, f"{name}_se": share_se(p, values.size)}


def summary(values: Mapping[str, Array], facts: Facts) -> dict[str, float]:
    """Medians, then 90% intervals and probabilities, which a single draw leaves empty."""
    row = {name: float(np.median(drawn)) for name, drawn in values.items()}
    for name, drawn in values.items():
        ends = interval(drawn if drawn.size > 1 else np.empty(0))
        row |= {f"{name}_{end}": ends[end] for end in ("q05", "q95")}
    for point, level in (("blim", facts.blim), ("bpa", facts.bpa)):
        for name in ("ssb", "ssb_next"):
            if level and name in values:
                row |= _probability(
                    values[name], np.float64(level).__gt__, f"p_{name}_below_{point}"
                )
    return row


def option_table(
    forecast: Forecast, options: Sequence[Option], facts: Facts, bases: Mapping[str, float]
) -> tuple[pd.DataFrame, xr.Dataset]:
    """The table and its draws. ``bases`` name the catches against which changes are given."""
    rows, drawn = [], []
    for option in options:
        values, status = outcome_of(forecast, option)
        stats = summary(values, facts)
        row: dict[str, Any] = {"option": option.name, "label": option.label}
        row |= {"year": forecast.start.year + 1} | {name: stats[name] for name in QUANTITIES}
        row["ssb_change"] = 100 * (stats["ssb_next"] / (stats["ssb"] or math.nan) - 1)
        row |= {name: 100 * (stats["catch"] / base - 1) for name, base in bases.items()}
        rows.append(row | {"status": status} | stats)
        drawn.append(values)
    draws = {q: (("option", "draw"), np.array([one[q] for one in drawn])) for q in QUANTITIES}
    return pd.DataFrame(rows), xr.Dataset(draws, {"option": [option.name for option in options]})


def intermediate_table(forecast: Forecast, facts: Facts) -> pd.DataFrame:
    first = forecast.first
    values = {name: getattr(first, name)[:, 0] for name in ("fbar", "catch", "landings")}
    values |= {"discards": values["catch"] - values["landings"], "ssb": first.ssb[:, 0]}
    values["recruits"] = first.recruits[:, 0]
    return pd.DataFrame([{"year": first.year} | summary(values, facts)])
