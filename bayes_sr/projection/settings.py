"""Settings of projections."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from bayes_sr.core.errors import InputError, unknown
from bayes_sr.core.options import (
    SPAN,
    Idle,
    Levels,
    Names,
    Rate,
    Rates,
    Section,
    Span,
    Spread,
    parse_span,
    rising,
    setting,
    split_items,
)

SCENARIOS = ("f_multipliers", "f_values", "catches", "advice_rule", "f_path")
SOURCES = ("recruitment", "biology", "survival", "assessment")
PROJECTION_FILES = (
    "start_covariance",
    "start_draws",
    "past_assessments",
    "future_values",
    "shared_errors",
)
START_SETTINGS = ("start_cv", "start_covariance", "start_draws")


def _future(value: Any) -> Any:
    if isinstance(value, str) and SPAN.fullmatch(value):
        return "{}-{}".format(*rising(parse_span(value)))
    return [float(item) for item in split_items(value)]


_Future = Annotated[
    str | Annotated[tuple[float, ...], Field(min_length=1)], BeforeValidator(_future)
]


def _years(value: Any) -> Any:
    """A count of recent years stays a number. A year, or a range of them, becomes text."""
    first, last = rising(parse_span(value)) if isinstance(value, int | str) else value
    if first == last < 1000:
        return first
    return f"{first}-{last}"


_Years = Annotated[Annotated[int, Field(ge=1)] | str, BeforeValidator(_years)]


def _sources(names: tuple[str, ...]) -> tuple[str, ...]:
    for name in names:
        if name not in ("all", *SOURCES):
            raise unknown("source of uncertainty", name, ["all", *SOURCES])
    return tuple(source for source in SOURCES if source in names or "all" in names)


class IntermediateYear(Section):
    TITLE = "Assumptions"

    intermediate_f: Rate | None = setting(None, "Fbar in the first, intermediate year.", "F")
    intermediate_catch: Rate | None = setting(None, "Catch in that year.", "CATCH")

    @property
    def intermediate(self) -> tuple[Literal["f", "catch"], float] | None:
        f, catch = self.intermediate_f, self.intermediate_catch
        if f is not None and catch is not None:
            raise InputError(
                "--intermediate-f and --intermediate-catch set the same year. Give one."
            )
        return ("catch", catch) if catch is not None else None if f is None else ("f", f)


class LongTerm(Section):
    """What reference points and evaluations must share if they are to agree."""

    TITLE = "The long term"

    productivity: Literal["current", "drifting"] | None = setting(
        None,
        "Hold the drifting level at its recent mean, or let it move.",
        unset="current, or drifting for a rebuilding plan",
    )
    assessment_cv: Spread | None = setting(
        None, "Error of future assessments in the numbers.", "CV", "the record's"
    )
    assessment_phi: float | None = setting(
        None, "Its autocorrelation.", "PHI", "the record's, or 0.5 with your CV", gt=-1, lt=1
    )
    assessment_bias: float | None = setting(
        None, "Its median.", "FACTOR", "the record's, or 1 with your CV", ge=0.01, le=100
    )
    implementation_cv: Spread = setting(0.1, "Error of the catch about the TAC.", "CV")

    @property
    def assessment_error(self) -> tuple[float, float, float]:
        """The CV, autocorrelation and median, once ``with_record_errors`` has filled them in."""
        phi = 0.5 if self.assessment_phi is None else self.assessment_phi
        return self.assessment_cv or 0.0, phi, self.assessment_bias or 1.0


class Uncertainty(Section):
    TITLE = "Uncertainty"

    uncertainty: Annotated[Names, Field(min_length=1), AfterValidator(_sources)] = setting(
        SOURCES,
        "What the Bayesian method varies: any of recruitment, biology, survival and assessment.",
        "a,b|all",
        "all",
    )
    past_assessments: str | None = setting(
        None, "SSB by earlier assessments or retrospective runs, to size the error.", "FILE"
    )
    bias_adjust: bool = setting(True, "Centre the Bayesian start on the expected revision.")
    revisions: Literal["modelled", "pooled"] = setting(
        "modelled", "The assessment's error: by region and state, or one for all as in 0.2.0."
    )
    shared_errors: str | None = setting(None, "Your own record of what stocks share.", "FILE")
    start_cv: Rates = setting((), "CV of starting numbers: one value, or one for each age.", "CV")
    start_covariance: str | None = setting(None, "Covariance of ln starting numbers.", "FILE")
    start_draws: str | None = setting(None, "Draws of starting numbers.", "FILE")


class GroupAssumptions(Section):
    TITLE = "A working group's assumptions"

    average_years: int = setting(3, "Recent years that biology and status quo F average.", ge=1)
    selectivity_years: _Years | None = setting(
        None, "Years that selectivity averages: a count, or a range.", "N", "--average-years"
    )
    catch_years: _Years | None = setting(
        None,
        "The same for catch weights and the shares of landings and fleets.",
        "N",
        "--average-years",
    )
    catch_weights: Literal["catch", "parts", "equal"] | None = setting(
        None,
        "Average the weights of the catch, or of its parts; or weigh landings and discards alike.",
        unset="catch, or parts with --fbar-discards",
    )
    held_biology: bool = setting(True, "Use the biology that the data hold for the coming years.")
    future_values: str | None = setting(None, "Values by year and age that replace means.", "FILE")
    rho: float = setting(0, "Mohn's rho. The last numbers are divided by 1 + rho.", "X", gt=-1)
    resimulate: bool = setting(False, "Draw the year classes after the last fitted one afresh.")
    weighted_fbar: bool = setting(False, "Weight the projected Fbar by the numbers at age.")


class ProjectionSettings(Uncertainty, GroupAssumptions, IntermediateYear):
    TITLE = "Projection"

    years: int = setting(10, "Years to project.", ge=1, le=1000)
    draws: int = setting(2000, "Paths for each scenario.", ge=10, le=1_000_000)
    f_multipliers: Levels | None = setting(
        None, "Multiples of status quo F.", "0,0.5,1", "in a run with no scenario, 0 to 1.5 by 0.25"
    )
    f_values: Levels = setting((), "Values of Fbar.", "0.2,0.3")
    catches: Levels = setting((), "Annual catches.", "20000,30000")
    advice_rule: bool = setting(False, "Add F = Fmsy * min(1, SSB / Btrigger), on the true SSB.")
    f_path: Rates = setting((), "Add Fbar year by year. The last value goes on.", "0.4,0.3,0.2")
    f_cap: float = setting(3.0, "The highest Fbar that a target may take.", "F", gt=0, le=20)
    risk_level: float = setting(0.05, "The limit on risk.", "0-1", gt=0, lt=1)
    risk_years: Span | None = setting(None, "Years that Prob1, 2 and 3 count.", "2030-2034", "all")
    block_length: int | None = setting(None, "Also resample residuals in blocks.", "YEARS", ge=2)
    future: dict[str, _Future] = setting(
        {},
        "A covariate's future: years to resample (1987-1996), one value, or one a year class.",
        "NAME=VALUES",
        "resampled from the last 10 fitted years",
    )
    by_age: bool = setting(False, "Keep numbers at age in results.nc.")


PROJECTION_IDLE = (
    Idle({"region"}, "without --revisions modelled", lambda s: s.projection.revisions == "pooled"),
    Idle(
        {"uncertainty"},
        "under --method classical",
        lambda s: s.fit.method == "classical" and s.projection.uncertainty != ("recruitment",),
    ),
    Idle(
        {"past_assessments", "bias_adjust"},
        "without the Bayesian method's own error for the assessment",
        lambda s: (
            s.fit.method == "classical"
            or "assessment" not in s.projection.uncertainty
            or any(getattr(s.projection, name) for name in START_SETTINGS)
        ),
    ),
)
NO_DRIFT = Idle(
    {"productivity"},
    "without +drift in a Bayesian fit",
    lambda s: s.fit.method == "classical" or "drift" not in str(s.fit.residuals),
)
