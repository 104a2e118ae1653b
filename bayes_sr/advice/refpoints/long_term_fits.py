"""The recruitment ensembles and biomass limits behind each method's reference points."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayes_sr.advice.refpoints.eqsim import bootstrap
from bayes_sr.advice.refpoints.reference_points import Point
from bayes_sr.core.arrays import stream
from bayes_sr.core.errors import InputError
from bayes_sr.core.findings import Findings
from bayes_sr.core.progress import announce
from bayes_sr.core.settings import Settings, overlay
from bayes_sr.recruitment.classical.least_squares import fit_curve
from bayes_sr.recruitment.curves import get_curve
from bayes_sr.recruitment.ensemble import take
from bayes_sr.recruitment.fit import fit_stock_recruit
from bayes_sr.recruitment.problem import StockRecruit


@dataclass(frozen=True)
class LongTermFit:
    """The draws to scan, those of a segmented curve that breaks at Blim, and Blim itself."""

    members: xr.Dataset
    fixed: xr.Dataset
    blim: Point
    findings: Findings


def _blim_from_data(
    problem: StockRecruit, value: float, draws: np.ndarray
) -> tuple[Point, Findings]:
    """The breakpoint, kept within the SSBs that were observed."""
    low, high = problem.data.ssb.min(), problem.data.ssb.max()
    status, warnings = "segmented breakpoint", []
    if value <= low * (1 + 1e-6):
        status = "lowest observed SSB: no impaired recruitment is seen"
    elif value >= high * (1 - 1e-6):
        status = "highest observed SSB: recruitment rises throughout"
        warnings.append(
            "Recruitment rises over the whole range of SSB, so the data do not locate Blim. The "
            "highest SSB stands in for it, and all that depends on it is doubtful. Give --blim."
        )
    point = Point(float(np.clip(value, low, high)), draws.clip(low, high), status=status)
    return point, Findings(warnings=tuple(warnings))


def _breakpoints(ensemble: xr.Dataset) -> np.ndarray:
    return ensemble["shape"].values[:, 0] * ensemble.attrs["ssb_scale"]


def eqsim_fit(problem: StockRecruit, settings: Settings) -> LongTermFit:
    wanted, data, segmented = settings.refpoints, problem.data, get_curve("segmented")
    announce("Resampling the pairs, as EqSim does")

    def resampled(names: tuple[str, ...], breakpoint: float | None) -> xr.Dataset:
        curves, rng = [get_curve(name) for name in names], stream(settings.seed, "eqsim")
        drawn = bootstrap(curves, data, wanted.draws, rng, breakpoint)
        return take(drawn, wanted.draws, rng)  # batches of draws must each hold every curve

    given, findings = problem.pairs.facts.blim, Findings()
    if given:
        blim = Point(given, status="given")
    else:
        fitted = float(fit_curve(segmented, data).shape[0] * data.ssb_scale)
        blim, findings = _blim_from_data(
            problem, fitted, _breakpoints(resampled(("segmented",), None))
        )
    members = resampled(settings.fit.curves, blim.value if wanted.breakpoint_at_blim else None)
    return LongTermFit(members, resampled(("segmented",), blim.value), blim, findings)


def _steady(ensemble: xr.Dataset, settings: Settings) -> xr.Dataset:
    """The draws for a long run. A drifting level stays where it is now, or goes on drifting."""
    members = take(ensemble, settings.refpoints.draws, stream(settings.seed, "members"))
    if settings.refpoints.productivity == "drifting":
        return members
    none = xr.zeros_like(members["level"])
    return members.assign(alpha=members["alpha"] * np.exp(members["level"]), level=none, drift=none)


def _segmented_posterior(
    problem: StockRecruit, settings: Settings, fixed: float | None
) -> xr.Dataset:
    """A segmented curve alone, with the user's residual processes and their priors."""
    from bayes_sr.recruitment.bayes.average import (
        fit_average,  # the sampler takes seconds to import
    )

    shared = ("level", "effect", "sigma", "ar", "ma", "drift", "nu")
    priors = {
        name: text
        for name, text in settings.fit.priors.items()
        if name in shared or (name.startswith("segmented.") and fixed is None)
    }
    priors |= {} if fixed is None else _fixed_at(fixed)
    fit = settings.fit.model_copy(update={"curves": ("segmented",), "priors": priors})
    settings = settings.model_copy(update={"fit": fit})
    average = fit_average(problem.models(settings), settings)
    return average.ensemble.assign_attrs(doubts="\n".join(average.doubts))


def _fixed_at(blim: float) -> dict[str, str]:
    return {"segmented.ssb_at_max": f"fixed({blim!r})"}


def check_models(problem: StockRecruit, settings: Settings) -> None:
    wanted, fit = settings.refpoints, settings.fit
    problem.models(settings)
    if fit.terms and wanted.method != "bayes":
        raise InputError("EqSim's method has no covariates. Add --method bayes.")
    if wanted.breakpoint_at_blim and "segmented" not in fit.curves:
        raise InputError("--breakpoint-at-blim needs the segmented curve. Add it to --curves.")
    if wanted.productivity == "drifting" and fit.persistence == 1:
        raise InputError(
            "A random-walk level has no long-term equilibrium. Use --productivity current, or a "
            "--persistence below 1."
        )


def bayes_fit(problem: StockRecruit, settings: Settings) -> LongTermFit:
    given, findings, extra = problem.pairs.facts.blim, Findings(), []
    if given:
        blim = Point(given, status="given")
    else:
        extra.append(_segmented_posterior(problem, settings, None))
        draws = _breakpoints(extra[0])
        blim, findings = _blim_from_data(problem, float(np.median(draws)), draws)
    priors = _fixed_at(blim.value) if settings.refpoints.breakpoint_at_blim else {}
    changes = {"method": "bayes", "prior_check": False, "priors": priors}
    fitted = fit_stock_recruit(problem, overlay(settings, {"fit": changes}))
    extra.append(_segmented_posterior(problem, settings, blim.value))
    doubts = [f"For Blim and Flim: {e.attrs['doubts']}" for e in extra if e.attrs["doubts"]]
    members = _steady(fitted.datasets["ensemble/bayes"], settings)
    members.attrs["doubts"] = "\n".join(filter(None, [members.attrs["doubts"], *doubts]))
    findings += fitted + Findings(warnings=tuple(doubts))
    return LongTermFit(members, _steady(extra[-1], settings), blim, findings)
