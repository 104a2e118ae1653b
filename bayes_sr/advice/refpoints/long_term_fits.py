"""The recruitment ensembles and biomass limits behind each method's reference points."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from bayes_sr.advice.productivity import describe_productivity, with_productivity
from bayes_sr.advice.refpoints.blim import Breakpoint, blim_from
from bayes_sr.advice.refpoints.eqsim import bootstrap
from bayes_sr.advice.refpoints.reference_points import Point
from bayes_sr.core.arrays import Array, stream
from bayes_sr.core.errors import InputError
from bayes_sr.core.findings import Findings
from bayes_sr.core.progress import announce
from bayes_sr.core.settings import Settings, overlay
from bayes_sr.recruitment.bayes.spec import ModelSpec
from bayes_sr.recruitment.classical.least_squares import fit_curve
from bayes_sr.recruitment.curves import get_curve
from bayes_sr.recruitment.ensemble import take, with_doubts
from bayes_sr.recruitment.fit import fit_stock_recruit
from bayes_sr.recruitment.problem import StockRecruit
from bayes_sr.recruitment.process import parse_process


@dataclass(frozen=True)
class LongTermFit:
    """The draws to scan, those of a segmented curve that breaks at Blim, and Blim itself.

    ``others`` are the same under other priors.
    """

    members: xr.Dataset
    fixed: xr.Dataset
    blim: Point
    breakpoints: Sequence[Breakpoint]
    findings: Findings = field(default_factory=Findings)
    others: Mapping[str, "LongTermFit"] = field(default_factory=dict)


def _blim(problem: StockRecruit, breakpoints: Sequence[Breakpoint]) -> Point:
    given = problem.pairs.facts.blim
    return Point(given, status="given") if given else blim_from(breakpoints, problem.data)


def _breakpoints_in(ensemble: xr.Dataset) -> Array:
    return ensemble["shape"].values[:, 0] * ensemble.attrs["ssb_scale"]


def eqsim_fit(problem: StockRecruit, settings: Settings, whole: bool = True) -> LongTermFit:
    refpoints, data = settings.refpoints, problem.data
    announce("Resampling the pairs, as EqSim does")

    def resampled(names: tuple[str, ...], breakpoint: float | None) -> xr.Dataset:
        curves, rng = [get_curve(name) for name in names], stream(settings.seed, "eqsim")
        drawn = bootstrap(curves, data, refpoints.draws, rng, breakpoint)
        return take(drawn, refpoints.draws, rng)  # batches of draws must each hold every curve

    breakpoints = []
    if whole or not problem.pairs.facts.blim:
        fitted = float(fit_curve(get_curve("segmented"), data).shape[0] * data.ssb_scale)
        draws = _breakpoints_in(resampled(("segmented",), None))
        breakpoints.append(Breakpoint("ssb", fitted, draws))
    blim = _blim(problem, breakpoints)
    members = resampled(settings.fit.curves, blim.value if refpoints.breakpoint_at_blim else None)
    members = with_doubts(members, problem.doubts)
    return LongTermFit(members, resampled(("segmented",), blim.value), blim, breakpoints)


def _to_scan(ensemble: xr.Dataset, problem: StockRecruit, settings: Settings) -> xr.Dataset:
    members = take(ensemble, settings.refpoints.draws, stream(settings.seed, "members"))
    return with_productivity(members, problem.data, settings.refpoints.productivity, settings.seed)


def _averaged(specs: Sequence[ModelSpec], settings: Settings, priors: str = "") -> xr.Dataset:
    """The model average, or the one under the other ``priors`` if those differ."""
    from bayes_sr.recruitment.bayes.alternatives import alternative_ensembles  # slow to import
    from bayes_sr.recruitment.bayes.average import fit_average

    average = fit_average(specs, settings)
    others = alternative_ensembles(average, settings) if priors else {}
    return others.get(priors, average.ensemble.assign_attrs(doubts="\n".join(average.doubts)))


def segmented(settings: Settings, fixed: float | None = None, drift: bool = True) -> Settings:
    """A segmented curve alone, with the user's residual processes and their priors."""
    shared: tuple[str, ...] = ("level", "effect", "sigma", "ar", "ma", "nu")
    if drift:
        shared += ("drift",)
    priors = {
        name: text
        for name, text in settings.fit.priors.items()
        if name in shared
        or (name.startswith("segmented.") and fixed is None and (drift or "drift" not in name))
    }
    priors |= {} if fixed is None else _fixed_at(fixed)
    processes = map(parse_process, settings.fit.residuals)
    names = dict.fromkeys(replace(p, drift=p.drift and drift).name for p in processes)
    changes = {"curves": ("segmented",), "residuals": tuple(names), "priors": priors}
    return settings.model_copy(update={"fit": settings.fit.model_copy(update=changes)})


