"""Settings that say how to read and describe the data."""

from typing import Annotated, Any, Literal

from pydantic import Field

from bayes_sr.core.facts import Facts
from bayes_sr.core.settings.kinds import Names, Positive, Rates, Section, Span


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
    sheet: str | None = None
    weight_unit: Literal["g", "kg"] | None = None
    last_year: Annotated[int, Field(ge=0, le=9999)] | None = None
    files: dict[str, str] = {}
    columns: dict[str, str] = {}
    supply: dict[str, Rates] = {}
    fleets: Names = ()
    seasons: dict[str, Annotated[Rates, Field(min_length=1, max_length=2)]] = {}

    @property
    def facts(self) -> dict[str, Any]:
        """The settings that were given and that take the place of what the data say."""
        return self.model_dump(exclude_none=True, include=set(Facts.__dataclass_fields__))
