"""Settings of assessments: by VPA, by a state-space model, and by methods that need no ages."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from bayes_sr.core.options import (
    LIST,
    Idle,
    Names,
    Pair,
    Positive,
    Section,
    Spread,
    Usage,
    distinct,
    keys,
    setting,
)
from bayes_sr.core.options.data import ADVICE_POINTS, F_POINTS, FLEETS
from bayes_sr.sampling.settings import SAMPLER, Priors, prior_setting

_Age = Annotated[int, Field(ge=0, le=100)]
_Count = Annotated[int, Field(ge=1, le=100)]
_ShrinkSe = Annotated[float, Field(ge=0.001, le=1e9)]
_Mortality = Annotated[float, Field(gt=0, le=10)]


class VpaSettings(Section):
    TITLE = "VPA"

    plus_age: _Age | None = setting(None, "Gather this and older ages into the plus group.", "AGE")
    missing_catch: Literal["refuse", "fill"] = setting("refuse", "What to do with gaps in catch.")
    equation: Literal["baranov", "pope"] | None = setting(
        None, "The exact catch equation, or Pope's.", unset="baranov; pope for cohort"
    )
    terminal_f: Annotated[tuple[_Mortality, ...], LIST] = setting(
        (), "Last year's F for vpa and cohort: one value, or one for each true age.", "F"
    )
    oldest_ratio: _Mortality = setting(1, "F at the oldest age over that of those below.", "RATIO")
    shrink_ages: _Count = setting(3, "Younger ages in the oldest age's mean F.")
    iterations: int = setting(1000, "Most iterations.", ge=1, le=100_000)


class TuningSettings(Section):
    TITLE = "Tuning"

    shrink: bool = setting(True, "Shrink towards the mean F.")
    shrink_se: _ShrinkSe = setting(0.5, "Log s.e. of the mean F; smaller is stronger.", "SE")
    shrinkage: Literal["hard", "soft"] = setting("hard", "Soft takes F's own s.d. if larger.")
    shrink_years: _Count = setting(5, "Earlier years in the mean F.")
    shrink_n: bool = setting(True, "Shrink ages up to --power-age, and late recruits, to mean N.")
    q_plateau: _Age | None = setting(
        None,
        "XSA and state-space: older ages take this age's catchability.",
        "AGE",
        "last true age but one; none for state-space",
    )
    power_age: _Age | None = setting(None, "XSA: the index is a power of N up to here.", "AGE")
    min_se: Spread = setting(0.3, "Least standard error used in weighting.", "SE")
    taper: bool = setting(True, "Give older years less weight.")
    taper_years: int = setting(20, "Years over which the weight falls to zero.", ge=5)
    taper_power: Positive = setting(3, "3 is tricubic, 2 bisquare and 1 linear.", "P")
    late_surveys: Literal["update", "tune", "ignore"] = setting(
        "update", "The use of surveys after the last catch."
    )
    late_f: float = setting(1, "F in that year, as a multiple of the last.", "RATIO", ge=0, le=10)


class AssessSettings(TuningSettings, VpaSettings):
    TITLE = "Assessment"

    method: Literal[
        "xsa", "laurec-shepherd", "vpa", "cohort", "state-space", "production", "delury"
    ] = setting(
        "xsa",
        "One of xsa, laurec-shepherd, vpa, cohort, state-space, production and delury.",
        "NAME",
    )
    surveys: Names = setting((), "Survey indices.", "FILES", "those beside the input")
    first_year: int | None = setting(None, "First year to assess.", "YEAR", ge=0, le=9999)
    peels: int = setting(5, "Years to peel off in the retrospective, or 0 for none.", ge=0, le=50)
    retro_se: Annotated[tuple[_ShrinkSe, ...], LIST, AfterValidator(distinct)] = setting(
        (0.1, 0.2, 0.3, 0.4, 0.5), "Levels of shrinkage to compare in it.", "a,b"
    )
    reruns: int = setting(500, "Bootstrap or Monte Carlo reruns.", ge=0, le=20_000)
    resample: Literal["residuals", "parametric", "none"] = setting(
        "residuals", "How reruns get new indices."
    )
    catch_cv: Spread = setting(0, "Error of each catch at age in the reruns.", "CV")
    m_cv: Spread = setting(0, "Error of the level of M in the reruns.", "CV")


class StateSpaceSettings(Section):
    TITLE = "State-space model"

    catch_only: bool = setting(False, "Leave out any surveys beside the input.")
    f_plateau: _Age | None = setting(
        None, "Older ages share this age's walk of F.", "AGE", "the oldest but one"
    )
    age_groups: dict[str, Annotated[tuple[_Age, ...], LIST, Field(min_length=1)]] = setting(
        {}, "The first age of each group that shares an s.d., as in catch=1,2,5.", "NAME=AGES"
    )
    priors: Priors = prior_setting("survival_sd=lognormal(-3, 0.5)")


class BiomassSettings(Section):
    TITLE = "Production and depletion"

    shape: float = setting(2, "Production curve: 2 is Schaefer's, and 1 is Fox's.", ge=0.5, le=5)
    catchability: dict[str, Pair] = setting(
        {}, "A known q and the s.e. of ln q, as in acoustic=1,0.2.", "INDEX=Q,SE"
    )
    natural_mortality: float = setting(0, "For delury: M in each period.", "M", ge=0, le=2)
    escapement: float = setting(0.4, "For delury: the share to leave unfished.", "0-1", gt=0, lt=1)
    priors: Priors = prior_setting("r=lognormal(-1, 0.3)")


_AGED = keys(AssessSettings) - {"method", "surveys", "first_year"}
_AGED |= {"fbar", "plus_group", "recruitment_age", "extra_lag", "blim", "bpa"}
_STATES = keys(StateSpaceSettings) - {"priors"}
_AGED |= _STATES
_BAYESIAN = SAMPLER | keys(BiomassSettings) | _STATES
_VPA_ONLY = {"missing_catch", "terminal_f", "retro_se", "reruns", "resample", "catch_cv", "m_cv"}
_TUNED = keys(TuningSettings) - {"q_plateau", "power_age"} | {"retro_se", "resample", *FLEETS}
ASSESS = Usage(
    "assess",
    "Estimate the stock from catches and surveys. 'run' and 'forecast' take the output.",
    ("assess", "biomass", "state_space", "sampler", "data"),
    idle=(
        Idle({"taper_years", "taper_power"}, "with --no-taper", lambda s: not s.assess.taper),
        Idle({"shrink_se", "shrinkage"}, "with --no-shrink", lambda s: not s.assess.shrink),
        Idle({"resample", "catch_cv", "m_cv"}, "with --reruns 0", lambda s: not s.assess.reruns),
        Idle(
            {"tune", "target_accept", "retries"},
            "on --method delury without --sampler pymc",
            lambda s: s.assess.method == "delury" and s.sampler.sampler != "pymc",
        ),
    ),
    unused={
        **dict.fromkeys(("xsa", "laurec-shepherd"), _BAYESIAN),
        **dict.fromkeys(("vpa", "cohort"), _BAYESIAN | _TUNED),
        "state-space": _VPA_ONLY | keys(BiomassSettings) - {"priors"},
        "production": _AGED | {"natural_mortality", "escapement"},
        "delury": _AGED | {"shape"},
    },
    flagless=ADVICE_POINTS | F_POINTS,
    common="method fbar plus_age peels",
)
