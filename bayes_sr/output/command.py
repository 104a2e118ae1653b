"""Everything that a command leaves in its output folder."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from bayes_sr.advice.inputs import saved_input
from bayes_sr.core.background import in_background
from bayes_sr.core.errors import unknown
from bayes_sr.core.options import Usage
from bayes_sr.core.progress import announce
from bayes_sr.core.results import Results
from bayes_sr.core.settings import Settings, overlay, route
from bayes_sr.io.model_file import ModelFile, apply_model_file
from bayes_sr.io.results_file import FILE_NAME, FORMAT_VERSION, results_image
from bayes_sr.output.exports import exports
from bayes_sr.output.folder import check_folder, write_folder
from bayes_sr.output.ownership import SUMMARY, likely_files, refuse_foreign, refuse_own_input
from bayes_sr.output.spreadsheets import as_csv

FORMS = ("png", "svg", "pdf")
# Short tables that are repeated in summary.json.
_HEADLINES = (
    "mortality",
    "weights",
    "diagnostics",
    "risk",
    "scores",
    "ssb_scores",
    "reference_points",
    "advice_sheet",
    "catch_options",
    "retrospective_scores",
    "performance",
    "members",
    "headlines",
    "change_steps",
)


def _summary(results: Results, files: list[str]) -> bytes:
    facts = asdict(results.facts)
    summary = {
        "format_version": FORMAT_VERSION,
        "command": results.command,
        "seed": results.settings.seed,
        "statements": results.statements,
        "warnings": results.warnings,
        "notes": results.notes,
        **{
            name: json.loads(results.tables[name].to_json(orient="records", double_precision=15))
            for name in _HEADLINES
            if name in results.tables
        },
        "data": {key: value for key, value in facts.items() if key not in ("notes", "warnings")},
        "settings": results.settings.model_dump(mode="json"),
        "versions": dict(results.versions),
        "files": files,
    }
    return json.dumps(summary, indent=2, allow_nan=False).encode()


def _data_files(results: Results) -> dict[str, bytes]:
    files = {FILE_NAME: results_image(results)}
    files |= {f"tables/{name}.csv": as_csv(table) for name, table in results.tables.items()}
    return files | exports(results)


def _check_form(form: str | None) -> None:
    if form not in (None, *FORMS):
        raise unknown("format of figures", str(form), FORMS)


def check_output(
    usage: Usage,
    out: Path,
    form: str | None,
    inputs: Sequence[Path],
    model: ModelFile,
    options: Mapping[str, Any],
) -> None:
    """Refuse, before the work starts, a folder that ``save`` would refuse after it."""
    _check_form(form)
    check_folder(out)
    refuse_foreign(out, likely_files(out, usage.name, form))
    named = overlay(apply_model_file(Settings(), model), route(options, usage.sections))
    for data in [*inputs] or (None,):
        inside = data is not None and data.resolve().is_relative_to(out.resolve())
        drops_fit = (
            inside and usage.name in ("refpoints", "forecast") and saved_input(data, usage.name)
        )
        refuse_own_input(out, data, named, not (drops_fit or usage.name == "compare"))


def save(
    results: Results,
    out: str | PathLike[str],
    *,
    report: bool = True,
    figure_format: str = "png",
) -> None:
    """Write the results, their tables and exports, and the report to a folder.

    Only what an earlier run wrote there is replaced. If anything fails, that stays whole.

    Parameters
    ----------
    results : Results
        What to write.
    out : path
        The folder, which is made if need be.
    report : bool
        Whether to draw the figures and ``report.html``.
    figure_format : {"png", "svg", "pdf"}
        The format of the figure files.

    Returns
    -------
    None
        The files are the only output.

    Examples
    --------
    >>> bayes_sr.save(bayes_sr.demo(), "example", figure_format="pdf")
    """
    _check_form(figure_format)
    refuse_own_input(Path(out), Path(results.facts.source), results.settings)
    with in_background(partial(_data_files, results)) as data_files:
        drawn = {}
        if report:
            announce("Drawing the report")
            from bayes_sr.output.reports import render

            drawn = render(results, figure_format)
        files = data_files() | drawn
    files[SUMMARY] = _summary(results, list(files))
    write_folder(Path(out), files)
