"""What the classical fit says of its curves."""

import math

import pandas as pd

from bayes_sr.core.statements import Statement
from bayes_sr.core.wording import listing
from bayes_sr.recruitment.classical.least_squares import CurveFit
from bayes_sr.recruitment.classical.nested import LEVEL
from bayes_sr.recruitment.process import Process


def methods_used(fit: CurveFit, process: str) -> Statement:
    return Statement(
        "classical",
        f"The classical methods use the {fit.curve.label} curve (adjusted R² "
        f"{fit.adjusted_r2:.1%} on ln R), with its residuals resampled (WGMTERM) or modelled as "
        f"{process} (two-stage ARMA).",
    )


def suggested(fit: CurveFit, supported: bool, checks: pd.DataFrame) -> Statement:
    if supported:
        answer = (
            f"Of the curves fitted, Iles' procedure suggests the {fit.curve.label} curve: it is "
            "admissible, significant, and the simplest that comes close to the best fit."
        )
    else:
        answer = (
            f"No curve fitted passes Iles' tests. {fit.curve.label} recruitment is the better "
            "null, and says nothing of SSB outside the observed range."
        )
    row = checks.set_index("curve").loc[fit.curve.name]
    tests = {"autocorrelated": "durbin_watson_p", "not normal": "filliben_p"}
    faults = listing([fault for fault, column in tests.items() if row[column] < LEVEL])
    detail = f"Its residuals are {faults}, so the tests are only a guide." if faults else ""
    return Statement("classical", answer, detail)


def doubts(fit: CurveFit, process: str, converged: bool) -> list[str]:
    texts, label = [], fit.curve.label
    if fit.negative or fit.curve.name == "constant":
        texts.append(
            f"The classical {label} curve is inadmissible ({fit.objection}), so the classical "
            "projections are doubtful. Choose another with --classical-curve."
        )
    elif fit.boundary:
        texts.append(
            f"The classical {label} fit lies on a boundary ({fit.boundary}), so the classical "
            "projections are doubtful outside the observed SSB."
        )
    if not converged:
        texts.append(
            f"The classical {process} fit did not converge, so the ARMA projection is doubtful. "
            "Choose another order with --arma-order."
        )
    return texts


def estimate_remark(fit: CurveFit, converged: bool, fitted: Process, bayesian: Process) -> str:
    remarks = [fit.objection or fit.boundary]
    if not converged:
        remarks.append("the ARMA fit did not converge")
    if fitted != bayesian:
        remarks.append(f"of plain {fitted.name}, with no drift and normal innovations")
    return "; ".join(filter(None, remarks))


def trend_check(ssb_sd: float, recruit_sd: float) -> tuple[str, tuple[str, ...]]:
    """From the s.d. about each trend: the table's remark, and a note if the check fails."""
    if math.isnan(ssb_sd):
        return "no check: too few neighbouring year classes for a trend", ()
    if ssb_sd < recruit_sd:
        return "ln S varies less about its trend than ln R, as the regression assumes", ()
    remark = "ln S varies as much about its trend as ln R, so error in SSB may bias the curves"
    return remark, (f"Iles' check of the trends fails: {remark}.",)
