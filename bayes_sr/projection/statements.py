"""What a projection assumes, as sentences for the notes."""

from collections.abc import Sequence

import numpy as np

from bayes_sr.core.errors import spans
from bayes_sr.core.settings import ProjectionSettings
from bayes_sr.core.wording import listing
from bayes_sr.projection.start_error import StartError
from bayes_sr.projection.uncertainty.assessment import AssessmentError
from bayes_sr.projection.uncertainty.sources import Sources

LABELS = {
    "stock_weight": "stock weights",
    "catch_weight": "catch weights",
    "maturity": "maturity",
    "m": "natural mortality",
    "selectivity": "selectivity",
}
_REGIONS = {
    None: "over all regions (--region names yours)",
    "ices": "in ICES",
    "alaska": "in Alaska",
    "us_northeast": "in the US Northeast",
    "us_southeast": "in the US Southeast",
    "us_west_coast": "on the US West Coast",
}
_REASONS = {
    "region": "past assessments were revised that way on average",
    "own": "this stock's earlier assessments were revised that way",
}
_WORTH_NAMING = 0.2  # of the whole shift


def describe_means(years: Sequence[int], settings: ProjectionSettings) -> str:
    """The rates that these years give. One that has years of its own has a note of its own."""
    rates = ["Stock weights" if settings.catch_years else "Weights", "maturity", LABELS["m"]]
    if not settings.selectivity_years:
        rates.append("selectivity")
    return f"{listing(rates)} are the means of {spans(years)}."


def describe_variation(sources: Sources) -> list[str]:
    """Sentences on how biology and survival vary, if they do."""
    sentences = []
    if sources.biology:
        moving = listing([LABELS[name] for name in sources.biology.quantities])
        sentences.append(
            f"In the Bayesian method, {moving} vary about their means as they did in the past."
        )
        if sources.biology.usual:
            sentences.append("Over time, those means give way to the means of the last ten years.")
    if sources.survival:
        spread = np.median(np.sqrt(sources.survival.covariance.diagonal())[1:])
        sentences.append(
            "In the Bayesian method, survival varies as it does in the assessment (s.d. "
            f"{spread:.2g} in ln N at a typical age)."
        )
    return sentences


def describe_biology(sources: Sources, years: Sequence[int], settings: ProjectionSettings) -> str:
    return " ".join([describe_means(years, settings), *describe_variation(sources)])


def describe_start(
    year: int, error: StartError | None, sources: Sources, region: str | None
) -> str:
    """The uncertainty of the starting numbers."""
    text = f"Numbers at the start of {year} {error.description if error else 'are taken as known'}"
    if (assessment := sources.assessment) is None or (error and error.given):
        return f"{text}."
    where = "in ICES"
    if assessment.expected:
        where = _REGIONS.get(region, f"in {region}")
    adds = "widens this to" if error else "gives them"
    scaled = ""
    if assessment.revisions:
        scaled = (
            f" This stock's own {assessment.revisions} past revisions multiply that error by "
            f"{assessment.scale:.2f}."
        )
    return (
        f"{text}{'' if error else ' in the classical methods'}. The Bayesian method {adds} the "
        f"error that later assessments have shown {where}. Status quo F has an error too.{scaled} "
        f"{_shift(assessment)}"
    )


def _shift(assessment: AssessmentError) -> str:
    """How far the start was moved, and why."""
    if not assessment.bias:
        return "The median SSB is not moved for the expected revision."
    moved = (
        f"The Bayesian start is moved {'up' if assessment.bias > 0 else 'down'} by "
        f"{abs(np.expm1(assessment.bias)):.0%}. We expect that revision"
    )
    if assessment.expected:
        parts, words = assessment.expected.parts, {**assessment.expected.reasons, **_REASONS}
        alike = [name for name in parts if parts[name] / assessment.bias > _WORTH_NAMING]
        reasons = [words[name] for name in sorted(alike, key=lambda name: -abs(parts[name]))]
        moved += f" because {listing(reasons)}" if reasons else ""
    return f"{moved}. --no-bias-adjust keeps the assessment's start."
