"""``run``, ``project`` and ``demo``: from an assessment or a saved fit to statements of risk."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from bayes_sr.core.errors import InputError
from bayes_sr.core.findings import Findings, need_stock
from bayes_sr.core.options.described import takes
from bayes_sr.core.results import Results
from bayes_sr.core.settings import Settings, overlay
from bayes_sr.core.stock import Stock
from bayes_sr.core.surveys import Surveys
from bayes_sr.io.inputs import Source, read_any
from bayes_sr.io.model_file import ModelFile
from bayes_sr.io.options import paths_in, resolve
from bayes_sr.io.results_file import read_results
from bayes_sr.io.surveys import SurveySource, read_surveys
from bayes_sr.projection.engine import compiling_meanwhile
from bayes_sr.projection.inputs import read_baseline, read_files
from bayes_sr.projection.simulated import demo_stock
from bayes_sr.recruitment.fit import fit_stock_recruit, fit_then_check
from bayes_sr.recruitment.inputs import prepare_pairs
from bayes_sr.recruitment.problem import saved_stock_recruit
from bayes_sr.risk import inputs
from bayes_sr.risk.ensemble.forward import project_mixture
from bayes_sr.risk.ensemble.inputs import alone, baselines_of, one_or_several, saved_ensemble
from bayes_sr.risk.ensemble.members import Ensemble
from bayes_sr.risk.ensemble.statements import facts_of
from bayes_sr.risk.forward import project_fit
from bayes_sr.risk.plan import plan_projection
from bayes_sr.risk.relative.reader import BiologySource
from bayes_sr.risk.settings import DEMO, PROJECT, RUN
from bayes_sr.sampling.settings import SAMPLER


def _lead_ensemble(stock: Stock, settings: Settings) -> xr.Dataset:
    """The recruitment of the method that a run with these settings would lead with."""
    method = "classical" if settings.fit.method == "classical" else "bayes"
    settings = overlay(settings, {"fit": {"method": method, "prior_check": False}})
    fitted = fit_stock_recruit(prepare_pairs(stock, settings)[0], settings)
    return fitted.datasets[f"ensemble/{method.replace('classical', 'wgmterm')}"]


def _run_assessment(stock: Stock, surveys: Surveys | None, settings: Settings) -> Results:
    surveyed = Findings()
    if surveys is not None:
        from bayes_sr.risk.surveyed import yearclasses  # survey code loads only when it is needed

        split = yearclasses.split_yearclasses(stock, surveys, settings)
        unsplit, settings = settings, split.fit_settings(settings)
    problem, paired = prepare_pairs(stock, settings)
    files = read_files(stock, settings)
    plan = plan_projection(read_baseline(stock, settings.projection, files), problem, settings)
    with compiling_meanwhile():
        fitted, checked = fit_then_check(problem, settings)
    if surveys is not None:
        surveyed = yearclasses.surveyed_recruits(split, settings)
        if split.surveyed.size:
            surveyed += Findings(datasets={"without_surveys": _lead_ensemble(stock, unsplit)})
    before = surveyed + paired
    projected, fitted = project_fit(plan, before + fitted, lambda: before + checked(), "run")
    projected += Findings(datasets=files) + inputs.record_fit(fitted)
    return projected.results("run", stock.facts, settings)


def _run_ensemble(ensemble: Ensemble, settings: Settings, command: str) -> Results:
    settings = overlay(settings, {"fit": {"prior_check": False}})
    findings = project_mixture(ensemble, baselines_of(ensemble, settings), settings)
    return findings.results(command, facts_of(ensemble, settings), settings)


@takes(RUN)
def run(
    data: Source | Sequence[Source] | SurveySource,
    *,
    model: ModelFile = None,
    surveys: SurveySource | None = None,
    biology: BiologySource | None = None,
    **options: Any,
) -> Results:
    """Fit an age-structured assessment and project it, giving the risk at each level of fishing.

    Parameters
    ----------
    data : path, Stock, DataFrame or list
        An assessment, a list of assessments to mix, or survey indices alone.
    model : path, optional
        A model file with settings. Keywords override it.
    surveys : path or DataFrame, optional
        Indices at age, which set the youngest year classes of an assessment.
    biology : path or DataFrame, optional
        Weights and maturity, if ``data`` is surveys. The projection is then relative.

    Returns
    -------
    Results
        With the tables ``risk`` and ``projection``, and the fit.

    Examples
    --------
    >>> results = bayes_sr.run(bayes_sr.demo_stock(), blim=70_000, f_values=[0.3, 0.6])
    >>> results.tables["risk"]["scenario"].unique().tolist()
    ['F = 0.3', 'F = 0.6']
    """
    files = {"surveys": paths_in(surveys), "biology": str(biology) if paths_in(biology) else None}
    settings = resolve(RUN, model, options | files, used=SAMPLER)
    if surveys is None or files["surveys"]:
        surveys = settings.survey.surveys or None
    biology = settings.survey.biology if biology is None else biology
    read = partial(read_any, settings=settings.data, has_biology=biology is not None)
    contents = one_or_several(alone(data), settings, "run", read)
    given = options | {"surveys": surveys, "biology": biology}
    if isinstance(contents, Surveys):
        from bayes_sr.risk.relative.command import run_surveys

        inputs.check_for_surveys(settings, given)
        return run_surveys(contents, biology, settings)
    inputs.check_for_assessment(settings, given)
    if isinstance(contents, Ensemble):
        if surveys is not None:
            raise InputError("Surveys are for one assessment. Leave them out of an ensemble.")
        return _run_ensemble(contents, settings, "run")
    stock = need_stock(contents, "run")
    indices = None if surveys is None else read_surveys(surveys, settings.data).at_age()
    return _run_assessment(stock, indices, settings)


def load(path: str | PathLike[str]) -> Results:
    """Read saved results, of this release or of an earlier one.

    Parameters
    ----------
    path : path
        A ``results.nc``, or the folder that holds it.

    Returns
    -------
    Results
        As they were saved.

    Examples
    --------
    >>> bayes_sr.save(bayes_sr.demo(), "example", report=False)
    >>> bayes_sr.load("example").command
    'demo'
    """
    return read_results(Path(path))


@takes(PROJECT)
def project(
    results: Results | str | PathLike[str], *, model: ModelFile = None, **options: Any
) -> Results:
    """Project a saved fit under new scenarios, with no sampling.

    Parameters
    ----------
    results : Results or path
        Those of ``fit``, ``run`` or ``evaluate``. Their settings are the defaults.
    model : path, optional
        A model file with settings. Keywords override it.

    Returns
    -------
    Results
        With the same tables as ``run``.

    Examples
    --------
    >>> fitted = bayes_sr.fit(bayes_sr.demo_stock())
    >>> results = bayes_sr.project(fitted, catches=[50_000], years=5)
    """
    saved = results if isinstance(results, Results) else load(results)
    settings = inputs.project_settings(saved, model, options)
    if "members" in saved.tables:
        return _run_ensemble(saved_ensemble(saved, settings, "project"), settings, "project")
    problem, fitted = saved_stock_recruit(saved), inputs.saved_fit(saved)
    if "relative" in saved.datasets:
        from bayes_sr.risk.relative.command import project_surveys

        facts = saved.facts.updated(**settings.data.facts)
        return project_surveys(problem, fitted, settings).results("project", facts, settings)
    stock = inputs.saved_stock(saved, settings, "project")
    files = read_files(stock, settings, saved)
    plan = plan_projection(read_baseline(stock, settings.projection, files), problem, settings)
    projected = project_fit(plan, fitted, lambda: fitted, "project")[0] + Findings(datasets=files)
    return (projected + inputs.record_fit(fitted)).results("project", stock.facts, settings)


@takes(DEMO)
def demo(*, model: ModelFile = None, **options: Any) -> Results:
    """Run the whole job on the built-in simulated stock.

    Parameters
    ----------
    model : path, optional
        A model file with settings. Keywords override it.

    Returns
    -------
    Results
        As those of ``run``.

    Examples
    --------
    >>> bayes_sr.demo().facts.simulated
    True
    """
    return replace(run(demo_stock(), model=model, **options), command="demo")
