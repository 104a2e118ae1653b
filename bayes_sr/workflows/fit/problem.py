"""From data and settings to the regression and the models that a fit works on."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import xarray as xr

from bayes_sr.bayes.spec import ModelSpec, describe_models
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.pairs import FEW_PAIRS, Pairs, pairs_of
from bayes_sr.core.regression import Regression, covariate_of, make_regression
from bayes_sr.core.results import Results
from bayes_sr.core.settings import Settings
from bayes_sr.core.stock import Stock
from bayes_sr.io.series import read_covariates
from bayes_sr.io.text import read_table
from bayes_sr.projection.per_recruit import unfished_ssb
from bayes_sr.workflows.common import Findings


@dataclass(frozen=True)
class Problem:
    """All the pairs, those to be fitted, and SSB per recruit with no fishing (0 if unknown)."""

    pairs: Pairs
    data: Regression
    unfished: float

    def models(self, settings: Settings) -> Sequence[ModelSpec]:
        return describe_models(self.data, settings.fit, self.unfished)


def _regression(pairs: Pairs, settings: Settings) -> Regression:
    return make_regression(pairs.through(settings.fit.last_yearclass), settings.fit.terms)


def pairs_with_covariates(source: Stock | Pairs, settings: Settings) -> Pairs:
    pairs = pairs_of(source)
    if not settings.fit.covariate_file:
        return pairs
    table = read_table(Path(settings.fit.covariate_file), settings.data.decimal)
    for name in filter(None, map(covariate_of, settings.fit.covariate)):
        if name in table.header:
            table.numbers(name)  # text in a column that is wanted is refused, with its line
    return Pairs(pairs.data.assign(read_covariates(table).reindex_like(pairs.data)), pairs.facts)


def pose(source: Stock | Pairs, settings: Settings) -> tuple[Problem, Findings]:
    """The problem, and the data and remarks that go into the results."""
    pairs, unfished, notes = pairs_with_covariates(source, settings), 0.0, []
    data = _regression(pairs, settings)
    datasets = {"pairs": pairs.data}
    if isinstance(source, Stock):
        datasets["stock"] = source.data
        try:
            unfished = unfished_ssb(source, settings.projection.average_years)
        except InputError as error:
            notes.append(f"Steepness is not reported. {error}")
    datasets["fitted"] = xr.Dataset(
        {"ssb": ("yearclass", data.ssb), "recruits": ("yearclass", data.recruits)},
        coords={"yearclass": data.yearclasses},
        attrs={"unfished_ssb_per_recruit": unfished},
    )
    warnings = list(pairs.facts.warnings)
    offered = pairs.through(settings.fit.last_yearclass).yearclasses
    if lacking := set(offered) - set(data.yearclasses):
        warnings.append(f"Year class {spans(lacking)} is left out: a covariate is missing.")
    if len(data) < FEW_PAIRS:
        warnings.append(
            f"There are only {len(data)} pairs. The priors will matter, and the classical "
            "methods will understate the uncertainty."
        )
    findings = Findings(datasets=datasets, warnings=tuple(warnings), notes=tuple(notes))
    return Problem(pairs, data, unfished), findings


def problem_of(results: Results) -> Problem:
    """The problem that saved results answered."""
    if "fitted" not in results.datasets:
        raise InputError(
            f"These results of '{results.command}' hold no stock-recruit fit. Use those of 'fit' "
            "or 'run'."
        )
    pairs = Pairs(results.datasets["pairs"], results.facts)
    unfished = float(results.datasets["fitted"].attrs["unfished_ssb_per_recruit"])
    return Problem(pairs, _regression(pairs, results.settings), unfished)
