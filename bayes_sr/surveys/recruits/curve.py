"""The stock-recruit prediction that takes the place of the shrinkage mean.

It rests only on year classes before those that it predicts. An assessment's estimate of a target
may already hold the indices, so a saved fit that reaches a target is made again without it.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.findings import Findings, data_of
from bayes_sr.core.pairs import MIN_PAIRS, Pairs, make_pairs
from bayes_sr.core.results import Results
from bayes_sr.core.settings import FitSettings, Settings
from bayes_sr.core.stock import Stock
from bayes_sr.recruitment.future import recruitment_of
from bayes_sr.recruitment.origin import Origin, fit_origin, observed_covariates
from bayes_sr.recruitment.problem import saved_stock_recruit
from bayes_sr.surveys.recruits import statements
from bayes_sr.surveys.recruits.indices import Indices, Window
from bayes_sr.surveys.recruits.spec import CurvePrediction


@dataclass(frozen=True)
class CurveSource:
    """Pairs, the settings that fit them, and a Bayesian fit that was already made, if any."""

    pairs: Pairs
    settings: Settings
    stock: Stock | None = None
    ensemble: xr.Dataset | None = None


def _for_curves(settings: Settings, fit: FitSettings) -> Settings:
    fit = fit.model_copy(update={"method": "bayes"})
    return settings.model_copy(update={"fit": fit, "hindcast": Settings().hindcast})


def curve_source(
    indices: Indices, settings: Settings, saved: Results | None
) -> tuple[CurveSource | None, Findings]:
    """Saved results if they were named, or else the file's own SSB, or else nothing."""
    if saved is None:
        if "ssb" not in indices.data:
            return None, Findings()
        pairs = make_pairs(indices.data[["ssb", "vpa"]].rename(vpa="recruits"), indices.facts)
        return CurveSource(pairs, _for_curves(settings, settings.fit)), Findings()
    pairs, data = saved_stock_recruit(saved).pairs, data_of(saved)
    for key in ("curves", "residuals"):
        if getattr(settings.fit, key) not in (
            getattr(fit, key) for fit in (FitSettings(), saved.settings.fit)
        ):
            raise InputError(f"--stock-recruit brings its own {key}. Leave out --{key}.")
    source = CurveSource(
        pairs,
        _for_curves(settings, saved.settings.fit),
        data if isinstance(data, Stock) else None,
        saved.datasets.get("ensemble/bayes"),
    )
    unused = ("The column of SSB is not used: the saved fit has its own.",)
    return source, Findings(notes=unused if "ssb" in indices.data else ())


def _log_ratios(pairs: Pairs, window: Window) -> np.ndarray:
    """ln(VPA / the fit's recruits) for the earlier year classes that have both."""
    recruits = pairs.data["recruits"].reindex(yearclass=window.yearclasses).values
    return np.log(window.vpa[recruits > 0] / recruits[recruits > 0])


def predict_from_curve(
    source: CurveSource, window: Window, latest: bool
) -> tuple[CurvePrediction | None, Findings]:
    """Draws for the targets that have an SSB, if there are enough earlier pairs for a curve.

    The findings have a table ``diagnostics``, with a row for each fit that the draws rest on.
    """
    settings, name = source.settings, spans(window.targets)
    last = int(window.yearclasses[-1])
    last = min(last, settings.fit.last_yearclass or last)
    ssb = source.pairs.data["ssb"].reindex(yearclass=window.targets).values
    years, ssb, ratios = window.targets[ssb > 0], ssb[ssb > 0], _log_ratios(source.pairs, window)
    earlier = source.pairs.through(last, settings.fit.first_yearclass)
    if not years.size or not ratios.size or len(earlier) < MIN_PAIRS + len(settings.fit.terms):
        return None, Findings()
    origin = Origin("recruits", source.pairs, source.stock, last, settings)
    origin = replace(origin, yearclass=int(origin.training.yearclasses[-1]))
    ensemble, checks = source.ensemble, list[dict[str, object]]()
    if ensemble is None or ensemble.attrs["last_yearclass"] > last:
        ensembles, checks = fit_origin(origin)
        ensemble = ensembles["bayes"]
    span = range(origin.yearclass + 1, years[-1] + 1)
    futures = observed_covariates(origin, span[-1]) if settings.fit.terms else {}
    recruits = recruitment_of(ensemble, span, origin.seed, futures)
    draws = np.hstack([recruits(y, np.array([[s]])) for y, s in zip(years, ssb, strict=True)])
    if not (np.isfinite(draws) & (draws > 0)).all():
        raise InputError(
            f"{source.pairs.facts.source}: the stock-recruit fit predicts no usable recruitment "
            f"for year class {spans(years)}. Check the units of its SSB."
        )
    doubts = filter(None, ensemble.attrs.get("doubts", "").split("\n"))
    findings = Findings(
        tables={"diagnostics": pd.DataFrame(checks)},
        warnings=tuple(f"The stock-recruit prediction of {name} is doubtful. {d}" for d in doubts),
    )
    return (
        CurvePrediction(years, np.log(draws) + ratios.mean()),
        findings + statements.mismatch(ratios, name, latest),
    )
