"""NUTS, with convergence checks on every fit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError
from bayes_sr.sampling.compiled import CompiledDensity
from bayes_sr.sampling.convergence import convergence
from bayes_sr.sampling.nutpie_chains import nutpie_chains
from bayes_sr.sampling.routes import Density
from bayes_sr.sampling.settings import MAX_DRAWS, SamplerSettings

MAX_R_HAT = 1.01
MIN_ESS = 400
FEW_DIVERGENCES = 0.001  # up to this share of the draws, they get only a remark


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
        if divergences > FEW_DIVERGENCES * len(self.points):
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


def run_chains(
    density: Density,
    settings: SamplerSettings,
    cores: int | None,
    rng: np.random.Generator,
    watched: bool = False,
) -> tuple[Array, dict[str, Array]]:
    if isinstance(density, CompiledDensity):
        return nutpie_chains(density, settings, cores, rng, watched)
    return density.chains(settings, rng)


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
    if not any(p.free and p.length for p in density.parameters):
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
        if diagnosis["verdict"] == "ok" and not diagnosis["divergences"]:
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
