"""The HTML report: one file that works offline, with the answer first."""

from base64 import b64encode
from collections.abc import Callable

import matplotlib
import pandas as pd
from jinja2 import Environment, PackageLoader

from bayes_sr.core.results import Results
from bayes_sr.report.blocks import Grid, Picture, Section, grid
from bayes_sr.report.style import STYLE


def _text(value: object) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key} = {_text(item)}" for key, item in value.items())
    return ", ".join(map(_text, value)) if isinstance(value, tuple | list) else str(value)


def _settings(results: Results, sections: tuple[str, ...]) -> Section:
    values = {k: v for k, v in vars(results.facts).items() if k not in ("notes", "warnings")}
    values["seed"] = results.settings.seed
    for name in sections + ("survey",) * ("surveyed" in results.datasets):
        values |= {f"{name}.{key}": value for key, value in getattr(results.settings, name)}
    rows = [(key, _text(value)) for key, value in values.items() if value not in (None, (), {}, "")]
    table = pd.DataFrame(rows, columns=["name", "value"])
    versions = ", ".join(f"{name} {version}" for name, version in results.versions.items())
    columns = {"name": "Setting", "value": "Value"}
    return Section(
        "Settings", [grid("Data and settings.", table, columns, True), f"Made with {versions}."]
    )


def page(
    results: Results,
    subtitle: str,
    layout: Callable[[Results], list[Section]],
    settings: tuple[str, ...],
) -> dict[str, bytes]:
    """``report.html`` and its figures, by file name. It ends with these sections of settings."""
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
