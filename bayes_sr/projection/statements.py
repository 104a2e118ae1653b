"""What a projection assumes, as sentences for the notes."""

from collections.abc import Sequence

import numpy as np

from bayes_sr.core.errors import spans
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
    "region": "assessments are revised that way on average",
    "own": "this stock's earlier assessments were revised that way",
}
_WORTH_NAMING = 0.2  # of the whole shift


def describe_biology(sources: Sources, years: Sequence[int]) -> str:
    """What is assumed of biology and survival."""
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


def describe_start(
    year: int, error: StartError | None, sources: Sources, region: str | None
) -> str:
    """The uncertainty of the starting numbers."""
    text = f"Numbers at the start of {year} {error.description if error else 'are taken as known'}"
    if (assessment := sources.assessment) is None or (error and error.given):
        return f"{text}."
    scaled = ""
    if assessment.revisions:
        scaled = f", times {assessment.scale:.2f} for {assessment.revisions} of its own"
    part = "that is part of" if error else "they have"
    where = "later ICES assessments have shown"
    if assessment.expected:
        where = f"later assessments have shown {_REGIONS.get(region, f'in {region}')}"
    return (
        f"{text}{'' if error else ' in the classical methods'}. In the Bayesian method {part} the "
        f"error that {where}{scaled}, and so has status quo F. {_shift(assessment)}"
    )


def _shift(assessment: AssessmentError) -> str:
    """How far the start was moved, and why."""
    if not assessment.bias:
        return "The median SSB is not moved for the expected revision."
    moved = (
        f"The Bayesian start is moved {'up' if assessment.bias > 0 else 'down'} by "
        f"{abs(np.expm1(assessment.bias)):.0%}, the revision that is expected"
    )
    if assessment.expected:
        parts, words = assessment.expected.parts, {**assessment.expected.reasons, **_REASONS}
        alike = [name for name in parts if parts[name] / assessment.bias > _WORTH_NAMING]
        reasons = [words[name] for name in sorted(alike, key=lambda name: -abs(parts[name]))]
        moved += f" because {listing(reasons)}" if reasons else ""
    return f"{moved} (--no-bias-adjust keeps the assessment's)."
