"""Bayesian stock-recruit models, projections and risk statements for fish stocks.

The names in ``__all__`` are the public API. Everything else may change. They load on first use,
so that importing the package is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bayes_sr.core.version import __version__

if TYPE_CHECKING:
    from bayes_sr.advice.evaluate.rule_view import StockView
    from bayes_sr.core.curves import add_curve
    from bayes_sr.core.errors import InputError
    from bayes_sr.core.facts import Facts
    from bayes_sr.core.pairs import Pairs
    from bayes_sr.core.results import Results
    from bayes_sr.core.stock import Stock
    from bayes_sr.core.surveys import Surveys
    from bayes_sr.report.output import save
    from bayes_sr.workflows.assess.command import assess
    from bayes_sr.workflows.evaluate.command import evaluate
    from bayes_sr.workflows.fit.command import fit, priors
    from bayes_sr.workflows.forecast.command import forecast
    from bayes_sr.workflows.hindcasting import hindcast
    from bayes_sr.workflows.reading import inspect, read
    from bayes_sr.workflows.recruits.command import recruits
    from bayes_sr.workflows.refpoints.command import refpoints
    from bayes_sr.workflows.research import pymc_model, to_arviz
    from bayes_sr.workflows.run.command import demo, load, project, run
    from bayes_sr.workflows.simulated import demo_stock
    from bayes_sr.workflows.yearclass.command import yearclass

_MODULES = {
    "advice.evaluate.rule_view": ("StockView",),
    "core.curves": ("add_curve",),
    "core.errors": ("InputError",),
    "core.facts": ("Facts",),
    "core.pairs": ("Pairs",),
    "core.results": ("Results",),
    "core.stock": ("Stock",),
    "core.surveys": ("Surveys",),
    "report.output": ("save",),
    "workflows.assess.command": ("assess",),
    "workflows.evaluate.command": ("evaluate",),
    "workflows.fit.command": ("fit", "priors"),
    "workflows.forecast.command": ("forecast",),
    "workflows.hindcasting": ("hindcast",),
    "workflows.reading": ("inspect", "read"),
    "workflows.recruits.command": ("recruits",),
    "workflows.refpoints.command": ("refpoints",),
    "workflows.research": ("pymc_model", "to_arviz"),
    "workflows.run.command": ("demo", "load", "project", "run"),
    "workflows.simulated": ("demo_stock",),
    "workflows.yearclass.command": ("yearclass",),
}

__all__ = [
    "Facts",
    "InputError",
    "Pairs",
    "Results",
    "Stock",
    "StockView",
    "Surveys",
    "__version__",
    "add_curve",
    "assess",
    "demo",
    "demo_stock",
    "evaluate",
    "fit",
    "forecast",
    "hindcast",
    "inspect",
    "load",
    "priors",
    "project",
    "pymc_model",
    "read",
    "recruits",
    "refpoints",
    "run",
    "save",
    "to_arviz",
    "yearclass",
]


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
