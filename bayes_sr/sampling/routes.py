"""The choice between the compiled density and the readable model, with the checks behind it."""

import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError
from bayes_sr.core.progress import warn_in_results
from bayes_sr.sampling.compiled import CompiledDensity, compiled_density
from bayes_sr.sampling.nutpie_chains import nutpie_chains
from bayes_sr.sampling.parameters import Parameter, prior_points
from bayes_sr.sampling.settings import SamplerSettings

if TYPE_CHECKING:
    from bayes_sr.sampling.readable import ReadableDensity

Density: TypeAlias = "CompiledDensity | ReadableDensity"
_STEP = 1e-5
_TRIAL = SamplerSettings.model_construct(chains=1, samples=2, tune=20)
_CHECKED: set[object] = set()  # the compiled functions that have passed in this process
_LOADING = threading.RLock()  # a Dask worker may have several threads
_FAILED: dict[object, str] = {}  # why each of the others cannot be used


def _gradient_agrees(density: CompiledDensity, point: Array) -> bool:
    logp, gradient = density.at(point)
    steps = _STEP * np.eye(point.size)
    rises = [density.at(point + step)[0] - density.at(point - step)[0] for step in steps]
    rounding = 1e-3 + 1e-7 * abs(logp)
    return np.allclose(np.array(rises) / (2 * _STEP), gradient, rtol=1e-3, atol=rounding)


def _check(density: CompiledDensity) -> None:
    """Raise unless the gradient matches finite differences, and nutpie takes the function.

    One point may lie on a kink, so a match at any of three will do.
    """
    rng = np.random.default_rng(0)
    starts = prior_points(density.parameters, 3, rng, tail=0.3)
    points = [point for point in starts if np.isfinite(density.at(point)[0])]
    if points and not any(_gradient_agrees(density, point) for point in points):
        raise ArithmeticError("its gradient does not match finite differences")
    with suppress(RuntimeError):  # the priors may be at fault, which the real run reports
        nutpie_chains(density, _TRIAL, 1, rng, maxdepth=1)
    if points:
        _CHECKED.add(density.function)


def choose_density(
    sampler: str,
    label: str,
    build: Callable[[bool], Any],
    parameters: Sequence[Parameter],
    inputs: Mapping[str, Array],
    user_code: object = None,
) -> Density:
    """The compiled density, unless ``sampler`` is ``pymc`` or the compiled one is out of order.

    ``build(any_size)`` makes the graph to compile if its argument is true, or the readable model.
    """
    if sampler == "compiled" and (label, user_code) not in _FAILED:
        try:
            with _LOADING:
                density = compiled_density(label, build, parameters, inputs, user_code)
                if density.dimension and density.function not in _CHECKED:
                    _check(density)
            return density
        except InputError:
            raise
        except Exception as error:  # it rests on private parts of other libraries
            _FAILED[label, user_code] = f"{type(error).__name__}: {error}".splitlines()[0]
    from bayes_sr.sampling.readable import ReadableDensity  # PyMC takes seconds to import

    readable = ReadableDensity(build(False), parameters)
    if sampler == "compiled":
        warn_in_results(
            f"The compiled {label} model could not be used ({_FAILED[label, user_code]}). PyMC's "
            "slower sampler fitted the same model in its place, as with --sampler pymc."
        )
    return readable
