"""The pairs and the models that a fit works on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import xarray as xr

from bayes_sr.core.errors import InputError
from bayes_sr.core.findings import Findings
from bayes_sr.core.pairs import Pairs
from bayes_sr.core.results import Results
from bayes_sr.core.settings import Settings
from bayes_sr.core.stock import Stock
from bayes_sr.recruitment.bayes.spec import ModelSpec, describe_models
from bayes_sr.recruitment.regression import Regression, make_regression


@dataclass(frozen=True)
class StockRecruit:
    """All the pairs, those to be fitted, and SSB per recruit with no fishing (0 if unknown).

    ``doubts`` are those of the assessment that the pairs come from.
    """

    pairs: Pairs
    data: Regression
    unfished: float
    doubts: str = ""

    def models(self, settings: Settings) -> Sequence[ModelSpec]:
        return describe_models(self.data, settings.fit, self.unfished)


def fitted_pairs(pairs: Pairs, settings: Settings) -> Regression:
    return make_regression(pairs.through(*settings.fit.span), settings.fit.terms)


def with_drawn_pairs(data: Regression, stock: Stock) -> Regression:
    """With the assessment's draws of these pairs, if it has any."""
    if (drawn := stock.drawn) is None:
        return data
    ssb, recruits = (
        series.sel(year=data.yearclasses + lag).transpose("draw", "year").values
        for series, lag in ((drawn.ssb, 0), (drawn.recruits, int(stock.facts.lag or 0)))
    )
    return replace(data, drawn_ssb=ssb, drawn_recruits=recruits)


def saved_stock_recruit(results: Results) -> StockRecruit:
    """The problem that saved results answered."""
    if "fitted" not in results.datasets:
        raise InputError(
            f"These results of '{results.command}' hold no stock-recruit fit. Use those of 'fit' "
            "or 'run'."
        )
    pairs = Pairs(results.datasets["pairs"], results.facts)
    fitted, data = results.datasets["fitted"], fitted_pairs(pairs, results.settings)
    if "recruit_error" in fitted:
        data = replace(data, errors=fitted["recruit_error"].values)
    stock = Stock(results.datasets.get("stock", xr.Dataset()), results.facts)
    data = with_drawn_pairs(data, stock) if fitted.attrs.get("drawn") else data
    return StockRecruit(pairs, data, float(fitted.attrs["unfished_ssb_per_recruit"]), stock.doubts)


def is_own(results: Results | Findings) -> bool:
    """Whether the draws come from a user's own model, which cannot be fitted again here."""
    return "own" in results.datasets.get("ensemble/bayes", xr.Dataset()).attrs
