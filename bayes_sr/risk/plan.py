"""What a projection assumes, settled before any sampling."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError
from bayes_sr.core.settings import Settings
from bayes_sr.projection.baseline import Baseline
from bayes_sr.projection.medium_term import check_projection
from bayes_sr.recruitment.future import Futures, covariate_futures
from bayes_sr.recruitment.problem import StockRecruit
from bayes_sr.recruitment.regression import Regression
from bayes_sr.risk import measures
from bayes_sr.risk.scenarios import Scenario, scenarios_of

PROFILE_POINTS = 61
HIGHEST_F = 2.0


@dataclass(frozen=True)
class Plan:
    """All that a projection needs but the fit, so that mistakes are found before sampling."""

    baseline: Baseline
    scenarios: Sequence[Scenario]
    thresholds: Mapping[str, float]
    futures: Futures
    settings: Settings
    data: Regression

    @property
    def counted(self) -> slice:
        return measures.counted_years(self.years, self.settings.projection.risk_years)

    @property
    def years(self) -> Array:
        return self.baseline.start.year + np.arange(self.settings.projection.years)

    @property
    def profile(self) -> Array:
        """Multipliers from 0 to 3, or further to reach Fbar 0.5, whatever the scenarios are."""
        top = max(3, 0.5 / self.baseline.fbar)
        return np.linspace(0, np.ceil(top), PROFILE_POINTS).round(10)

    @property
    def far_profile(self) -> Array:
        """Multipliers beyond the profile, for a stock that is safe all along it."""
        top = self.profile[-1]
        return np.geomspace(top, max(2 * top, HIGHEST_F / self.baseline.fbar), 21)[1:]


def futures_of(problem: StockRecruit, settings: Settings) -> Futures:
    """The scenario of each covariate, checked before there is a fit."""
    data = problem.data
    outline = xr.Dataset(
        coords={"term": list(data.terms)}, attrs={"last_yearclass": int(data.yearclasses[-1])}
    )
    return covariate_futures(problem.pairs, outline, settings.projection.future)


def plan_projection(baseline: Baseline, problem: StockRecruit, settings: Settings) -> Plan:
    stock, projection, data = baseline.stock, settings.projection, problem.data
    if projection.block_length and settings.fit.method == "bayes":
        raise InputError("--block-length needs the classical fit. Use --method both.")
    if projection.block_length and projection.block_length > len(data) // 2:
        raise InputError("--block-length is over half the number of pairs. Shorten it.")
    first, last = baseline.start.year, baseline.start.year + projection.years - 1
    if (
        projection.risk_years
        and not first <= projection.risk_years[0] <= projection.risk_years[1] <= last
    ):
        raise InputError(
            f"--risk-years must lie in the years projected, {first}-{last}. Change it, or --years."
        )
    if projection.intermediate and projection.years < 2:
        raise InputError("An intermediate year leaves no year for the scenarios. Raise --years.")
    futures = futures_of(problem, settings)
    scenarios = scenarios_of(projection, baseline.fbar, stock.facts)
    check_projection(projection, len(scenarios), stock.ages.size, PROFILE_POINTS)
    return Plan(baseline, scenarios, measures.thresholds_of(stock), futures, settings, data)
