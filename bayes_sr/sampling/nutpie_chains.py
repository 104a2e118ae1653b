"""NUTS by nutpie on a compiled density. This rests on nutpie's private record of a model."""

import sys
from dataclasses import fields
from functools import cache
from importlib import import_module
from inspect import signature
from itertools import count
from types import ModuleType
from typing import Any

import numba
import numpy as np
import pandas as pd
import pyarrow

from bayes_sr.core.arrays import Array
from bayes_sr.core.cache import compiled_on_disk
from bayes_sr.core.progress import announce
from bayes_sr.sampling.compiled import CompiledDensity
from bayes_sr.sampling.parameters import prior_points
from bayes_sr.sampling.settings import SamplerSettings

_PATIENCE = 5  # seconds between reports of progress
_STATS = {"diverging": "diverging", "energy": "energy", "logp": "lp", "depth": "tree_depth"}


def _copy_point(dim, _, position, out, buffer):  # type: ignore[no-untyped-def]
    for i in range(dim):
        out[i] = position[i]
    return 0


@cache
def _expand() -> Any:
    signature = "int64(uint64, uint64, CPointer(float64), CPointer(float64), voidptr)"
    return compiled_on_disk(_copy_point, numba.cfunc(signature, cache=True))


def _nutpie() -> Any:
    """nutpie imports ArviZ, which takes seconds, for traces that we never ask it to build.

    So it gets a stand-in that imports ArviZ on first use, in case the user does ask.
    """
    if not {"nutpie", "arviz"} & sys.modules.keys():
        sys.modules["arviz"] = stand_in = ModuleType("arviz")
        vars(stand_in)["InferenceData"] = object  # named in annotations
        try:
            import_module("nutpie")
        finally:
            del sys.modules["arviz"], vars(stand_in)["InferenceData"]
        vars(stand_in)["__getattr__"] = lambda name: getattr(import_module("arviz"), name)
    return import_module("nutpie")


def _watch(running: Any, shares: list[float]) -> Any:
    """Wait for the trace, and say how far the chains have come, if ``shares`` tells."""
    for seconds in count(_PATIENCE, _PATIENCE):
        try:
            return running.wait(timeout=_PATIENCE)
        except TimeoutError:
            done = f": {shares[0]:.0%} done" if shares else ""
            announce(f"Sampling for {seconds} s{done}")


def nutpie_chains(
    density: CompiledDensity,
    settings: SamplerSettings,
    cores: int | None,
    rng: np.random.Generator,
    watched: bool = False,
    **options: Any,
) -> tuple[Array, dict[str, Array]]:
    """Unbounded points and the sampler's statistics, by chain and draw."""
    nutpie, size = _nutpie(), density.dimension
    record = nutpie.compile_pymc.CompiledPyMCModel
    starts = prior_points(density.parameters, 256, rng, tail=0.15)
    parts = {
        "dims": {"point": ("coordinate",)},
        "compiled_logp_func": density.function,
        "compiled_expand_func": _expand(),
        "initial_point_func": lambda seed: starts[seed % len(starts)].copy(),
        "user_data": density.buffer,
        "n_expanded": size,
        "shape_info": (["point"], [slice(0, size)], [(size,)]),
        "shared_data": {},
        "_n_dim": size,
        "_shapes": {"point": (size,)},
        "_coords": {"coordinate": pd.RangeIndex(size)},
    }
    shares: list[float] = []

    def note(chains: Any) -> None:
        shares[:] = [np.mean([chain.finished_draws / chain.total_draws for chain in chains])]

    # The nutpie of Python 3.11 has no callback.
    if watched and "progress_callback" in signature(nutpie.sample).parameters:
        options["progress_callback"] = note
    running = nutpie.sample(
        record(**{f.name: parts.get(f.name) for f in fields(record)}),
        draws=settings.samples,
        tune=settings.tune,
        chains=settings.chains,
        cores=cores,
        seed=int(rng.integers(2**63)),
        target_accept=settings.target_accept,
        progress_bar=False,
        **options,
        save_warmup=False,
        return_raw_trace=True,
        blocking=False,  # a blocking call would swallow Ctrl-C and return part of a sample
    )
    try:
        draws, stats = (_watch(running, shares) if watched else running.wait()).get_arrow_trace()
    except KeyboardInterrupt:
        running.cancel()
        raise

    def column(batches: Any, name: str) -> Array:
        chains = [pyarrow.array(batch.column(name))[-settings.samples :] for batch in batches]
        if name == "point":
            return np.array([c.flatten().to_numpy().reshape(-1, size) for c in chains])
        return np.array([chain.to_numpy(zero_copy_only=False) for chain in chains])

    return column(draws, "point"), {ours: column(stats, name) for name, ours in _STATS.items()}
