"""Fitting one stock-recruit model, and turning its draws into an ensemble."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array, stream
from bayes_sr.core.progress import announce
from bayes_sr.core.settings import SamplerSettings
from bayes_sr.recruitment.bayes.assessment_error import Resampled, resample_for_series
from bayes_sr.recruitment.bayes.spec import ModelSpec, curve_values, log_median, noise_parameters
from bayes_sr.recruitment.curves import BUILT_IN
from bayes_sr.recruitment.ensemble import make_ensemble, named_parameters
from bayes_sr.recruitment.noise import Filtered
from bayes_sr.sampling.parameters import constrain
from bayes_sr.sampling.routes import Density, choose_density
from bayes_sr.sampling.sampler import Sample, sample

_DEFAULT_CURVES = ("ricker", "beverton_holt", "segmented")


@dataclass(frozen=True)
class Posterior:
    """A sampled model. ``ensemble`` and ``filtered`` have the chains end to end."""

    spec: ModelSpec
    sample: Sample
    filtered: Filtered
    ensemble: xr.Dataset
    resampled: Resampled | None = None

    @property
    def members(self) -> xr.Dataset:
        """What goes on to a projection: fitted to the assessment's draws, if there are any."""
        return self.resampled.members if self.resampled else self.ensemble

    @property
    def reported(self) -> Sample:
        """The members' parameters, with the checks of the chains that they come from."""
        if not self.resampled:
            return self.sample
        return replace(self.sample, values=named_parameters(self.members, self.spec.process))


def _default_curve_at(index: Any, s: Any, beta: Any) -> Any:
    forms = [BUILT_IN[name].form(s, beta) for name in _DEFAULT_CURVES]
    return np.where(index < 1, forms[0], np.where(index < 2, forms[1], forms[2]))


def density_of(spec: ModelSpec, sampler: str = "compiled") -> Density:
    """The default curves differ only in their form, so one graph serves them all."""
    inputs, label = spec.inputs(), spec.curve.label
    first = [p.name for p in spec.parameters[:2]]
    shared = spec.curve.name in _DEFAULT_CURVES and first == ["level", "beta"]
    if shared:
        inputs["curve"] = np.array(float(_DEFAULT_CURVES.index(spec.curve.name)))
        label = "stock-recruit"

    def build(any_size: bool) -> object:
        from bayes_sr.recruitment.bayes.model import build_model

        return build_model(spec, any_size, form=_default_curve_at if shared and any_size else None)

    user_code = None if spec.curve.built_in else spec.curve.form
    return choose_density(sampler, label, build, spec.parameters, inputs, user_code)


def filter_residuals(spec: ModelSpec, draws: Mapping[str, Array], exact: bool = False) -> Filtered:
    """With ``exact``, the estimates of recruits are taken as true."""
    residuals = spec.data.y - log_median(spec, draws)
    return noise_parameters(spec, draws).filter(
        residuals, spec.data.steps, None if exact else spec.data.variances
    )


def ensemble_of(
    spec: ModelSpec, points: Array, rng: np.random.Generator | None
) -> tuple[xr.Dataset, Filtered]:
    """An ensemble of these points, each with its residual state at the last year class.

    That state takes the estimates as true. A projection moves it by each draw's error in them.
    """
    draws, data = constrain(spec.parameters, points), spec.data
    filtered = filter_residuals(spec, draws, exact=True)
    alpha, shape = curve_values(spec.curve, {**spec.inputs(), **draws})
    noise = noise_parameters(spec, draws).at_end(filtered, rng)
    effect = draws["effect"] / data.design.std(axis=0)
    alpha = alpha * data.recruit_scale
    return make_ensemble(spec.name, spec.curve, alpha, shape, effect, noise, data), filtered


def fit_model(
    spec: ModelSpec, settings: SamplerSettings, seed: int, cores: int | None = None
) -> Posterior:
    """Sample one model. Its random numbers do not depend on which other models are fitted."""
    density = density_of(spec, settings.sampler)
    announce(f"Sampling {spec.name}")

    attempts = []

    def report(points: Array) -> dict[str, Array]:
        attempts.append(ensemble_of(spec, points, stream(seed, "state", spec.name)))
        return named_parameters(attempts[-1][0], spec.process)

    result = sample(spec.name, density, report, settings, stream(seed, "nuts", spec.name), cores)
    ensemble, filtered = attempts[-1]
    return Posterior(
        spec,
        result,
        filtered,
        ensemble,
        _with_assessment_error(spec, result.points, ensemble, seed),
    )


def _with_assessment_error(
    spec: ModelSpec, points: Array, ensemble: xr.Dataset, seed: int
) -> Resampled | None:
    if spec.data.drawn_recruits is None:
        return None
    return resample_for_series(spec, points, ensemble, stream(seed, "carried", spec.name))


def members_of(spec: ModelSpec, points: Array, seed: int) -> xr.Dataset:
    """A posterior's ``members``, for points that did not come from the sampler."""
    ensemble = ensemble_of(spec, points, stream(seed, "state", spec.name))[0]
    resampled = _with_assessment_error(spec, points, ensemble, seed)
    return resampled.members if resampled else ensemble
