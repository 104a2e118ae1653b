"""From data and settings to the regression and the models that a fit works on."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import xarray as xr

from bayes_sr.bayes.spec import ModelSpec, describe_models
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.pairs import FEW_PAIRS, Pairs, pairs_of
from bayes_sr.core.regression import Regression, make_regression, periodic_terms
from bayes_sr.core.results import Results
from bayes_sr.core.settings import Settings
from bayes_sr.core.stock import Stock
from bayes_sr.io.series import read_covariates
from bayes_sr.io.text import read_table
from bayes_sr.projection.biology import averaged, recent_years
from bayes_sr.projection.per_recruit import PerRecruit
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
    fit = settings.fit
    terms = (*fit.covariate, *periodic_terms(fit.period))
    return make_regression(pairs.through(fit.last_yearclass), terms)


def _unfished(stock: Stock, average_years: int) -> float:
    """SSB per recruit with no fishing, for which the Fbar ages make no difference."""
    stock = Stock(stock.data, stock.facts.updated(fbar=(stock.ages[0], stock.ages[-1])))
    biology, _ = averaged(stock, recent_years(stock, average_years))
    life = PerRecruit(biology, stock.facts.plus_group, int(stock.facts.lag == 0))
    return life.at(0.0).ssb.item()


def pose(source: Stock | Pairs, settings: Settings) -> tuple[Problem, Findings]:
    """The problem, and the data and remarks that go into the results."""
    pairs, unfished, notes = pairs_of(source), 0.0, []
    if settings.fit.covariate_file:
        table = read_table(Path(settings.fit.covariate_file), settings.data.decimal)
        covariates = read_covariates(table).reindex_like(pairs.data)
        pairs = Pairs(pairs.data.assign(covariates), pairs.facts)
    data = _regression(pairs, settings)
    datasets = {"pairs": pairs.data}
    if isinstance(source, Stock):
        datasets["stock"] = source.data
        try:
            unfished = _unfished(source, settings.projection.average_years)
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
