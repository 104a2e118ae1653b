"""Sampling the surplus production model."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from bayes_sr.assess.biomass.priors import production_priors
from bayes_sr.assess.biomass.production.curve import catches, observations, power_of, quantities
from bayes_sr.assess.biomass.production.states import basis_inputs, states
from bayes_sr.core.arrays import Array, stream
from bayes_sr.core.progress import announce
from bayes_sr.core.settings import SamplerSettings, Settings
from bayes_sr.sampling.parameters import Parameter, constrain
from bayes_sr.sampling.priors import Prior
from bayes_sr.sampling.routes import choose_density
from bayes_sr.sampling.sampler import Sample, sample

_PILOT = SamplerSettings(chains=2, samples=100, tune=200, retries=0)


def specify(
    series: xr.Dataset, settings: Settings, pilot: Mapping[str, Array] | None
) -> tuple[dict[str, Array], list[Parameter]]:
    """The model's data, each series scaled by its own mean, and its parameters in order."""
    catch, fleets = catches(series), series.sizes["fleet"]
    logs, fleet, weights = observations(series)
    member = (fleet == np.arange(fleets)[:, None]).astype(float)
    share = member / member.sum(axis=1, keepdims=True)
    centred = logs - (share @ logs)[fleet]
    inputs = {
        "catch": catch / catch.mean(),
        "power": np.asarray(float(power_of(settings.biomass.shape))),
        "log_index": centred,
        "weights": weights,
        "member": member,
        "share": share,
        "log_units": share @ logs - np.log(catch.mean()),
        "known_log_q": np.nan_to_num(np.log(series["known_q"].values)),
        "known_weight": np.nan_to_num(1 / series["known_se"].values),
    }
    inputs |= basis_inputs(inputs, pilot)
    flat = [
        Parameter("offset", Prior("flat"), fleets),
        Parameter("deviate", Prior("flat"), catch.size),
    ]
    return inputs, [*production_priors(settings.biomass, fleets), *flat]


def scalars(draws: Mapping[str, Array], series: xr.Dataset) -> dict[str, Array]:
    """What the table of parameters shows: the status is that of the last year that has one."""
    values = {name: v for name, v in draws.items() if v.ndim == 1}
    values |= {name: draws[name][:, -1] for name in ("b_bmsy", "f_fmsy") if name in draws}
    for name in ("q", "error"):
        values |= {f"{name}[{f}]": draws[name][:, i] for i, f in enumerate(series["fleet"].values)}
    return values


def _fit(
    series: xr.Dataset, settings: Settings, pilot: Mapping[str, Array] | None
) -> tuple[Sample, dict[str, Array]]:
    inputs, parameters = specify(series, settings, pilot)
    catch = catches(series)

    def build(any_size: bool) -> object:
        from bayes_sr.assess.biomass.production.model import any_size_model, build_production_model

        if any_size:
            return any_size_model(inputs, parameters)
        return build_production_model(series, inputs, parameters)

    def draws_of(points: Array) -> dict[str, Array]:
        p = constrain(parameters, points)
        s = states(p, inputs)
        k = s["k"] * catch.mean()
        biomass = k[:, None] * np.exp(s["log_relative"])
        draws = quantities(p["r"], k, biomass, catch, settings.biomass.shape)
        draws |= {name: p[name] for name in ("depletion", "process", "error")}
        return draws | {"q": np.exp(s["log_q"]), "process_error": s["process_error"]}

    density = choose_density(
        settings.sampler.sampler, "surplus production", build, parameters, inputs
    )
    announce("Sampling the production model")
    # Smaller steps than the other models take: the ridge of r and K narrows with process error.
    accept = {"target_accept": 1 - (1 - settings.sampler.target_accept) / 3}
    sampler = settings.sampler.model_copy(update=accept) if pilot else _PILOT
    result = sample(
        "The production model",
        density,
        lambda points: scalars(draws_of(points), series) if pilot else {"r": points[:, 0]},
        sampler,
        stream(settings.seed, "nuts", "production", pilot is None),
    )
    return result, draws_of(result.points)


def fit_production(series: xr.Dataset, settings: Settings) -> tuple[Sample, dict[str, Array]]:
    """The sample, and its draws in the units of the data with the chains end to end.

    A short pilot run finds the path about which the main run measures the biomass.
    """
    return _fit(series, settings, _fit(series, settings, None)[1])
