"""NUTS by nutpie, with convergence checks on every fit."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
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
from bayes_sr.core.errors import InputError
from bayes_sr.core.progress import announce
from bayes_sr.core.settings import SamplerSettings
from bayes_sr.sampling.compiled import Density
from bayes_sr.sampling.convergence import convergence
from bayes_sr.sampling.parameters import prior_points
from bayes_sr.sampling.settings import MAX_DRAWS

MAX_R_HAT = 1.01
MIN_ESS = 400
_PATIENCE = 5  # seconds between reports of progress
_STATS = {"diverging": "diverging", "energy": "energy", "logp": "lp", "depth": "tree_depth"}


@dataclass(frozen=True)
class Sample:
    """Unbounded ``points`` (chains end to end), named ``values`` and ``stats`` by chain and draw.

    ``checks`` has R-hat and ESS for each value. ``attempts`` counts the runs that were needed.
    """

    points: Array
    values: Mapping[str, Array]
    stats: Mapping[str, Array]
    checks: pd.DataFrame
    attempts: int
    target_accept: float

    def diagnosis(self) -> dict[str, Any]:
        """The worst of each check, a verdict, and what to do about a doubtful one."""
        varying = self.checks.dropna(subset="ess_bulk")
        r_hat = float(varying["r_hat"].max())
        bulk, tail = float(varying["ess_bulk"].min()), float(varying["ess_tail"].min())
        divergences = int(self.stats["diverging"].sum())
        problems, steps = [], []
        if not r_hat <= MAX_R_HAT:
            problems.append(f"R-hat is {r_hat:.3f} (limit {MAX_R_HAT})")
        if not bulk >= MIN_ESS:
            problems.append(f"bulk ESS is {bulk:.0f} (at least {MIN_ESS} is needed)")
        if problems:
            steps.append("raise --samples and --tune")
        if divergences:
            problems.append(f"{divergences} transitions diverged")
            steps.append(f"raise --target-accept above {self.target_accept:.3g}")
        remedy = f"{', '.join(steps)}, or use a simpler model or firmer priors".capitalize()
        return {
            "verdict": "doubtful" if problems else "ok",
            "r_hat": r_hat,
            "ess_bulk": bulk,
            "ess_tail": tail,
            "divergences": divergences,
            "draws": len(self.points),
            "attempts": self.attempts,
            "next_step": f"{'; '.join(problems)}. {remedy}." if problems else "",
        }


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


def run_chains(
    density: Density,
    settings: SamplerSettings,
    cores: int | None,
    rng: np.random.Generator,
    watched: bool = False,
) -> tuple[Array, dict[str, Array]]:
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
    told = watched and "progress_callback" in signature(nutpie.sample).parameters
    running = nutpie.sample(
        record(**{f.name: parts.get(f.name) for f in fields(record)}),
        draws=settings.samples,
        tune=settings.tune,
        chains=settings.chains,
        cores=cores,
        seed=int(rng.integers(2**63)),
        target_accept=settings.target_accept,
        progress_bar=False,
        **({"progress_callback": note} if told else {}),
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


def sample(
    label: str,
    density: Density,
    report: Callable[[Array], Mapping[str, Array]],
    settings: SamplerSettings,
    rng: np.random.Generator,
    cores: int | None = None,
    watched: bool = False,
) -> Sample:
    """Sample, and check the scalar values that ``report`` makes of the points.

    A doubtful run is discarded, up to ``retries`` times, for one with smaller steps and, if it
    mixed poorly, twice the draws. A run that is ``watched`` reports its progress.
    """
    if density.dimension == 0:
        raise InputError(f"Every parameter of {label} is fixed. Give at least one a prior.")
    for attempt in range(1, settings.retries + 2):
        try:
            chains, stats = run_chains(density, settings, cores, rng, watched)
        except RuntimeError as error:
            raise InputError(
                f"{label} could not be sampled ({str(error).splitlines()[0]}). Check that its "
                "priors are on the scale of the data."
            ) from error
        points = chains.reshape(-1, chains.shape[2])
        values = {name: v.reshape(chains.shape[:2]) for name, v in report(points).items()}
        result = Sample(points, values, stats, checks_of(values), attempt, settings.target_accept)
        diagnosis = result.diagnosis()
        if diagnosis["verdict"] == "ok":
            break
        harder: dict[str, float] = {"target_accept": 1 - (1 - settings.target_accept) / 4}
        if not (diagnosis["r_hat"] <= MAX_R_HAT and diagnosis["ess_bulk"] >= MIN_ESS):
            most = MAX_DRAWS // settings.chains
            harder |= {name: min(2 * getattr(settings, name), most) for name in ("samples", "tune")}
        settings = settings.model_copy(update=harder)
    return result


def checks_of(values: Mapping[str, Array]) -> pd.DataFrame:
    """R-hat and ESS of values by chain and draw. One that is fixed has none."""
    rows = {n: convergence(v) if _varies(v) else (np.nan,) * 3 for n, v in values.items()}
    return pd.DataFrame(rows, index=["r_hat", "ess_bulk", "ess_tail"]).T


def _varies(values: Array) -> bool:
    return bool(np.ptp(values) > 1e-12 * abs(values).max())
