"""``fit`` and ``priors``: stock-recruit models, without a projection."""

from typing import Any

import pandas as pd

from bayes_sr.bayes.spec import prior_table
from bayes_sr.core.pairs import Pairs
from bayes_sr.core.results import Results
from bayes_sr.core.settings import Settings
from bayes_sr.core.stock import Stock
from bayes_sr.io.inputs import Source, read_input
from bayes_sr.io.model_file import ModelFile
from bayes_sr.workflows.common import Findings, resolve
from bayes_sr.workflows.fit.problem import Problem, pose
from bayes_sr.workflows.unused import refuse_unused

FIT_SECTIONS = ("data", "fit", "sampler")
_PARAMETER_COLUMNS = ["model", "parameter", "q05", "q50", "q95", "classical", "r_hat", "ess_bulk"]


def _parameters(halves: list[Findings]) -> pd.DataFrame:
    """Posterior and classical values side by side. A half that was not run stays empty."""
    table, *others = (half.tables["parameters"] for half in halves)
    for other in others:
        table = table.merge(other, how="left", on=["model", "parameter"])
        table["classical_remark"] = table["classical_remark"].fillna("no classical counterpart")
    return table.reindex(columns=list(dict.fromkeys([*_PARAMETER_COLUMNS, *table])))


def fit_problem(problem: Problem, settings: Settings) -> Findings:
    problem.models(settings)  # a mistake in the curves or the priors is refused before any work
    halves = []
    if settings.fit.method != "bayes":
        from bayes_sr.workflows.fit.classical import fit_classical  # 'project' needs neither half

        halves.append(fit_classical(problem, settings.fit, settings.seed))
    if settings.fit.method != "classical":
        from bayes_sr.workflows.fit.bayes import fit_bayes  # the sampler takes seconds to import

        halves.insert(0, fit_bayes(problem, settings))
    return sum(halves, Findings()) + Findings({"parameters": _parameters(halves)})


def fit_data(data: Stock | Pairs, settings: Settings) -> Findings:
    problem, posed = pose(data, settings)
    return posed + fit_problem(problem, settings)


def fit(data: Source, *, model: ModelFile = None, **options: Any) -> Results:
    """Fit stock-recruit models, Bayesian and classical.

    ``model`` is a model file. Options are ``seed`` and the ``[data]``, ``[fit]`` and ``[sampler]``
    settings, such as ``curves=["ricker"]`` or ``priors={"sigma": "halfnormal(1)"}``.
    """
    settings = resolve(model, options, *FIT_SECTIONS)
    refuse_unused("fit", settings.fit.method, options)
    found = read_input(data, settings.data)
    return fit_data(found, settings).results("fit", found.facts, settings)


def priors(data: Source, *, model: ModelFile = None, **options: Any) -> pd.DataFrame:
    """The priors that :func:`fit` would use with these options. Nothing is compiled or sampled."""
    settings = resolve(model, options, *FIT_SECTIONS)
    problem, _ = pose(read_input(data, settings.data), settings)
    return prior_table(problem.models(settings))
