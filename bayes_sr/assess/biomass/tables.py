"""The tables that the production and depletion assessments share."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.assess.biomass import statements
from bayes_sr.assess.biomass.production.curve import observations
from bayes_sr.core.arrays import Array
from bayes_sr.core.findings import Findings

LEVELS = ("q05", "q50", "q95")


def summarised(draws: Mapping[str, Array]) -> dict[str, Array]:
    return {name: np.quantile(values, [0.05, 0.5, 0.95], axis=0) for name, values in draws.items()}


def parameter_table(levels: Mapping[str, Array]) -> pd.DataFrame:
    return pd.DataFrame([(k, *v) for k, v in levels.items()], columns=["parameter", *LEVELS])


def history_table(
    levels: Mapping[str, Array], names: Sequence[str], times: Array, column: str
) -> pd.DataFrame:
    frames = [
        pd.DataFrame({column: times[: levels[name].shape[1]], "quantity": name}).assign(
            **dict(zip(LEVELS, levels[name], strict=True))
        )
        for name in names
    ]
    return pd.concat(frames, ignore_index=True)


def index_fit(series: xr.Dataset, stock: Array, q: Array, column: str, verdict: str) -> Findings:
    """Each index value beside its fitted median, with a warning where the residuals form runs."""
    logs, fleet, weights = observations(series)
    levels = np.quantile(np.log(stock) @ weights.T + np.log(q)[:, fleet], [0.05, 0.5, 0.95], axis=0)
    times = series["time"].values[np.nonzero(series["index"].notnull().values)[1]]
    table = pd.DataFrame(
        {"fleet": series["fleet"].values[fleet], column: times, "observed": np.exp(logs)}
        | dict(zip(LEVELS, np.exp(levels), strict=True))
        | {"residual": logs - levels[1], "verdict": verdict}
    )
    return Findings({"index_fit": table}, warnings=statements.residual_runs(table))


def by_chain(arrays: Mapping[str, Array], chains: int, series: xr.Dataset) -> xr.Dataset:
    """Draws as ArviZ wants them. A flow has one ``period`` fewer than a stock has ``time``s."""
    times, variables = series["time"].values, {}
    for name, values in arrays.items():
        more = [] if values.ndim == 1 else ["time" if values.shape[1] == times.size else "period"]
        dims = ("chain", "draw", *(["fleet"] if name in ("q", "error") else more))
        variables[name] = xr.DataArray(values.reshape(chains, -1, *values.shape[1:]), dims=dims)
    data = xr.Dataset(variables)
    labels = {"time": times, "period": times[:-1], "fleet": series["fleet"].values}
    return data.assign_coords({d: labels.get(str(d), np.arange(n)) for d, n in data.sizes.items()})