def bayes_breakpoints(
    problem: StockRecruit, settings: Settings, priors: str = ""
) -> list[Breakpoint]:
    """With and without any drifting level, which can take up the whole effect of SSB."""
    breakpoints = []
    for explanation in ("drift", "ssb") if "drift" in str(settings.fit.residuals) else ("ssb",):
        variant = segmented(settings, drift=explanation == "drift")
        draws = _breakpoints_in(ensemble := _averaged(problem.models(variant), variant, priors))
        doubts = ensemble.attrs["doubts"]
        breakpoints.append(Breakpoint(explanation, float(np.median(draws)), draws, doubts))
    return breakpoints


def _fixed_at(blim: float) -> dict[str, str]:
    return {"segmented.ssb_at_max": f"fixed({blim!r})"}


def check_models(problem: StockRecruit, settings: Settings, saved: Findings | None) -> None:
    refpoints, fit = settings.refpoints, settings.fit
    problem.models(settings)
    if fit.terms and refpoints.method != "bayes":
        raise InputError("EqSim's method has no covariates. Add --method bayes.")
    if refpoints.breakpoint_at_blim and saved:
        raise InputError("--breakpoint-at-blim needs a new fit. Give 'refpoints' the data.")
    if refpoints.breakpoint_at_blim and "segmented" not in fit.curves:
        raise InputError("--breakpoint-at-blim needs the segmented curve. Add it to --curves.")
    if refpoints.productivity == "drifting" and fit.persistence == 1:
        raise InputError(
            "A random-walk level has no long-term equilibrium. Use --productivity current, or a "
            "--persistence below 1."
        )


def bayes_fit(
    problem: StockRecruit, settings: Settings, whole: bool = True, saved: Findings | None = None
) -> LongTermFit:
    """A fit that is not ``whole`` has only what the scans need."""
    refpoints, estimated = settings.refpoints, not problem.pairs.facts.blim
    breakpoints = bayes_breakpoints(problem, settings) if whole or estimated else []
    blim = _blim(problem, breakpoints)
    priors = _fixed_at(blim.value) if refpoints.breakpoint_at_blim else {}
    bayesian = overlay(settings, {"fit": {"method": "bayes", "priors": priors}})
    if whole:
        fitted = saved or fit_stock_recruit(problem, bayesian)
        ensemble = fitted.datasets["ensemble/bayes"]
    else:
        fitted = Findings()
        ensemble = with_doubts(_averaged(problem.models(bayesian), bayesian), problem.doubts)
    at_blim = segmented(settings, blim.value)
    fixed = _averaged(problem.models(at_blim), at_blim)
    doubts = [fixed.attrs["doubts"], *(each.doubts for each in breakpoints if estimated)]
    doubts = [f"For Blim and Flim: {text}" for text in doubts if text]
    members = _to_scan(ensemble, problem, settings)
    members.attrs["doubts"] = "\n".join(filter(None, [members.attrs["doubts"], *doubts]))
    fit = LongTermFit(members, _to_scan(fixed, problem, settings), blim, breakpoints)
    others = {}
    for key, other in fitted.datasets.items():
        if (name := key.removeprefix("other_priors/")) != key:
            moved = bayes_breakpoints(problem, settings, name) if estimated else []
            other = with_doubts(other, "\n".join(each.doubts for each in moved if each.doubts))
            limit = _blim(problem, moved)
            others[name] = replace(fit, members=_to_scan(other, problem, settings), blim=limit)
    productivity = describe_productivity(ensemble, problem.data, refpoints.productivity)
    findings = Findings(statements=tuple(productivity)) + fitted + Findings(warnings=tuple(doubts))
    return replace(fit, findings=findings, others=others)
