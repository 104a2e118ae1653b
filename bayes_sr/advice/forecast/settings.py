"""Settings of the short-term forecast."""

from typing import Annotated, Literal

from pydantic import Field

from bayes_sr.core.options import (
    LIST,
    Idle,
    Levels,
    Names,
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
    TITLE = "Assumptions"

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
    rule_year: Literal["intermediate", "advice", "solved"] = setting(
        "advice", "The year of the rule's SSB, or the SSB that the rule's own F leaves."
    )
    lower_trigger: Rate = setting(0, "SSB below which the rule's F is at its floor.", "SSB")
    f_min: Rate = setting(0, "That floor.", "F")
    fbar_landings: Span | None = setting(None, "Ages of the landings' F.", "2-6", "those of Fbar")
    fbar_discards: Span | None = setting(None, "Ages of the discards' F.", "1-3", "those of Fbar")
    refpoints: str | None = setting(None, "Take reference points from 'refpoints'.", "RESULTS")
    refpoints_method: Literal["bayes", "eqsim"] | None = setting(
        None, "Which of those.", unset="bayes, if there"
    )


class FleetSettings(Section):
    TITLE = "Fleets"

    fleet_table: str | None = setting(None, "Each fleet's F and weights at age.", "FILE")
    fleet_group: dict[str, Names] = setting({}, "Join fleets under one name.", "NAME=a,b")
    fleet_catch: dict[str, Rate] = setting({}, "A fleet's catch in the advice year.", "NAME=CATCH")
    fleet_f: dict[str, Rate] = setting({}, "A fleet's Fbar in the advice year.", "NAME=F")
    intermediate_fleet_catch: dict[str, Rate] = setting(
        {}, "A fleet's catch in the intermediate year.", "NAME=CATCH"
    )
    intermediate_fleet_f: dict[str, Rate] = setting(
        {}, "A fleet's Fbar in the intermediate year.", "NAME=F"
    )
    tac_fleets: Names = setting((), "The fleets that --tac and --catches cover.", "a,b", "all")


class ForecastSettings(FleetSettings, CatchOptions, Assumptions):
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
        None, "The row of the headline and the profiles.", "OPTION", "advice, fmsy or fsq"
    )


FORECAST = Usage(
    "forecast",
    "Make the ICES table of catch options.",
    ("forecast", *FIT_SECTIONS, "projection", "assessments", "parallel"),
    several=True,
    idle=(Idle(TWO_STAGE | FLEETS), *FIT_IDLE, *PROJECTION_IDLE),
    unused={"classical": ANY_FIT | {"future"}},
    foreign=(
        "years",
        "advice_rule",
        "f_path",
        "risk_years",
        "block_length",
        "by_age",
        "prior_check",
    ),
    common="fbar blim fmsy btrigger tac intermediate_catch recruitment_years refpoints region",
)
