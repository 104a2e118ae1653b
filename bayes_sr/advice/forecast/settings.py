"""Settings of the short-term forecast."""

from typing import Annotated, Literal

from pydantic import Field

from bayes_sr.core.options import (
    LIST,
    Idle,
    Levels,
    Positive,
    Rate,
    Rates,
    Section,
    Span,
    Usage,
    setting,
)
from bayes_sr.core.options.data import FLEETS
from bayes_sr.projection.settings import PROJECTION_IDLE, IntermediateYear
from bayes_sr.recruitment.settings import ANY_FIT, FIT_IDLE, FIT_SECTIONS, TWO_STAGE

_Changes = Annotated[tuple[Annotated[float, Field(ge=-100)], ...], LIST, Field(max_length=500)]


class Assumptions(IntermediateYear):
    rescale_f: bool = setting(False, "Take the last year's Fbar as the status quo, not the mean.")
    recruitment: Positive | None = setting(
        None, "Recruits in years that the assessment does not estimate.", "N", "a geometric mean"
    )
    recruitment_years: Span | None = setting(None, "Years of that mean.", "2007-2016", "last 10")
    next_f: Rate | None = setting(
        None, "Fbar until spawning in the year after the advice.", "F", "the option's"
    )


class CatchOptions(Section):
    TITLE = "Catch options"

    tac: Rate | None = setting(None, "The TAC of the intermediate year.", "CATCH")
    tac_changes: _Changes | None = setting(None, "Percentage changes of it.", "a,b", "-15,0,15")
    previous_advice: Rate | None = setting(None, "The catch advised for that year.", "CATCH")
    ssb_targets: Levels = setting((), "More rows, by the SSB to reach.", "70000,100000")
    target_year: Literal["advice", "next"] = setting("next", "The year of SSB targets.")
    rule_year: Literal["intermediate", "advice"] = setting("advice", "The year of the rule's SSB.")
    refpoints: str | None = setting(None, "Take reference points from 'refpoints'.", "RESULTS")
    refpoints_method: Literal["bayes", "eqsim"] | None = setting(
        None, "Which of those.", unset="bayes, if there"
    )


class ForecastSettings(CatchOptions, Assumptions):
    TITLE = "Errors in the inputs"

    recruitment_cv: Rate | None = setting(
        None, "CV about --recruitment.", "CV", "that of its years"
    )
    m_cv: Rates = setting((), "CV of natural mortality: one value, or one for each age.", "CV")
    weight_cv: Rates = setting((), "CV of stock weights and of catch weights.", "CV")
    maturity_cv: Rates = setting((), "CV of maturity, at ages not fully mature.", "CV")
    selectivity_cv: Rates = setting((), "CV of selectivity.", "CV")
    f_multiplier_cv: Rate = setting(0, "CV of the F realised in a year whose F is set.", "CV")
    profile_option: str | None = setting(
        None, "The row to profile.", "OPTION", "advice_rule, fmsy or fsq"
    )


FORECAST = Usage(
    "forecast",
    "Make the ICES table of catch options.",
    ("forecast", *FIT_SECTIONS, "projection"),
    idle=(Idle(TWO_STAGE | FLEETS), *FIT_IDLE, *PROJECTION_IDLE),
    unused={"classical": ANY_FIT | {"future"}},
    foreign=(
        "years",
        "advice_rule",
        "f_path",
        "risk_level",
        "risk_years",
        "block_length",
        "by_age",
        "prior_check",
    ),
)
