"""The sources of uncertainty that a projection carries, and how they are put into words."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayes_sr.core.biology import last_fished_year
from bayes_sr.core.errors import spans
from bayes_sr.core.settings import ProjectionSettings
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import listing
from bayes_sr.projection.settings import SOURCES
from bayes_sr.projection.start_error import StartError
from bayes_sr.projection.uncertainty.assessment import AssessmentError, own_revisions, updated
from bayes_sr.projection.uncertainty.biology import LABELS, MovingBiology, moving_biology
from bayes_sr.projection.uncertainty.process import AgeProcess
from bayes_sr.projection.uncertainty.shared import SHARED, Shared
from bayes_sr.projection.uncertainty.survival import varying_survival


@dataclass(frozen=True)
class Sources:
    """By default recruitment alone, as in the classical methods."""

    recruitment: bool = True
    biology: MovingBiology | None = None
    survival: AgeProcess | None = None
    assessment: AssessmentError | None = None

    @property
    def names(self) -> list[str]:
        return [name for name in SOURCES if getattr(self, name)]

    def only(self, name: str) -> "Sources":
        return replace(Sources(recruitment=False), **{name: getattr(self, name)})


def _assessment(
    stock: Stock, error: StartError | None, adjust: bool, shared: Shared
) -> AssessmentError:
    own: dict[int, float] = {}
    if "past_ssb" in stock.data:
        own = own_revisions(stock.data["past_ssb"], stock.ssb, last_fished_year(stock))
    scale, bias = updated(shared.revisions, own)
    used = sum(years <= len(shared.revisions.so_far) for years in own)
    covariance = None if error is None else error.covariance
    return AssessmentError(shared.revisions, scale, bias * adjust, covariance, used)


def sources_of(
    stock: Stock,
    settings: ProjectionSettings,
    error: StartError | None,
    shared: Shared = SHARED,
    stated: bool = False,
) -> Sources:
    """What the settings ask for, as far as this stock has it. ``error`` is that of its start.

    Survival varies as much as the assessment has ``stated`` only if that is asked for: a hindcast
    within one assessment is judged by its smoothed numbers.
    """
    wanted, years = settings.uncertainty, settings.average_years
    sources = Sources("recruitment" in wanted)
    if "biology" in wanted:
        moving = moving_biology(stock, years, shared.biology, shared.prior_years)
        sources = replace(sources, biology=moving)
    if "survival" in wanted:
        sources = replace(sources, survival=varying_survival(stock, shared.survival, stated))
    if "assessment" in wanted:
        sources = replace(
            sources, assessment=_assessment(stock, error, settings.bias_adjust, shared)
        )
    return sources


def describe_biology(sources: Sources, years: Sequence[int]) -> str:
    """What is assumed of biology and survival, as sentences for the notes."""
    text = "Weights, maturity, natural mortality and selectivity stay at their means for "
    text += spans(years)
    if sources.biology:
        moving = listing([LABELS[name] for name in sources.biology.quantities])
        text += f", but in the Bayesian method {moving} move about them as they have in the past"
        if sources.biology.usual:
            text += ", and those means give way to the last ten years'"
    if sources.survival:
        spread = np.median(np.sqrt(sources.survival.covariance.diagonal())[1:])
        text += (
            f". In {'that' if sources.biology else 'the Bayesian'} method survival varies, as it "
            f"does in the assessment (s.d. {spread:.2g} in ln N at a typical age)"
        )
    return f"{text}."


def describe_start(year: int, error: StartError | None, sources: Sources) -> str:
    """The starting uncertainty, as sentences for the notes."""
    text = f"Numbers at the start of {year} {error.description if error else 'are taken as known'}"
    if (found := sources.assessment) is None or (error and error.given):
        return f"{text}."
    own = f", times {found.scale:.2f} for {found.revisions} of its own" * bool(found.revisions)
    part = "that is part of" if error else "they have"
    median = f"moved by {np.expm1(found.bias):+.0%}" if found.bias else "the assessment's"
    return (
        f"{text}{'' if error else ' in the classical methods'}. In the Bayesian method {part} the "
        f"error that later ICES assessments have shown{own}, and so has status quo F. The median "
        f"SSB is {median}."
    )
