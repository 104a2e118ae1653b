"""The operating models of an evaluation: the base case and its alternatives."""

from collections.abc import Mapping
from dataclasses import replace

import xarray as xr

from bayes_sr.advice.evaluate.rules.text import parse_alternative
from bayes_sr.advice.evaluate.settings import EvaluateSettings, OperatingOptions
from bayes_sr.advice.productivity import with_productivity
from bayes_sr.core.errors import InputError, unknown
from bayes_sr.core.settings import ProjectionSettings, Settings
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import METHOD_LABELS
from bayes_sr.projection.baseline import Baseline
from bayes_sr.projection.long_term import for_the_long_term
from bayes_sr.projection.start_error import from_cv
from bayes_sr.projection.uncertainty.history import History, history_of
from bayes_sr.recruitment.regression import Regression

BASE = "base"
FEW_DRAWS = 100  # of one curve in the model average: fewer do not describe its posterior


def alternatives_of(wanted: EvaluateSettings) -> dict[str, OperatingOptions]:
    """The base case, and the alternatives that were asked for by name or as the standard set."""
    base = OperatingOptions(
        **{name: getattr(wanted, name) for name in OperatingOptions.model_fields}
    )
    standard = [
        f"poor_recruitment(recruitment_factor={0.7 * base.recruitment_factor:g})",
        f"higher_m(m_factor={1.2 * base.m_factor:g})",
        f"stock_overestimated(assessment_bias={1.2 * base.assessment_bias:g})",
        f"tac_exceeded(implementation_bias={1.2 * base.implementation_bias:g})",
    ]
    if base.perception == "perfect":
        del standard[2]
    alternatives = {BASE: base}
    for text in (*wanted.alternatives, *standard * wanted.robustness):
        name, om = parse_alternative(text, base)
        if alternatives.setdefault(name, om) is not om:
            raise InputError(f"There are two operating models called '{name}'. Rename one.")
    return alternatives


def method_of(om: OperatingOptions, datasets: Mapping[str, xr.Dataset]) -> str:
    """The fit that an operating model takes its recruitment from."""
    fitted = [method for method in METHOD_LABELS if f"ensemble/{method}" in datasets]
    if om.ensemble and om.ensemble not in fitted:
        raise InputError(f"The fit has no '{om.ensemble}' ensemble. Fit with --method both.")
    return om.ensemble or fitted[0]


def of_the_fit(
    base: OperatingOptions, datasets: Mapping[str, xr.Dataset]
) -> dict[str, OperatingOptions]:
    """Each curve alone, if it has enough draws in the model average, and the other productivity."""
    ensemble = datasets[f"ensemble/{method_of(base, datasets)}"]
    counts = ensemble["curve"].to_series().value_counts()
    curves = sorted(counts.index[counts >= FEW_DRAWS]) if len(counts) > 1 and not base.curve else []
    changes = {f"{curve}_only": {"curve": curve} for curve in curves}
    if ensemble["drift"].values.any():
        other = "current" if base.productivity == "drifting" else "drifting"
        changes[f"{other}_productivity"] = {"productivity": other}
    return {name: base.model_copy(update=change) for name, change in changes.items()}


def ensemble_of(
    om: OperatingOptions, datasets: Mapping[str, xr.Dataset], data: Regression, seed: int
) -> xr.Dataset:
    ensemble = datasets[f"ensemble/{method_of(om, datasets)}"]
    ensemble = with_productivity(ensemble, data, om.productivity, seed)
    if om.curve:
        own = ensemble["curve"].values == om.curve
        if not own.any():
            raise unknown("curve among the draws", om.curve, sorted(set(ensemble["curve"].values)))
        if own.sum() < FEW_DRAWS and not own.all():
            raise InputError(
                f"The {om.curve} curve has only {own.sum()} draws in the model average. Fit it "
                "alone, or with --weighting equal."
            )
        ensemble = ensemble.isel(draw=own)
    return ensemble.assign(alpha=ensemble["alpha"] * om.recruitment_factor)


def projection_of(settings: Settings) -> ProjectionSettings:
    wanted = settings.evaluate
    draws = wanted.draws or (200 if wanted.perception == "assessment" else 1000)
    return settings.projection.model_copy(update={"years": wanted.years, "draws": draws})


def baseline_for(baseline: Baseline, method: str, wanted: EvaluateSettings) -> Baseline:
    """With nothing else said of it, today's assessment is as uncertain as future ones."""
    baseline = baseline.for_method(method)
    sources = for_the_long_term(baseline.sources, baseline.stock, bool(wanted.bio_years))
    baseline = replace(baseline, sources=sources)
    if baseline.error or baseline.sources.assessment:
        return baseline
    if wanted.perception == "perfect" or not wanted.assessment_cv:
        return baseline
    origin = ", that of future assessments (--start-cv sets another)"
    return replace(baseline, error=from_cv([wanted.assessment_cv], baseline.stock.ages, origin))


def resampled_history(stock: Stock, wanted: EvaluateSettings) -> History | None:
    if not wanted.bio_years:
        return None
    years = range(wanted.bio_years[0], wanted.bio_years[1] + 1)
    return history_of(stock, years, years)
