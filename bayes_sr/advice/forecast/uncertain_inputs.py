"""A forecast as a function of standard normal values, one for each uncertain input.

Zeros leave every input at its median. The simulation, the delta method and the sensitivity
analysis differ only in the values that they put in.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from bayes_sr.advice.forecast.assumptions import YEARS, ForecastAssumptions
from bayes_sr.advice.forecast.settings import ForecastSettings
from bayes_sr.advice.forecast.three_years import Decision, Forecast
from bayes_sr.core.arrays import Array, sd_of_log
from bayes_sr.core.wording import flag_of
from bayes_sr.projection.engine import Start
from bayes_sr.projection.future.recruitment import FutureRecruits
from bayes_sr.projection.paths import Paths
from bayes_sr.projection.start import resimulated
from bayes_sr.projection.start_error import log_spread
from bayes_sr.projection.uncertainty.sources import Sources

# Each input by age that may have a CV, with its quantity and its setting.
RATES = {
    "natural mortality": ("m", "m_cv"),
    "stock weights": ("stock_weight", "weight_cv"),
    "catch weights": ("catch_weight", "weight_cv"),
    "maturity": ("maturity", "maturity_cv"),
    "selectivity": ("selectivity", "selectivity_cv"),
}


@dataclass(frozen=True)
class UncertainInputs:
    assumptions: ForecastAssumptions
    settings: ForecastSettings
    intermediate: Decision
    cap: float

    @cached_property
    def _spreads(self) -> Mapping[str, Array]:
        """The s.d. of the logarithm of each input. The start has its own covariance."""
        ages, settings = self.assumptions.ages.size, self.settings
        return {
            "start": np.ones(ages),
            "recruits": np.full(len(self.assumptions.assumed), self.assumptions.sigma),
            "f": np.full(2, sd_of_log(settings.f_multiplier_cv)),
        } | {
            name: log_spread(getattr(settings, key) or (0,), ages, flag_of(key))
            for name, (_, key) in RATES.items()
        }

    @cached_property
    def _columns(self) -> Mapping[str, Array]:
        ends = np.cumsum([spread.size for spread in self._spreads.values()])
        return dict(zip(self._spreads, np.split(np.arange(ends[-1]), ends[:-1]), strict=True))

    @property
    def size(self) -> int:
        return sum(spread.size for spread in self._spreads.values())

    @property
    def _drawn_recruits(self) -> bool:
        """Whether draws of the starting numbers include the first year's recruits."""
        error = self.assumptions.error
        given = error is not None and error.draws is not None and not np.isnan(error.draws[0, 0])
        return given and not self.assumptions.replaced_after

    @property
    def rate_groups(self) -> dict[str, Array]:
        """The columns of the uncertain rates and F multipliers, by name."""
        groups = {name: self._columns[name] for name in RATES if self._spreads[name].any()}
        if self.settings.f_multiplier_cv:
            for index in range(self.intermediate.kind == "catch", 2):
                groups[f"F in {self.assumptions.start.year + index}"] = self._columns["f"][[index]]
        return groups

    @property
    def groups(self) -> dict[str, Array]:
        """The columns of each uncertain input. Correlated starting numbers are one input."""
        assumptions, error, groups = self.assumptions, self.assumptions.error, {}
        if error and error.independent:
            uncertain = (error.covariance.diagonal() > 0) & ~np.isnan(assumptions.start.numbers)
            for index in np.flatnonzero(uncertain).tolist():
                groups[f"numbers at age {assumptions.ages[index]}"] = self._columns["start"][
                    [index]
                ]
        elif error:
            groups["starting numbers"] = self._columns["start"]
        for index, year in enumerate(assumptions.assumed):
            if assumptions.sigma and not (year == assumptions.start.year and self._drawn_recruits):
                groups[f"recruitment in {year}"] = self._columns["recruits"][[index]]
        return groups | self.rate_groups

    def _error(self, name: str, normals: Array) -> Array:
        return np.exp(normals[:, self._columns[name]] * self._spreads[name])

    def _rate_errors(self, normals: Array) -> dict[str, Array]:
        return {
            quantity: self._error(name, normals)
            for name, (quantity, key) in RATES.items()
            if getattr(self.settings, key)
        }

    def _start(self, normals: Array, smooth: bool) -> Start:
        start, error, columns = (
            self.assumptions.start,
            self.assumptions.error,
            normals[:, self._columns["start"]],
        )
        if error is None:
            return start
        if error.draws is not None and not smooth:
            picks = (
                (ndtr(columns[:, 0]) * len(error.draws)).astype(int).clip(max=len(error.draws) - 1)
            )
            return replace(start, numbers=error.draws[picks])
        numbers = start.numbers if error.draws is None else np.median(error.draws, axis=0)
        return replace(start, numbers=numbers * error.multipliers(columns))

    def forecast(self, normals: Array, smooth: bool = False) -> Forecast:
        """``normals`` are by draw and column. With ``smooth``, a lognormal stands for draws."""
        return self._from(self._start(normals, smooth), normals)

    def on_paths(self, paths: Paths, normals: Array) -> Forecast:
        """With the Bayesian future. A rate that has a CV from the user has that error alone."""
        sources = replace(paths.sources, rates=self._rate_errors(normals))
        forecast = self._on(replace(paths, sources=sources), normals)
        status_quo = self.settings.intermediate is None
        if status_quo and paths.f_error is not None and not self.settings.f_multiplier_cv:
            forecast.f_errors[:, 0] *= paths.f_error
        return forecast

    def deterministic(self) -> Forecast:
        return self._from(self.assumptions.start, np.zeros((1, self.size)))

    def _from(self, start: Start, normals: Array) -> Forecast:
        """Paths in which every year class is the assessment's, or has its assumed size."""
        assumptions = self.assumptions
        errors = dict(zip(assumptions.assumed, self._error("recruits", normals).T, strict=True))
        known = {
            year - start.lag: recruits * errors.get(year, np.ones(1))
            for year, recruits in assumptions.recruits.items()
        }
        recruitment = FutureRecruits(known=known)
        if assumptions.replaced_after:
            start = resimulated(start, *assumptions.replaced_after, recruitment)
        sources = Sources(rates=self._rate_errors(normals))
        paths = Paths(
            start, recruitment, assumptions.expected, sources, len(normals), YEARS, seed=0
        )
        return self._on(paths, normals)

    def _on(self, paths: Paths, normals: Array) -> Forecast:
        f_errors = self._error("f", normals)
        return Forecast(
            paths, f_errors, self.assumptions, self.intermediate, self.cap, self.settings.next_f
        )
