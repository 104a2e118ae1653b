"""The tables and sentences of a hindcast."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from bayes_sr.core.findings import Findings
from bayes_sr.core.settings import Settings
from bayes_sr.core.wording import listing, method_label
from bayes_sr.hindcast import scores

_FIRST_COLUMNS = ["stock", "method", "origin", "yearclass", "observed", "q05", "q50", "q95", "crps"]
_NAMED_FAILURES = 4
Failure = tuple[str, float, str]


def _sentence(row: Any, what: str) -> str:
    ratio = ""
    if row.method != scores.BASELINE and pd.notna(row.crps_ratio):
        ratio = f", {row.crps_ratio:.2f} of WGMTERM's"
    return (
        f"{what}, {method_label(row.method)}: the 90% band held {row.inside_90:.1%} of "
        f"{row.predictions:,} outcomes, and {row.below_q05:.1%} fell below the 5% line. CRPS is "
        f"{row.crps:.3f}{ratio}."
    )


def recruitment(predictions: pd.DataFrame, settings: Settings) -> Findings:
    if predictions.empty:
        return Findings()
    pooled, wanted = scores.pooled_scores(predictions, ["method"]), settings.hindcast
    tables = {
        "predictions": predictions[list(dict.fromkeys([*_FIRST_COLUMNS, *predictions]))],
        "scores": pooled,
        "scores_by_lead": scores.pooled_scores(predictions, ["method", "lead"]),
        "scores_by_stock": scores.stock_scores(predictions, ["method"]),
        "pit": scores.pit_histogram(predictions),
    }
    statements = [_sentence(row, "Recruitment") for row in pooled.itertuples()]
    count = predictions["stock"].nunique()
    notes = (
        f"Each fit uses the first {wanted.first_pairs}, {wanted.first_pairs + wanted.step}, … "
        f"pairs while {wanted.min_remaining} or more remain, and predicts up to {wanted.horizon} "
        "later year classes at their observed SSB and covariates. CRPS is of ln R; lower is "
        "better.",
        f"Figures are means over {count} stocks, and CRPS ratios are geometric means."
        if count > 1
        else "One stock gives few independent outcomes, so these figures are rough.",
        "All data come from one assessment of each stock. The hindcast leaves out the revision "
        "of estimates from one assessment to the next, and so does the Bayesian method here. "
        "--later scores against later assessments.",
    )
    return Findings(tables, {}, tuple(statements), (), notes)


def ssb(predictions: pd.DataFrame, risks: pd.DataFrame, settings: Settings) -> Findings:
    if predictions.empty:
        return Findings()
    keys = ["method", "biology"]
    errors = risks.assign(brier=(risks["probability"] - risks["below"]) ** 2).groupby(keys)
    pooled = scores.pooled_scores(predictions, keys).join(errors["brier"].mean(), on=keys)
    tables = {
        "ssb_predictions": predictions,
        "ssb_risks": risks,
        "ssb_scores": pooled,
        "ssb_scores_by_lead": scores.pooled_scores(predictions, [*keys, "lead"]),
        "ssb_scores_by_stock": scores.stock_scores(predictions, keys),
        "reliability": scores.reliability(risks, keys),
    }
    recent = pooled[pooled["biology"] == "recent"]
    later, sources = settings.hindcast.later, settings.projection.uncertainty
    notes = ["SSB is projected at the Fbar that followed. CRPS is of ln SSB; lower is better."]
    if settings.fit.method != "classical":
        varied = [name for name in sources if later or name != "assessment"]
        notes.append(f"The Bayesian method varies {listing(varied) or 'nothing'}.")
    if later:
        notes.append(
            f"Each assessment is fitted as it stood. {later} gives only the Fbar to project at and "
            "the SSB to score, which are estimates too. They are taken to be on the assessment's "
            "scale, unless they also cover 5 of the years 14 to 5 before its last catch: then "
            "their mean ratio to it in those years is divided out. Figures are means over "
            "assessments."
        )
    what = "SSB in real time" if later else "SSB with recent biology"
    statements = tuple(_sentence(row, what) for row in recent.itertuples())
    return Findings(tables, statements=statements, notes=tuple(notes))


def checks(fits: pd.DataFrame, predictions: pd.DataFrame) -> Findings:
    doubtful = (predictions["verdict"] == "doubtful").groupby(predictions["method"], sort=False)
    warnings = tuple(
        f"{marks.sum()} of the {marks.size:,} {method_label(str(method))} predictions come "
        "from doubtful fits. They are scored with the rest, and marked in the tables."
        for method, marks in doubtful
        if marks.any()
    )
    if fits.empty:
        return Findings(warnings=warnings)
    passed = int((fits["verdict"] == "ok").sum())
    statement = f"{passed} of {len(fits)} Bayesian fits passed the sampler checks."
    return Findings({"fits": fits}, {}, (statement,), warnings)


def left_out(failures: Sequence[Failure]) -> Findings:
    table = pd.DataFrame(failures, columns=["stock", "origin", "message"])
    first = table.drop_duplicates("stock")
    warnings = [
        f"{row.stock} is wholly or partly left out. {row.message}" for row in first.itertuples()
    ]
    if len(warnings) > _NAMED_FAILURES:
        rest = listing(first["stock"].tolist()[_NAMED_FAILURES - 1 :])
        warnings[_NAMED_FAILURES - 1 :] = [
            f"{rest} are wholly or partly left out too. The table 'failures' gives the reasons."
        ]
    return Findings({"failures": table.astype({"origin": float})}, warnings=tuple(warnings))
