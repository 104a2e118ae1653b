"""Settings of projections that use surveys, beside an assessment or alone."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from bayes_sr.core.settings.kinds import Names, Section, Span, distinct, split_items

Changes = Annotated[
    tuple[Annotated[float, Field(ge=-5, le=5)], ...],
    BeforeValidator(split_items),
    AfterValidator(distinct),
    Field(min_length=1, max_length=500),
]


class SurveySettings(Section):
    surveys: Names = ()
    replace_ages: Annotated[int, Field(ge=1, le=100)] = 3
    calibration_years: Annotated[int, Field(ge=6)] = 20
    biology: str | None = None
    reference_fleet: str | None = None
    z_changes: Changes = (-0.2, -0.1, 0, 0.1, 0.2)
    past_level: Span | None = None
    series_draws: Annotated[int, Field(ge=2, le=500)] = 10
