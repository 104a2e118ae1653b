"""Recruit indices by year class, and the part of them that one prediction may see."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError, unknown
from bayes_sr.core.facts import Facts
from bayes_sr.surveys.recruits.settings import RecruitSettings


@dataclass(frozen=True)
class Indices:
    """``data`` holds ``vpa`` and perhaps ``ssb`` by year class, and ``value`` by index too."""

    data: xr.Dataset
    facts: Facts

    @property
    def yearclasses(self) -> Array:
        return self.data["yearclass"].values

    def only(self, names: tuple[str, ...]) -> "Indices":
        """The indices of these names, or all of them if none is named."""
        known = self.data["index"].values.tolist()
        for name in names:
            if name not in known:
                raise InputError(f"{self.facts.source}: {unknown('index', name, known)}")
        return Indices(self.data.sel(index=list(names or known)), self.facts)


@dataclass(frozen=True)
class Window:
    """Earlier year classes that have a VPA value, and the indices of those to be predicted.

    Both methods work from this alone, so neither can see the VPA value of a target or anything
    later. ``past`` and ``present`` are by year class and index, and ``weights`` is the taper.
    """

    names: Array
    yearclasses: Array
    vpa: Array
    past: Array
    weights: Array
    targets: Array
    present: Array
    min_points: int

    @property
    def pairs(self) -> Array:
        """Which past values can be set against a VPA value."""
        return np.isfinite(self.past)

    @property
    def obstacles(self) -> list[str]:
        """For each index, why it cannot be calibrated, or nothing if it can."""
        reasons = []
        for values, paired in zip(self.past.T, self.pairs.T, strict=True):
            if paired.sum() < self.min_points:
                reasons.append(f"it has fewer than {self.min_points} earlier pairs")
            elif self.weights[paired].sum() <= 2:
                reasons.append("the taper leaves it a weight of two pairs or less")
            elif np.ptp(values[paired]) == 0 or np.ptp(self.vpa[paired]) == 0:
                reasons.append("it or the VPA is the same in all its earlier pairs")
            else:
                reasons.append("")
        return reasons

    @property
    def usable(self) -> Array:
        """By target and index: whether there is a value, and a calibration to read it with."""
        return np.isfinite(self.present) & (np.array(self.obstacles) == "")

    @property
    def has_mean(self) -> bool:
        """Whether the past gives a mean and a variance."""
        return self.weights.sum() > 1 and self.vpa.size >= self.min_points


def taper(distance: Array, settings: RecruitSettings) -> Array:
    """Cleveland's weights, for year classes this many years before the latest earlier one."""
    if not settings.taper:
        return np.ones(distance.shape)
    power = settings.taper_power
    return (1 - np.minimum(1, distance / settings.taper_years) ** power) ** power


def window_for(
    indices: Indices, targets: Array, settings: RecruitSettings, last: int | None = None
) -> Window:
    """What is known when ``targets`` are predicted. VPA values after ``last`` are not trusted."""
    years, data = indices.yearclasses, indices.data
    vpa, values = data["vpa"].values, data["value"].values
    known = np.isfinite(vpa) & (years < targets[0]) & (years <= (np.inf if last is None else last))
    weights = taper(targets[0] - 1 - years[known], settings)
    rows = np.flatnonzero(known)[weights > 0]
    return Window(
        data["index"].values,
        years[rows],
        vpa[rows],
        values[rows],
        weights[weights > 0],
        targets,
        values[np.searchsorted(years, targets)],
        settings.min_points,
    )
