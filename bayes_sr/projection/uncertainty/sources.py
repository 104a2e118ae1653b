"""The sources of uncertainty that a projection carries."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from bayes_sr.core.arrays import Array
from bayes_sr.core.biology import last_fished_year
from bayes_sr.core.settings import ProjectionSettings
from bayes_sr.core.stock import Stock
from bayes_sr.projection.settings import SOURCES
from bayes_sr.projection.start_error import StartError
from bayes_sr.projection.uncertainty.assessment import (
    AssessmentError,
    scale_and_bias,
    stock_revisions,
)
from bayes_sr.projection.uncertainty.biology import MovingBiology, moving_biology
from bayes_sr.projection.uncertainty.history import History
from bayes_sr.projection.uncertainty.process import AgeProcess
from bayes_sr.projection.uncertainty.revisions import state_of
from bayes_sr.projection.uncertainty.shared import Shared, shipped
from bayes_sr.projection.uncertainty.survival import varying_survival


@dataclass(frozen=True)
class Sources:
    """By default recruitment alone, as in the classical methods.

    A ``history`` is resampled in place of the expected schedules. ``rates`` are multipliers that
    the user's CVs give, by quantity, then by draw and age.
    """

    recruitment: bool = True
    biology: MovingBiology | None = None
    survival: AgeProcess | None = None
    assessment: AssessmentError | None = None
    history: History | None = None
    rates: Mapping[str, Array] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return [name for name in SOURCES if getattr(self, name)]

    def only(self, name: str) -> "Sources":
        return replace(Sources(recruitment=False), **{name: getattr(self, name)})


def _assessment(
    stock: Stock, error: StartError | None, settings: ProjectionSettings, shared: Shared
) -> AssessmentError:
    record, last, revisions = shared.revisions, last_fished_year(stock), {}
    if "past_ssb" in stock.data:
        revisions = stock_revisions(stock.data["past_ssb"], stock.ssb, last)
    used = sum(years <= len(record.sd_by_years_passed) for years in revisions)
    covariance = None if error is None else error.covariance
    if settings.revisions == "pooled":
        scale, bias = scale_and_bias(record, revisions)
        return AssessmentError(record, scale, bias * settings.bias_adjust, covariance, used)
    model, fbar = shared.model, stock.fbar.to_series() if stock.facts.fbar else pd.Series([])
    expected = model.expected(stock.facts.region, state_of(stock.ssb.to_series(), fbar, last))
    scale, own_bias = scale_and_bias(replace(record, carry=model.carry), revisions)
    parts = {**expected.parts, "own": own_bias - record.median}
    expected = replace(expected, parts={k: model.onward * part for k, part in parts.items()})
    bias = sum(expected.parts.values()) if settings.bias_adjust else 0.0
    return AssessmentError(record, scale, bias, covariance, used, expected, model.f_kept)


def sources_of(
    stock: Stock,
    settings: ProjectionSettings,
    error: StartError | None,
    shared: Shared | None = None,
    stated: bool = False,
) -> Sources:
    """What the settings ask for, as far as this stock has it. ``error`` is that of its start.

    Survival varies as much as the assessment has ``stated`` only if that is asked for: a hindcast
    within one assessment is judged by its smoothed numbers.
    """
    shared = shared or shipped()
    names, years = settings.uncertainty, settings.average_years
    sources = Sources("recruitment" in names)
    if "biology" in names:
        moving = moving_biology(stock, years, shared.biology, shared.prior_years)
        sources = replace(sources, biology=moving)
    if "survival" in names:
        sources = replace(sources, survival=varying_survival(stock, shared.survival, stated))
    if "assessment" in names:
        sources = replace(sources, assessment=_assessment(stock, error, settings, shared))
    return sources
