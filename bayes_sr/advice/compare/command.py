"""``compare``: saved results side by side, with no sampling."""

from collections.abc import Mapping, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from bayes_sr.advice.compare import statements
from bayes_sr.advice.compare.answers import answer_of, numbers_at_age
from bayes_sr.advice.compare.cases import Case, cases_between
from bayes_sr.advice.compare.settings import COMPARE
from bayes_sr.advice.compare.side_by_side import side_by_side, stock_of, verdict
from bayes_sr.advice.forecast import sheet
from bayes_sr.advice.forecast.inputs import stock_inputs
from bayes_sr.core.errors import InputError
from bayes_sr.core.findings import Findings
from bayes_sr.core.options.described import takes
from bayes_sr.core.pairs import Pairs
from bayes_sr.core.progress import announce
from bayes_sr.core.results import Results
from bayes_sr.core.settings import Settings
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import listing, verdict_of
from bayes_sr.io.model_file import ModelFile
from bayes_sr.io.options import resolve
from bayes_sr.io.results_file import FILE_NAME, read_results
from bayes_sr.projection.inputs import read_baseline
from bayes_sr.recruitment.future import Futures, covariate_futures
from bayes_sr.risk.ensemble.inputs import CATCHES_APART, catch_ratio
from bayes_sr.risk.statements import lead_scenario
from bayes_sr.risk.steps import step_table

Saved = Results | str | PathLike[str]
_KINDS = ("run", "demo", "project", "forecast", "refpoints")


def _labelled(given: Sequence[Saved], settings: Settings) -> dict[str, Results]:
    if len(given) < 2:
        raise InputError("'compare' needs two or more results. Give their folders.")
    results, labels = [], []
    for each in given:
        results.append(one := each if isinstance(each, Results) else read_results(Path(each)))
        path = Path(one.facts.name) if isinstance(each, Results) else Path(each).absolute()
        label = (path.parent if path.name == FILE_NAME else path).name.removesuffix(".nc")
        labels.append(one.facts.name if isinstance(each, Results) else label)
        if one.command not in _KINDS or "relative" in one.datasets:
            raise InputError(
                f"{labels[-1]} holds results of '{one.command}' that cannot be compared. Give "
                "those of 'run', 'project', 'forecast' or 'refpoints' on an assessment."
            )
    if len(set(labels)) < len(labels):
        labels = [f"{label} ({index})" for index, label in enumerate(labels, 1)]
    if len(labels := list(settings.compare.labels) or labels) != len(results):
        raise InputError(
            f"--labels needs {len(results)} different names. Give one for each result."
        )
    return dict(zip(labels, results, strict=True))


def _unlike(compared: Mapping[str, Results]) -> str:
    """A warning, if the results seem to be in other units or of other stocks."""
    stocks = {label: stock for label, each in compared.items() if (stock := stock_of(each))}
    for label in list(stocks)[1:]:
        first = next(iter(stocks))
        if (
            not 1 / CATCHES_APART
            < (times := catch_ratio(stocks[label], stocks[first]))
            < CATCHES_APART
        ):
            return (
                f"The past catches of {label} are {times:.3g} times those of {first}, so they "
                "differ in units or are two stocks. There are no steps between them."
            )
    return ""


def _case(results: Results) -> Case:
    """Rebuilt from the results alone: no file is opened on their word."""
    stock, settings = Stock(results.datasets["stock"], results.facts), results.settings
    files = {f"files/{name}": file for name, file in results.group("files").items()}
    if "risk" in results.tables:
        method, target = (
            results.tables["risk"]["method"].iloc[0],
            lead_scenario(results.tables["risk"]),
        )
        baseline, assumptions = read_baseline(stock, settings.projection, files), None
        ensemble = results.datasets[f"ensemble/{method}"]
    else:
        row = sheet.lead_row(results)
        method, target = row["method"], row["label"]
        unread = {"refpoints": None, "refpoints_method": None, "profile_option": row["option"]}
        unread |= {} if "files/fleet_table" in files else {"fleet_table": None}
        settings = settings.model_copy(
            update={"forecast": settings.forecast.model_copy(update=unread)}
        )
        inputs = stock_inputs(stock, files, settings)
        assert inputs.baseline
        baseline, assumptions = inputs.baseline, inputs.assumptions
        ensemble = results.datasets.get("ensemble/bayes")  # type: ignore[assignment]
    futures: Futures = {}
    if ensemble is not None:
        pairs = Pairs(results.datasets["pairs"], results.facts)
        futures = covariate_futures(pairs, ensemble, settings.projection.future)
    baseline = baseline.with_surveyed(results.datasets)
    return Case(baseline, method, ensemble, futures, results.facts, settings, target, assumptions)


def _steps(compared: Mapping[str, Results]) -> Findings:
    announce("Finding the steps between the answers")
    before, after = map(_case, compared.values())
    table = step_table(cases_between(before, after), partial(answer_of, before=before))
    doubtful = "doubtful" in map(verdict, compared.values())
    tables = {"change_steps": table, "numbers_at_age": numbers_at_age(before, after)}
    tables = {k: t.assign(verdict=verdict_of(doubtful)) for k, t in tables.items() if len(t)}
    said = statements.changes(tables["change_steps"], list(compared), (before, after))
    return Findings(tables, statements=tuple(said), notes=(statements.ORDER,))


@takes(COMPARE)
def compare(*results: Saved | Sequence[Saved], model: ModelFile = None, **options: Any) -> Results:
    """Set results side by side. For two results, also explain why the answer changed.

    Parameters
    ----------
    *results : Results or path
        Those of ``run``, ``project``, ``forecast`` or ``refpoints``, the earliest first.
    model : path, optional
        A model file with settings. Keywords override it.

    Returns
    -------
    Results
        With the tables ``headlines`` and ``change_steps``.

    Examples
    --------
    >>> before = bayes_sr.demo()
    >>> results = bayes_sr.compare(before, bayes_sr.project(before, blim=90_000))
    >>> results.tables["changed_settings"]["setting"].unique().tolist()
    ['data.blim']
    """
    settings = resolve(COMPARE, model, options)
    given: list[Any] = [
        one for each in results for one in (each if isinstance(each, list | tuple) else [each])
    ]
    compared = _labelled(given, settings)
    tables, unlike = side_by_side(compared), _unlike(compared)
    findings = Findings(warnings=(*filter(None, [unlike]), *statements.warnings(compared, tables)))
    if reason := statements.why_no_steps(compared):
        findings += Findings(notes=(reason,))
    elif not unlike:
        findings += _steps(compared)
    findings += Findings(tables, statements=(statements.summary(tables),))
    facts = list(compared.values())[-1].facts
    facts = facts.updated(
        name=listing(list(compared)), source=listing(list(compared)), notes=(), warnings=()
    )
    return findings.results("compare", facts, settings)
