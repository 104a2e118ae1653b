"""From one answer to another, by changing one ingredient at a time."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import Array, share_se
from bayes_sr.projection.baseline import Baseline
from bayes_sr.projection.uncertainty.sources import Sources
from bayes_sr.recruitment.ensemble import residuals_of
from bayes_sr.recruitment.regression import Regression

State = TypeVar("State")


def _ingredients(
    baseline: Baseline, ensemble: xr.Dataset, data: Regression
) -> Iterator[tuple[str, tuple[Baseline, xr.Dataset]]]:
    """Until productivity is added, each draw's curve is put through the middle of the pairs."""
    sources, residuals = baseline.sources, residuals_of(ensemble, data)
    alone = replace(baseline, sources=Sources(sources.recruitment))
    centred = ensemble.drop_vars("deviations", errors="ignore")
    centred = centred.assign(0 * ensemble[["state", "level"]])
    centred["alpha"] = ensemble["alpha"] * np.exp(residuals.mean(axis=1))
    independent = centred.assign(0 * ensemble[["ar", "ma", "drift"]])
    independent["sigma"] = "draw", residuals.std(axis=1)
    yield "curve", (replace(alone, informed=False), independent)
    if "deviations" in ensemble:
        yield "own", (alone, ensemble)
    else:
        if any(ensemble[name].values.any() for name in ("ar", "ma", "drift")):
            yield "autocorrelation", (replace(alone, informed=False), centred)
        yield "productivity", (alone, ensemble)
    if sources.biology or sources.survival:
        yield "biology", (replace(baseline, sources=replace(sources, assessment=None)), ensemble)
    if sources.assessment:
        unmoved = replace(sources, assessment=replace(sources.assessment, bias=0.0))
        yield "assessment", (replace(baseline, sources=unmoved), ensemble)
        if sources.assessment.bias and not (baseline.error and baseline.error.given):
            yield "revision", (baseline, ensemble)


def step_table(
    steps: Iterable[tuple[str, State]], measure: Callable[[State], Mapping[str, float]]
) -> pd.DataFrame:
    """What each step's state measures. ``change`` is that of the first measure.

    The others have theirs under ``NAME_change``.
    """
    table = pd.DataFrame({"step": name, **measure(state)} for name, state in steps)
    changes = table.drop(columns="step").diff().add_suffix("_change")
    changes.iloc[0] = 0.0
    return table.join(changes.rename(columns={changes.columns[0]: "change"}))


def method_steps(
    baseline: Baseline,
    ensemble: xr.Dataset,
    data: Regression,
    classical: Array,
    threshold: float,
    final_ssb: Callable[[Baseline, xr.Dataset], Array],
) -> pd.DataFrame:
    """From WGMTERM's risk to ours. ``classical`` is its last SSB, as ``final_ssb`` gives ours."""
    ours = ((name, final_ssb(*step)) for name, step in _ingredients(baseline, ensemble, data))
    table = step_table(
        [("wgmterm", classical), *ours],
        lambda ssb: {"prob_final": (ssb < threshold).mean(), "final_ssb_q50": np.median(ssb)},
    )
    table.insert(3, "prob_final_se", share_se(table["prob_final"], classical.size))
    return table.drop(columns="final_ssb_q50_change")
