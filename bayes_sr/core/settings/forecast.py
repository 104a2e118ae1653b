"""Settings of the short-term forecast."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from bayes_sr.core.settings.kinds import Levels, Positive, Rate, Rates, Section, Span, split_items

Changes = Annotated[
    tuple[Annotated[float, Field(ge=-100)], ...],
    BeforeValidator(split_items),
    Field(max_length=500),
]


class ForecastSettings(Section):
    intermediate_f: Rate | None = None
    intermediate_catch: Rate | None = None
    rescale_f: bool = False
    recruitment: Positive | None = None
    recruitment_years: Span | None = None
    tac: Positive | None = None
    tac_changes: Changes | None = None
    previous_advice: Positive | None = None
    ssb_targets: Levels = ()
    target_year: Literal["advice", "next"] = "next"
    rule_year: Literal["intermediate", "advice"] = "advice"
    next_f: Rate | None = None
    refpoints: str | None = None
    refpoints_method: Literal["bayes", "eqsim"] | None = None
    recruitment_cv: Rate | None = None
    m_cv: Rates = ()
    weight_cv: Rates = ()
    maturity_cv: Rates = ()
    selectivity_cv: Rates = ()
    f_multiplier_cv: Rate = 0
    profile_option: str | None = None
