"""``yearclass``: mortality and relative recruitment from survey indices alone."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_sr.core.errors import spans
from bayes_sr.core.findings import Findings
from bayes_sr.core.options.described import takes
from bayes_sr.core.results import Results
from bayes_sr.core.settings import Settings
from bayes_sr.core.surveys import Surveys
from bayes_sr.core.wording import listing, number
from bayes_sr.io.model_file import ModelFile
from bayes_sr.io.options import resolve
from bayes_sr.io.surveys import SurveySource, read_surveys
from bayes_sr.surveys.yearclass import forward
from bayes_sr.surveys.yearclass.bayes.fit import bayesian_curves
from bayes_sr.surveys.yearclass.classical import classical_curves
from bayes_sr.surveys.yearclass.data import Indices, make_indices
from bayes_sr.surveys.yearclass.design import choose_models
from bayes_sr.surveys.yearclass.settings import YEARCLASS
from bayes_sr.surveys.yearclass.tables import leading
from bayes_sr.surveys.yearclass.terms import parse_terms

Tables = Mapping[str, pd.DataFrame]
_METHODS = {"bayes": "Bayesian", "classical": "least squares"}
_Z_NOTE = (
    "Z is the rate at which a fleet's fitted index falls as a year class ages. It includes any "
    "change of catchability with age and any migration, so read it at fully selected ages. "
    "Catchability is taken to have no trend over the years."
)


def _joined(parts: Sequence[Findings]) -> Findings:
    """Findings whose tables of the same name are put one below another."""
    whole = sum(parts, Findings())
    tables = {}
    for name in whole.tables:
        table = pd.concat([p.tables[name] for p in parts if name in p.tables], ignore_index=True)
        tables[name] = table[sorted(table, key=lambda column: column == "verdict")]
    return replace(whole, tables=tables)


def _flag(rows: pd.DataFrame) -> str:
    return " This rests on a doubtful fit." * bool((rows["verdict"] == "doubtful").any())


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


def _validation(indices: Indices, settings: Settings, models: pd.DataFrame) -> Findings:
    parts: list[pd.DataFrame] = []
    predictors = {"bayes": forward.bayesian_predictions, "classical": forward.classical_predictions}
    for method, rows in models.groupby("method", sort=False):
        terms = list(map(parse_terms, rows["model"]))
        parts += predictors[str(method)](indices, terms, settings)
    parts = [part for part in parts if len(part)]
    if not parts or (predictions := forward.comparable(pd.concat(parts, ignore_index=True))).empty:
        return Findings(warnings=("The series is too short for forward validation.",))
    by_age = forward.scores_by_age(predictions)
    overall = forward.mean_scores(by_age)
    by_fleet = forward.bands_by_fleet(predictions)
    narrow, scores, warnings = forward.too_narrow(by_fleet), [], []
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
    statement = (
        f"Predicting {overall['predictions'].iloc[0]} ln indices of {spans(predictions['year'])} "
        f"one year ahead, the mean square error per age class is {listing(scores)}."
    )
    if len(overall) > len(scores):
        best = overall.loc[overall["mspe"].idxmin()]
        statement += (
            f" The lowest of all models is {best['mspe']:.3f} ({_METHODS[best['method']]}, "
            f"'{best['model']}')."
        )
    statement += _flag(overall)
    doubtful = predictions["year"][predictions["verdict"] == "doubtful"]
    if len(doubtful):
        warnings += [
            f"The predictions of {spans(doubtful)} come from doubtful fits, and are marked."
        ]
    tables = {
        "validation": forward.mean_scores(by_age, "fleet"),
        "validation_by_age": by_age,
        "validation_by_fleet": by_fleet,
        "validation_predictions": predictions,
    }
    return Findings(tables, statements=(statement,), warnings=tuple(warnings))


def _counts(surveys: Surveys, indices: Indices) -> Findings:
    counts = surveys.counts
    note = (
        f"The surveys hold {counts['values'].sum():,} indices, with {counts['zeros'].sum():,} "
        f"zeros among them; {counts['missing'].sum():,} more are missing within the fleets' years "
        f"and ages. At the chosen ages and years, {len(indices.positive):,} are above zero."
    )
    return Findings({"surveys": counts}, {"surveys": surveys.data}, notes=(note, _Z_NOTE))


@takes(YEARCLASS)
def yearclass(data: SurveySource, *, model: ModelFile = None, **options: Any) -> Results:
    """Fit year-class curves to survey indices at age, and validate them one year ahead.

    ``data`` is a table, a tuning file, several files or a folder.
    """
    settings = resolve(YEARCLASS, model, options)
    curves, surveys = settings.yearclass, read_surveys(data, settings.data)
    indices = make_indices(surveys, curves)
    methods = list(_METHODS) if curves.method == "both" else [curves.method]
    parts = [bayesian_curves(indices, settings)] if "bayes" in methods else []
    if "classical" in methods:
        models, notes = choose_models(indices, curves.terms)
        parts += [classical_curves(indices, models, curves), Findings(notes=notes)]
    fitted = _joined(parts)
    tables = fitted.tables
    statements = [_mortality(tables, method) for method in methods]
    statements += [_recruitment(tables, methods[0]), " ".join(_models(tables, m) for m in methods)]
    findings = Findings(statements=tuple(statements)) + _counts(surveys, indices) + fitted
    if curves.validation_years:
        findings += _validation(indices, settings, tables["models"])
    return findings.results("yearclass", indices.facts, settings)
