"""Settings of predictions from recruit indices."""

from typing import Annotated, Literal

from pydantic import Field

from bayes_sr.core.settings.kinds import Names, Positive, Priors, Section


class RecruitSettings(Section):
    method: Literal["bayes", "rct3", "both"] = "both"
    indices: Names = ()
    min_points: Annotated[int, Field(ge=3)] = 3
    taper: bool = True
    taper_years: Annotated[int, Field(ge=3)] = 20
    taper_power: Positive = 3
    retro: bool = False
    retro_from: int | None = None
    regression: Literal["calibration", "functional", "predictive"] = "calibration"
    shrink: bool = True
    min_se: Annotated[float, Field(ge=0, le=10)] = 0.2
    stock_recruit: str | None = None
    priors: Priors = {}
