"""Settings of hindcasts."""

from typing import Literal

from bayes_sr.core.options import Idle, Names, Section, Usage, setting
from bayes_sr.core.options.data import ADVICE_POINTS, F_POINTS, FLEETS
from bayes_sr.projection.settings import PROJECTION_IDLE
from bayes_sr.recruitment.settings import FIT_SECTIONS, POSTERIOR, TWO_STAGE, Processes


class HindcastSettings(Section):
    TITLE = "Hindcast"

    first_pairs: int = setting(20, "Pairs in the first fit.", ge=8)
    step: int = setting(5, "Pairs added at each later origin.", ge=1)
    min_remaining: int = setting(5, "Pairs that must follow an origin.", ge=1)
    horizon: int = setting(10, "Years predicted from each origin.", ge=1, le=100)
    draws: int = setting(4000, "Draws of each prediction.", ge=10, le=100_000)
    compare: Processes = setting(
        (), "Other residual processes, scored as bayes:iid and so on.", "iid,ar1"
    )
    model_files: Names = setting((), "Python files, each with a function fit(pairs).", "FILES")
    stock_facts: str | None = setting(
        None, "The stocks to use, with Fbar ages, Blim, Bpa and region.", "FILE"
    )
    later: str | None = setting(
        None, "Later SSB, and Fbar or catch, to score each assessment as it stood.", "FILE"
    )
    project_at: Literal["f", "catch"] = setting(
        "f", "Project SSB at the F, or the catch, that followed."
    )


HINDCAST = Usage(
    "hindcast",
    "Score each method's predictions from past origins. Run it again to resume.",
    (
        "hindcast",
        "parallel",
        *FIT_SECTIONS,
        "projection.uncertainty",
        "projection.bias_adjust",
        "projection.revisions",
        "projection.shared_errors",
        "projection.risk_level",
    ),
    idle=(
        Idle({"prior_check", *ADVICE_POINTS, *F_POINTS, *FLEETS}),
        Idle({"first_pairs", "step", "min_remaining"}, "with --later", lambda s: s.hindcast.later),
        Idle(
            {"bias_adjust", "revisions", "region"},
            "without --later",
            lambda s: not s.hindcast.later,
        ),
        *PROJECTION_IDLE,
    ),
    unused={"bayes": TWO_STAGE, "classical": POSTERIOR | {"compare"}},
    common="later first_pairs jobs",
)
