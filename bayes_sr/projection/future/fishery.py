"""The fishery: one year's selectivity and catch weights in each path."""

from dataclasses import replace

from bayes_sr.core.fishery import Fishery
from bayes_sr.projection.uncertainty.biology import RateErrors


def draw_fishery(expected: Fishery, errors: RateErrors) -> Fishery:
    """All fleets share the errors at age. Selectivity keeps a mean of 1 over the ages of Fbar."""
    weight_error = errors.multiplier("catch_weight")[..., None, :]
    fishery = replace(
        expected,
        catch_weight=expected.catch_weight * weight_error,
        landed_weight=expected.landed_weight * weight_error,
    )
    if "selectivity" not in errors:
        return fishery
    selectivity = expected.selectivity * errors.multiplier("selectivity")[:, None]
    fbar = replace(fishery, selectivity=selectivity).fbar_shares.sum(axis=-1)
    return replace(fishery, selectivity=selectivity / fbar[:, None, None])
