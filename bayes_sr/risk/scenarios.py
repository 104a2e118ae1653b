"""The ways of fishing that a projection compares."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError
from bayes_sr.core.facts import Facts
from bayes_sr.core.settings import ProjectionSettings
from bayes_sr.core.wording import percent
from bayes_sr.projection.controls import for_catch, triggered
from bayes_sr.projection.engine import Control, Year

DEFAULT_MULTIPLIERS = (0, 0.25, 0.5, 0.75, 1, 1.25, 1.5)


@dataclass(frozen=True)
class Scenario:
    """Fishing at ``fbar``, less below any ``btrigger``. With a ``catch``, ``fbar`` is its cap.

    Only a constant F has a multiplier.
    """

    label: str
    fbar: float
    f_multiplier: float = math.nan
    btrigger: float = 0.0
    catch: float | None = None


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
    multipliers = settings.f_multipliers or (() if scenarios else DEFAULT_MULTIPLIERS)
    return [*(Scenario(f"{m:.10g} × Fsq", m * status_quo, m) for m in multipliers), *scenarios]


def control_of(scenarios: Sequence[Scenario]) -> Control:
    fbar, btrigger = np.array([(s.fbar, s.btrigger) for s in scenarios]).T
    by_catch = np.array([s.catch is not None for s in scenarios])
    catches = np.array([s.catch or 0.0 for s in scenarios])

    def control(year: Year) -> Array:
        chosen = triggered(year, fbar, btrigger) if btrigger.any() else fbar
        if not by_catch.any():
            return chosen
        return np.where(by_catch, for_catch(year, catches, fbar[by_catch].max()), chosen)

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


def cap_warnings(table: pd.DataFrame) -> list[str]:
    return [
        f"{label} cannot always be taken. The cap of Fbar {rows['f_cap'].iloc[0]:g} binds in "
        f"{rows['paths_capped'].sum():,} path-years ({percent(rows['share_capped'].mean())}), and "
        f"at least once in {percent(rows['share_capped_so_far'].iloc[-1])} of the paths. The catch "
        "is lower in those years."
        for label, rows in table.groupby("scenario", sort=False)
        if rows["paths_capped"].any()
    ]
