"""What each step of a command adds to its results."""

from collections.abc import Callable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field, replace

import pandas as pd
import xarray as xr

from bayes_sr.core.errors import InputError
from bayes_sr.core.facts import Facts
from bayes_sr.core.pairs import Pairs
from bayes_sr.core.progress import take_warnings
from bayes_sr.core.results import Results
from bayes_sr.core.settings import Settings
from bayes_sr.core.statements import structured
from bayes_sr.core.stock import Stock

PREVIEW: ContextVar[Callable[[Results], None] | None] = ContextVar("preview", default=None)


@dataclass(frozen=True)
class Findings:
    """One step's contribution to the results. Steps are joined with ``+``."""

    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    datasets: Mapping[str, xr.Dataset] = field(default_factory=dict)
    statements: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def __add__(self, other: "Findings") -> "Findings":
        return Findings(
            {**self.tables, **other.tables},
            {**self.datasets, **other.datasets},
            self.statements + other.statements,
            tuple(dict.fromkeys(self.warnings + other.warnings)),
            tuple(dict.fromkeys(self.notes + other.notes)),
        )

    def _as_results(self, command: str, facts: Facts, settings: Settings) -> Results:
        whole = Findings(warnings=facts.warnings, notes=facts.notes) + self
        whole += Findings(notes=_few_divergences(self.tables))
        whole = replace(whole, statements=tuple(structured(whole.statements)))
        return Results(command, facts, settings, **vars(whole))

    def results(self, command: str, facts: Facts, settings: Settings) -> Results:
        return (self + Findings(warnings=take_warnings()))._as_results(command, facts, settings)

    def preview(self, command: str, facts: Facts, settings: Settings) -> None:
        """Hand the answer to any ``PREVIEW``, while the checks are still to be made."""
        if show := PREVIEW.get():
            show(self._as_results(command, facts, settings))


def _few_divergences(tables: Mapping[str, pd.DataFrame]) -> tuple[str, ...]:
    """A remark on the fits that passed their checks in spite of them."""
    checks = [
        t for name, t in tables.items() if name.endswith("diagnostics") and "divergences" in t
    ]
    count = sum(int(t["divergences"][t["verdict"] == "ok"].sum()) for t in checks)
    if not count:
        return ()
    return (
        f"The sampler diverged {'once' if count == 1 else f'{count} times'}. That is too seldom to "
        "put a fit in doubt. A higher --target-accept usually stops it.",
    )


def stacked(tables: Mapping[str, pd.DataFrame], column: str = "method") -> pd.DataFrame:
    """Tables one below another, with their keys in a first column."""
    joined = pd.concat(tables, names=[column]).reset_index(column)
    return joined.reset_index(drop=True)


def need_stock(data: Stock | Pairs, command: str) -> Stock:
    if isinstance(data, Pairs):
        raise InputError(
            f"{data.facts.source} holds stock-recruit pairs only, and '{command}' needs numbers, "
            "mortality, weights and maturity at age. Give an age-structured assessment, or use "
            "'fit' on the pairs."
        )
    return data


def data_of(results: Results) -> Stock | Pairs:
    """The data that saved results were made from."""
    if "stock" in results.datasets:
        return Stock(results.datasets["stock"], results.facts)
    return Pairs(results.datasets["pairs"], results.facts)
