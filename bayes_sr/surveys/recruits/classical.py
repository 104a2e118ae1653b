"""The classical half of ``recruits``."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bayes_sr.core.findings import Findings
from bayes_sr.surveys.recruits import statements
from bayes_sr.surveys.recruits.indices import Indices, Window
from bayes_sr.surveys.recruits.rct3 import MEAN, Estimate, rct3
from bayes_sr.surveys.recruits.scores import Prediction, prediction_table, score_table
from bayes_sr.surveys.recruits.settings import RecruitSettings

REGRESSIONS = ("calibration", "functional", "predictive")
MAX_LOG = 300  # keeps a prediction and its interval within floating point
_COLUMNS = "yearclass index slope intercept residual_se correlation r2 points log_index"
# Evenly spaced quantiles of the standard normal, with the median, 5% and 95% points among them.
_NORMAL = ndtri(np.linspace(0, 1, 4001).clip(1 / 16000, 1 - 1 / 16000))


def _estimates(windows: Sequence[Window], settings: RecruitSettings) -> list[Estimate]:
    estimates = filter(None, (rct3(window, settings) for window in windows))
    return [e for e in estimates if abs(e.log_prediction) + _NORMAL[-1] * e.se < MAX_LOG]


def _prediction(estimate: Estimate, method: str, shrink: bool) -> Prediction:
    logs = estimate.log_prediction + estimate.se * _NORMAL
    count = len(estimate.terms) - shrink
    return Prediction(estimate.yearclass, method, logs, count, "mean" if shrink else "none")


def _options(indices: Indices, windows: Sequence[Window], settings: RecruitSettings) -> Findings:
    """The comparison of the 1993 report: each regression, with and without shrinkage."""
    predictions = []
    for regression, shrink in product(REGRESSIONS, (True, False)):
        option = settings.model_copy(update={"regression": regression, "shrink": shrink})
        name = f"{regression}_shrunk" if shrink else regression
        predictions += [_prediction(e, name, shrink) for e in _estimates(windows, option)]
    table = prediction_table(predictions, indices)
    tables = {"rct3_options": table, "rct3_option_scores": score_table(table)}
    return Findings({name: table for name, table in tables.items() if len(table)})


def predict_rct3(
    indices: Indices, windows: Sequence[Window], settings: RecruitSettings, compare: bool
) -> tuple[list[Prediction], Findings]:
    """One prediction for each window. With ``compare``, the other five options as well."""
    estimates = _estimates(windows, settings)
    columns = [*_COLUMNS.split(), "log_prediction", "se", "weight"]
    rows = [
        {"yearclass": e.yearclass} | row for e in estimates for row in e.terms.to_dict("records")
    ]
    terms = pd.DataFrame(rows, columns=columns)
    absent = {int(w.targets[0]) for w in windows} - {e.yearclass for e in estimates}
    combined = pd.DataFrame(
        [(e.yearclass, e.log_prediction, e.internal_se, e.external_se) for e in estimates],
        columns=["yearclass", "log_prediction", "internal_se", "external_se"],
    )
    combined["variance_ratio"] = (combined["external_se"] / combined["internal_se"]) ** 2
    findings = Findings({"rct3_indices": terms, "rct3_combined": combined} if estimates else {})
    findings += statements.rct3_remarks(indices, terms[terms["index"] != MEAN], absent)
    if compare and estimates:
        findings += _options(indices, windows, settings)
    return [_prediction(e, "rct3", settings.shrink) for e in estimates], findings
