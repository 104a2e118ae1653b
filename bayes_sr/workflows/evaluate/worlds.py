"""The operating models of an evaluation: the base case and its alternatives."""

from collections.abc import Mapping
from dataclasses import replace

import xarray as xr

from bayes_sr.advice.evaluate.rule_text import parse_world
from bayes_sr.core.errors import InputError, unknown
from bayes_sr.core.settings import ProjectionSettings, Settings
from bayes_sr.core.settings.evaluate import EvaluateSettings, World
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import METHOD_LABELS
from bayes_sr.projection.long_term import History, history_of
from bayes_sr.projection.medium_term import Baseline
from bayes_sr.projection.start_error import start_error

BASE = "base"
FEW_DRAWS = 100  # of one curve in the model average: fewer do not describe its posterior


def worlds_of(wanted: EvaluateSettings) -> dict[str, World]:
    """The base case, and the alternatives that were asked for by name or as the standard set."""
    base = World(**{name: getattr(wanted, name) for name in World.model_fields})
    standard = [
        f"poor_recruitment(recruitment_factor={0.7 * base.recruitment_factor:g})",
        f"higher_m(m_factor={1.2 * base.m_factor:g})",
        f"stock_overestimated(assessment_bias={1.2 * base.assessment_bias:g})",
        f"tac_exceeded(implementation_bias={1.2 * base.implementation_bias:g})",
    ]
    if base.perception == "perfect":
        del standard[2]
    worlds = {BASE: base}
    for text in (*wanted.alternatives, *standard * wanted.robustness):
        name, world = parse_world(text, base)
        if worlds.setdefault(name, world) is not world:
            raise InputError(f"There are two operating models called '{name}'. Rename one.")
    return worlds


def method_of(world: World, datasets: Mapping[str, xr.Dataset]) -> str:
    """The fit that a world takes its recruitment from."""
    fitted = [method for method in METHOD_LABELS if f"ensemble/{method}" in datasets]
    if world.ensemble and world.ensemble not in fitted:
        raise InputError(f"The fit has no '{world.ensemble}' ensemble. Fit with --method both.")
    return world.ensemble or fitted[0]


def curve_worlds(base: World, datasets: Mapping[str, xr.Dataset]) -> dict[str, World]:
    """Each curve alone, if it has enough draws in the model average."""
    counts = datasets[f"ensemble/{method_of(base, datasets)}"]["curve"].to_series().value_counts()
    curves = sorted(counts.index[counts >= FEW_DRAWS]) if len(counts) > 1 and not base.curve else []
    return {f"{curve}_only": base.model_copy(update={"curve": curve}) for curve in curves}


def ensemble_of(world: World, datasets: Mapping[str, xr.Dataset]) -> xr.Dataset:
    ensemble = datasets[f"ensemble/{method_of(world, datasets)}"]
    if world.curve:
        own = ensemble["curve"].values == world.curve
        if not own.any():
            raise unknown(
                "curve among the draws", world.curve, sorted(set(ensemble["curve"].values))
            )
        if own.sum() < FEW_DRAWS and not own.all():
            raise InputError(
                f"The {world.curve} curve has only {own.sum()} draws in the model average. Fit it "
                "alone, or with --weighting equal."
            )
        ensemble = ensemble.isel(draw=own)
    return ensemble.assign(alpha=ensemble["alpha"] * world.recruitment_factor)


def projection_of(stock: Stock, settings: Settings) -> ProjectionSettings:
    """With nothing else said of it, today's assessment is as uncertain as future ones."""
    wanted = settings.evaluate
    draws = wanted.draws or (200 if wanted.perception == "assessment" else 1000)
    projection = settings.projection.model_copy(update={"years": wanted.years, "draws": draws})
    if start_error(stock, projection) or wanted.perception == "perfect" or not wanted.assessment_cv:
        return projection
    return projection.model_copy(update={"start_cv": (wanted.assessment_cv,)})


def resampled_history(stock: Stock, wanted: EvaluateSettings) -> History | None:
    if not wanted.bio_years:
        return None
    years = range(wanted.bio_years[0], wanted.bio_years[1] + 1)
    return history_of(stock, years, years)


def with_surveyed(baseline: Baseline, datasets: Mapping[str, xr.Dataset]) -> Baseline:
    """A saved run's surveyed year classes are part of the truth here too."""
    if "surveyed" not in datasets or not datasets["surveyed"].sizes["yearclass"]:
        return baseline
    return replace(baseline, surveyed=datasets["surveyed"]["recruits"])
