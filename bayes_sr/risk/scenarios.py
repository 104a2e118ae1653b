"""The ways of fishing that a projection compares."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError
from bayes_sr.core.facts import Facts
from bayes_sr.core.settings import ProjectionSettings
from bayes_sr.projection.controls import for_catch, in_intermediate_year, triggered
from bayes_sr.projection.engine import Control, Year
from bayes_sr.projection.paths import Paths

DEFAULT_MULTIPLIERS = (0, 0.25, 0.5, 0.75, 1, 1.25, 1.5)


@dataclass(frozen=True)
class Scenario:
    """Fishing at ``fbar``, less below any ``btrigger``. With a ``catch``, ``fbar`` is its cap.

    Only a constant F has a multiplier. A ``relative`` one is a multiple of the true status quo F,
    which is uncertain. A ``path`` of F takes the place of ``fbar``.
    """

    label: str
    fbar: float
    f_multiplier: float = math.nan
    btrigger: float = 0.0
    catch: float | None = None
    relative: bool = False
    path: tuple[float, ...] = ()


def multiples(multipliers: Iterable[float], status_quo: float) -> list[Scenario]:
    return [Scenario(f"{m:.10g} × Fsq", m * status_quo, m, relative=True) for m in multipliers]


def scenarios_of(settings: ProjectionSettings, status_quo: float, facts: Facts) -> list[Scenario]:
    scenarios = [
        *(Scenario(f"F = {f:.10g}", f, f / status_quo) for f in settings.f_values),
        *(Scenario(f"Catch = {c:,.12g}", settings.f_cap, catch=c) for c in settings.catches),
    ]
    if settings.advice_rule:
        if not (facts.fmsy and facts.btrigger):
            raise InputError(
                "The advice rule needs Fmsy and MSY Btrigger. Give --fmsy and --btrigger; "
                "'refpoints' estimates them."
            )
        scenarios.append(Scenario("Advice rule", facts.fmsy, btrigger=facts.btrigger))
    if path := settings.f_path:
        if len(path) > (years := settings.years - (settings.intermediate is not None)):
            raise InputError(
                f"--f-path has {len(path)} values, and {years} years are left for it. Shorten it, "
                "or raise --years."
            )
        scenarios.append(Scenario("F path", path[0], path=path))
    multipliers = settings.f_multipliers or (() if scenarios else DEFAULT_MULTIPLIERS)
    return [*multiples(multipliers, status_quo), *scenarios]


def control_of(
    scenarios: Sequence[Scenario], paths: Paths, settings: ProjectionSettings
) -> Control:
    """The scenarios begin after any intermediate year, which they all share."""
    btrigger = np.array([s.btrigger for s in scenarios])
    by_catch = np.array([s.catch is not None for s in scenarios])
    catches, relative = (
        np.array([s.catch or 0.0 for s in scenarios]),
        [s.relative for s in scenarios],
    )
    first = settings.intermediate

    def control(year: Year) -> Array | float:
        index = year.year - paths.start.year - (first is not None)
        if first and index < 0:
            return in_intermediate_year(year, settings)
        fbar = np.where(relative, paths.status_quo_error(year.year)[:, None], 1) * [
            s.path[min(index, len(s.path) - 1)] if s.path else s.fbar for s in scenarios
        ]
        chosen = triggered(year, fbar, btrigger) if btrigger.any() else fbar
        if not by_catch.any():
            return chosen
        return np.where(by_catch, for_catch(year, catches, settings.f_cap), chosen)

    return control


def labelled(projection: xr.Dataset, scenarios: Sequence[Scenario]) -> xr.Dataset:
    return projection.assign_coords(
        scenario=[scenario.label for scenario in scenarios],
        f_multiplier=("scenario", [float(scenario.f_multiplier) for scenario in scenarios]),
    )


def cap_table(projection: xr.Dataset, scenarios: Sequence[Scenario]) -> pd.DataFrame:
    """For each catch and year, the paths in which the cap on F keeps it from being taken."""
    parts = []
    for scenario in (s for s in scenarios if s.catch is not None):
        capped = projection["fbar"].sel(scenario=scenario.label).values >= scenario.fbar
        columns = {
            "scenario": scenario.label,
            "year": projection["year"].values,
            "f_cap": scenario.fbar,
            "paths_capped": capped.sum(axis=0),
            "share_capped": capped.mean(axis=0),
            "share_capped_so_far": np.maximum.accumulate(capped, axis=1).mean(axis=0),
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)
