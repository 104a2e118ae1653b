"""``run``, ``project`` and ``demo``: from an assessment or a saved fit to statements of risk."""

from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from bayes_sr.core.errors import InputError
from bayes_sr.core.results import Results
from bayes_sr.core.settings import ProjectionSettings, Settings, overlay, route
from bayes_sr.core.settings.survey import SurveySettings
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import flag_of, listing
from bayes_sr.io.inputs import Source, read_input
from bayes_sr.io.model_file import ModelFile, apply_model_file
from bayes_sr.io.results_file import read_results
from bayes_sr.workflows.common import Findings, need_stock, paths_in, resolve
from bayes_sr.workflows.fit.command import FIT_SECTIONS, fit_problem
from bayes_sr.workflows.fit.problem import Problem, pose, problem_of
from bayes_sr.workflows.run.forward import project_ensembles
from bayes_sr.workflows.run.plan import plan_projection
from bayes_sr.workflows.run.saved import (
    check_same_fit,
    record_fit,
    saved_fit,
    saved_settings,
    saved_stock,
)
from bayes_sr.workflows.simulated import demo_stock
from bayes_sr.workflows.unused import SAMPLER, TWO_STAGE, given_among, refuse_unused

if TYPE_CHECKING:  # survey code is loaded only when there are surveys
    from bayes_sr.io.biology import BiologySource
    from bayes_sr.io.surveys import SurveySource

_RUN_SECTIONS = (*FIT_SECTIONS, "projection", "survey", "yearclass")
_PROJECT_SECTIONS = ("data", "projection", "fit", "survey")
# The survey settings that apply beside an assessment, and those for surveys alone.
_BESIDE = ("surveys", "replace_ages", "calibration_years")
_OF_SURVEYS = ("fleets", "seasons", "terms", "ages", "survey_years")
_RELATIVE = ("z_changes", "past_level")
_ALONE = ("biology", "reference_fleet", "series_draws", *_RELATIVE)


def _refuse(names: Iterable[str], needs: str) -> None:
    if flags := [flag_of(name) for name in names]:
        raise InputError(f"Leave out {listing(flags)}, or give {needs}.")


def _chosen(settings: Settings, names: Iterable[str]) -> list[str]:
    """The survey settings among these that are not at their defaults."""
    return [n for n in names if getattr(settings.survey, n) != getattr(SurveySettings(), n)]


def _assessment(data: Any, settings: Settings, has_biology: bool) -> Stock | None:
    """The stock, or None if the input is surveys."""
    try:
        found = read_input(data, settings.data)
    except InputError:
        from bayes_sr.io.surveys import holds_surveys

        if holds_surveys(data, settings.data, has_biology):
            return None
        raise
    return need_stock(found, "run")


def _run_stock(stock: Stock, surveys: "SurveySource | None", settings: Settings) -> Results:
    split, seen = None, Findings()
    if surveys is not None:
        from bayes_sr.workflows.run.surveyed import split_yearclasses, surveyed_recruits

        split = split_yearclasses(stock, surveys, settings)
        settings = split.fit_settings(settings)
    problem, posed = pose(stock, settings)
    plan = plan_projection(stock, problem, settings)
    fitted = posed + fit_problem(problem, settings)
    if split:
        seen = surveyed_recruits(split, settings)
    projected = project_ensembles(plan, (seen + fitted).datasets)
    return (projected + record_fit(seen + fitted)).results("run", stock.facts, settings)


def _relative(problem: Problem, fitted: Findings, settings: Settings) -> Findings:
    from bayes_sr.workflows.run.relative_forward import project_relative

    stock, ensemble = fitted.datasets["relative"], fitted.datasets["ensemble/bayes"]
    return project_relative(stock, ensemble, problem, settings) + record_fit(fitted)


def run(
    data: "Source | SurveySource",
    *,
    model: ModelFile = None,
    surveys: "SurveySource | None" = None,
    biology: "BiologySource | None" = None,
    **options: Any,
) -> Results:
    """Fit an age-structured assessment and project it, giving the risk at each level of fishing.

    Options are those of :func:`fit`, and the ``[projection]`` settings, such as ``years=10`` and
    ``f_multipliers=[0, 0.5, 1]``.

    ``surveys`` set the youngest year classes. If ``data`` is itself surveys, ``biology`` gives
    weights and maturity, and the projection is relative, under changes in Z. Both take the
    ``[survey]`` and ``[yearclass]`` settings.
    """
    files = {"surveys": paths_in(surveys), "biology": str(biology) if paths_in(biology) else None}
    settings = resolve(model, options | files, *_RUN_SECTIONS)
    if surveys is None or files["surveys"]:
        surveys = settings.survey.surveys or None
    biology = settings.survey.biology if biology is None else biology
    beside = dict.fromkeys(["surveys"] * (surveys is not None) + _chosen(settings, _BESIDE))
    alone = dict.fromkeys(["biology"] * (biology is not None) + _chosen(settings, _ALONE))
    if (stock := _assessment(data, settings, biology is not None)) is None:
        from bayes_sr.workflows.run.surveys_alone import fit_surveys

        _refuse(beside, "an assessment as the input. This input is itself surveys")
        _refuse(given_among(options, {*TWO_STAGE, "last_year"}), "an assessment as the input")
        facts, problem, fitted = fit_surveys(cast("SurveySource", data), biology, settings)
        return _relative(problem, fitted, settings).results("run", facts, settings)
    _refuse(alone, "surveys as the input. This input is an assessment")
    if surveys is None:
        _refuse([*beside, *(k for k in _OF_SURVEYS if options.get(k))], "--surveys")
    refuse_unused("fit", settings.fit.method, options, () if surveys is None else SAMPLER)
    return _run_stock(stock, surveys, settings)


def load(path: str | PathLike[str]) -> Results:
    """Read a ``results.nc``, or the one in an output folder."""
    return read_results(Path(path))


def project(
    results: Results | str | PathLike[str], *, model: ModelFile = None, **options: Any
) -> Results:
    """Project a saved fit under new scenarios, with no sampling.

    Settings start from those of the saved results. Options are ``seed``, the ``[projection]``
    settings, ``fbar`` and the reference points; for surveys alone, ``z_changes`` and
    ``past_level``.
    """
    saved = results if isinstance(results, Results) else load(results)
    problem = problem_of(saved)
    base = saved_settings(saved)
    asked = overlay(apply_model_file(Settings(), model), route(options, _PROJECT_SECTIONS))
    if any(getattr(asked.projection, name) for name in ProjectionSettings.SCENARIOS):
        cleared = {k: getattr(ProjectionSettings(), k) for k in ProjectionSettings.SCENARIOS}
        base = base.model_copy(update={"projection": base.projection.model_copy(update=cleared)})
    settings = resolve(model, options, *_PROJECT_SECTIONS, base=base)
    check_same_fit(base, settings, (*FIT_SECTIONS, "survey"), "Use 'run' on the data.", _RELATIVE)
    fitted = saved_fit(saved)
    if "relative" in saved.datasets:
        facts = saved.facts.updated(**settings.data.facts)
        return _relative(problem, fitted, settings).results("project", facts, settings)
    _refuse(_chosen(settings, _RELATIVE), "the results of a run on surveys alone")
    stock = saved_stock(saved, settings, "project")
    projected = project_ensembles(plan_projection(stock, problem, settings), fitted.datasets)
    return (projected + record_fit(fitted)).results("project", stock.facts, settings)


def demo(*, model: ModelFile = None, **options: Any) -> Results:
    """:func:`run` on the built-in simulated stock."""
    return replace(run(demo_stock(), model=model, **options), command="demo")
