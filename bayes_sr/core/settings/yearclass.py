"""Settings of year-class curves."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from bayes_sr.core.settings.kinds import Names, Positive, Priors, Section, Span
from bayes_sr.core.yearclass_terms import parse_terms

_Models = Annotated[
    Names, AfterValidator(lambda texts: tuple(dict.fromkeys(str(parse_terms(t)) for t in texts)))
]


class YearclassSettings(Section):
    terms: _Models = ()
    method: Literal["bayes", "classical", "both"] = "both"
    ages: Span | None = None
    survey_years: Span | None = None
    reweightings: Annotated[int, Field(ge=0, le=1000)] | None = None
    validation_years: Annotated[int, Field(ge=0, le=200)] = 10
    taylor: bool | None = None
    year_effects: bool = True
    age_correlation: bool = True
    z_walk: bool = True
    zeros: Literal["censored", "drop"] = "censored"
    detection_limits: dict[str, Positive] = {}
    priors: Priors = {}
