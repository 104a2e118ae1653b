"""Settings of projections."""

from typing import Annotated, ClassVar

from pydantic import Field

from bayes_sr.core.settings.kinds import Future, Levels, Rates, Section


class ProjectionSettings(Section):
    SCENARIOS: ClassVar = ("f_multipliers", "f_values", "catches", "advice_rule")

    years: Annotated[int, Field(ge=1, le=1000)] = 10
    draws: Annotated[int, Field(ge=10, le=1_000_000)] = 2000
    f_multipliers: Levels | None = None
    f_values: Levels = ()
    catches: Levels = ()
    advice_rule: bool = False
    f_cap: Annotated[float, Field(gt=0, le=20)] = 3.0
    average_years: Annotated[int, Field(ge=1)] = 3
    start_cv: Rates = ()
    start_covariance: str | None = None
    start_draws: str | None = None
    resimulate: bool = False
    risk_level: Annotated[float, Field(gt=0, lt=1)] = 0.05
    block_length: Annotated[int, Field(ge=2)] | None = None
    future: dict[str, Future] = {}
    by_age: bool = False
