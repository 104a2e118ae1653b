"""When a stock is rebuilt: under each rule, and with no fishing, which gives Tmin."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.advice.evaluate.procedure import OperatingModel, unfished_ssb
from bayes_sr.advice.evaluate.settings import EvaluateSettings
from bayes_sr.core.arrays import Array, share_se
from bayes_sr.core.errors import InputError
from bayes_sr.core.stock import Stock

PROBABILITIES = (0.5, 0.95)
LONG_TERM = 50  # years, beyond which an evaluation asks about an equilibrium


def is_depleted(stock: Stock) -> bool:
    return float(stock.ssb.dropna("year")[-1]) < (stock.facts.blim or 0)


def asks_about_rebuilding(stock: Stock, evaluation: EvaluateSettings) -> bool:
    long_term = evaluation.score_years or evaluation.years > LONG_TERM
    return bool(evaluation.rebuild_to) or (is_depleted(stock) and not long_term)


def first_year(ssb: Array, years: Array, threshold: float, probability: float) -> float:
    """The first with SSB, by draw and year, at or above the threshold with this probability."""
    return float(
        min(years[(ssb >= threshold).mean(axis=0) >= probability - 1e-12], default=math.nan)
    )


def recovery_table(
    paths: xr.Dataset, model: OperatingModel, thresholds: Mapping[str, float]
) -> pd.DataFrame:
    """``year`` is empty where it is not reached. ``tmin`` is that year with no fishing."""
    years, unfished = paths["year"].values, unfished_ssb(model)
    return pd.DataFrame(
        {"rule": rule, "threshold": name, "probability": probability}
        | {"year": first_year(paths["ssb"].sel(rule=rule).values, years, value, probability)}
        | {"tmin": first_year(unfished, years, value, probability), "threshold_value": value}
        for rule in paths["rule"].values.tolist()
        for name, value in thresholds.items()
        for probability in PROBABILITIES
    )


@dataclass(frozen=True)
class Target:
    """SSB is to be above the ``value`` of a point in a ``year``, with a ``probability``."""

    name: str
    value: float
    probability: float
    year: int

    @property
    def risk_level(self) -> float:
        return round(1 - self.probability, 12)

    def risks(self, paths: xr.Dataset) -> dict[str, Array]:
        """Of missing it, under each rule."""
        missed = (paths["ssb"].sel(year=self.year) < self.value).mean("draw").values
        return {"missed": missed, "missed_se": share_se(missed, paths.sizes["draw"])}

    def table(self, paths: xr.Dataset) -> pd.DataFrame:
        """Each rule's probability of reaching it, and whether that is enough."""
        risks = self.risks(paths)
        return pd.DataFrame(
            {
                "rule": paths["rule"].values.tolist(),
                "threshold": self.name,
                "threshold_value": self.value,
                "year": self.year,
                "probability": self.probability,
                "prob_above": 1 - risks["missed"],
                "prob_above_se": risks["missed_se"],
                "met": risks["missed"] <= self.risk_level,
            }
        )


def target_of(
    model: OperatingModel, thresholds: Mapping[str, float], evaluation: EvaluateSettings
) -> Target | None:
    """Tmin runs from the first year that the rules set, to the same point and probability."""
    if not (evaluation.adjust and (name := evaluation.rebuild_to)):
        return None
    value, probability = thresholds.get(name, model.blim), evaluation.rebuild_probability
    years, by = model.baseline.start.year + np.arange(evaluation.years), evaluation.rebuild_by
    year = float(by) if by.isdigit() else math.nan
    if not by.isdigit():
        start = years[0] + bool(model.projection.intermediate)
        tmin = np.maximum(first_year(unfished_ssb(model), years, value, probability) - start, 0)
        year = start + np.ceil(float(by[:-4].rstrip("*") or 1) * tmin)
    if not years[0] <= year <= years[-1]:
        reason = (
            "even with no fishing, the target is not met"
            if math.isnan(year)
            else f"{year:.0f} is not"
        )
        raise InputError(
            f"--rebuild-by {by}: {reason} within the years simulated, {years[0]}-{years[-1]}. "
            "Raise --years, or change the target."
        )
    return Target(name, value, probability, int(year))
