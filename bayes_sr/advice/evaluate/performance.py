"""How rules did on the true stock: risk, catch, its variability, closures and loss."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.advice.evaluate.perception import FAILED, UNCONVERGED
from bayes_sr.advice.evaluate.settings import OperatingOptions
from bayes_sr.core.arrays import Array, interval
from bayes_sr.core.errors import InputError
from bayes_sr.risk import measures

Loss = Callable[[xr.Dataset], Any]
SHORT_TERM = 5
OFTEN_FAILED = 0.05
_FAR_OFF = np.array([3, 1.3, 3])  # factors, for the 5th, 50th and 95th percentiles


def _mean(name: str, values: Array) -> dict[str, float]:
    return {name: values.mean(), f"{name}_se": values.std() / math.sqrt(values.size)}


def _losses(loss: Loss, paths: xr.Dataset) -> Array:
    try:
        values = np.asarray(loss(paths.copy(deep=True)), dtype=float)
    except Exception as error:
        raise InputError(
            f"The loss function failed: {type(error).__name__}: {error}. Correct it."
        ) from error
    if values.shape != (paths.sizes["draw"],) or not np.isfinite(values).all():
        raise InputError(
            "The loss function must give one finite number for each draw, but gave an array of "
            f"shape {values.shape} with {int((~np.isfinite(values)).sum())} that are not finite. "
            "Sum or average over 'year'."
        )
    return values


def _as_scenarios(paths: xr.Dataset) -> xr.Dataset:
    """Rules in the form that the tables of projections take."""
    blank = "scenario", np.full(paths.sizes["rule"], np.nan)
    return paths.rename(rule="scenario").assign_coords(f_multiplier=blank)


def by_rule(table: Callable[..., pd.DataFrame], paths: xr.Dataset, *arguments: Any) -> pd.DataFrame:
    """One of the tables in ``risk``, with a row or rows for each rule."""
    rows = table(_as_scenarios(paths), *arguments)
    return rows.drop(columns="f_multiplier").rename(columns={"scenario": "rule"})


def performance_table(
    paths: xr.Dataset, threshold: tuple[str, float], cap: float, loss: Loss | None
) -> pd.DataFrame:
    """A row for each rule, over all the years of ``paths``."""
    rows, years = [], paths["year"].values
    yields = by_rule(measures.yield_table, paths)
    for index, totals in enumerate(yields.itertuples()):
        rule_paths = paths.isel(rule=index)
        ssb, catch, tac, fbar = (
            rule_paths[name].values for name in ("ssb", "catch", "tac", "fbar")
        )
        row = {"rule": totals.rule} | measures.risks(ssb < threshold[1])
        row |= _mean("mean_catch", catch.mean(axis=1))
        row |= {
            "cumulative_catch": totals.cumulative_mean,
            "cumulative_catch_q05": totals.cumulative_q05,
            "cumulative_catch_q95": totals.cumulative_q95,
            "catch_variability": totals.variability_q50,
            "years_closed": (tac == 0).sum(axis=1).mean(),
            "fbar": np.median(fbar),
            "share_at_f_cap": (fbar >= cap).mean(),
        }
        row |= {f"final_ssb_{k}": value for k, value in interval(ssb[:, -1]).items()}
        row |= _mean("expected_loss", _losses(loss, rule_paths)) if loss else {}
        row |= {"threshold": threshold[0], "threshold_value": threshold[1]}
        rows.append(row | {"first_year": years[0], "last_year": years[-1]})
    return pd.DataFrame(rows)


def periods(paths: xr.Dataset) -> Iterator[xr.Dataset]:
    """The first five years, the next five and the rest. None has fewer than two years."""
    count = paths.sizes["year"]
    starts = [first for first in (0, SHORT_TERM, 2 * SHORT_TERM) if first <= count - 2]
    for first, end in zip(starts, [*starts[1:], count], strict=True):
        yield paths.isel(year=slice(first, end))


def perception_table(paths: xr.Dataset) -> pd.DataFrame:
    """How far the SSB that each rule saw was from the truth, and how many assessments failed."""
    rows = []
    for index, rule in enumerate(paths["rule"].values):
        ratio, status = (paths[name].values[:, index] for name in ("estimate_ratio", "status"))
        row = {"rule": rule} | {f"ratio_{k}": value for k, value in interval(ratio).items()}
        counts = {"unconverged": (status == UNCONVERGED).sum(), "failed": (status == FAILED).sum()}
        rows.append(row | {"assessments": status.size} | counts)
    return pd.DataFrame(rows)


def far_off(perception: pd.DataFrame, om: OperatingOptions) -> pd.Series:
    """The rows of a perception table whose estimates are far from the truth, beyond a set bias."""
    ratios = perception[["ratio_q05", "ratio_q50", "ratio_q95"]] / (om.assessment_bias or 1)
    return ((ratios > _FAR_OFF) | (ratios < 1 / _FAR_OFF)).any(axis=1)


def badly_assessed(paths: xr.Dataset, om: OperatingOptions) -> pd.DataFrame:
    """Method B's perception rows that put the results in doubt, with ``far_off`` as a column.

    A rule that never fishes is left out: nothing rests on its assessments.
    """
    perception = perception_table(paths)
    perception["far_off"] = far_off(perception, om)
    doubtful = perception["far_off"] | (
        perception["failed"] > OFTEN_FAILED * perception["assessments"]
    )
    fishes = (paths["tac"] > 0).any(["draw", "year"]).values
    return perception.loc[doubtful & fishes & (om.perception == "assessment")]
