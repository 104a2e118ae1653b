"""Settings of reference points."""

from typing import Annotated, Literal

from pydantic import Field

from bayes_sr.core.options import LIST, Idle, Span, Usage, keys, setting
from bayes_sr.core.options.data import F_POINTS, FLEETS
from bayes_sr.projection.settings import NO_DRIFT, LongTerm
from bayes_sr.recruitment.settings import FIT_IDLE, FIT_SECTIONS, POSTERIOR, TWO_STAGE

_Percentages = Annotated[tuple[Annotated[float, Field(gt=0, lt=100)], ...], LIST]


class RefpointSettings(LongTerm):
    TITLE = "Reference points"

    method: Literal["bayes", "eqsim", "both"] = setting("both", "The methods to use.")
    draws: int = setting(1000, "Paths at each F.", ge=20, le=100_000)
    bio_years: Span | None = setting(
        None, "Years of weights, maturity and M to resample.", "2003-2012", "the last 10, in EqSim"
    )
    sel_years: Span | None = setting(
        None, "Years of selectivity and landed share to resample.", "2003-2012", "as --bio-years"
    )
    f_cv: float = setting(0.212, "Innovation s.d. of the advice error in ln F.", "SD", ge=0, le=2)
    f_phi: float = setting(0.423, "Autocorrelation of the advice error.", "PHI", gt=-1, lt=1)
    advice_error: Literal["catch", "f"] | None = setting(
        None,
        "The Bayesian scans miss the catch, as in evaluate, or F, as in EqSim.",
        unset="catch, or f if --f-cv or --f-phi is changed",
    )
    f_max: float = setting(1.2, "Top of the grid of F, which starts at 0.", "F", gt=0, le=20)
    f_steps: int = setting(40, "Values of F in the grid.", ge=10, le=500)
    scan_years: int = setting(200, "Length of each path.", ge=10, le=2000)
    kept_years: int = setting(50, "Last years that count.", ge=1)
    breakpoint_at_blim: bool = setting(False, "Fix the segmented curve's breakpoint at Blim.")
    ssb_sigma: float = setting(0.2, "S.d. of ln SSB, for Bpa.", "SD", ge=0, le=2)
    at_fmsy: bool = setting(False, "The stock has been fished at Fmsy, so Btrigger may exceed Bpa.")
    spr: _Percentages = setting((20, 30, 40), "Percentages of unfished SSB per recruit.", "a,b")
    peels: int = setting(3, "Year classes that the retrospective takes off.", ge=0, le=20)
    steps: bool = setting(False, "Show the steps from EqSim's Fmsy and Fp05 to the Bayesian ones.")
    keep_paths: bool = setting(False, "Keep the scans' paths, with the realised F.")

    @property
    def misses_catch(self) -> bool:
        usual = RefpointSettings()
        untouched = (self.f_cv, self.f_phi) == (usual.f_cv, usual.f_phi)
        return untouched if self.advice_error is None else self.advice_error == "catch"


_OF_CATCH = keys(LongTerm) - {"productivity"}
REFPOINTS = Usage(
    "refpoints",
    "Find reference points, as posteriors and as EqSim does.",
    ("refpoints", *FIT_SECTIONS, "projection.uncertainty", "projection.shared_errors"),
    idle=(
        Idle({"fmsy", *TWO_STAGE, *F_POINTS, *FLEETS}),
        Idle({"prior_check"}, "under --method eqsim", lambda s: s.refpoints.method == "eqsim"),
        Idle(_OF_CATCH, "with the advice error on F", lambda s: not s.refpoints.misses_catch),
        *FIT_IDLE,
        NO_DRIFT,
    ),
    unused={
        "bayes": {"steps"},
        "eqsim": {"steps", "residuals", "uncertainty", "advice_error", *POSTERIOR, *keys(LongTerm)},
    },
    common="fbar blim bpa method bio_years productivity steps region",
)
