"""``run``, ``project`` and ``demo``: from an assessment or a saved fit to statements of risk."""

import json
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from bayes_sr.core.errors import InputError
from bayes_sr.core.results import Results
from bayes_sr.core.settings import ProjectionSettings, Settings, overlay, route
from bayes_sr.io.inputs import Source, read_input
from bayes_sr.io.model_file import ModelFile, apply_model_file
from bayes_sr.io.results_file import read_results
from bayes_sr.workflows.common import Findings, data_of, need_stock, resolve
from bayes_sr.workflows.fitting import FIT_SECTIONS, fit_problem
from bayes_sr.workflows.forward import plan_projection, project_ensembles
from bayes_sr.workflows.problem import pose, problem_of
from bayes_sr.workflows.simulated import demo_stock

_PROJECT_SECTIONS = ("data", "projection", "fit")
# What ``project`` may change. The other data settings would change the pairs that were fitted.
_PROJECTION_FACTS = {
    "name",
    "fbar",
    "blim",
    "bpa",
    "fmsy",
    "btrigger",
    "plus_group",
    "biomass_unit",
    "number_unit",
}


def _record(fitted: Findings) -> Findings:
    """Keep what belongs to the fit apart, so that ``project`` can carry just that over."""
    parts = {"tables": list(fitted.tables), "datasets": list(fitted.datasets)}
    parts |= {name: list(getattr(fitted, name)) for name in ("statements", "warnings", "notes")}
    return fitted + Findings(
        datasets={"fit_record": xr.Dataset(attrs={"parts": json.dumps(parts)})}
    )


def _fit_of(results: Results) -> Findings:
    if "fit_record" not in results.datasets:
        texts = (results.statements, results.warnings, results.notes)
        return Findings(results.tables, results.datasets, *texts)
    parts = json.loads(results.datasets["fit_record"].attrs["parts"])
    return Findings(
        {name: results.tables[name] for name in parts["tables"]},
        {name: results.datasets[name] for name in parts["datasets"]},
        *(tuple(parts[name]) for name in ("statements", "warnings", "notes")),
    )


def run(data: Source, *, model: ModelFile = None, **options: Any) -> Results:
    """Fit an age-structured assessment and project it, giving the risk at each level of fishing.

    Options are those of :func:`fit`, and the ``[projection]`` settings, such as ``years=10`` and
    ``f_multipliers=[0, 0.5, 1]``.
    """
    settings = resolve(model, options, *FIT_SECTIONS, "projection")
    stock = need_stock(read_input(data, settings.data), "run")
    problem, posed = pose(stock, settings)
    plan = plan_projection(stock, problem, settings)
    fitted = posed + fit_problem(problem, settings)
    projected = project_ensembles(plan, fitted.datasets)
    return (projected + _record(fitted)).results("run", stock.facts, settings)


def load(path: str | PathLike[str]) -> Results:
    """Read a ``results.nc``, or the one in an output folder."""
    return read_results(Path(path))


def project(
    results: Results | str | PathLike[str], *, model: ModelFile = None, **options: Any
) -> Results:
    """Project a saved fit under new scenarios, with no sampling.

    Settings start from those of the saved results. Options are ``seed``, the ``[projection]``
    settings, ``fbar`` and the reference points.
    """
    saved = results if isinstance(results, Results) else load(results)
    problem = problem_of(saved)
    # Files named in saved results are never run; a curve of the user's must be named again.
    base = saved.settings.model_copy(
        update={"fit": saved.settings.fit.model_copy(update={"curve_files": ()})}
    )
    asked = overlay(apply_model_file(Settings(), model), route(options, _PROJECT_SECTIONS))
    if any(getattr(asked.projection, name) for name in ProjectionSettings.SCENARIOS):
        cleared = {k: getattr(ProjectionSettings(), k) for k in ProjectionSettings.SCENARIOS}
        base = base.model_copy(update={"projection": base.projection.model_copy(update=cleared)})
    settings = resolve(model, options, *_PROJECT_SECTIONS, base=base)
    for section in ("data", "fit", "sampler"):
        for key, value in getattr(settings, section):
            fixed = key not in (*_PROJECTION_FACTS, "curve_files")
            if fixed and value != getattr(getattr(base, section), key):
                raise InputError(f"Changing '{key}' needs a new fit. Use 'run' on the data.")
    changes = settings.data.model_copy(update={"supply": {}})
    stock = need_stock(read_input(data_of(saved), changes), "project")
    fitted = _fit_of(saved)
    projected = project_ensembles(plan_projection(stock, problem, settings), fitted.datasets)
    return (projected + _record(fitted)).results("project", stock.facts, settings)


def demo(*, model: ModelFile = None, **options: Any) -> Results:
    """:func:`run` on the built-in simulated stock."""
    return replace(run(demo_stock(), model=model, **options), command="demo")
