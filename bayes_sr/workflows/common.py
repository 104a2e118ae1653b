"""What all workflows share: resolving settings, and keeping the data with the results."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from bayes_sr.core.errors import InputError
from bayes_sr.core.facts import Facts
from bayes_sr.core.pairs import Pairs
from bayes_sr.core.results import Results
from bayes_sr.core.settings import Settings, overlay, route
from bayes_sr.core.stock import Stock
from bayes_sr.io.model_file import ModelFile, apply_model_file, run_python_file

if TYPE_CHECKING:
    from bayes_sr.bayes.parameters import Parameter


def resolve(
    model: ModelFile, options: Mapping[str, Any], *sections: str, base: Settings | None = None
) -> Settings:
    """Defaults, then the model file, then the options, which must belong to these sections."""
    if options.get("jobs") and options.get("scheduler"):
        raise InputError("A cluster has its own workers. Leave out --jobs, or --scheduler.")
    base = base or Settings()
    settings = overlay(apply_model_file(base, model), route(options, sections))
    for file in settings.fit.curve_files:
        run_python_file(file, "curve")  # it calls add_curve
    return settings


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

    def results(self, command: str, facts: Facts, settings: Settings) -> Results:
        whole = Findings(warnings=facts.warnings, notes=facts.notes) + self
        return Results(command, facts, settings, **vars(whole))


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


def listed_priors(parameters: Iterable["Parameter"]) -> pd.DataFrame:
    """The table ``priors`` of a command with one model."""
    return pd.DataFrame(
        {"parameter": p.name, "prior": str(p.prior), "source": "user" if p.given else "default"}
        | {"meaning": p.meaning}
        for p in parameters
    )


def paths_in(source: object) -> Any:
    """The paths of an input as the settings record them. Data in memory has none."""
    if isinstance(source, str | PathLike):
        return [str(source)] if Path(source).exists() else str(source)  # text may list several
    return list(map(str, source)) if isinstance(source, list | tuple) else None
