"""The HTML report: one file that works offline, with the answer first."""

from base64 import b64encode
from collections.abc import Callable

import matplotlib
import pandas as pd
from jinja2 import Environment, PackageLoader

from bayes_sr.core.results import Results
from bayes_sr.report import fit_sections, projection_sections
from bayes_sr.report.biomass_sections import biomass_sections
from bayes_sr.report.assess_sections import assess_sections
from bayes_sr.report.blocks import Grid, Picture, Section, grid
from bayes_sr.report.check_sections import check_sections
from bayes_sr.report.classical_sections import classical_sections
from bayes_sr.report.forecast_sections import forecast_sections
from bayes_sr.report.hindcast_sections import hindcast_sections
from bayes_sr.report.recruit_sections import recruit_sections
from bayes_sr.report.refpoint_sections import refpoint_sections
from bayes_sr.report.style import STYLE
from bayes_sr.report.yearclass_sections import yearclass_sections


def _fit(results: Results) -> list[Section]:
    return [
        fit_sections.curve_section(results),
        *classical_sections(results),
        *check_sections(results),
        fit_sections.diagnostic_section(results),
    ]


def _run(results: Results) -> list[Section]:
    curves, *checks = _fit(results)
    return [
        Section("", [projection_sections.risk_grid(results)]),
        curves,
        projection_sections.projection_section(results),
        projection_sections.risk_section(results),
        *projection_sections.survey_sections(results),
        projection_sections.comparison_section(results),
        *checks,
    ]


def _evaluation(results: Results) -> list[Section]:
    from bayes_sr.report.evaluate_sections import evaluate_sections  # other commands never load it

    return evaluate_sections(results)


# For each command: the report's subtitle, the settings that apply, and its sections. A first
# section with no title continues the answer.
_RUN = ("Projection and risk", ("fit", "sampler", "projection"), _run)
LAYOUTS: dict[str, tuple[str, tuple[str, ...], Callable[[Results], list[Section]]]] = {
    "fit": ("Stock-recruit fit", ("fit", "sampler"), _fit),
    "run": _RUN,
    "project": _RUN,
    "demo": _RUN,
    "surveyed": (_RUN[0], (*_RUN[1], "survey"), _run),
    "relative": (
        "Relative projection",
        (*_RUN[1], "survey"),
        projection_sections.relative_sections,
    ),
    "refpoints": ("Reference points", ("fit", "sampler", "refpoints"), refpoint_sections),
    "forecast": ("Catch options", ("fit", "sampler", "projection", "forecast"), forecast_sections),
    "yearclass": ("Year-class curves", ("yearclass", "sampler"), yearclass_sections),
    "recruits": ("Incoming year classes", ("recruits", "fit", "sampler"), recruit_sections),
    "catch_series": ("Assessment without ages", ("biomass", "sampler"), biomass_sections),
    "evaluate": ("Management procedures", ("fit", "sampler", "evaluate"), _evaluation),
    "assess": ("Assessment", ("assess",), assess_sections),
    "hindcast": ("Hindcast", ("fit", "sampler", "hindcast"), hindcast_sections),
}


def _text(value: object) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key} = {_text(item)}" for key, item in value.items())
    return ", ".join(map(_text, value)) if isinstance(value, tuple | list) else str(value)


def _settings(results: Results, sections: tuple[str, ...]) -> Section:
    values = {k: v for k, v in vars(results.facts).items() if k not in ("notes", "warnings")}
    values["seed"] = results.settings.seed
    for name in sections:
        values |= {f"{name}.{key}": value for key, value in getattr(results.settings, name)}
    rows = [(key, _text(value)) for key, value in values.items() if value not in (None, (), {}, "")]
    table = pd.DataFrame(rows, columns=["name", "value"])
    versions = ", ".join(f"{name} {version}" for name, version in results.versions.items())
    columns = {"name": "Setting", "value": "Value"}
    return Section(
        "Settings", [grid("Data and settings.", table, columns, True), f"Made with {versions}."]
    )


def render(results: Results) -> dict[str, bytes]:
    """``report.html`` and its figures, by file name."""
    marks = ("surveyed", "relative", "catch_series")
    kind = next((k for k in marks if k in results.datasets), results.command)
    subtitle, settings, layout = LAYOUTS[kind]
    with matplotlib.rc_context(STYLE):
        sections = [*layout(results), _settings(results, settings)]
        images = {b.name: b.png() for s in sections for b in s.blocks if isinstance(b, Picture)}
    environment = Environment(loader=PackageLoader("bayes_sr.report", "."), autoescape=True)
    environment.tests |= {
        "picture": lambda block: isinstance(block, Picture),
        "grid": lambda block: isinstance(block, Grid),
    }
    page = environment.get_template("page.html").render(
        results=results,
        subtitle=subtitle,
        sections=sections,
        images={name: b64encode(image).decode() for name, image in images.items()},
    )
    return {"report.html": page.encode()} | {f"figures/{k}.png": v for k, v in images.items()}
