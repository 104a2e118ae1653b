"""The sentences about a Bayesian stock-recruit fit."""

import pandas as pd

from bayes_sr.core.errors import spans
from bayes_sr.core.statements import Statement
from bayes_sr.core.wording import listing
from bayes_sr.recruitment.regression import Regression

_MOST_LISTED = 4


def _weights(weights: pd.DataFrame) -> str:
    return listing([f"{row.model} ({row.weight:.2f})" for row in weights.itertuples()])


def _passed(fits: pd.DataFrame) -> str:
    return f"{(fits['verdict'] == 'ok').sum()} of {len(fits)} fits passed the sampler checks."


def model_weights(weights: pd.DataFrame, data: Regression) -> Statement:
    leading = weights.sort_values("weight", ascending=False, kind="stable").head(_MOST_LISTED)
    subject = "largest model weights" if len(weights) > len(leading) else "model weights"
    return Statement(
        "fit",
        f"On {len(data)} year classes ({spans(data.yearclasses)}), the {subject} are "
        f"{_weights(leading)}. {_passed(weights)}",
    )


def pooled_model_weights(
    weights: pd.DataFrame, diagnostics: pd.DataFrame, series: int, data: Regression
) -> Statement:
    return Statement(
        "fit",
        f"Pooled over {series} draws of {len(data)} year classes, the model weights are "
        f"{_weights(weights)}. {_passed(diagnostics)}",
    )


def doubtful_fit(model: str, weight: float, reason: str) -> str:
    return f"The fit of {model} (weight {weight:.2f}) is doubtful: {reason}"


def too_few_candidates(effective: float, candidates: int) -> str:
    return (
        f"the assessment's draws differ so much that each has an effective {effective:.1f} of "
        f"{candidates} curves to choose from, and their error is understated. Fit only the years "
        "that it estimates well."
    )


def doubtful_score(model: str, ess: float) -> str:
    return (
        f"The predictive score of {model} is doubtful: it rests on an effective {ess:.0f} "
        "importance draws. Compare the result with --weighting equal."
    )


def doubt_in_series(doubt: str, number: int) -> str:
    return f"{doubt} (Draw {number} of the series.)"


def misfit(model: str, statistics: list[str]) -> str:
    return (
        f"{model}, the model with the most weight, does not reproduce the {listing(statistics)} "
        "of ln R. Try other --residuals, such as +t for very strong or weak year classes."
    )


def prior_conflict(model: str, parameter: str, shift: float) -> str:
    return (
        f"In {model}, the data pull {parameter} {abs(shift):.1f} standard deviations away from the "
        "centre of its prior. Check that prior."
    )
