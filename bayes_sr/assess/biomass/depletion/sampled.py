"""The posterior of the depletion model by ``pm.sample``, in place of quadrature."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from bayes_sr.assess.biomass.depletion.model import build_depletion_model
from bayes_sr.assess.biomass.depletion.season import numbers
from bayes_sr.assess.biomass.production.curve import catches
from bayes_sr.assess.biomass.production.posterior import scalars
from bayes_sr.core.arrays import Array
from bayes_sr.sampling.parameters import Parameter, constrain
from bayes_sr.sampling.priors import Prior
from bayes_sr.sampling.sampler import sample
from bayes_sr.sampling.settings import SamplerSettings


def sample_depletion(
    series: xr.Dataset,
    parameters: Sequence[Parameter],
    settings: SamplerSettings,
    rng: np.random.Generator,
) -> tuple[dict[str, Array], str, float]:
    """Draws with the chains end to end, any reason to doubt them, and their effective number."""
    from bayes_sr.sampling.readable import ReadableDensity  # PyMC takes seconds to import

    sampled = [*parameters, Parameter("log_q", Prior("flat"), series.sizes["fleet"])]

    def draws_of(points: Array) -> dict[str, Array]:
        draws = constrain(sampled, points)
        draws["q"] = np.exp(draws.pop("log_q"))
        stock = numbers(catches(series), draws["escapement"], draws["m"])
        return {"initial": stock[:, 0], "final": stock[:, -1], **draws, "numbers": stock}

    def report(points: Array) -> dict[str, Array]:
        return scalars(draws_of(points), series)

    density = ReadableDensity(build_depletion_model(series, parameters), sampled)
    result = sample("The depletion model", density, report, settings, rng)
    checks = result.diagnosis()
    return draws_of(result.points), checks["next_step"].removesuffix("."), checks["ess_bulk"]
