"""Simple rivals: a point forecast, with a lognormal error that is learnt from the other stocks."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bayes_sr.core.arrays import Array
from bayes_sr.core.wording import RIVAL_LABELS
from bayes_sr.hindcast.scores import compare, stock_of

_NORMALS = ndtri((np.arange(1000) + 0.5) / 1000)
_POWERS = np.linspace(0, 1.5, 31)
_LARGEST = 10.0  # a forecast of an empty sea counts as this far off


def error_growth(errors: Array, leads: Array) -> tuple[float, float]:
    """The a and b of s.d. = a × lead^b, by maximum likelihood."""
    growth = leads ** _POWERS[:, None]
    sizes = np.sqrt(((errors / growth) ** 2).mean(axis=1)).clip(1e-9)
    best = np.argmin(np.log(sizes) + np.log(growth).mean(axis=1))
    return float(sizes[best]), float(_POWERS[best])


def rival_predictions(points: pd.DataFrame) -> pd.DataFrame:
    """Rows like those of ``ssb_predictions``. One stock has no others to learn from."""
    stocks, parts = stock_of(points["stock"]), []
    for method in RIVAL_LABELS if stocks.nunique() > 1 else ():
        point = points[method].to_numpy().clip(1e-300)
        errors = np.log(points["observed"].to_numpy() / point).clip(-_LARGEST, _LARGEST)
        leads = points["lead"].to_numpy()
        for left_out in (stocks.to_numpy() == name for name in stocks.unique()):
            size, power = error_growth(errors[~left_out], leads[~left_out])
            draws = point[left_out] * np.exp(np.outer(_NORMALS, size * leads[left_out] ** power))
            rows = points[left_out].drop(columns=list(RIVAL_LABELS))
            scores = compare(draws, rows["observed"].to_numpy())
            parts.append(rows.assign(method=method, verdict="ok", **scores))
    return pd.concat(parts) if parts else pd.DataFrame()
