"""The two depletion regressions: Leslie's on cumulative catch, de Lury's on cumulative effort."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from bayes_sr.assess.biomass.depletion.season import taken
from bayes_sr.assess.biomass.production.curve import catches
from bayes_sr.core.arrays import Array


def regression_points(series: xr.Dataset, m: float) -> pd.DataFrame:
    """``x`` and ``y`` of each method and index, with natural mortality taken out of the index.

    Effort is the total catch over the index. Where the index is missing, it is interpolated for
    that purpose alone.
    """
    catch, frames = catches(series), []
    time, gone = np.arange(catch.size), taken(catch, np.asarray(m))
    for name in series["fleet"].values:
        fleet = series.sel(fleet=name)
        index, part = fleet["index"].values[:-1], float(fleet["timing"])
        seen = ~np.isnan(index)
        effort = catch / np.exp(np.interp(time, time[seen], np.log(index[seen])))
        y = index * np.exp(m * (time + part))
        lines = {
            "leslie": (gone[:-1] + part * np.diff(gone), y),
            "delury": (np.cumsum(effort) - (1 - part) * effort, np.log(y)),
        }
        frames += [
            pd.DataFrame({"method": method, "fleet": str(name), "x": x, "y": y})[seen]
            for method, (x, y) in lines.items()
        ]
    return pd.concat(frames, ignore_index=True)


def _initial(method: str, x: Array, y: Array) -> dict[str, float]:
    """The line, and the initial stock with a 90% interval by the delta method on its logarithm."""
    if np.ptp(x) == 0:
        return {}
    line = stats.linregress(x, y)
    a, q = line.intercept, -line.slope
    fit = {"intercept": a, "q": q, "r2": line.rvalue**2}
    if not q > 0:
        return fit
    initial, lever = (a / q, 1 / a) if method == "leslie" else (np.exp(a) / q, 1)
    slopes, shared = np.array([lever, 1 / q]), -x.mean() * line.stderr**2
    covariance = np.array([[line.intercept_stderr**2, shared], [shared, line.stderr**2]])
    reach = min(stats.t.ppf(0.95, x.size - 2) * np.sqrt(abs(slopes @ covariance @ slopes)), 50)
    return fit | {"q05": initial / np.exp(reach), "q50": initial, "q95": initial * np.exp(reach)}


def fit_regressions(points: pd.DataFrame) -> pd.DataFrame:
    """A row for each method and index. One whose index does not fall has no initial stock."""
    rows = [
        {"method": method, "fleet": fleet}
        | _initial(str(method), rows["x"].to_numpy(), rows["y"].to_numpy())
        for (method, fleet), rows in points.groupby(["method", "fleet"], sort=False)
    ]
    columns = ["method", "fleet", "intercept", "q", "r2", "q05", "q50", "q95"]
    return pd.DataFrame(rows, columns=columns)
