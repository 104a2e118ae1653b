"""Probabilities that SSB falls below a threshold, each with its Monte Carlo error."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import PERCENTILES, Array, interval, share_se
from bayes_sr.core.stock import Stock
from bayes_sr.projection.engine import Outcome

ALL_YEARS = slice(None)
MEASURES = ("prob1", "prob2", "prob3", "prob_final")


def thresholds_of(stock: Stock) -> dict[str, float]:
    """Blim and Bpa where they are given. With neither, the lowest observed SSB, Bloss."""
    given = {"blim": stock.facts.blim, "bpa": stock.facts.bpa}
    lowest = float(stock.ssb.where(stock.ssb > 0).min())
    return {name: value for name, value in given.items() if value} or {"bloss": lowest}


def counted_years(years: Array, span: tuple[int, int] | None) -> slice:
    """The positions of the years that Prob1, Prob2 and Prob3 count."""
    return ALL_YEARS if span is None else slice(span[0] - years[0], span[1] - years[0] + 1)


def per_draw(below: Array, counted: slice = ALL_YEARS) -> dict[str, Array]:
    """For each measure, the value by draw whose mean it is.

    ``below`` is by draw and year, with any scenarios before those.
    """
    part = below[..., counted]
    worst_year = part.mean(axis=-2, keepdims=True).argmax(axis=-1, keepdims=True)
    values = (
        part.mean(axis=-1),
        part.any(axis=-1),
        np.take_along_axis(part, worst_year, axis=-1)[..., 0],
        below[..., -1],
    )
    return {name: value.astype(float) for name, value in zip(MEASURES, values, strict=True)}


def risks(below: Array, counted: slice = ALL_YEARS) -> dict[str, Any]:
    """Prob1, Prob2, Prob3 and the final year's probability, then their standard errors."""
    values, root = per_draw(below, counted), math.sqrt(below.shape[-2])
    errors = {f"{k}_se": (v - v[..., :1]).std(axis=-1) / root for k, v in values.items()}
    means = {name: value.mean(axis=-1) for name, value in values.items()}
    # A mean of means could round one year in ten to just above a risk level of 10%.
    means["prob1"] = below[..., counted].mean(axis=(-2, -1))
    return means | errors


def _scenarios(projection: xr.Dataset) -> Iterator[tuple[dict[str, Any], xr.Dataset]]:
    for index in range(projection.sizes["scenario"]):
        one = projection.isel(scenario=index)
        yield {"scenario": one["scenario"].item(), "f_multiplier": float(one["f_multiplier"])}, one


def percentile_table(projection: xr.Dataset, quantities: Iterable[str]) -> pd.DataFrame:
    """The mean and percentiles over draws. Percentiles need no bias correction."""
    names = list(quantities)
    summaries = []
    for name in names:
        values = projection[name].transpose("scenario", "year", "draw").values.copy()
        levels = np.quantile(values, list(PERCENTILES.values()), axis=-1, overwrite_input=True)
        summaries.append([values.mean(axis=-1), *levels])
    columns = np.transpose(summaries, (1, 2, 0, 3))
    scenario, quantity, year = np.indices(columns.shape[1:]).reshape(3, -1)
    return pd.DataFrame(
        {name: projection[name].values[scenario] for name in ("scenario", "f_multiplier")}
        | {"year": projection["year"].values[year], "quantity": np.array(names)[quantity]}
        | dict(zip(("mean", *PERCENTILES), columns.reshape(len(columns), -1), strict=True))
    )


def risk_table(
    projection: xr.Dataset, thresholds: Mapping[str, float], counted: slice = ALL_YEARS
) -> pd.DataFrame:
    years = projection["year"].values[counted]
    return pd.DataFrame(
        labels
        | {"fbar": float(np.median(one["fbar"].values)), "threshold": name}
        | risks(one["ssb"].values < value, counted)
        | {"threshold_value": value, "first_year": years[0], "last_year": years[-1]}
        for labels, one in _scenarios(projection)
        for name, value in thresholds.items()
    )


def annual_risk_table(projection: xr.Dataset, thresholds: Mapping[str, float]) -> pd.DataFrame:
    parts = []
    for labels, one in _scenarios(projection):
        for name, value in thresholds.items():
            p = (one["ssb"].values < value).mean(axis=0)
            columns = {"threshold": name, "year": one["year"].values, "probability": p}
            columns["mc_se"] = share_se(p, one.sizes["draw"])
            parts.append(pd.DataFrame(labels | columns))
    return pd.concat(parts, ignore_index=True)


def recovery_table(annual: pd.DataFrame) -> pd.DataFrame:
    """The first years in which SSB is at or above each threshold with 50% and 95% probability."""
    rows, columns = [], {name: values.to_numpy() for name, values in annual.items()}
    for part in annual.groupby(["scenario", "threshold"], sort=False).indices.values():
        when, risk = columns["year"][part], columns["probability"][part]
        years = {
            f"year_{p}": min(when[1 - risk >= p / 100 - 1e-12], default=math.nan) for p in (50, 95)
        }
        labels = {k: columns[k][part[0]] for k in ("scenario", "f_multiplier", "threshold")}
        status = "not reached" if math.isnan(years["year_95"]) else "found"
        rows.append(labels | {"starts_below": bool(risk[0] > 0.5)} | years | {"status": status})
    return pd.DataFrame(rows).astype({"year_50": float, "year_95": float})


def yield_table(projection: xr.Dataset) -> pd.DataFrame:
    """Cumulative catch, and its variability: the mean change between years over the mean catch."""
    rows = []
    for labels, one in _scenarios(projection):
        catch = one["catch"].values
        total, change = catch.sum(axis=1), abs(np.diff(catch, axis=1)).sum(axis=1)
        variability = change / np.maximum(catch[:, :-1].sum(axis=1), 1e-300)
        variability = variability if catch.shape[1] > 1 else variability[:0]
        row = labels | {"cumulative_mean": total.mean()}
        row |= {f"cumulative_{name}": value for name, value in interval(total).items()}
        rows.append(row | {f"variability_{k}": v for k, v in interval(variability).items()})
    return pd.DataFrame(rows)


def profile_table(
    outcomes: Iterable[Outcome],
    multipliers: Array,
    fbar: float,
    thresholds: Mapping[str, float],
    counted: slice,
) -> pd.DataFrame:
    """Risk over a fine grid of F, with percentiles of the final SSB."""
    below: dict[str, list[Array]] = {name: [] for name in thresholds}
    for outcome in outcomes:
        for name, value in thresholds.items():
            below[name].append((outcome.ssb < value).T)
    # Each scenario's years are rows, as sums over draws or years are then quick.
    paths = {name: np.ascontiguousarray(np.stack(years, axis=1)) for name, years in below.items()}
    finals = np.quantile(np.sort(outcome.ssb.T), [0.05, 0.5, 0.95], axis=1)  # quicker once sorted
    return pd.concat(
        pd.DataFrame(
            {"f_multiplier": multipliers, "fbar": multipliers * fbar, "threshold": name}
            | risks(paths[name].swapaxes(1, 2), counted)
            | dict(zip(("final_ssb_q05", "final_ssb_q50", "final_ssb_q95"), finals, strict=True))
        )
        for name in thresholds
    ).reset_index(drop=True)
