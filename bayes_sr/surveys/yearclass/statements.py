"""What ``yearclass`` says of its curves and of their validation."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from bayes_sr.core.errors import spans
from bayes_sr.core.findings import Findings
from bayes_sr.core.statements import Statement
from bayes_sr.core.wording import listing, number
from bayes_sr.surveys.yearclass.data import Indices
from bayes_sr.surveys.yearclass.forward import mean_scores, too_narrow
from bayes_sr.surveys.yearclass.least_squares import MAX_REWEIGHTINGS, MIN_FLEET_DF, CurveFit
from bayes_sr.surveys.yearclass.tables import leading

Tables = Mapping[str, pd.DataFrame]
TOO_SHORT = "The series is too short for forward validation."
_METHODS = {"bayes": "Bayesian", "classical": "least squares"}


def _flag(rows: pd.DataFrame) -> str:
    return " This rests on a doubtful fit." if (rows["verdict"] == "doubtful").any() else ""


def _mortality(tables: Tables, method: str) -> str:
    rows = leading(tables["mortality"], method).groupby("fleet", sort=False).tail(1)
    values = [
        f"{r.z:.2f} ({r.q05:.2f} to {r.q95:.2f}) for {r.fleet} at age {r.age}"
        for r in rows.itertuples()
    ]
    return (
        f"Z per year at the oldest age, averaged over the years ({_METHODS[method]}, with 90% "
        f"intervals): {listing(values)}.{_flag(rows)}"
    )


def _recruitment(tables: Tables, method: str) -> str:
    rows = leading(tables["yearclasses"], method)
    fleet = rows["fleet"][rows["yearclass"].idxmax()]
    rows = rows[rows["fleet"] == fleet]
    best, last = (rows.loc[rows[name].idxmax()] for name in ("strength", "yearclass"))
    top, now, low, high = (
        number(np.exp(v), 2) for v in (best["strength"], *last[["strength", "q05", "q95"]])
    )
    return (
        f"The strongest year class{'' if fleet == 'all' else f' in {fleet}'} is "
        f"{best['yearclass']}, at {top} times the geometric mean. The latest, {last['yearclass']}, "
        f"is at {now} times ({low} to {high}; {_METHODS[method]}).{_flag(rows)}"
    )


def _models(tables: Tables, method: str) -> str:
    rows = tables["models"][tables["models"]["method"] == method]
    name = f"'{rows['model'].iloc[0]}'"
    if method == "bayes":
        passed = "failed" if _flag(rows) else "passed"
        what = f"averages {len(rows)} models, of which {name} has the most weight "
        what = f"{what}({rows['weight'].iloc[0]:.2f})" if len(rows) > 1 else f"is of {name}"
        return f"The Bayesian fit {what}. It {passed} the sampler checks."
    if len(rows) == 1:
        return f"The least-squares fit is of {name}."
    return (
        f"Of {len(rows)} least-squares models, {name} has the lowest AICc. The odds against the "
        f"next, '{rows['model'].iloc[1]}', are {number(rows['odds_against'].iloc[1], 2)} to 1."
    )


def of_curves(
    tables: Tables, methods: Sequence[str], counts: pd.DataFrame, indices: Indices
) -> Findings:
    statements = (
        *(Statement("mortality", _mortality(tables, method)) for method in methods),
        Statement("recruitment", _recruitment(tables, methods[0])),
        Statement("fit", " ".join(_models(tables, method) for method in methods)),
    )
    notes = (
        f"The surveys hold {counts['values'].sum():,} indices, with {counts['zeros'].sum():,} "
        f"zeros among them; {counts['missing'].sum():,} more are missing within the fleets' years "
        f"and ages. At the chosen ages and years, {len(indices.positive):,} are above zero.",
        "Z is the rate at which a fleet's fitted index falls as a year class ages. It includes any "
        "change of catchability with age and any migration, so read it at fully selected ages. "
        "Catchability is taken to have no trend over the years.",
    )
    return Findings(statements=statements, notes=notes)


def validation(tables: Tables, models: pd.DataFrame) -> Findings:
    """Each method is represented by its leading model."""
    overall = mean_scores(tables["validation_by_age"])
    narrow = too_narrow(tables["validation_by_fleet"])
    predictions, scores, warnings = tables["validation_predictions"], [], []
    for method in models["method"].unique():
        first = leading(models, method)["model"].iloc[0]
        scores += [
            f"{row.mspe:.3f} ({_METHODS[method]}; {row.inside_90:.0%} inside the 90% interval)"
            for row in overall[overall["method"] == method].itertuples()
            if row.model in (first, "average")
        ]
        warnings += [
            f"The 90% prediction intervals for {row.fleet} ({_METHODS[method]}) hold only "
            f"{row.inside_90:.0%} of {row.predictions} outcomes; {row.below} fell below and "
            f"{row.above} above. Take that fleet's intervals as too narrow, and look for a trend "
            "in its residuals."
            for row in narrow[narrow["method"] == method].itertuples()
            if row.model in (first, "average")
        ]
    text = (
        f"Predicting {overall['predictions'].iloc[0]} ln indices of {spans(predictions['year'])} "
        f"one year ahead, the mean square error per age class is {listing(scores)}."
    )
    if len(overall) > len(scores):
        best = overall.loc[overall["mspe"].idxmin()]
        text += (
            f" The lowest of all models is {best['mspe']:.3f} ({_METHODS[best['method']]}, "
            f"'{best['model']}')."
        )
    if years := spans(predictions["year"][predictions["verdict"] == "doubtful"]):
        warnings.append(f"The predictions of {years} come from doubtful fits, and are marked.")
    statement = Statement("validation", text + _flag(overall))
    return Findings(statements=(statement,), warnings=tuple(warnings))


def least_squares_doubts(fit: CurveFit) -> list[str]:
    doubts = []
    if len(fit.fleets) > 1 and fit.fleets["pooled"].any():
        doubts.append(
            f"In '{fit.terms}', fewer than {MIN_FLEET_DF} degrees of freedom are "
            f"left to weigh {listing(list(fit.fleets.index[fit.fleets['pooled']]))}, so the "
            "variance of all the residuals is used. Use fewer terms, or --fleets."
        )
    if not fit.settled:
        doubts.append(
            f"The fleet weights of '{fit.terms}' had not settled after "
            f"{MAX_REWEIGHTINGS} reweightings. Use fewer terms, or a few "
            "--reweightings."
        )
    return doubts


def least_squares_notes(zeros: int) -> tuple[str, ...]:
    narrow = (
        "Least-squares intervals take the errors as independent. Where a survey has year effects "
        "or Z varies, they may be too narrow."
    )
    left_out = f"Least squares leaves out the {zeros} zeros, which tends to lower Z."
    return (narrow, left_out) if zeros else (narrow,)
