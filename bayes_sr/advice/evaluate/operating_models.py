"""The operating models of an evaluation: the base case and its alternatives."""

from collections.abc import Mapping
from dataclasses import replace

import xarray as xr

from bayes_sr.advice.evaluate.rebuilding import asks_about_rebuilding
from bayes_sr.advice.evaluate.rules.text import parse_alternative
from bayes_sr.advice.evaluate.settings import BASE, EvaluateSettings, OperatingOptions
from bayes_sr.advice.evaluate.statements import START_CV_ORIGIN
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

_METHOD_B_START = 0.2  # the CV of the start, where no error of assessments is stated
FEW_DRAWS = 100  # of one curve in the model average: fewer do not describe its posterior


def alternatives_of(evaluation: EvaluateSettings) -> dict[str, OperatingOptions]:
    """The base case, and the alternatives that were asked for by name or as the standard set."""
    base = OperatingOptions(
        **{name: getattr(evaluation, name) for name in OperatingOptions.model_fields}
    )
    standard = [
        f"poor_recruitment(recruitment_factor={0.7 * base.recruitment_factor:g})",
        f"higher_m(m_factor={1.2 * base.m_factor:g})",
        f"stock_overestimated(assessment_bias={1.2 * (base.assessment_bias or 1):g})",
        f"tac_exceeded(implementation_bias={1.2 * base.implementation_bias:g})",
    ]
    if base.perception == "perfect":
        del standard[2]
    alternatives = {BASE: base}
    for text in (*evaluation.alternatives, *(standard if evaluation.robustness else ())):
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


def other_productivity(om: OperatingOptions) -> str:
    return "current" if om.productivity == "drifting" else "drifting"


def alternatives_from_fit(
    base: OperatingOptions, datasets: Mapping[str, xr.Dataset]
) -> dict[str, OperatingOptions]:
    """Each curve alone, if it has enough draws in the model average, and the other productivity."""
    ensemble = datasets[f"ensemble/{method_of(base, datasets)}"]
    counts = ensemble["curve"].to_series().value_counts()
    curves = sorted(counts.index[counts >= FEW_DRAWS]) if len(counts) > 1 and not base.curve else []
    changes = {f"{curve}_only": {"curve": curve} for curve in curves}
    if ensemble["drift"].values.any():
        other = other_productivity(base)
        changes[f"{other}_productivity"] = {"productivity": other}
    return {name: base.model_copy(update=change) for name, change in changes.items()}


def ensemble_of(
    om: OperatingOptions, datasets: Mapping[str, xr.Dataset], data: Regression, seed: int
) -> xr.Dataset:
    ensemble = datasets[f"ensemble/{method_of(om, datasets)}"]
    ensemble = with_productivity(ensemble, data, om.productivity or "current", seed)
    if om.curve:
        of_curve = ensemble["curve"].values == om.curve
        if not of_curve.any():
            raise unknown("curve among the draws", om.curve, sorted(set(ensemble["curve"].values)))
        if of_curve.sum() < FEW_DRAWS and not of_curve.all():
            raise InputError(
                f"The {om.curve} curve has only {of_curve.sum()} draws in the model average. "
                "Fit it alone, or with --weighting equal."
            )
        ensemble = ensemble.isel(draw=of_curve)
    return ensemble.assign(alpha=ensemble["alpha"] * om.recruitment_factor)


def projection_of(settings: Settings) -> ProjectionSettings:
    evaluation = settings.evaluate
    draws = evaluation.draws or (200 if evaluation.perception == "assessment" else 1000)
    return settings.projection.model_copy(update={"years": evaluation.years, "draws": draws})


def baseline_for(baseline: Baseline, method: str, evaluation: EvaluateSettings) -> Baseline:
    """With no uncertainty given, today's assessment is as uncertain as future ones.

    A rebuilding plan keeps the recent biology, so that its future is that of ``run``.
    """
    baseline = baseline.for_method(method)
    if evaluation.bio_years or not asks_about_rebuilding(baseline.stock, evaluation):
        sources = for_the_long_term(baseline.sources, baseline.stock, bool(evaluation.bio_years))
        baseline = replace(baseline, sources=sources)
    if baseline.error or baseline.sources.assessment:
        return baseline
    cv = _METHOD_B_START if evaluation.assessment_cv is None else evaluation.assessment_cv
    if evaluation.perception == "perfect" or not cv:
        return baseline
    error = from_cv([cv], baseline.stock.ages, START_CV_ORIGIN)
    return replace(baseline, error=error)


def resampled_history(stock: Stock, evaluation: EvaluateSettings) -> History | None:
    if not evaluation.bio_years:
        return None
    years = range(evaluation.bio_years[0], evaluation.bio_years[1] + 1)
    return history_of(stock, years, years)
