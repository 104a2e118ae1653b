"""Parameters with priors, and their place in the flat vector that the sampler moves."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_sr.core.arrays import Array
from bayes_sr.sampling.priors import Prior


@dataclass(frozen=True)
class Parameter:
    """A scalar, or a vector of ``size`` elements. ``given`` says that the user set the prior."""

    name: str
    prior: Prior
    size: int | None = None
    given: bool = False
    meaning: str = ""

    @property
    def free(self) -> bool:
        return self.prior.family != "fixed"

    @property
    def length(self) -> int:
        return 1 if self.size is None else self.size

    @property
    def structure(self) -> tuple[object, ...]:
        """What a compiled graph depends on. Sizes and the prior's arguments are data."""
        return (
            self.name,
            self.prior.family,
            len(self.prior.values),
            self.prior.cut,
            self.size is None,
        )

    def inputs(self) -> dict[str, Array]:
        values = {f"{self.name}_{k}": np.asarray(v) for k, v in self.prior.arguments.items()}
        return values | {f"{self.name}_size": np.asarray(self.length)}


def _blocks(parameters: Sequence[Parameter]) -> Iterator[tuple[Parameter, slice]]:
    start = 0
    for parameter in parameters:
        stop = start + parameter.length * parameter.free
        yield parameter, slice(start, stop)
        start = stop


def constrain(parameters: Sequence[Parameter], points: Array) -> dict[str, Array]:
    """Each parameter's values by draw, from unbounded points."""
    values = {}
    for parameter, block in _blocks(parameters):
        if parameter.free:
            value = parameter.prior.constrain(points[:, block])
        else:
            value = np.full((len(points), parameter.length), parameter.prior.values[0])
        values[parameter.name] = value[:, 0] if parameter.size is None else value
    return values


def log_prior(parameters: Sequence[Parameter], points: Array) -> Array:
    """The log prior density of unbounded points."""
    total = np.zeros(len(points))
    for parameter, block in _blocks(parameters):
        if block.stop > block.start:
            total += parameter.prior.log_density(points[:, block]).sum(axis=1)
    return total


def prior_points(
    parameters: Sequence[Parameter], draws: int, rng: np.random.Generator, tail: float = 1e-9
) -> Array:
    """Unbounded points drawn from the priors, less a share ``tail`` at each end."""
    columns = [
        p.prior.release(p.prior.quantile(rng.uniform(tail, 1 - tail, (draws, p.length))))
        for p in parameters
        if p.free and p.length
    ]
    return np.hstack(columns) if columns else np.empty((draws, 0))


def listed_priors(parameters: Iterable[Parameter]) -> pd.DataFrame:
    """The table ``priors`` of a command with one model."""
    return pd.DataFrame(
        {"parameter": p.name, "prior": str(p.prior), "source": "user" if p.given else "default"}
        | {"meaning": p.meaning}
        for p in parameters
    )
