"""Predictions of year classes as a table, and their scores against the VPA."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_sr.core.arrays import Array, crps, interval
from bayes_sr.core.wording import verdict_of
from bayes_sr.surveys.recruits.indices import Indices

LABELS = {"bayes": "Bayesian", "rct3": "RCT3"}


@dataclass(frozen=True)
class Prediction:
    """``logs`` are equally likely values of ln R. ``prior`` names what it is drawn towards."""

    yearclass: int
    method: str
    logs: Array
    indices: int
    prior: str
    verdict: str = "ok"


def prediction_table(predictions: Sequence[Prediction], indices: Indices) -> pd.DataFrame:
    """Medians and 90% intervals. ``vpa`` and ``crps`` are empty where there is no VPA value."""
    rows = []
    for p in sorted(predictions, key=lambda p: (p.yearclass, p.method)):
        q05, q50, q95 = np.exp(list(interval(p.logs).values()))
        vpa = indices.data["vpa"].sel(yearclass=p.yearclass).item()
        rows.append(
            {"yearclass": p.yearclass, "method": p.method, "prediction": q50, "q05": q05}
            | {"q95": q95, "log_se": p.logs.std(), "indices": p.indices, "prior": p.prior}
            | {"vpa": vpa, "crps": float(crps(p.logs, np.log(vpa))), "verdict": p.verdict}
        )
    return pd.DataFrame(rows)


def score_table(predictions: pd.DataFrame) -> pd.DataFrame:
    """Each method's scores, on the year classes that every method predicts.

    The 1993 report cut its predictions to whole numbers before scoring them. ``rms_truncated``
    does the same, and is left out if a prediction is below 1.
    """
    known, rows = predictions.dropna(subset="vpa"), []
    methods = known.groupby("yearclass")["method"].transform("size")
    common = known[methods == predictions["method"].nunique()]
    for method, p in common.groupby("method", sort=False):
        log_ratio = np.log(p["prediction"] / p["vpa"])
        row = {
            "method": method,
            "first_yearclass": p["yearclass"].min(),
            "last_yearclass": p["yearclass"].max(),
            "predictions": len(p),
            "rms_log_ratio": np.sqrt(np.mean(log_ratio**2)),
            "bias": log_ratio.mean(),
            "crps": p["crps"].mean(),
            "inside_90": p["vpa"].between(p["q05"], p["q95"]).mean(),
        }
        if (common["prediction"] >= 1).all():
            cut = np.log(np.floor(p["prediction"]) / p["vpa"])
            row["rms_truncated"] = np.sqrt(np.mean(cut**2))
        rows.append(row | {"verdict": verdict_of((p["verdict"] != "ok").any())})
    return pd.DataFrame(rows)
