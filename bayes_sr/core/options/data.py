"""Settings that say how to read and describe the data, and where to run many jobs."""

from typing import Annotated, Any, Literal

from pydantic import Field

from bayes_sr.core.facts import Facts
from bayes_sr.core.options import Names, Positive, Rates, Section, Span, setting

ADVICE_POINTS = {"fmsy", "btrigger"}
F_POINTS = {"fmsy_lower", "fmsy_upper", "fpa", "flim"}
FLEETS = {"fleets", "seasons"}
UNITS = {"biomass_unit", "number_unit"}
_Season = Annotated[Rates, Field(min_length=1, max_length=2)]
_GIVEN = "as in the data"


class DataSettings(Section):
    TITLE = "Data"

    name: str | None = setting(None, "Name of the stock in the report.", "TEXT", _GIVEN)
    stock: str | None = setting(None, "The stock to take from a table of several.", "NAME")
    region: str | None = setting(
        None,
        "ices, alaska, us_northeast, us_southeast or us_west_coast.",
        "NAME",
        "any other region",
    )
    fbar: Span | None = setting(None, "Ages that Fbar averages.", "2-4", _GIVEN)
    blim: Positive | None = setting(None, "Limit reference point, in the units of SSB.", "SSB")
    bpa: Positive | None = setting(None, "Precautionary reference point.", "SSB")
    btrigger: Positive | None = setting(None, "SSB below which the advice rule lowers F.", "SSB")
    fmsy: Positive | None = setting(None, "Fmsy, the target of the advice rule.", "F")
    fmsy_lower: Positive | None = setting(None, "Lower end of the Fmsy range.", "F")
    fmsy_upper: Positive | None = setting(None, "Upper end of the Fmsy range.", "F")
    fpa: Positive | None = setting(None, "Precautionary F.", "F")
    flim: Positive | None = setting(None, "Limit F.", "F")
    recruitment_age: int | None = setting(
        None, "Age of recruits. Pairs by calendar year need it.", "AGE", "youngest", ge=0, le=100
    )
    extra_lag: int | None = setting(
        None,
        "Years from spawning to age 0: 1 for autumn or winter spawners aged in winter rings.",
        "YEARS",
        "0",
        ge=0,
        le=10,
    )
    plus_group: bool | None = setting(None, "The oldest age is a plus group.", unset="on")
    biomass_unit: str | None = setting(None, "Unit of SSB and catch, for labels.", "TEXT")
    number_unit: str | None = setting(None, "Unit of numbers of fish, for labels.", "TEXT")
    decimal: Literal["point", "comma"] | None = setting(None, "Decimal mark.", unset="detected")
    sheet: str | None = setting(None, "The sheet to take from a workbook.", "NAME")
    weight_unit: Literal["g", "kg"] | None = setting(None, "Unit of weights. Grams become kg.")
    last_year: int | None = setting(
        None, "Last year of the data to read.", "YEAR", "all but a forecast", ge=0, le=9999
    )
    accept_fit: bool = setting(False, "Read a SAM or WHAM fit that is refused as unsound.")
    files: dict[str, str] = setting({}, "The file or sheet of a quantity.", "QUANTITY=NAME")
    columns: dict[str, str] = setting({}, "A column's heading, as in ssb=Biomass.", "NAME=HEADING")
    supply: dict[str, Rates] = setting({}, "A constant quantity, as in m=0.2.", "QUANTITY=VALUES")
    fleets: Names = setting((), "The survey fleets to use.", "a,b", "all")
    seasons: dict[str, _Season] = setting({}, "In fractions of the year.", "FLEET=START,END")

    @property
    def facts(self) -> dict[str, Any]:
        """The settings that were given and that take the place of what the data say."""
        return self.model_dump(exclude_none=True, include=set(Facts.__dataclass_fields__))


class ParallelSettings(Section):
    jobs: int | None = setting(None, "Local processes.", unset="one for each core", ge=1, le=1024)
    scheduler: str | None = setting(None, "Run on this Dask cluster.", "ADDRESS")
