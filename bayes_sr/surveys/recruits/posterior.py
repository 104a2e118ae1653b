"""Sampling the model of recruit indices."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array, stream
from bayes_sr.core.errors import spans
from bayes_sr.core.progress import announce
from bayes_sr.core.settings import Settings
from bayes_sr.sampling.parameters import constrain
from bayes_sr.sampling.routes import choose_density
from bayes_sr.sampling.sampler import Sample, sample
from bayes_sr.surveys.recruits.spec import BY_INDEX, model_inputs, model_parameters


@dataclass(frozen=True)
class RecruitFit:
    """``draws`` has the parameters, ``strength`` and ``recruits``, with the chains end to end."""

    data: xr.Dataset
    sample: Sample
    draws: Mapping[str, Array]

    @property
    def name(self) -> str:
        return spans(self.data["target"].values)

    def shares(self) -> Array:
        """Each index's share in each prediction, and last the prior's, as means over draws.

        Given the parameters, a year class's strength is a weighted mean, as in RCT3.
        """
        d, data = self.draws, self.data
        seen = data["seen"].values[data.sizes["known"] :]
        of_indices = seen * (d["power"] / d["error"])[:, None, :] ** 2
        of_indices /= 1 + d["shared"][:, None, None] ** 2 * of_indices.sum(axis=2, keepdims=True)
        variance = (data["curve_factor"].values ** 2).sum(axis=1)
        variance = variance + (1 - data["on_curve"].values) * d["spread"][:, None] ** 2
        precision = np.concatenate([of_indices, 1 / variance[..., None]], axis=2)
        return (precision / precision.sum(axis=2, keepdims=True)).mean(axis=0)

    def datasets(self) -> dict[str, xr.Dataset]:
        """The model's data, and its draws and sampler statistics by chain and draw."""
        shape, dims = self.sample.stats["diverging"].shape, ("chain", "draw")
        coords = {dim: np.arange(size) for dim, size in zip(dims, shape, strict=True)}
        posterior = xr.Dataset(
            coords=coords | {dim: self.data[dim].values for dim in ("index", "target")}
        )
        for name, values in self.draws.items():
            more = () if values.ndim == 1 else ("index" if name in BY_INDEX else "target",)
            posterior[name] = (*dims, *more), values.reshape(*shape, *values.shape[1:])
        stats = xr.Dataset({k: (dims, v) for k, v in self.sample.stats.items()}, coords)
        groups = {"model_data": self.data, "posterior": posterior, "sample_stats": stats}
        return {f"{group}/{self.name}": dataset for group, dataset in groups.items()}


def fit_recruits(data: xr.Dataset, settings: Settings) -> RecruitFit:
    """Sample one window. Its random numbers depend on its targets, and on no other fit."""
    names, targets, inputs = data["index"].values, data["target"].values, model_inputs(data)
    parameters = model_parameters(settings.recruits.priors, names.size, targets.size)

    def build(any_size: bool) -> object:
        from bayes_sr.surveys.recruits.model import build_recruit_model

        return build_recruit_model(data, parameters, any_size)

    def draws_of(points: Array) -> dict[str, Array]:
        d = constrain(parameters, points)
        from_curve = inputs["curve_mean"] + d["deviate"] @ inputs["curve_factor"].T
        from_mean = d["mean"][:, None] + d["spread"][:, None] * d["deviate"]
        strength = from_curve + (1 - inputs["on_curve"]) * from_mean
        return d | {"strength": strength, "recruits": np.exp(data.attrs["level"] + strength)}

    def report(points: Array) -> dict[str, Array]:
        d = draws_of(points)
        values = {name: d[name] for name in ("mean", "spread", "shared")}
        for name, labels in (*((name, names) for name in BY_INDEX), ("recruits", targets)):
            values |= {f"{name}[{label}]": d[name][:, i] for i, label in enumerate(labels)}
        return values

    density = choose_density(settings.sampler.sampler, "recruit index", build, parameters, inputs)
    label = f"year class {spans(targets)}"
    announce(f"Sampling {label}")
    result = sample(label, density, report, settings.sampler, stream(settings.seed, "nuts", label))
    return RecruitFit(data, result, draws_of(result.points))
