"""Settings of year-class curves."""

from typing import Annotated, Literal

from pydantic import AfterValidator

from bayes_sr.core.options import (
    Idle,
    Names,
    Positive,
    Section,
    Span,
    Usage,
    distinct,
    keys,
    setting,
)
from bayes_sr.core.options.data import FLEETS, DataSettings
from bayes_sr.sampling.settings import SAMPLER, Priors, prior_setting
from bayes_sr.surveys.yearclass.terms import parse_terms

_Models = Annotated[
    Names, AfterValidator(lambda texts: distinct(tuple(str(parse_terms(t)) for t in texts)))
]


class YearclassSettings(Section):
    TITLE = "Year-class curves"

    terms: _Models = setting(
        (), "A model, such as 'yclass + age + fleet/selectivity'.", "TERMS", "the candidates"
    )
    method: Literal["bayes", "classical", "both"] = setting("both", "The methods to use.")
    ages: Span | None = setting(None, "Survey ages to use. Leave a plus group out.", "2-8", "all")
    survey_years: Span | None = setting(None, "Survey years to use.", "1990-2020", "all")
    reweightings: int | None = setting(
        None, "Of least squares; 0 is ordinary.", unset="until the weights settle", ge=0, le=1000
    )
    validation_years: int = setting(10, "Last years to predict, at most half.", ge=0, le=200)
    taylor: bool | None = setting(
        None, "Least squares predicts by a Taylor series.", unset="for polynomials in year"
    )
    year_effects: bool = setting(True, "Random year effects for each fleet.")
    age_correlation: bool = setting(True, "Errors correlated across ages.")
    z_walk: bool = setting(True, "Z as a random walk over the years.")
    fleet_z_walk: bool = setting(True, "With that walk, one more for each of several fleets.")
    zeros: Literal["censored", "drop"] = setting("censored", "Zeros lie below a limit, or go.")
    detection_limits: dict[str, Positive] = setting(
        {}, "That limit.", "FLEET=INDEX", "the fleet's least index"
    )
    priors: Priors = prior_setting("year_sd=halfnormal(0.2)")


YEAR_MODEL = {
    "year_effects",
    "age_correlation",
    "z_walk",
    "fleet_z_walk",
    "zeros",
    "detection_limits",
    "priors",
}
LEAST_SQUARES = {"reweightings", "taylor"}
YEARCLASS = Usage(
    "yearclass",
    "Estimate total mortality and year-class strength from survey indices at age.",
    ("yearclass", "sampler", "data"),
    idle=[Idle(keys(DataSettings) - {"name", "decimal", *FLEETS})],
    unused={"bayes": LEAST_SQUARES, "classical": SAMPLER | YEAR_MODEL},
    common="terms ages method",
)
