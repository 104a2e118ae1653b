"""The pairs and covariates of a fit, read and checked before any work."""

from pathlib import Path

import numpy as np
import xarray as xr

from bayes_sr.core.biology import newest_yearclass, unfished_ssb
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.findings import Findings
from bayes_sr.core.pairs import FEW_PAIRS, Pairs, on_exact_curve, pairs_of
from bayes_sr.core.settings import Settings
from bayes_sr.core.stock import Stock
from bayes_sr.io.formats.series import read_covariates
from bayes_sr.io.tables.text import read_table
from bayes_sr.recruitment.problem import StockRecruit, fitted_pairs, with_drawn_pairs
from bayes_sr.recruitment.regression import Regression, covariate_of


def pairs_with_covariates(source: Stock | Pairs, settings: Settings) -> Pairs:
    pairs = pairs_of(source)
    if not settings.fit.covariate_file:
        return pairs
    table = read_table(Path(settings.fit.covariate_file), settings.data.decimal)
    for name in filter(None, map(covariate_of, settings.fit.covariate)):
        if name in table.header:
            table.numbers(name)  # text in a column that is wanted is refused, with its line
    return Pairs(pairs.data.assign(read_covariates(table).reindex_like(pairs.data)), pairs.facts)


def _estimated(data: Regression, stock: Stock) -> tuple[Regression, str]:
    """With errors in the last year classes, and words for any that are the assessment's own."""
    data = data.estimated(newest_yearclass(stock))
    if "recruit_error" not in stock.data:
        return data, ""
    years = data.yearclasses + int(stock.facts.lag or 0)
    reported = stock.data["recruit_error"].reindex(year=years)
    widened = data.with_larger_errors(reported.where(np.isfinite(reported)).values)
    larger = spans(data.yearclasses[widened.variances > data.variances])
    return widened, f", or for {larger} this assessment's larger one" if larger else ""


def prepare_pairs(
    source: Stock | Pairs, settings: Settings, user_fitted: bool = False
) -> tuple[StockRecruit, Findings]:
    """The problem, and the data and remarks for the results."""
    pairs, unfished, notes = pairs_with_covariates(source, settings), 0.0, []
    data = fitted_pairs(pairs, settings)
    datasets, origin = {"pairs": pairs.data}, ""
    if isinstance(source, Stock):
        datasets["stock"] = source.data
        if "assessment" in settings.projection.uncertainty and settings.fit.method != "classical":
            data, origin = _estimated(data, source)
            data = data if user_fitted else with_drawn_pairs(data, source)
        try:
            unfished = unfished_ssb(source, settings.projection.average_years)
        except InputError as error:
            notes.append(f"Steepness is not reported. {error}")
    datasets["fitted"] = xr.Dataset(
        {"ssb": ("yearclass", data.ssb), "recruits": ("yearclass", data.recruits)},
        coords={"yearclass": data.yearclasses},
        attrs={"unfished_ssb_per_recruit": unfished},
    )
    if data.variances.any():
        datasets["fitted"]["recruit_error"] = ("yearclass", data.errors)
        who = "Later commands take" if user_fitted else "The Bayesian fit takes"
        notes.append(
            f"{who} year classes {spans(data.yearclasses[data.variances > 0])} as estimates, with "
            f"the errors that later ICES assessments have shown{origin}."
        )
    if data.drawn_recruits is not None:
        datasets["fitted"].attrs["drawn"] = count = len(data.drawn_recruits)
        notes.append(
            f"Each Bayesian curve is fitted to one of the assessment's {count:,} draws of SSB "
            "and recruits. Model weights and checks are those of its estimates."
        )
    warnings = list(pairs.facts.warnings)
    offered = pairs.through(*settings.fit.span).yearclasses
    if lacking := set(offered) - set(data.yearclasses):
        warnings.append(f"Year class {spans(lacking)} is left out: a covariate is missing.")
    if (exact := on_exact_curve(pairs.through(*settings.fit.span))).size:
        warnings.append(
            f"Year classes {spans(exact)} lie exactly on a curve, so the assessment probably did "
            f"not estimate them. Leave them out with --first-yearclass {exact[-1] + 1}."
        )
    if len(data) < FEW_PAIRS:
        warnings.append(
            f"There are only {len(data)} pairs. The priors will matter, and the classical "
            "methods will understate the uncertainty."
        )
    findings = Findings(datasets=datasets, warnings=tuple(warnings), notes=tuple(notes))
    doubts = source.doubts if isinstance(source, Stock) else ""
    return StockRecruit(pairs, data, unfished, doubts), findings
