"""A closed stock over one season. Each period's catch is taken at its middle."""

from typing import Any

import numpy as np

from bayes_sr.core.arrays import Array


def taken(catch: Array, m: Any, xp: Any = np) -> Any:
    """The cumulative catch before each period and after the last, as fish at the season's start."""
    worth = catch * xp.exp(m[..., None] * (np.arange(catch.size) + 0.5))
    return xp.concatenate([0 * worth[..., :1], xp.cumsum(worth, axis=-1)], axis=-1)


def numbers(catch: Array, escapement: Any, m: Any, xp: Any = np) -> Any:
    """The stock at the start of each period and after the last.

    ``escapement`` is the final stock as a share of what it would have been with no fishing.
    """
    gone = taken(catch, m, xp)
    initial = gone[..., -1:] / (1 - escapement[..., None])
    return (initial - gone) * xp.exp(-m[..., None] * np.arange(catch.size + 1))
