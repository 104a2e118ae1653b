"""Settings of ``run`` and ``project``: those of projections that use surveys."""

from dataclasses import replace
from typing import Annotated

from pydantic import AfterValidator, Field

from bayes_sr.core.options import (
    LIST,
    Idle,
    Names,
    Positive,
    Section,
    Span,
    Usage,
    distinct,
    keys,
    setting,
)
from bayes_sr.core.options.data import (
    ADVICE_POINTS,
    F_POINTS,
    FLEETS,
    UNITS,
    DataSettings,
    ParallelSettings,
)
from bayes_sr.projection.settings import PROJECTION_IDLE
from bayes_sr.recruitment.settings import FIT, FIT_IDLE, FIT_SECTIONS, FitSettings
from bayes_sr.surveys.yearclass.settings import LEAST_SQUARES, YEAR_MODEL, YearclassSettings

_Changes = Annotated[
    tuple[Annotated[float, Field(ge=-5, le=5)], ...],
    LIST,
    AfterValidator(distinct),
    Field(min_length=1, max_length=500),
]


class Calibration(Section):
    TITLE = "Surveys beside an assessment"

    surveys: Names = setting((), "Indices at age, which set the youngest year classes.", "FILES")
    replace_ages: int = setting(3, "Youngest starting ages that the surveys set.", ge=1, le=100)
    calibration_years: int = setting(20, "Latest older year classes to calibrate to.", ge=6)


class RelativeScenarios(Section):
    TITLE = "Surveys alone"

    z_changes: _Changes = setting((-0.2, -0.1, 0, 0.1, 0.2), "Added to the present Z.", "a,b")
    past_level: Span | None = setting(
        None, "The year or span whose mean SSB is the threshold.", "YEARS", "the lowest SSB"
    )


class RelativeStock(RelativeScenarios):
    biology: str | None = setting(None, "Weights and maturity at age.", "FILE")
    reference_fleet: str | None = setting(
        None, "The fleet that stands for the stock.", "NAME", "the current one with most ages"
    )
    series_draws: int = setting(10, "Draws of SSB and recruits to fit and pool.", ge=2, le=500)


class SurveySettings(RelativeStock, Calibration):
    pass


_Each = Annotated[tuple[Positive, ...], LIST]


class AssessmentSettings(Section):
    TITLE = "Several assessments"

    assessment_weights: _Each = setting((), "A weight for each assessment.", "a,b", "equal")
    assessment_blims: _Each = setting((), "Each one's own Blim, if their scales differ.", "a,b")


SURVEY_DATA = {*FLEETS, "terms", "ages", "survey_years"}
_NO_CATCH = Idle(
    {"f_cap"},
    "without a catch to take",
    lambda s: not (s.projection.catches or s.projection.intermediate_catch),
)
RUN = Usage(
    "run",
    "Fit an assessment and project it, giving the risk at each level of fishing.",
    (*FIT_SECTIONS, "projection", "survey", "yearclass", "assessments", "parallel"),
    idle=(
        Idle({"validation_years", *LEAST_SQUARES, *F_POINTS}),
        _NO_CATCH,
        *FIT_IDLE,
        *PROJECTION_IDLE,
    ),
    unused=FIT.unused,
    several=True,
    flagless=YEAR_MODEL - {"priors"},
    defaults={"yearclass": {"fleet_z_walk": False}},  # a projection needs one Z for the stock
    common="fbar blim bpa region years f_multipliers f_values catches curves draws seed",
)
_OF_FILES = {"stock", "weight_unit", "sheet", "files", "columns", *FLEETS}
DEMO = replace(
    RUN,
    name="demo",
    summary="Run the whole job on a built-in, simulated cod-like stock.",
    flagless=_OF_FILES
    | keys(SurveySettings, YearclassSettings, AssessmentSettings, ParallelSettings)
    - keys(FitSettings),
)
# What new work on a saved fit may change. The other settings would change the fit.
AFTER_THE_FIT = {"curve_files", "name", "fbar", "blim", "bpa", "plus_group", *ADVICE_POINTS, *UNITS}
AFTER_THE_FIT |= {"region", "decimal"}  # the last for the files that it reads itself
PROJECT = Usage(
    "project",
    "Project a saved fit under new scenarios, with no sampling.",
    ("data", "projection", "fit", "survey", "assessments.assessment_weights"),
    idle=(_NO_CATCH, *PROJECTION_IDLE),
    flagless=keys(DataSettings, FitSettings, SurveySettings)
    - AFTER_THE_FIT
    - keys(RelativeScenarios),
    from_saved=True,
    common="years f_multipliers f_values catches blim draws",
)
