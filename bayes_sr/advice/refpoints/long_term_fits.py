"""The recruitment ensembles and biomass limits behind each method's reference points."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from bayes_sr.advice.productivity import describe_productivity, with_productivity
from bayes_sr.advice.refpoints.blim import EXPLANATIONS, PRIOR_MEAN, PRIOR_SD, Breakpoint, blim_from
from bayes_sr.advice.refpoints.eqsim import bootstrap
from bayes_sr.advice.refpoints.reference_points import Point
from bayes_sr.advice.refpoints.reweighting import Fitted, resampled
from bayes_sr.core.arrays import Array, stream
from bayes_sr.core.errors import InputError
from bayes_sr.core.findings import Findings
from bayes_sr.core.progress import announce
from bayes_sr.core.settings import Settings, overlay
from bayes_sr.recruitment.classical.least_squares import fit_curve
from bayes_sr.recruitment.curves import TRAITS, get_curve
from bayes_sr.recruitment.ensemble import take, with_doubts
from bayes_sr.recruitment.fit import fit_stock_recruit
from bayes_sr.recruitment.problem import StockRecruit
from bayes_sr.recruitment.process import parse_process
from bayes_sr.recruitment.regression import Regression


@dataclass(frozen=True)
class LongTermFit:
    """The draws to scan, those of a segmented curve that breaks at Blim, and Blim itself.

    ``others`` are the same under other priors. The ``posteriors`` behind it can be weighted again.
    """

    members: xr.Dataset
    fixed: xr.Dataset
    blim: Point
    breakpoints: Sequence[Breakpoint]
    findings: Findings = field(default_factory=Findings)
    others: Mapping[str, "LongTermFit"] = field(default_factory=dict)
    posteriors: Mapping[str, Fitted] = field(default_factory=dict)


def _blim(problem: StockRecruit, breakpoints: Sequence[Breakpoint]) -> Point:
    given = problem.pairs.facts.blim
    return Point(given, status="given") if given else blim_from(breakpoints, problem.data)


def _breakpoints_in(ensemble: xr.Dataset) -> Array:
    return ensemble["shape"].values[:, 0] * ensemble.attrs["ssb_scale"]


def eqsim_fit(problem: StockRecruit, settings: Settings, whole: bool = True) -> LongTermFit:
    refpoints, data = settings.refpoints, problem.data
    announce("Resampling the pairs, as EqSim does")

    def bootstrapped(names: tuple[str, ...], breakpoint: float | None) -> xr.Dataset:
        curves, rng = [get_curve(name) for name in names], stream(settings.seed, "eqsim")
        drawn = bootstrap(curves, data, refpoints.draws, rng, breakpoint)
        return take(drawn, refpoints.draws, rng)  # batches of draws must each hold every curve

    breakpoints = []
    if whole or not problem.pairs.facts.blim:
        fitted = float(fit_curve(get_curve("segmented"), data).shape[0] * data.ssb_scale)
        draws = _breakpoints_in(bootstrapped(("segmented",), None))
        breakpoints.append(Breakpoint("ssb", fitted, draws))
    blim = _blim(problem, breakpoints)
    members = bootstrapped(
        settings.fit.curves, blim.value if refpoints.breakpoint_at_blim else None
    )
    members = with_doubts(members, problem.doubts)
    return LongTermFit(members, bootstrapped(("segmented",), blim.value), blim, breakpoints)


def eqsim_peel(_: LongTermFit, shorter: StockRecruit, settings: Settings) -> LongTermFit:
    return eqsim_fit(shorter, settings, whole=False)


def _to_scan(ensemble: xr.Dataset, problem: StockRecruit, settings: Settings) -> xr.Dataset:
    members = take(ensemble, settings.refpoints.draws, stream(settings.seed, "members"))
    return with_productivity(
        members, problem.data, settings.refpoints.productivity or "current", settings.seed
    )


def _averaged(problem: StockRecruit, settings: Settings) -> Fitted:
    from bayes_sr.recruitment.bayes.average import fit_average  # slow to import

    average = fit_average(problem.models(settings), settings)
    return Fitted(average.ensemble.assign_attrs(doubts="\n".join(average.doubts)), problem.data)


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


def _has_own_prior(settings: Settings) -> bool:
    return any(f"segmented.{name}" in settings.fit.priors for name in ("beta", *TRAITS))


def _prior_centre(data: Regression) -> float:
    return math.log(data.ssb.max()) + PRIOR_MEAN


def segmented_fits(problem: StockRecruit, settings: Settings) -> dict[str, Fitted]:
    """With and without any drifting level, which can take up the whole effect of SSB.

    The prior on the breakpoint is twice as wide as ours, so that the draws serve to check it too.
    """
    centre = _prior_centre(problem.data) - math.log(problem.data.ssb_scale)
    prior = {"segmented.beta": f"lognormal({centre!r}, {2 * PRIOR_SD})"}
    if not _has_own_prior(settings):
        settings = overlay(settings, {"fit": {"priors": prior}})
    names = ("drift", "ssb") if "drift" in str(settings.fit.residuals) else ("ssb",)
    return {name: _averaged(problem, segmented(settings, drift=name == "drift")) for name in names}


def bayes_breakpoints(
    fits: Mapping[str, Fitted], data: Regression, settings: Settings, wider: bool = False
) -> list[Breakpoint] | None:
    """From ``segmented_fits``, given these pairs. None if those are too few for weighting."""
    breakpoints = []
    for explanation in (name for name in EXPLANATIONS if name in fits):
        fitted = fits[explanation]
        if (weights := fitted.up_to(len(data))) is None:
            return None
        draws = _breakpoints_in(fitted.ensemble)
        if not _has_own_prior(settings):
            ours = (np.log(draws) - _prior_centre(data)) / (PRIOR_SD * (2 if wider else 1))
            sampled = (np.log(draws) - _prior_centre(fitted.data)) / (2 * PRIOR_SD)
            weights = weights * np.exp((sampled**2 - ours**2) / 2)
        draws, doubts = draws[resampled(weights, draws.argsort())], fitted.ensemble.attrs["doubts"]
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


def _with_breakpoint(settings: Settings, blim: float) -> Settings:
    priors = _fixed_at(blim) if settings.refpoints.breakpoint_at_blim else {}
    return overlay(settings, {"fit": {"method": "bayes", "priors": priors}})


def _assembled(
    problem: StockRecruit,
    settings: Settings,
    breakpoints: Sequence[Breakpoint],
    ensemble: xr.Dataset,
    fixed: xr.Dataset,
) -> LongTermFit:
    used = () if problem.pairs.facts.blim else breakpoints
    doubts = [fixed.attrs["doubts"], *(each.doubts for each in used)]
    doubts = [f"For Blim and Flim: {text}" for text in doubts if text]
    members, at_blim = (_to_scan(each, problem, settings) for each in (ensemble, fixed))
    members.attrs["doubts"] = "\n".join(filter(None, [members.attrs["doubts"], *doubts]))
    blim, findings = _blim(problem, breakpoints), Findings(warnings=tuple(doubts))
    return LongTermFit(members, at_blim, blim, breakpoints, findings)


def bayes_fit(
    problem: StockRecruit, settings: Settings, saved: Findings | None = None
) -> LongTermFit:
    data, fits = problem.data, segmented_fits(problem, settings)
    breakpoints = bayes_breakpoints(fits, data, settings) or []
    blim = _blim(problem, breakpoints).value
    fitted = saved or fit_stock_recruit(problem, _with_breakpoint(settings, blim))
    ensemble, fixed = (
        fitted.datasets["ensemble/bayes"],
        _averaged(problem, segmented(settings, blim)),
    )
    fit, others = _assembled(problem, settings, breakpoints, ensemble, fixed.ensemble), {}
    for key, other in fitted.datasets.items():
        if (name := key.removeprefix("other_priors/")) != key:
            moved = bayes_breakpoints(fits, data, settings, name == "wider") or []
            others[name] = _assembled(problem, settings, moved, other, fixed.ensemble)
    productivity = describe_productivity(
        ensemble, data, settings.refpoints.productivity or "current"
    )
    findings = Findings(statements=tuple(productivity)) + fitted + fit.findings
    posteriors = fits | {"average": Fitted(ensemble, data), "fixed": fixed}
    return replace(fit, findings=findings, others=others, posteriors=posteriors)


def bayes_peel(whole: LongTermFit, shorter: StockRecruit, settings: Settings) -> LongTermFit:
    """The draws of the whole fit are weighted again, and a model is sampled only if that fails."""
    data, estimated = shorter.data, not shorter.pairs.facts.blim
    breakpoints = bayes_breakpoints(whole.posteriors, data, settings) if estimated else []
    if breakpoints is None:
        breakpoints = bayes_breakpoints(segmented_fits(shorter, settings), data, settings) or []
    blim = _blim(shorter, breakpoints).value

    def peeled(name: str, models: Settings, breaks_at_blim: bool) -> xr.Dataset:
        fitted, moved = whole.posteriors[name], breaks_at_blim and blim != whole.blim.value
        if moved or (weights := fitted.up_to(len(data))) is None:
            return with_doubts(_averaged(shorter, models).ensemble, shorter.doubts)
        return fitted.ensemble.isel(draw=resampled(weights))

    average = peeled(
        "average", _with_breakpoint(settings, blim), settings.refpoints.breakpoint_at_blim
    )
    return _assembled(
        shorter, settings, breakpoints, average, peeled("fixed", segmented(settings, blim), True)
    )
