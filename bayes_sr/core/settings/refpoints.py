"""Settings of reference points."""

from typing import Annotated, Literal

from pydantic import Field

from bayes_sr.core.settings.kinds import Percentages, Section, Span


class RefpointSettings(Section):
    method: Literal["bayes", "eqsim", "both"] = "both"
    draws: Annotated[int, Field(ge=20, le=100_000)] = 1000
    bio_years: Span | None = None
    sel_years: Span | None = None
    f_cv: Annotated[float, Field(ge=0, le=2)] = 0.212
    f_phi: Annotated[float, Field(gt=-1, lt=1)] = 0.423
    f_max: Annotated[float, Field(gt=0, le=20)] = 1.2
    f_steps: Annotated[int, Field(ge=10, le=500)] = 40
    scan_years: Annotated[int, Field(ge=10, le=2000)] = 200
    kept_years: Annotated[int, Field(ge=1)] = 50
    breakpoint_at_blim: bool = False
    ssb_sigma: Annotated[float, Field(ge=0, le=2)] = 0.2
    at_fmsy: bool = False
    productivity: Literal["current", "drifting"] = "current"
    spr: Percentages = (20, 30, 40)
