"""Settings of stock-recruit fits and of the sampler."""

from typing import Annotated, Literal

from pydantic import Field

from bayes_sr.core.settings.kinds import Curves, Names, Orders, Priors, Processes, Section


class FitSettings(Section):
    curves: Curves = ("ricker", "beverton_holt", "segmented")
    residuals: Annotated[Processes, Field(min_length=1)] = ("ar1+drift",)
    method: Literal["bayes", "classical", "both"] = "both"
    last_yearclass: int | None = None
    covariate: Names = ()
    covariate_file: str | None = None
    period: Annotated[float, Field(gt=2)] | None = None
    persistence: Annotated[float, Field(gt=0, le=1)] = 0.98
    weighting: Literal["predictive", "equal"] = "predictive"
    priors: Priors = {}
    prior_check: bool = True
    curve_files: Names = ()
    classical_curve: str | None = None
    arma_order: Orders | None = None

    @property
    def terms(self) -> tuple[str, ...]:
        """The covariates, then the two halves of the periodic term."""
        waves = () if self.period is None else ("sin", "cos")
        return (*self.covariate, *(f"{wave}({self.period:g})" for wave in waves))


class SamplerSettings(Section):
    chains: Annotated[int, Field(ge=2, le=64)] = 4
    samples: Annotated[int, Field(ge=20, le=100_000)] = 1000
    tune: Annotated[int, Field(ge=20, le=100_000)] = 400
    target_accept: Annotated[float, Field(gt=0, lt=1)] = 0.85
    retries: Annotated[int, Field(ge=0, le=3)] = 2
