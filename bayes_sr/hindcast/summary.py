"""The tables of a hindcast, each with its statements."""

from collections.abc import Sequence

import pandas as pd

from bayes_sr.core.findings import Findings
from bayes_sr.core.settings import Settings
from bayes_sr.hindcast import scores, statements
from bayes_sr.hindcast.rivals import rival_predictions

_FIRST_COLUMNS = ["stock", "method", "origin", "yearclass", "observed", "q05", "q50", "q95", "crps"]
Failure = tuple[str, float, str]


def recruitment(predictions: pd.DataFrame, settings: Settings) -> Findings:
    if predictions.empty:
        return Findings()
    pooled = scores.pooled_scores(predictions, ["method"])
    tables = {
        "predictions": predictions[list(dict.fromkeys([*_FIRST_COLUMNS, *predictions]))],
        "scores": pooled,
        "scores_by_lead": scores.pooled_scores(predictions, ["method", "lead"]),
        "scores_by_stock": scores.stock_scores(predictions, ["method"]),
        "pit": scores.pit_histogram(predictions),
    }
    notes = statements.recruitment_notes(predictions["stock"].nunique(), settings)
    return Findings(tables, statements=statements.recruitment_scores(pooled), notes=notes)


def ssb(
    predictions: pd.DataFrame, risks: pd.DataFrame, points: pd.DataFrame, settings: Settings
) -> Findings:
    if predictions.empty:
        return Findings()
    keys = ["method", "biology"]
    predictions = pd.concat([predictions, rival_predictions(points)], ignore_index=True)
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
    if predictions["region"].nunique() > 1:
        tables["ssb_scores_by_region"] = scores.pooled_scores(predictions, [*keys, "region"])
    sentences, level = statements.ssb_scores(pooled, settings), settings.projection.risk_level
    if "safe_share" in risks and len(advice := scores.advice_scores(risks, level)):
        tables["advice_scores"] = advice
        sentences += statements.advice_scores(advice, level)
    return Findings(tables, statements=sentences, notes=statements.ssb_notes(settings))


def checks(fits: pd.DataFrame, predictions: pd.DataFrame) -> Findings:
    warnings = statements.doubtful_predictions(predictions)
    if fits.empty:
        return Findings(warnings=warnings)
    return Findings({"fits": fits}, statements=(statements.fits_passed(fits),), warnings=warnings)


def left_out(failures: Sequence[Failure]) -> Findings:
    table = pd.DataFrame(failures, columns=["stock", "origin", "message"]).astype({"origin": float})
    return Findings({"failures": table}, warnings=statements.stocks_left_out(table))
