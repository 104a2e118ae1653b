"""What surveyed year classes do to a projection: a run with them beside one without."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.wording import number, percent, threshold_label
from bayes_sr.risk.measures import MEASURES, per_draw


def effect_table(
    projection: xr.Dataset, without: xr.Dataset, thresholds: Mapping[str, float], counted: slice
) -> pd.DataFrame:
    """Each risk both ways. The paths share random numbers, so the change has its own error."""
    rows = []
    for index, scenario in enumerate(projection["scenario"].values):
        labels = {"scenario": scenario, "f_multiplier": float(projection["f_multiplier"][index])}
        for name, value in thresholds.items():
            new, old = (
                per_draw(p["ssb"].values[:, index] < value, counted) for p in (projection, without)
            )
            for measure in MEASURES:
                change = new[measure] - old[measure]
                rows.append(
                    labels
                    | {
                        "threshold": name,
                        "measure": measure,
                        "with_surveys": new[measure].mean(),
                        "without_surveys": old[measure].mean(),
                        "change": change.mean(),
                        "change_se": change.std() / math.sqrt(change.size),
                    }
                )
    return pd.DataFrame(rows)


def effect_statement(
    effects: pd.DataFrame,
    projection: xr.Dataset,
    without: xr.Dataset,
    scenario: str,
    basis: str,
    counted: slice,
) -> str:
    """The change in the first threshold's risk, and in SSB where it is largest."""
    rows = effects[(effects["scenario"] == scenario) & (effects["measure"] == "prob2")]
    row, years = rows.iloc[0], projection["year"].values
    new, old = (np.median(p["ssb"].sel(scenario=scenario), axis=0) for p in (projection, without))
    peak = abs(new - old).argmax()
    return (
        f"At {scenario}, the probability that SSB is below {threshold_label(row['threshold'])} at "
        f"least once in {years[counted][0]}–{years[counted][-1]} is "
        f"{percent(row['with_surveys'])} with the surveys "
        f"and {percent(row['without_surveys'])} without (Monte Carlo s.e. of the change "
        f"{100 * row['change_se']:.1f} points). Median SSB moves most in {years[peak]}, from "
        f"{number(old[peak])} to {number(new[peak])} ({basis})."
    )
