"""What ``run`` and ``project`` may be given: options that suit the input, and a saved fit."""

import json
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import xarray as xr

from bayes_sr.core.errors import InputError
from bayes_sr.core.findings import Findings, data_of, need_stock
from bayes_sr.core.options import Section, keys
from bayes_sr.core.results import Results
from bayes_sr.core.settings import Settings, overlay, route
from bayes_sr.core.statements import parts_of, saved_statements, structured
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import flag_of, listing
from bayes_sr.io.inputs import read_input
from bayes_sr.io.model_file import ModelFile, apply_model_file
from bayes_sr.io.options import given_among, refuse_unused, resolve, warn_of_idle
from bayes_sr.projection.settings import (
    PROJECTION_FILES,
    SCENARIOS,
    IntermediateYear,
    ProjectionSettings,
)
from bayes_sr.recruitment.settings import FIT_SECTIONS, TWO_STAGE
from bayes_sr.risk.settings import (
    AFTER_THE_FIT,
    PROJECT,
    RUN,
    SURVEY_DATA,
    Calibration,
    RelativeScenarios,
    RelativeStock,
)
from bayes_sr.surveys.yearclass.settings import YEAR_MODEL


def _refuse(names: Iterable[str], needs: str) -> None:
    if flags := [flag_of(name) for name in dict.fromkeys(names)]:
        raise InputError(f"Leave out {listing(flags)}, or give {needs}.")


def _chosen(settings: Settings, kind: type[Section], given: Mapping[str, Any]) -> list[str]:
    """The survey settings of one kind that are not at their defaults, or are data in memory."""
    return [
        name
        for name, default in kind()
        if getattr(settings.survey, name) != default
        or (name in ("surveys", "biology") and given.get(name) is not None)
    ]


def check_for_surveys(settings: Settings, given: Mapping[str, Any]) -> None:
    """Refuse what a run on surveys alone has no use for."""
    needs = "an assessment as the input"
    _refuse(_chosen(settings, Calibration, given), f"{needs}. This input is itself surveys")
    _refuse(given_among(given, {*TWO_STAGE, "last_year"}), needs)


def check_for_assessment(settings: Settings, given: Mapping[str, Any]) -> None:
    """Refuse what a run on an assessment has no use for."""
    alone = _chosen(settings, RelativeStock, given)
    _refuse(alone, "surveys as the input. This input is an assessment")
    if given["surveys"] is None:
        of_data = [name for name in given if name in SURVEY_DATA and given[name]]
        _refuse([*_chosen(settings, Calibration, given), *of_data], "--surveys")
        refuse_unused(RUN, settings, given)
        warn_of_idle(given, YEAR_MODEL - {"priors"}, "without --surveys")


def record_fit(fitted: Findings) -> Findings:
    """Keep what belongs to the fit apart, so that ``project`` can carry just that over."""
    parts: dict[str, list[Any]] = {"tables": list(fitted.tables), "datasets": list(fitted.datasets)}
    parts |= {name: list(getattr(fitted, name)) for name in ("statements", "warnings", "notes")}
    parts["statement_parts"] = parts_of(fitted.statements)
    return fitted + Findings(
        datasets={"fit_record": xr.Dataset(attrs={"parts": json.dumps(parts)})}
    )


def saved_fit(results: Results) -> Findings:
    if "fit_record" not in results.datasets:
        texts = (tuple(structured(results.statements)), results.warnings, results.notes)
        return Findings(results.tables, results.datasets, *texts)
    parts = json.loads(results.datasets["fit_record"].attrs["parts"])
    return Findings(
        {name: results.tables[name] for name in parts["tables"]},
        {name: results.datasets[name] for name in parts["datasets"]},
        saved_statements(parts),
        tuple(parts["warnings"]),
        tuple(parts["notes"]),
    )


def saved_settings(saved: Results) -> Settings:
    """Results are data: no file to read, code to run or address is taken from them.

    The files that the fit rested on stay named, as a record. They are not opened again.
    """
    old, fresh = saved.settings, Settings()
    projection = old.projection.model_copy(update=dict.fromkeys(PROJECTION_FILES))
    changes = {
        name: getattr(fresh, name)
        for name in ("parallel", "evaluate", "hindcast", "forecast", "recruits", "refpoints")
    }
    changes |= {"fit": old.fit.model_copy(update={"curve_files": ()}), "projection": projection}
    return old.model_copy(update=changes)


def check_same_fit(
    base: Settings, new: Settings, sections: Iterable[str], remedy: str, free: Collection[str] = ()
) -> None:
    for section in sections:
        for key, value in getattr(new, section):
            if key not in (*AFTER_THE_FIT, *free) and value != getattr(getattr(base, section), key):
                raise InputError(f"Changing '{key}' needs a new fit. {remedy}")


def project_settings(saved: Results, model: ModelFile, options: Mapping[str, Any]) -> Settings:
    """The saved settings with the user's changes. Any new scenario replaces all the saved ones."""
    base = saved_settings(saved)
    asked = overlay(apply_model_file(Settings(), model), route(options, PROJECT.sections))
    if any(getattr(asked.projection, name) for name in SCENARIOS):
        cleared = {name: getattr(ProjectionSettings(), name) for name in SCENARIOS}
        base = base.model_copy(update={"projection": base.projection.model_copy(update=cleared)})
    if asked.projection.intermediate:  # either kind replaces the saved one
        neither = dict.fromkeys(keys(IntermediateYear))
        base = base.model_copy(update={"projection": base.projection.model_copy(update=neither)})
    settings = resolve(PROJECT, model, options, base)
    remedy = "Use 'run' on the data."
    check_same_fit(base, settings, (*FIT_SECTIONS, "survey"), remedy, keys(RelativeScenarios))
    if "relative" not in saved.datasets:
        _refuse(_chosen(settings, RelativeScenarios, {}), "the results of a run on surveys alone")
    return settings


def saved_stock(saved: Results, settings: Settings, command: str) -> Stock:
    """The stock with any new facts. What was supplied is already in its data."""
    changes = settings.data.model_copy(update={"supply": {}})
    return need_stock(read_input(data_of(saved), changes), command)
