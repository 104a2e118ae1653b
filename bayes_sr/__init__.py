"""Bayesian stock-recruit models, projections and risk statements for fish stocks.

The names in ``__all__`` are the public API. Everything else may change. They load on first use,
so that importing the package is quick. ``__init__.pyi`` gives their types.
"""

import sys
import warnings
from importlib import import_module
from types import ModuleType
from typing import Any

# PyMC 5 imports ArviZ 0.23, which announces version 1. That is no warning about the user's fit.
warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)

_HOMES = {
    "Facts": "core.facts",
    "InputError": "core.errors",
    "Pairs": "core.pairs",
    "Results": "core.results",
    "Stock": "core.stock",
    "StockView": "advice.evaluate.rules.view",
    "Surveys": "core.surveys",
    "__version__": "core.version",
    "add_curve": "recruitment.curves",
    "assess": "assess.command",
    "compare": "advice.compare.command",
    "demo_stock": "projection.simulated",
    "evaluate": "advice.evaluate.command",
    "forecast": "advice.forecast.command",
    "hindcast": "hindcast.command",
    "inspect": "output.inspection",
    "read": "io.command",
    "recruits": "surveys.recruits.command",
    "refpoints": "advice.refpoints.command",
    "save": "output.command",
    "yearclass": "surveys.yearclass.command",
    "yearclass_curve": "surveys.yearclass.bayes.readable",
    **dict.fromkeys(("demo", "load", "project", "run"), "risk.command"),
    **dict.fromkeys(("fit", "from_draws", "priors"), "recruitment.command"),
    **dict.fromkeys(("median_recruits", "residual_process"), "recruitment.bayes.model"),
    **dict.fromkeys(("pymc_model", "to_arviz"), "research"),
}
__all__ = sorted(_HOMES)


class _Package(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __setattr__(self, name: str, value: Any) -> None:
        """Importing the folder ``assess`` or ``hindcast`` must not hide the function."""
        if not (name in _HOMES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __reduce__(self) -> tuple[Any, ...]:
        """A user's function that names the package can be sent to a worker."""
        return import_module, (__name__,)

    def __dir__(self) -> list[str]:
        return __all__


sys.modules[__name__].__class__ = _Package
