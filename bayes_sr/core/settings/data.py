"""Settings that say how to read and describe the data."""

from typing import Annotated, Literal

from pydantic import Field

from bayes_sr.core.settings.kinds import Positive, Rates, Section, Span


class DataSettings(Section):
    name: str | None = None
    stock: str | None = None
    fbar: Span | None = None
    blim: Positive | None = None
    bpa: Positive | None = None
    btrigger: Positive | None = None
    fmsy: Positive | None = None
    fmsy_lower: Positive | None = None
    fmsy_upper: Positive | None = None
    fpa: Positive | None = None
    flim: Positive | None = None
    recruitment_age: Annotated[int, Field(ge=0, le=100)] | None = None
    extra_lag: Annotated[int, Field(ge=0, le=10)] | None = None
    plus_group: bool | None = None
    biomass_unit: str | None = None
    number_unit: str | None = None
    decimal: Literal["point", "comma"] | None = None
    supply: dict[str, Rates] = {}
