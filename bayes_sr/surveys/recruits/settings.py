"""Settings of predictions from recruit indices."""

from typing import Literal

from bayes_sr.core.options import Idle, Names, Positive, Section, Usage, keys, setting
from bayes_sr.core.options.data import ADVICE_POINTS, F_POINTS, FLEETS, DataSettings
from bayes_sr.recruitment.settings import ANY_FIT, TWO_STAGE
from bayes_sr.sampling.settings import Priors, prior_setting


class RecruitSettings(Section):
    TITLE = "Recruit indices"

    method: Literal["bayes", "rct3", "both"] = setting("both", "The methods to use.")
    indices: Names = setting((), "The indices to use.", "a,b", "all")
    min_points: int = setting(3, "Earlier pairs that an index needs.", ge=3)
    taper: bool = setting(True, "Give older year classes less weight, in both methods.")
    taper_years: int = setting(20, "Years over which the weight falls to zero.", ge=3)
    taper_power: Positive = setting(3, "3 is tricubic, 2 bisquare and 1 linear.", "P")
    retro: bool = setting(
        False, "Also predict past year classes from earlier ones, and score them."
    )
    retro_from: int | None = setting(None, "As --retro, but from this year class on.", "YEAR")
    regression: Literal["calibration", "functional", "predictive"] = setting(
        "calibration", "RCT3's slope."
    )
    shrink: bool = setting(True, "RCT3's shrinkage towards the VPA mean.")
    min_se: float = setting(0.2, "Least standard error in RCT3's weights.", "SE", ge=0, le=10)
    stock_recruit: str | None = setting(None, "Output of fit or run, to use SSB too.", "RESULTS")
    priors: Priors = prior_setting("power=fixed(1)")


_OF_STOCKS = {"fbar", "blim", "bpa", "plus_group", *ADVICE_POINTS, *F_POINTS, *FLEETS}
RECRUITS = Usage(
    "recruits",
    "Predict incoming year classes from survey indices, as a posterior and as RCT3 does.",
    ("recruits", "data", "fit", "sampler"),
    idle=(
        Idle({"prior_check", *TWO_STAGE, *_OF_STOCKS}),
        Idle({"taper_years", "taper_power"}, "with --no-taper", lambda s: not s.recruits.taper),
    ),
    unused={"bayes": {"regression", "shrink", "min_se"}, "rct3": ANY_FIT},
    flagless=keys(DataSettings) - {"name", "number_unit", "stock", "decimal"}
    | {"covariate", "covariate_file", "period", "persistence", "weighting"},
    common="method indices last_yearclass retro",
)
