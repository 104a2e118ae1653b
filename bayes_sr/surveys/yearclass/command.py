"""``yearclass``: mortality and relative recruitment from survey indices alone."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from bayes_sr.core.findings import Findings
from bayes_sr.core.options.described import takes
from bayes_sr.core.results import Results
from bayes_sr.core.settings import Settings
from bayes_sr.io.model_file import ModelFile
from bayes_sr.io.options import resolve
from bayes_sr.io.surveys import SurveySource, read_surveys
from bayes_sr.surveys.yearclass import forward, statements
from bayes_sr.surveys.yearclass.bayes.fit import bayesian_curves
from bayes_sr.surveys.yearclass.classical import classical_curves
from bayes_sr.surveys.yearclass.data import Indices, make_indices
from bayes_sr.surveys.yearclass.design import choose_models
from bayes_sr.surveys.yearclass.settings import YEARCLASS
from bayes_sr.surveys.yearclass.terms import parse_terms


def _joined(parts: Sequence[Findings]) -> Findings:
    """Findings whose tables of the same name are put one below another."""
    whole = sum(parts, Findings())
    tables = {}
    for name in whole.tables:
        table = pd.concat([p.tables[name] for p in parts if name in p.tables], ignore_index=True)
        tables[name] = table[sorted(table, key=lambda column: column == "verdict")]
    return replace(whole, tables=tables)


def _validation(indices: Indices, settings: Settings, models: pd.DataFrame) -> Findings:
    parts: list[pd.DataFrame] = []
    predictors = {"bayes": forward.bayesian_predictions, "classical": forward.classical_predictions}
    for method, rows in models.groupby("method", sort=False):
        terms = list(map(parse_terms, rows["model"]))
        parts += predictors[str(method)](indices, terms, settings)
    parts = [part for part in parts if len(part)]
    if not parts or (predictions := forward.comparable(pd.concat(parts, ignore_index=True))).empty:
        return Findings(warnings=(statements.TOO_SHORT,))
    by_age = forward.scores_by_age(predictions)
    tables = {
        "validation": forward.mean_scores(by_age, "fleet"),
        "validation_by_age": by_age,
        "validation_by_fleet": forward.bands_by_fleet(predictions),
        "validation_predictions": predictions,
    }
    return Findings(tables) + statements.validation(tables, models)


@takes(YEARCLASS)
def yearclass(data: SurveySource, *, model: ModelFile = None, **options: Any) -> Results:
    """Estimate mortality and year-class strength from survey indices at age.

    Parameters
    ----------
    data : path, list or DataFrame
        A table, a tuning file, several files or a folder.
    model : path, optional
        A model file with settings. Keywords override it.

    Returns
    -------
    Results
        With the tables ``mortality`` and ``yearclasses``.

    Examples
    --------
    >>> index = bayes_sr.demo_stock().data["numbers"].to_dataframe("index").reset_index()
    >>> results = bayes_sr.yearclass(index.assign(timing=0), method="classical")
    """
    settings = resolve(YEARCLASS, model, options)
    curves, surveys = settings.yearclass, read_surveys(data, settings.data)
    indices = make_indices(surveys, curves)
    methods = ["bayes", "classical"] if curves.method == "both" else [curves.method]
    parts = [bayesian_curves(indices, settings)] if "bayes" in methods else []
    if "classical" in methods:
        models, notes = choose_models(indices, curves.terms)
        parts += [classical_curves(indices, models, curves), Findings(notes=notes)]
    fitted = _joined(parts)
    findings = Findings({"surveys": surveys.counts}, {"surveys": surveys.data})
    findings += statements.of_curves(fitted.tables, methods, surveys.counts, indices) + fitted
    if curves.validation_years:
        findings += _validation(indices, settings, fitted.tables["models"])
    return findings.results("yearclass", indices.facts, settings)
