"""Settings of closed-loop evaluations."""

from typing import Annotated, Literal

from pydantic import Field

from bayes_sr.core.settings.kinds import Names, Positive, Rate, Rates, Section, Span, Spread

_Factor = Annotated[float, Field(ge=0.01, le=100)]


class RuleOptions(Section):
    """What any rule may be given, for itself or for all rules."""

    max_up: Rate | None = None
    max_down: Annotated[float, Field(ge=0, le=1)] | None = None
    below_blim: Literal["suspend", "keep", "close"] = "suspend"


class World(Section):
    """What an alternative operating model may change."""

    curve: str | None = None
    ensemble: Literal["bayes", "wgmterm", "arma"] | None = None
    recruitment_factor: _Factor = 1.0
    m_factor: _Factor = 1.0
    m_cv: Spread = 0.0
    perception: Literal["error", "assessment", "perfect"] = "error"
    intermediate_year: bool | None = None
    assessment_cv: Spread = 0.2
    assessment_phi: Annotated[float, Field(gt=-1, lt=1)] = 0.5
    assessment_bias: _Factor = 1.0
    assessment_method: Literal["xsa", "laurec-shepherd"] = "xsa"
    catch_cv: Spread = 0.1
    survey_cv: Spread = 0.3
    implementation_cv: Spread = 0.1
    implementation_bias: _Factor = 1.0

    @property
    def delayed(self) -> bool:
        """Whether the TAC rests on last year's assessment. By default it does in method B."""
        chosen = self.intermediate_year
        return self.perception == "assessment" if chosen is None else chosen


class EvaluateSettings(World, RuleOptions):
    rules: Names = ()
    rule_files: Names = ()
    years: Annotated[int, Field(ge=2, le=1000)] = 20
    draws: Annotated[int, Field(ge=10, le=1_000_000)] | None = None
    last_tac: Positive | None = None
    bio_years: Span | None = None
    score_years: Span | None = None
    loss: str | None = None
    alternatives: Names = ()
    robustness: bool = False
    adjust: str | None = None
    adjust_range: Annotated[Rates, Field(min_length=2, max_length=2)] | None = None
    risk_measure: Literal["prob1", "prob2", "prob3"] = "prob3"
