"""Settings of assessments."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from bayes_sr.core.settings.kinds import (
    Names,
    Positive,
    Rate,
    Section,
    Spread,
    distinct,
    split_items,
)

Age = Annotated[int, Field(ge=0, le=100)]
Count = Annotated[int, Field(ge=1, le=100)]
ShrinkSe = Annotated[float, Field(ge=0.001, le=1e9)]
Mortality = Annotated[float, Field(gt=0, le=10)]


class AssessSettings(Section):
    method: Literal["xsa", "laurec-shepherd", "vpa", "cohort", "production", "delury"] = "xsa"
    surveys: Names = ()
    first_year: Annotated[int, Field(ge=0, le=9999)] | None = None
    plus_age: Age | None = None
    missing_catch: Literal["refuse", "fill"] = "refuse"
    equation: Literal["baranov", "pope"] | None = None
    terminal_f: Annotated[tuple[Mortality, ...], BeforeValidator(split_items)] = ()
    oldest_ratio: Mortality = 1
    shrink: bool = True
    shrink_se: ShrinkSe = 0.5
    shrinkage: Literal["hard", "soft"] = "hard"
    shrink_years: Count = 5
    shrink_ages: Count = 3
    shrink_n: bool = True
    q_plateau: Age | None = None
    power_age: Age | None = None
    min_se: Spread = 0.3
    taper: bool = True
    taper_years: Annotated[int, Field(ge=5)] = 20
    taper_power: Positive = 3
    late_surveys: Literal["update", "tune", "ignore"] = "update"
    late_f: Annotated[Rate, Field(le=10)] = 1
    iterations: Annotated[int, Field(ge=1, le=100_000)] = 1000
    peels: Annotated[int, Field(ge=0, le=50)] = 5
    retro_se: Annotated[
        tuple[ShrinkSe, ...], BeforeValidator(split_items), AfterValidator(distinct)
    ] = (0.1, 0.2, 0.3, 0.4, 0.5)
    reruns: Annotated[int, Field(ge=0, le=20_000)] = 500
    resample: Literal["residuals", "parametric", "none"] = "residuals"
    catch_cv: Spread = 0
    m_cv: Spread = 0
