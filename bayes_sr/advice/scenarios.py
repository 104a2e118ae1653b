"""The levels of fishing that a projection compares."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayes_sr.core.settings import ProjectionSettings
from bayes_sr.projection.engine import Control

DEFAULT_MULTIPLIERS = (0, 0.25, 0.5, 0.75, 1, 1.25, 1.5)


@dataclass(frozen=True)
class Scenario:
    label: str
    fbar: float
    f_multiplier: float


def scenarios_of(settings: ProjectionSettings, status_quo: float) -> list[Scenario]:
    multipliers = settings.f_multipliers or (() if settings.f_values else DEFAULT_MULTIPLIERS)
    return [
        *(Scenario(f"{m:.10g} × Fsq", m * status_quo, m) for m in multipliers),
        *(Scenario(f"F = {f:.10g}", f, f / status_quo) for f in settings.f_values),
    ]


def control_of(scenarios: Sequence[Scenario]) -> Control:
    fbar = np.array([scenario.fbar for scenario in scenarios])
    return lambda _: fbar


def labelled(projection: xr.Dataset, scenarios: Sequence[Scenario]) -> xr.Dataset:
    return projection.assign_coords(
        scenario=[scenario.label for scenario in scenarios],
        f_multiplier=("scenario", [float(scenario.f_multiplier) for scenario in scenarios]),
    )
