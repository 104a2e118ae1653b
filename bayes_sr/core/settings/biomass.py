"""Settings of the assessments that need no ages: surplus production and de Lury depletion."""

from typing import Annotated

from pydantic import Field

from bayes_sr.core.settings.kinds import Priors, Rates, Section


class BiomassSettings(Section):
    shape: Annotated[float, Field(ge=0.5, le=5)] = 2
    catchability: dict[str, Annotated[Rates, Field(min_length=2, max_length=2)]] = {}
    natural_mortality: Annotated[float, Field(ge=0, le=2)] = 0
    escapement: Annotated[float, Field(gt=0, lt=1)] = 0.4
    priors: Priors = {}
