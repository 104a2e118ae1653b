"""Settings of stock-recruit fits."""

from collections.abc import Collection
from dataclasses import replace
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from bayes_sr.core.errors import InputError
from bayes_sr.core.options import LIST, Idle, Names, Section, Usage, distinct, keys, setting
from bayes_sr.core.options.data import ADVICE_POINTS, F_POINTS, FLEETS, UNITS
from bayes_sr.recruitment.process import MAX_ORDER, parse_process
from bayes_sr.sampling.settings import SAMPLER, Priors, prior_setting


def _curves(names: tuple[str, ...]) -> tuple[str, ...]:
    from bayes_sr.recruitment.curves import BUILT_IN  # --help does without NumPy

    plain = [name.lower().replace("-", "_") for name in names]
    return distinct(tuple(c for name in plain for c in (BUILT_IN if name == "all" else [name])))


Processes = Annotated[
    Names, AfterValidator(lambda names: distinct(tuple(parse_process(n).name for n in names)))
]
_Order = Annotated[int, Field(ge=0, le=MAX_ORDER)]


class FitSettings(Section):
    TITLE = "Stock-recruit models"

    curves: Annotated[Names, AfterValidator(_curves), Field(min_length=1)] = setting(
        ("ricker", "beverton_holt", "segmented"), "Curves to fit.", "a,b|all"
    )
    residuals: Annotated[Processes, Field(min_length=1)] = setting(
        ("ar1+drift",), "Each is iid, ar1, ma1 or arma(p,q), with +drift or +t if wanted.", "a,b"
    )
    method: Literal["bayes", "classical", "both"] = setting("both", "The methods to use.")
    first_yearclass: int | None = setting(None, "First year class to fit.", "YEAR", "the first")
    last_yearclass: int | None = setting(None, "Last year class to fit.", "YEAR", "the last")
    covariate: Names = setting((), "Covariates: E gives exp(r*E), and log(E) gives E^q.", "NAME")
    covariate_file: str | None = setting(None, "Table of covariates by year class.", "FILE")
    period: float | None = setting(None, "Add a sine wave of this period to ln R.", "YEARS", gt=2)
    persistence: float = setting(0.98, "Share of a drifting level kept a year.", "0-1", gt=0, le=1)
    weighting: Literal["predictive", "equal"] = setting("predictive", "How models are weighted.")
    priors: Priors = prior_setting("sigma=halfnormal(1)")
    prior_check: bool = setting(True, "Refit with other priors, and warn if the risk moves.")
    curve_files: Names = setting((), "Python files that add curves of your own.", "FILES")
    classical_curve: str | None = setting(
        None, "Curve of the classical projections.", "NAME", "Ricker or Beverton-Holt, by AICc"
    )
    arma_order: Annotated[tuple[_Order, _Order], LIST] | None = setting(
        None, f"Order of the two-stage ARMA, each up to {MAX_ORDER}.", "p,q", "lowest AICe"
    )

    @property
    def span(self) -> tuple[int | None, int | None]:
        """The arguments of ``Pairs.through``."""
        return self.last_yearclass, self.first_yearclass

    @property
    def terms(self) -> tuple[str, ...]:
        """The covariates, then the two halves of the periodic term."""
        waves = () if self.period is None else ("sin", "cos")
        return (*self.covariate, *(f"{wave}({self.period:g})" for wave in waves))


def check_classical_curve(fitted: Collection[str], chosen: str | None) -> None:
    if chosen is not None and chosen not in fitted:
        raise InputError(
            f"--classical-curve {chosen} is not among the curves fitted ({', '.join(fitted)}). "
            "Add it to --curves."
        )


FIT_SECTIONS = ("data", "fit", "sampler")
TWO_STAGE = {"classical_curve", "arma_order"}
POSTERIOR = SAMPLER | {"priors", "weighting", "persistence"}
ANY_FIT = (SAMPLER | keys(FitSettings)) - {"method", "last_yearclass"}
FIT_IDLE = (
    Idle({"prior_check"}, "under --method classical", lambda s: s.fit.method == "classical"),
    Idle({"persistence"}, "without +drift", lambda s: "drift" not in str(s.fit.residuals)),
)
FIT = Usage(
    "fit",
    "Fit stock-recruit models, Bayesian and classical.",
    (*FIT_SECTIONS, "projection.uncertainty"),
    idle=(Idle(F_POINTS | FLEETS), *FIT_IDLE),
    unused={"bayes": TWO_STAGE, "classical": POSTERIOR},
    flagless=ADVICE_POINTS,
    common="curves residuals priors method last_yearclass seed",
)
FROM_DRAWS = replace(
    FIT,
    name="from_draws",
    summary="Take the draws of your own model as a fit.",
    idle=(Idle(F_POINTS | FLEETS),),
    foreign=SAMPLER | {"curves", "residuals", "priors", "weighting", "prior_check"},
)
_NO_PRIOR = {"name", "fbar", "blim", "bpa", "weighting", *UNITS}
_NO_FIT = {"seed", "method", "prior_check", *TWO_STAGE, *SAMPLER}
PRIORS = Usage(
    "priors",
    "Show the priors that a fit would use.",
    FIT_SECTIONS,
    idle=[Idle(_NO_PRIOR | _NO_FIT | ADVICE_POINTS | F_POINTS | FLEETS)],
    retired=_NO_PRIOR,
)
