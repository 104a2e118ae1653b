"""What surveyed year classes do to a projection: a run with them beside one without."""

import math
from collections.abc import Mapping

import pandas as pd
import xarray as xr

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
