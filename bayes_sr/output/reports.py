"""Which subject draws the report of each kind of results."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pkgutil import resolve_name
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from bayes_sr.core.background import in_background
from bayes_sr.core.results import Results
from bayes_sr.output.glance import glance_at, kind_of
from bayes_sr.report.blocks import Picture, Section
from bayes_sr.report.page import image, page, pictures_in, summary
from bayes_sr.report.style import STYLE

_FIT = ("fit", "sampler")
_RUN = (*_FIT, "projection")
# Each report's subtitle, the function that gives its sections, and the settings that apply. Only
# the function in use is imported. A section with no title is part of the answer in full. Where
# there are two functions, the second is drawn on another core.
LAYOUTS: dict[str, tuple[str, str, tuple[str, ...]]] = {
    "fit": ("Stock-recruit fit", "risk.report:fit_report", _FIT),
    "run": ("Projection and risk", "risk.report:outlook risk.report:checks", _RUN),
    "project": ("Projection and risk", "risk.report:project_report", _RUN),
    "ensemble": ("Risk over several assessments", "risk.ensemble.report:report", _RUN),
    "compare": ("Results compared", "advice.compare.report:report", ("compare",)),
    "relative": ("Relative projection", "risk.relative.report:report", (*_RUN, "survey")),
    "hindcast": ("Hindcast", "hindcast.report:report", (*_FIT, "hindcast")),
    "refpoints": ("Reference points", "advice.refpoints.report:report", (*_FIT, "refpoints")),
    "forecast": ("Catch options", "advice.forecast.report:report", (*_RUN, "forecast")),
    "yearclass": ("Year-class curves", "surveys.yearclass.report:report", ("yearclass", "sampler")),
    "recruits": ("Incoming year classes", "surveys.recruits.report:report", ("recruits", *_FIT)),
    "assess": ("Assessment", "assess.vpa.report:report", ("assess",)),
    "state_space": (
        "State-space assessment",
        "assess.state_space.report:report",
        ("assess", "state_space", "sampler"),
    ),
    "catch_series": (
        "Assessment without ages",
        "assess.biomass.report:report",
        ("biomass", "sampler"),
    ),
    "evaluate": ("Management procedures", "advice.evaluate.report:report", (*_FIT, "evaluate")),
}


def _functions(results: Results) -> list[str]:
    return LAYOUTS[kind_of(results)][1].split()


def _drawn(results: Results, function: str) -> tuple[list[Section], dict[str, Figure]]:
    sections = resolve_name(f"bayes_sr.{function}")(results)
    return sections, {name: picture.finished() for name, picture in pictures_in(sections).items()}


def figures(results: Results) -> dict[str, Figure]:
    with matplotlib.rc_context(STYLE):
        parts = [_drawn(results, function)[1] for function in _functions(results)]
    return {name: figure for part in parts for name, figure in part.items()}


def summary_html(results: Results) -> str:
    return summary(results, glance_at(results))


def _images(drawn: dict[str, Figure], form: str) -> dict[str, bytes]:
    def every_other(first: int) -> dict[str, bytes]:
        return {name: image(drawn[name], form) for name in list(drawn)[first::2]}

    with in_background(partial(every_other, 1)) as others:
        images = every_other(0) | others()
    return {name: images[name] for name in drawn}


def _rendered(
    results: Results, functions: Sequence[str], form: str
) -> tuple[list[Section], dict[str, bytes], dict[str, bytes]]:
    """The sections, and in place of their figures, the images for the page and for the files."""
    if len(functions) > 1:
        with in_background(partial(_rendered, results, functions[1:], form)) as later:
            first, rest = _rendered(results, functions[:1], form), later()
        return first[0] + rest[0], first[1] | rest[1], first[2] | rest[2]
    sections, drawn = _drawn(results, functions[0])
    images = _images(drawn, "png")
    files = images if form == "png" else _images(drawn, form)
    return list(map(_without_figures, sections)), images, files


def _without_figures(section: Section) -> Section:
    blank: Any = None  # a figure would take longer to send between processes than to draw
    blocks = [replace(b, figure=blank) if isinstance(b, Picture) else b for b in section.blocks]
    return replace(section, blocks=blocks)


def render(results: Results, form: str = "png") -> dict[str, bytes]:
    """``report.html``, and its figures as files of this format."""
    with matplotlib.rc_context(STYLE):
        sections, images, files = _rendered(results, _functions(results), form)
    subtitle, _, settings = LAYOUTS[kind_of(results)]
    html = page(results, subtitle, glance_at(results), sections, settings, images)
    return {"report.html": html.encode()} | {f"figures/{k}.{form}": v for k, v in files.items()}
