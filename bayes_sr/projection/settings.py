"""Settings of projections."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from bayes_sr.core.options import (
    SPAN,
    Levels,
    Rates,
    Section,
    parse_span,
    rising,
    setting,
    split_items,
)

SCENARIOS = ("f_multipliers", "f_values", "catches", "advice_rule")


def _future(value: Any) -> Any:
    if isinstance(value, str) and SPAN.fullmatch(value):
        return "{}-{}".format(*rising(parse_span(value)))
    return [float(item) for item in split_items(value)]


_Future = Annotated[
    str | Annotated[tuple[float, ...], Field(min_length=1)], BeforeValidator(_future)
]


class ProjectionSettings(Section):
    TITLE = "Projection"

    years: int = setting(10, "Years to project.", ge=1, le=1000)
    draws: int = setting(2000, "Paths for each scenario.", ge=10, le=1_000_000)
    f_multipliers: Levels | None = setting(
        None, "Multiples of status quo F.", "0,0.5,1", "in a run with no scenario, 0 to 1.5 by 0.25"
    )
    f_values: Levels = setting((), "Values of Fbar.", "0.2,0.3")
    catches: Levels = setting((), "Annual catches.", "20000,30000")
    advice_rule: bool = setting(False, "Add F = Fmsy * min(1, SSB / Btrigger), on the true SSB.")
    f_cap: float = setting(3.0, "The highest Fbar that a target may take.", "F", gt=0, le=20)
    average_years: int = setting(3, "Recent years that biology and F average.", ge=1)
    start_cv: Rates = setting((), "CV of starting numbers: one value, or one for each age.", "CV")
    start_covariance: str | None = setting(None, "Covariance of ln starting numbers.", "FILE")
    start_draws: str | None = setting(None, "Draws of starting numbers.", "FILE")
    resimulate: bool = setting(False, "Draw the year classes after the last fitted one afresh.")
    risk_level: float = setting(0.05, "The limit on risk.", "0-1", gt=0, lt=1)
    block_length: int | None = setting(None, "Also resample residuals in blocks.", "YEARS", ge=2)
    future: dict[str, _Future] = setting(
        {},
        "A covariate's future: years to resample (1987-1996), one value, or one a year class.",
        "NAME=VALUES",
        "resampled from the last 10 fitted years",
    )
    by_age: bool = setting(False, "Keep numbers at age in results.nc.")
