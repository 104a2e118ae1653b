"""The tables of a VPA: its estimates, and how the surveys and the shrinkage led to them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayes_sr.assess.vpa.classical import Estimate, Tuned
from bayes_sr.core.arrays import Array

QUANTITIES = {"ssb": "SSB", "fbar": "Fbar", "recruits": "recruitment"}
SHRINKAGE = ("mean F", "mean N")


def _long(axes: dict[str, Array | Sequence[str]], **columns: Array) -> pd.DataFrame:
    """Arrays over these axes, without the rows in which the first is missing."""
    index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))  # type: ignore[arg-type]
    table = pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index)
    return table.dropna(subset=next(iter(columns))).reset_index()


def estimate_tables(run: Estimate, years: Array, ages: Array) -> dict[str, pd.DataFrame]:
    """``years`` ends with the one after the last catch."""
    return {
        "numbers": _long({"year": years, "age": ages}, value=run.numbers),
        "fishing_mortality": _long({"year": years[:-1], "age": ages}, value=run.f),
    }


def tuning_tables(
    run: Tuned, years: Array, ages: Array, fleets: Sequence[str], plus_group: bool
) -> dict[str, pd.DataFrame]:
    points = np.isfinite(run.residuals).sum(axis=1)
    # The last cohorts, youngest first: the recruits, then the survivors of each true age.
    count = ages.size - plus_group + 1
    weights, log_ratios = run.weights[: -count - 1 : -1], run.log_ratios[: -count - 1 : -1]
    shares = weights / weights.sum(axis=1, keepdims=True).clip(1e-300)
    sources = {"age": ages[0] + np.arange(count), "source": [*fleets, *SHRINKAGE]}
    return {
        "catchability": _long(
            {"fleet": fleets, "age": ages}, log_q=run.log_q, power=run.power, se=run.se, n=points
        ),
        "residuals": _long({"fleet": fleets, "year": years, "age": ages}, value=run.residuals),
        "tuning_weights": _long(
            sources, weight=np.where(shares > 0, shares, np.nan), log_ratio=log_ratios
        ),
    }


def survivors_table(run: Estimate, year: int, ages: Array, draws: Array | None) -> pd.DataFrame:
    table = pd.DataFrame({"year": year, "age": ages, "value": run.numbers[-1]})
    if draws is not None:
        table["q05"], table["q95"] = np.quantile(draws, [0.05, 0.95], axis=0)
        table["cv"] = draws.std(axis=0, ddof=1) / draws.mean(axis=0).clip(1e-300)
    return table.dropna(subset="value").reset_index(drop=True)
