"""What every workflow returns, and all that a report is drawn from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from pkgutil import resolve_name
from platform import python_version
from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from bayes_sr.core.facts import Facts
from bayes_sr.core.settings import Settings
from bayes_sr.core.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_installed = cache(version)


def current_versions() -> dict[str, str]:
    packages = ("pymc", "pytensor", "nutpie", "arviz", "numba", "numpy", "scipy", "xarray")
    ours = {"bayes-sr": __version__, "python": python_version()}
    return ours | {name: _installed(name) for name in packages}


@dataclass(frozen=True, repr=False, eq=False)
class Results:
    """The outcome of one command.

    Parameters
    ----------
    command, facts, settings, versions
        How the results were made.
    tables : dict of DataFrame
        The CSV tables, by name.
    datasets : dict of Dataset
        The data and the draws, under names such as ``stock`` and ``projection/bayes``.
    statements, warnings, notes : tuple of str
        The answer, any reasons to doubt it, and its conditions. A statement also has a ``topic``, a
        short ``answer`` and any ``detail``.

    Examples
    --------
    >>> list(bayes_sr.demo().group("projection"))
    ['bayes', 'wgmterm', 'arma']
    """

    command: str
    facts: Facts
    settings: Settings
    tables: Mapping[str, pd.DataFrame]
    datasets: Mapping[str, xr.Dataset]
    statements: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    versions: Mapping[str, str] = field(default_factory=current_versions)

    def group(self, prefix: str) -> dict[str, xr.Dataset]:
        """The datasets under a prefix, such as ``projection``, by the rest of their names."""
        start = f"{prefix}/"
        return {k.removeprefix(start): v for k, v in self.datasets.items() if k.startswith(start)}

    def figures(self) -> dict[str, "Figure"]:
        """The report's figures by name, drawn afresh, to restyle or to save."""
        return resolve_name("bayes_sr.output.reports:figures")(self)

    def _repr_html_(self) -> str:
        return resolve_name("bayes_sr.output.reports:summary_html")(self)

    def __str__(self) -> str:
        return "\n".join([*self.statements, *(f"Warning: {text}" for text in self.warnings)])

    def __repr__(self) -> str:
        return f"<Results of {self.command} on {self.facts.name}: tables {', '.join(self.tables)}>"
