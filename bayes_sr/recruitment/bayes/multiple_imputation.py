"""A stock-recruit fit to uncertain series: one fit for each of several draws, pooled.

This is multiple imputation. The curves do not feed back into the series.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import interval, stream
from bayes_sr.core.findings import Findings, stacked
from bayes_sr.core.progress import announce, quietly
from bayes_sr.core.settings import Settings
from bayes_sr.recruitment.bands import posterior_bands
from bayes_sr.recruitment.bayes import statements, tables
from bayes_sr.recruitment.bayes.average import ModelAverage, fit_average
from bayes_sr.recruitment.bayes.spec import prior_table
from bayes_sr.recruitment.ensemble import join, take
from bayes_sr.recruitment.problem import StockRecruit

_MEMBERS = 8000  # in the pooled ensemble
_WORST = {"r_hat": "max", "ess_bulk": "min", "verdict": "min"}  # "doubtful" sorts before "ok"


def _parameters(averages: Sequence[ModelAverage], chains: dict[str, xr.Dataset]) -> pd.DataFrame:
    """Percentiles of the pooled draws, the worst checks, and the variance due to the series."""
    each = pd.concat([tables.parameter_table(average.samples) for average in averages])
    rows = []
    for (model, name), checks in each.groupby(["model", "parameter"], sort=False):
        values = chains[f"posterior/{model}"][name].values.reshape(len(averages), -1)
        ranks = pd.Series(values.ravel()).rank().to_numpy().reshape(values.shape)
        share = ranks.mean(axis=1).var() / ranks.var() if ranks.var() else 0.0
        labels = {"model": model, "parameter": name, **interval(values), "series_share": share}
        rows.append(labels | {key: checks[key].agg(how) for key, how in _WORST.items()})
    return pd.DataFrame(rows)


def _chains(averages: Sequence[ModelAverage], samples: int) -> dict[str, xr.Dataset]:
    """Each model's draws, with the chains of one series after those of another."""
    parts = [tables.posterior_datasets(average) for average in averages]
    joined = {
        key: xr.concat([part[key].isel(draw=slice(samples)) for part in parts], "chain")
        for key in parts[0]
        if "chain" in parts[0][key].dims
    }
    return {k: v.assign_coords(chain=np.arange(v.sizes["chain"])) for k, v in joined.items()}


def fit_each_series(
    problem: StockRecruit, series: Sequence[xr.Dataset], settings: Settings
) -> Findings:
    """``series`` hold ``ssb`` and ``recruits`` by year class. ``problem`` holds a summary."""
    averages, ensembles = [], []
    for index, one in enumerate(series):
        announce(f"Fitting draw {index + 1} of {len(series)} of the series")
        one = one.sel(yearclass=problem.data.yearclasses)
        data = replace(problem.data, ssb=one["ssb"].values, recruits=one["recruits"].values)
        rng = stream(settings.seed, "series", index)
        reseeded = settings.model_copy(update={"seed": int(rng.integers(2**63))})
        with quietly():
            averages.append(fit_average(replace(problem, data=data).models(reseeded), reseeded))
        members = take(averages[-1].ensemble, _MEMBERS // len(series), rng)
        ensembles.append(members.assign(series=xr.full_like(members["alpha"], index, dtype=int)))
    doubts = tuple(
        statements.doubt_in_series(doubt, index + 1)
        for index, average in enumerate(averages)
        for doubt in average.doubts
    )
    ensemble = join(ensembles).assign_attrs(doubts="\n".join(doubts))
    chains = _chains(averages, settings.sampler.samples)
    each = pd.concat(map(tables.weight_table, averages)).groupby("model", sort=False)
    weights = each.agg(weight=("weight", "mean"), verdict=("verdict", "min")).reset_index()
    checks = {i + 1: tables.diagnostic_table(a.posteriors) for i, a in enumerate(averages)}
    diagnostics = stacked(checks, "series")  # type: ignore[arg-type]
    statement = statements.pooled_model_weights(weights, diagnostics, len(series), problem.data)
    bands = posterior_bands(ensemble, problem.data, settings.seed)
    return Findings(
        {
            "parameters": _parameters(averages, chains),
            "weights": weights,
            "diagnostics": diagnostics,
            "priors": prior_table(problem.models(settings)),
        },
        chains | {"curve/bayes": bands, "ensemble/bayes": ensemble},
        (statement,),
        doubts,
    )
