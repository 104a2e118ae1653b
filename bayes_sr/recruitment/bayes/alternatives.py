"""The model average under other priors, to show how much a result owes to its own."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import stream
from bayes_sr.core.progress import announce
from bayes_sr.core.settings import Settings
from bayes_sr.recruitment.bayes.average import ModelAverage
from bayes_sr.recruitment.bayes.posterior import fit_model
from bayes_sr.recruitment.bayes.spec import ModelSpec, describe_models
from bayes_sr.recruitment.ensemble import average
from bayes_sr.sampling.priors import parse_prior, widened

COVERED = 0.9  # the share of the weight whose models are refitted


def other_priors(specs: Sequence[ModelSpec], settings: Settings) -> dict[str, Sequence[ModelSpec]]:
    found: dict[str, Sequence[ModelSpec]] = {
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
        found["default"] = describe_models(specs[0].data, plain, specs[0].unfished)
    return found


def careful(settings: Settings) -> Settings:
    """Wider priors need smaller steps, so start where a first retry would."""
    accept = 1 - (1 - settings.sampler.target_accept) / 3
    changes = {"target_accept": accept, "retries": min(settings.sampler.retries, 1)}
    return settings.model_copy(update={"sampler": settings.sampler.model_copy(update=changes)})


def alternative_ensembles(fitted: ModelAverage, settings: Settings) -> Mapping[str, xr.Dataset]:
    """The average with priors twice as wide and, if the user set any, with the defaults.

    The model weights stay as they are, so that only the priors differ.
    """
    order = np.argsort(-fitted.weights, kind="stable")
    refitted = order[: np.searchsorted(np.cumsum(fitted.weights[order]), COVERED) + 1]
    sampler, ensembles = careful(settings).sampler, {}
    for name, specs in other_priors([p.spec for p in fitted.posteriors], settings).items():
        announce(f"Checking the fit against {name} priors")
        posteriors = list(fitted.posteriors)
        for index in refitted:
            posteriors[index] = fit_model(specs[index], sampler, settings.seed)
        failed = [p.spec.name for p in posteriors if p.sample.diagnosis()["verdict"] != "ok"]
        members = [p.members for p in posteriors]
        joined = average(members, fitted.weights, stream(settings.seed, "average"))
        ensembles[name] = joined.assign_attrs(doubts=", ".join(failed))
    return ensembles
