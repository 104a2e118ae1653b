"""The HTML report: one file that works offline, with the answer first."""

import io
from base64 import b64encode
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd
from jinja2 import Environment, PackageLoader
from matplotlib.figure import Figure

from bayes_sr.core.results import Results
from bayes_sr.report.blocks import Glance, Grid, Picture, Section, grid


def _text(value: object) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key} = {_text(item)}" for key, item in value.items())
    return ", ".join(map(_text, value)) if isinstance(value, tuple | list) else str(value)


def _settings(results: Results, sections: tuple[str, ...]) -> Section:
    values = {k: v for k, v in vars(results.facts).items() if k not in ("notes", "warnings")}
    values["seed"] = results.settings.seed
    if "surveyed" in results.datasets:
        sections += ("survey",)
    for name in sections:
        values |= {f"{name}.{key}": value for key, value in getattr(results.settings, name)}
    rows = [(key, _text(value)) for key, value in values.items() if value not in (None, (), {}, "")]
    table = pd.DataFrame(rows, columns=["name", "value"])
    versions = ", ".join(f"{name} {version}" for name, version in results.versions.items())
    columns = {"name": "Setting", "value": "Value"}
    return Section(
        "Settings",
        [grid("Data and settings.", table, columns, True), f"Made with {versions}."],
        True,
    )


def image(figure: Figure, form: str = "png") -> bytes:
    """The same figure gives the same bytes."""
    buffer = io.BytesIO()
    if form == "png":  # savefig would draw a figure with a layout twice
        figure.canvas.print_png(  # type: ignore[attr-defined]
            buffer, metadata={"Software": None}, pil_kwargs={"compress_level": 2}
        )
    else:
        figure.savefig(
            buffer, format=form, metadata={"Date" if form == "svg" else "CreationDate": None}
        )
    return buffer.getvalue()


def pictures_in(sections: Sequence[Section]) -> dict[str, Picture]:
    return {b.name: b for section in sections for b in section.blocks if isinstance(b, Picture)}


def _render(template: str, images: dict[str, bytes], **values: object) -> str:
    environment = Environment(loader=PackageLoader("bayes_sr.report", "."), autoescape=True)
    environment.tests |= {
        "picture": lambda block: isinstance(block, Picture),
        "grid": lambda block: isinstance(block, Grid),
    }
    encoded = {name: b64encode(png).decode() for name, png in images.items()}
    return environment.get_template(template).render(images=encoded, **values)


def summary(results: Results, glance: Glance) -> str:
    """The first screen with no figure, to stand inside another page."""
    return _render("summary.html", {}, results=results, glance=glance)


def page(
    results: Results,
    subtitle: str,
    glance: Glance,
    sections: Sequence[Section],
    settings: tuple[str, ...],
    images: dict[str, bytes],
) -> str:
    """The glance, the sections, and these sections of the settings. ``images`` are PNG, by name."""
    opening = next((section for section in sections if section.leading), None)
    sections = [section for section in sections if section is not opening]
    lead = pictures_in(sections).get(glance.figure)
    rest = [replace(s, blocks=[b for b in s.blocks if b is not lead]) for s in sections]
    whole = [block for section in rest if not section.title for block in section.blocks]
    rest = [
        *(section for section in rest if section.title and not section.folded),
        Section("The answer in full", [*whole, *results.statements], True),
        *(section for section in rest if section.folded),
        _settings(results, settings),
    ]
    shown = [section for section in rest if section.blocks]
    values = {"results": results, "subtitle": subtitle, "glance": glance, "lead": lead}
    return _render("page.html", images, sections=shown, opening=opening, **values)
