"""The value of one parameter at which a rule just meets a limit on risk."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayes_sr.advice.evaluate.rules.built_in import Rule

POINTS = 7
ROUNDS = 3


@dataclass(frozen=True)
class Search:
    """Each value tried, with its risk. ``value`` is the answer, or NaN as ``status`` explains."""

    tried: dict[float, float]
    value: float
    status: str


def with_value(rule: Rule, name: str, value: float) -> Rule:
    label = f"{rule.label} tuned to {name}={value:g}"
    return replace(rule, label=label, parameters={**rule.parameters, name: value})


def search(
    risks: Callable[[Sequence[float]], Sequence[float]], span: tuple[float, float], level: float
) -> Search:
    """Narrow a grid around the place where risk first passes the level, from the safer end.

    Every value has the same random numbers, and the answer is one that was tried and met the level.
    """
    tried: dict[float, float] = {}
    safe, unsafe = span
    for round_ in range(ROUNDS):
        grid = [float(f"{value:.4g}") for value in np.linspace(safe, unsafe, POINTS)]
        if new := [value for value in dict.fromkeys(grid) if value not in tried]:
            tried |= dict(zip(new, risks(new), strict=True))
        if round_ == 0 and tried[grid[0]] > tried[grid[-1]]:
            grid.reverse()
        met = np.array([tried[value] <= level for value in grid])
        if met.all() or not met.any():
            return Search(tried, np.nan, "always met" if met.all() else "never met")
        edge = int(np.argmax(met[:-1] & ~met[1:]))
        safe, unsafe = grid[edge], grid[edge + 1]
    return Search(tried, safe, "found")
