"""The Bayesian half of ``recruits``."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayes_sr.core.arrays import Array
from bayes_sr.core.findings import Findings
from bayes_sr.core.results import Results
from bayes_sr.core.settings import Settings
from bayes_sr.core.wording import verdict_of
from bayes_sr.recruitment.bayes.tables import parameter_table
from bayes_sr.sampling.parameters import listed_priors
from bayes_sr.surveys.recruits import statements
from bayes_sr.surveys.recruits.curve import curve_source, predict_from_curve
from bayes_sr.surveys.recruits.indices import Indices, Window
from bayes_sr.surveys.recruits.posterior import RecruitFit, fit_recruits
from bayes_sr.surveys.recruits.rct3 import MEAN
from bayes_sr.surveys.recruits.scores import Prediction
from bayes_sr.surveys.recruits.spec import PRIORS, model_data, model_parameters

CURVE = "(stock-recruit)"


def _weights(fit: RecruitFit, verdict: str) -> pd.DataFrame:
    """The counterpart of RCT3's table: a row for each index that saw a target, and the prior."""
    data, rows = fit.data, []
    seen = data["seen"].values[data.sizes["known"] :]
    for row, (year, shares) in enumerate(zip(data["target"].values, fit.shares(), strict=True)):
        for column in np.flatnonzero(seen[row]):
            rows.append(
                {"yearclass": year, "index": str(data["index"].values[column])}
                | {k: np.median(fit.draws[k][:, column]) for k in ("power", "error")}
                | {"weight": shares[column]}
            )
        prior = CURVE if data["on_curve"].values[row] else MEAN
        rows.append({"yearclass": year, "index": prior, "weight": shares[-1]})
    columns = ["yearclass", "index", "power", "error", "weight"]
    return pd.DataFrame(rows, columns=columns).assign(verdict=verdict)


def _predictions(fit: RecruitFit, window: Window, verdict: str) -> list[Prediction]:
    logs: Array = np.log(fit.draws["recruits"])
    priors = np.where(fit.data["on_curve"].values, "stock-recruit", "mean")
    counts = window.usable.sum(axis=1)
    return [
        Prediction(int(year), "bayes", logs[:, i], int(counts[i]), str(priors[i]), verdict)
        for i, year in enumerate(window.targets)
    ]


def predict_bayes(
    indices: Indices, windows: Sequence[Window], settings: Settings, saved: Results | None
) -> tuple[list[Prediction], Findings]:
    """One fit for each window, with a stock-recruit fit of its own where there can be one."""
    parameters = model_parameters(settings.recruits.priors, indices=1, targets=1)
    priors = listed_priors(p for p in parameters if p.name in PRIORS)
    source, findings = curve_source(indices, settings, saved)
    predictions: list[Prediction] = []
    parts: dict[str, list[pd.DataFrame]] = {"bayes_indices": [], "parameters": []}
    checks = []
    for window in windows:
        curve, remarks = None, Findings()
        if source:
            curve, remarks = predict_from_curve(source, window, window is windows[-1])
        fit = fit_recruits(model_data(window, curve), settings)
        diagnosis, warnings = fit.sample.diagnosis(), remarks.warnings
        if diagnosis["verdict"] != "ok":
            warnings += (
                f"The fit for year class {fit.name} is doubtful: {diagnosis['next_step']}",
            )
        verdict = verdict_of(warnings)
        predictions += _predictions(fit, window, verdict)
        parts["bayes_indices"].append(_weights(fit, verdict))
        values = parameter_table({fit.name: fit.sample}).rename(columns={"model": "fit"})
        parts["parameters"].append(values.assign(verdict=verdict))
        rows = [{"model": "indices", **diagnosis}]
        rows += remarks.tables["diagnostics"].to_dict("records") if curve else []  # type: ignore
        checks += [{"fit": fit.name} | {key: row[key] for key in rows[0]} for row in rows]
        findings += Findings(datasets=fit.datasets(), warnings=warnings, notes=remarks.notes)

    findings += statements.bayes_remarks(indices, predictions, has_ssb=bool(source))
    tables = {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}
    tables |= {"diagnostics": pd.DataFrame(checks), "priors": priors}
    return predictions, findings + Findings(tables)
