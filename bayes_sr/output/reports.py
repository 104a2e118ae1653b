"""Which subject draws the report of each kind of results."""

from pkgutil import resolve_name

from bayes_sr.core.results import Results
from bayes_sr.report.page import page

_FIT = ("fit", "sampler")
_RUN = (*_FIT, "projection")
# Each report's subtitle, the function that gives its sections, and the settings that apply. Only
# the function in use is imported. A first section with no title continues the answer.
LAYOUTS: dict[str, tuple[str, str, tuple[str, ...]]] = {
    "fit": ("Stock-recruit fit", "risk.report:fit_report", _FIT),
    "run": ("Projection and risk", "risk.report:run_report", _RUN),
    "project": ("Projection and risk", "risk.report:project_report", _RUN),
    "relative": ("Relative projection", "risk.relative.report:report", (*_RUN, "survey")),
    "hindcast": ("Hindcast", "hindcast.report:report", (*_FIT, "hindcast")),
    "refpoints": ("Reference points", "advice.refpoints.report:report", (*_FIT, "refpoints")),
    "forecast": ("Catch options", "advice.forecast.report:report", (*_RUN, "forecast")),
    "yearclass": ("Year-class curves", "surveys.yearclass.report:report", ("yearclass", "sampler")),
    "recruits": ("Incoming year classes", "surveys.recruits.report:report", ("recruits", *_FIT)),
    "assess": ("Assessment", "assess.vpa.report:report", ("assess",)),
    "catch_series": (
        "Assessment without ages",
        "assess.biomass.report:report",
        ("biomass", "sampler"),
    ),
    "evaluate": ("Management procedures", "advice.evaluate.report:report", (*_FIT, "evaluate")),
}


def render(results: Results) -> dict[str, bytes]:
    """The report of the command, unless its data call for one of their own."""
    command = "run" if results.command == "demo" else results.command
    kind = next((k for k in ("relative", "catch_series") if k in results.datasets), command)
    subtitle, function, settings = LAYOUTS[kind]
    return page(results, subtitle, resolve_name(f"bayes_sr.{function}"), settings)
