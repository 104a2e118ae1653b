"""Settings of closed-loop evaluations."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from bayes_sr.core.options import (
    Idle,
    Names,
    Pair,
    Positive,
    Rate,
    Section,
    Span,
    Spread,
    Usage,
    setting,
)
from bayes_sr.core.options.data import F_POINTS, FLEETS
from bayes_sr.projection.settings import (
    NO_DRIFT,
    PROJECTION_IDLE,
    SCENARIOS,
    LongTerm,
)
from bayes_sr.recruitment.settings import FIT, FIT_IDLE, FIT_SECTIONS

BASE = "base"  # the operating model that the alternatives change
_Factor = Annotated[float, Field(ge=0.01, le=100)]


class RuleOptions(Section):
    """What any rule may be given, for itself or for all rules."""

    TITLE = "Limits on the TAC"

    max_up: Rate | None = setting(None, "Largest rise in a year, as in 0.25.", "SHARE")
    max_down: float | None = setting(None, "Largest fall in a year.", "SHARE", ge=0, le=1)
    below_blim: Literal["suspend", "keep", "close"] = setting(
        "suspend", "Below Blim: lift the limits, keep them, or close the fishery."
    )
    f_min: Rate | None = setting(None, "The least F, as by-catch takes even in a closure.", "F")
    max_catch: Rate | None = setting(None, "The largest TAC.", "CATCH")


class OperatingOptions(LongTerm):
    """What an alternative operating model may change."""

    TITLE = "Operating model"

    curve: str | None = setting(None, "Take the draws of this curve alone.", "NAME")
    ensemble: Literal["bayes", "wgmterm", "arma"] | None = setting(None, "The fit to draw from.")
    recruitment_factor: _Factor = setting(1.0, "Multiplies future recruitment.", "FACTOR")
    m_factor: _Factor = setting(1.0, "Multiplies future natural mortality.", "FACTOR")
    m_cv: Spread = setting(0.0, "Uncertainty of future natural mortality.", "CV")
    perception: Literal["error", "assessment", "perfect"] = setting(
        "error", "Method A, method B, or the truth."
    )
    intermediate_year: bool | None = setting(
        None, "Set the TAC on last year's estimate.", unset="in method B"
    )
    assessment_method: Literal["xsa", "laurec-shepherd"] = setting("xsa", "Method B: the tuning.")
    catch_cv: Spread = setting(0.1, "Method B: error in catch at age.", "CV")
    survey_cv: Spread = setting(0.3, "Error in method B's survey and in recruit surveys.", "CV")
    implementation_bias: _Factor = setting(1.0, "Median catch over TAC.", "FACTOR")

    @property
    def delayed(self) -> bool:
        """Whether the TAC rests on last year's assessment. By default it does in method B."""
        chosen = self.intermediate_year
        return self.perception == "assessment" if chosen is None else chosen


class EvaluateSettings(OperatingOptions, RuleOptions):
    TITLE = "Evaluation"

    rules: Names = setting(
        (),
        "Such as 'ices(f=0.3)'. Also constant_f, constant_catch, escapement and revised.",
        "RULE",
        "a standard set",
    )
    rule_files: Names = setting((), "Python files with rules or a loss of your own.", "FILES")
    years: int = setting(20, "Years to simulate.", ge=2, le=1000)
    draws: int | None = setting(
        None, "Paths for each rule.", unset="1000, or 200 in method B", ge=10, le=1_000_000
    )
    last_tac: Positive | None = setting(None, "The TAC before the first.", "TAC", "the last catch")
    bio_years: Span | None = setting(None, "Years of biology to resample.", "2003-2012")
    score_years: Span | None = setting(None, "The years that count.", "2030-2044", "all")
    loss: str | None = setting(None, "A loss function from --rule-files.", "NAME")
    alternatives: Names = setting((), "Another operating model, as NAME(SETTING=VALUE).", "MODEL")
    robustness: bool = setting(False, "Add a standard set of alternatives.")
    adjust: str | None = setting(None, "Tune this parameter of the rules to the risk.", "NAME")
    adjust_range: Pair | None = setting(None, "Where to search.", "LOW,HIGH", "0 to 3 times it")
    risk_measure: Literal["prob1", "prob2", "prob3"] = setting("prob3", "The risk to limit.")
    rebuild_to: Literal["blim", "btrigger"] | None = setting(
        None, "Tune to a rebuilding target: SSB above this point."
    )
    rebuild_probability: float = setting(0.5, "With this probability.", "0-1", gt=0, lt=1)
    rebuild_by: Annotated[str, BeforeValidator(str)] = setting(
        "2tmin",
        "By this year, or this multiple of Tmin.",
        "YEAR|2tmin",
        pattern=r"^(\d{4}|(\d+(\.\d+)?\*?)?[tT]min)$",
    )


EVALUATE = Usage(
    "evaluate",
    "Try harvest rules in a closed loop, on an assessment or on a saved fit.",
    ("evaluate", "parallel", *FIT_SECTIONS, "projection", "assessments"),
    several=True,
    idle=(
        Idle({"prior_check", *F_POINTS, *FLEETS}),
        Idle(
            {"rebuild_probability", "rebuild_by"},
            "without --rebuild-to",
            lambda s: not s.evaluate.rebuild_to,
        ),
        Idle({"adjust_range", "rebuild_to"}, "without --adjust", lambda s: not s.evaluate.adjust),
        Idle(
            {"assessment_method", "catch_cv"},
            "without --perception assessment",
            lambda s: "assessment" not in str((s.evaluate.perception, s.evaluate.alternatives)),
        ),
        *FIT_IDLE,
        NO_DRIFT,
        *PROJECTION_IDLE,
    ),
    unused=FIT.unused,
    flagless=("curve", "ensemble", "recruitment_factor", "m_factor"),
    foreign=(*SCENARIOS, "risk_years", "block_length", "by_age"),
    defaults={"fit": {"prior_check": False}},
    common="fbar blim btrigger fmsy years adjust rebuild_to robustness",
)
