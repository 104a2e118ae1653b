"""Weights, maturity, natural mortality and selectivity that move about their recent means."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.biology import FIELDS, Biology, last_fished_year
from bayes_sr.core.stock import Stock
from bayes_sr.projection.uncertainty.process import WINDOW, AgeProcess, learnt
from bayes_sr.projection.uncertainty.shared import Variation

LABELS = {
    "stock_weight": "stock weights",
    "catch_weight": "catch weights",
    "maturity": "maturity",
    "m": "natural mortality",
    "selectivity": "selectivity",
}
KEPT = 0.8  # of the recent mean's departure from the usual one, each year
_CONSTANT = 1e-6


def past_values(stock: Stock, quantity: str) -> Array:
    """By year up to the last fished one, and age. A zero that is no maturity was not measured."""
    fished, name = stock.years <= last_fished_year(stock), quantity.replace("selectivity", "f")
    values = stock.data[name].values[fished]
    if quantity == "selectivity":
        fbar = values[:, stock.fbar_mask].mean(axis=1, keepdims=True)
        values = values / np.where(fbar > 0, fbar, np.nan)
    return values if quantity == "maturity" else np.where(values > 0, values, np.nan)


def transformed(quantity: str, values: Array) -> Array:
    """Logarithms, or for maturity the angle whose squared sine it is, which can reach 0 and 1."""
    return np.arcsin(np.sqrt(values.clip(0, 1))) if quantity == "maturity" else np.log(values)


def misses(stock: Stock, quantity: str, average_years: int, lead: int = 1) -> Array:
    """How far each year lay from the mean that ended ``lead`` years before, by year and age."""
    values = past_values(stock, quantity)
    found, first = np.full(values.shape, np.nan), average_years + lead - 1
    if len(values) > first:
        windows = np.lib.stride_tricks.sliding_window_view(values[:-lead], average_years, axis=0)
        means = windows.mean(axis=-1)
        found[first:] = transformed(quantity, values[first:]) - transformed(quantity, means)
    return np.where(abs(found) < _CONSTANT, 0.0, found)


@dataclass(frozen=True)
class MovingBiology:
    """With a ``usual`` biology, the recent mean gives way to it over the years."""

    quantities: tuple[str, ...]
    process: AgeProcess
    fbar_mask: Array
    usual: Biology | None = None

    def _mean(self, recent: Biology, year: int) -> Biology:
        if self.usual is None:
            return recent
        pairs = ((getattr(recent, name), getattr(self.usual, name)) for name in FIELDS)
        return Biology(*(usual + (now - usual) * KEPT**year for now, usual in pairs))

    def years(self, recent: Biology, draws: int, rng: np.random.Generator) -> Iterator[Biology]:
        """Each year's biology by draw, whose median at each age is the mean."""
        for year, errors in enumerate(self.process.errors(draws, rng)):
            mean, moved = self._mean(recent, year), {}
            for name, error in zip(self.quantities, errors.swapaxes(0, 1), strict=True):
                if name == "maturity":
                    angle = (transformed(name, mean.maturity) + error).clip(0, np.pi / 2)
                    moved[name] = np.where(error == 0, mean.maturity, np.sin(angle) ** 2)
                    continue
                moved[name] = getattr(mean, name) * np.exp(error)
                if name == "catch_weight":
                    moved["landed_weight"] = mean.landed_weight * np.exp(error)
                if name == "selectivity":
                    moved[name] /= moved[name][:, self.fbar_mask].mean(axis=1, keepdims=True)
            yield replace(mean, **moved)


def moving_biology(
    stock: Stock, average_years: int, shared: Mapping[str, Variation], prior_years: float
) -> MovingBiology:
    """Weights always move. What else the assessment holds constant stays so."""
    own = {name: misses(stock, name, average_years) for name in shared}
    moves = {
        name: (abs(own[name][-WINDOW:]) > 0).any(axis=0) | name.endswith("weight")
        for name in shared
    }
    names = tuple(name for name in shared if moves[name].any())
    applies = np.array([moves[name] for name in names])
    past = np.stack([own[name] * moves[name] for name in names], axis=1)
    process = learnt(past, [shared[name] for name in names], applies, prior_years)
    return MovingBiology(names, process, stock.fbar_mask)
