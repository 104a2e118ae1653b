"""RCT3: a regression for each recruit index, and the weighted mean of their predictions."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayes_sr.core.arrays import Array
from bayes_sr.surveys.recruits.indices import Window
from bayes_sr.surveys.recruits.settings import RecruitSettings

MEAN = "(VPA mean)"
_EXACT = 1e-8  # stands in for the standard error of a perfect fit, if there is no minimum


@dataclass(frozen=True)
class Estimate:
    """One year class on the scale of ln(VPA + 1). ``terms`` has a row for each part of the mean.

    The internal standard error follows from the parts' own errors, and the external one from how
    far they disagree. With one part, the external one is 0.
    """

    yearclass: int
    terms: pd.DataFrame
    log_prediction: float
    internal_se: float
    external_se: float

    @property
    def se(self) -> float:
        return max(self.internal_se, self.external_se)


def _regress(x: Array, y: Array, w: Array, x0: float, regression: str) -> dict[str, Any] | None:
    """The line through one index, and what it makes of ``x0``. None if it has no slope."""
    total = w.sum()
    x_mean, y_mean = w @ x / total, w @ y / total
    dx, dy = x - x_mean, y - y_mean
    sxx, sxy, syy = w @ dx**2, w @ (dx * dy), w @ dy**2
    if regression == "calibration" and abs(sxy) <= 1e-12 * np.sqrt(sxx * syy):
        return None
    if regression == "functional":
        slope = np.sqrt(syy / sxx)
    else:
        slope = syy / sxy if regression == "calibration" else sxy / sxx
    scatter = w @ (dy - slope * dx) ** 2 / (total - 2)
    variance = scatter * total / (total - 2) * (1 + 1 / total + (x0 - x_mean) ** 2 / sxx)
    return {
        "slope": slope,
        "intercept": y_mean - slope * x_mean,
        "residual_se": np.sqrt(scatter),
        "correlation": sxy / np.sqrt(sxx * syy),
        "r2": sxy**2 / (sxx * syy),
        "points": x.size,
        "log_index": x0,
        "log_prediction": y_mean + slope * (x0 - x_mean),
        "se": np.sqrt(variance),
    }


def rct3(window: Window, settings: RecruitSettings) -> Estimate | None:
    """Predict the window's first target, unless there is nothing to predict it from."""
    y, w, rows = np.log1p(window.vpa), window.weights, []
    for column in np.flatnonzero(window.usable[0]):
        paired = window.pairs[:, column]
        x, x0 = np.log1p(window.past[paired, column]), np.log1p(window.present[0, column])
        if line := _regress(x, y[paired], w[paired], x0, settings.regression):
            rows.append({"index": str(window.names[column]), **line})
    if settings.shrink and window.has_mean:
        mean = w @ y / w.sum()
        se = np.sqrt(w @ (y - mean) ** 2 / (w.sum() - 1))
        rows.append({"index": MEAN, "points": y.size, "log_prediction": mean, "se": se})
    if not rows:
        return None
    terms = pd.DataFrame(rows)
    precision = np.maximum(terms["se"].to_numpy(), max(settings.min_se, _EXACT)) ** -2
    shares, parts = precision / precision.sum(), terms["log_prediction"].to_numpy()
    centre = shares @ parts
    return Estimate(
        int(window.targets[0]),
        terms.assign(weight=shares),
        float(centre),
        float(precision.sum() ** -0.5),
        float(np.sqrt(shares @ (parts - centre) ** 2 / max(parts.size - 1, 1))),
    )
