"""The model average under other priors, to show how much a result owes to its own."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array, stream
from bayes_sr.core.progress import announce
from bayes_sr.core.settings import Settings
from bayes_sr.recruitment.bayes.average import ModelAverage
from bayes_sr.recruitment.bayes.importance import importance_sample
from bayes_sr.recruitment.bayes.posterior import Posterior, fit_model, members_of
from bayes_sr.recruitment.bayes.spec import ModelSpec, describe_models
from bayes_sr.recruitment.ensemble import average
from bayes_sr.sampling.priors import parse_prior, widened

COVERED = 0.9  # the share of the weight whose models are refitted
TRUSTED_ESS = 1000
_STAGES = 6


def other_priors(specs: Sequence[ModelSpec], settings: Settings) -> dict[str, Sequence[ModelSpec]]:
    alternatives: dict[str, Sequence[ModelSpec]] = {
        "wider": [
            replace(s, parameters=tuple(replace(p, prior=widened(p.prior)) for p in s.parameters))
            for s in specs
        ]
    }
    # A fixed value is an assumption, not a belief to be tested.
    priors = settings.fit.priors
    fixed = {name: text for name, text in priors.items() if parse_prior(text).family == "fixed"}
    if fixed != priors:
        plain = settings.fit.model_copy(update={"priors": fixed})
        alternatives["default"] = describe_models(specs[0].data, plain, specs[0].unfished)
    return alternatives


def with_smaller_steps(settings: Settings) -> Settings:
    """Wider priors need smaller steps, so start where a first retry would."""
    accept = 1 - (1 - settings.sampler.target_accept) / 3
    changes = {"target_accept": accept, "retries": min(settings.sampler.retries, 1)}
    return settings.model_copy(update={"sampler": settings.sampler.model_copy(update=changes)})


def _passed(posterior: Posterior) -> bool:
    return bool(posterior.sample.diagnosis()["verdict"] == "ok")


def reweighted(posterior: Posterior, wider: ModelSpec, seed: int) -> Array | None:
    """Points under the wider priors by importance sampling, unless too few would be effective.

    Priors twice as wide make a posterior about twice as wide at most, so the search starts there.
    """
    points, rng = posterior.sample.points, stream(seed, "wider", wider.name)
    near = 2 * points - points.mean(axis=0)
    weighted = importance_sample(wider, near, len(wider.data), TRUSTED_ESS, _STAGES, rng)
    return weighted.resampled(len(points), rng) if weighted.ess >= TRUSTED_ESS else None


def alternative_ensembles(fitted: ModelAverage, settings: Settings) -> Mapping[str, xr.Dataset]:
    """The average with priors twice as wide and, if the user set any, with the defaults.

    The model weights stay as they are, so that only the priors differ.
    """
    order = np.argsort(-fitted.weights, kind="stable")
    refitted = order[: np.searchsorted(np.cumsum(fitted.weights[order]), COVERED) + 1]
    sampler, ensembles = with_smaller_steps(settings).sampler, {}
    for name, specs in other_priors([p.spec for p in fitted.posteriors], settings).items():
        announce(f"Checking the fit against {name} priors")
        posteriors, members = list(fitted.posteriors), [p.members for p in fitted.posteriors]
        for index in refitted:
            spec, posterior = specs[index], posteriors[index]
            usable = name == "wider" and _passed(posterior)
            if usable and (points := reweighted(posterior, spec, settings.seed)) is not None:
                members[index] = members_of(spec, points, settings.seed)
            else:
                posteriors[index] = fit_model(spec, sampler, settings.seed)
                members[index] = posteriors[index].members
        failed = [p.spec.name for p in posteriors if not _passed(p)]
        joined = average(members, fitted.weights, stream(settings.seed, "average"))
        ensembles[name] = joined.assign_attrs(doubts=", ".join(failed))
    return ensembles
