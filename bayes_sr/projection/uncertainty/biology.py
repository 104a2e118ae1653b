"""Weights, maturity, natural mortality and selectivity that move about their recent means."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from bayes_sr.core.arrays import Array, ratio
from bayes_sr.core.biology import last_fished_year
from bayes_sr.core.stock import Stock
from bayes_sr.projection.schedules import Schedules
from bayes_sr.projection.uncertainty.process import WINDOW, AgeProcess, fitted_process
from bayes_sr.projection.uncertainty.shared import Variation

KEPT = 0.8  # of the recent mean's departure from the usual one, each year
CALIBRATED = 10  # the years ahead for which the process was fitted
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


def past_spread(stock: Stock, quantity: str) -> Array:
    """The s.d. at each age over the latest years, on the ``transformed`` scale."""
    values = np.ma.masked_invalid(transformed(quantity, past_values(stock, quantity)[-WINDOW:]))
    return np.ma.filled(values.std(axis=0), 0.0)


def past_departures(stock: Stock, quantity: str, average_years: int, lead: int = 1) -> Array:
    """How far each year lay from the mean that ended ``lead`` years before, by year and age."""
    values = past_values(stock, quantity)
    departures, first = np.full(values.shape, np.nan), average_years + lead - 1
    if len(values) > first:
        windows = np.lib.stride_tricks.sliding_window_view(values[:-lead], average_years, axis=0)
        means = windows.mean(axis=-1)
        departures[first:] = transformed(quantity, values[first:]) - transformed(quantity, means)
    return np.where(abs(departures) < _CONSTANT, 0.0, departures)


@dataclass(frozen=True)
class RateErrors:
    """One year's errors, by quantity, then by draw and age.

    ``departures`` from the mean are on the ``transformed`` scale. A quantity for which the user has
    ``given`` multipliers has those alone.
    """

    departures: Mapping[str, Array]
    given: Mapping[str, Array]

    def __contains__(self, quantity: str) -> bool:
        return quantity in self.given or quantity in self.departures

    def multiplier(self, quantity: str) -> Array:
        if quantity in self.given:
            return self.given[quantity]
        return np.exp(self.departures.get(quantity, np.zeros(1)))


@dataclass(frozen=True)
class MovingBiology:
    """With ``usual`` schedules, the recent mean gives way to them over the years.

    After the years that the process was fitted for, its spread gives way to the stock's own past
    spread. That is ``settled`` times its own, by quantity and age.
    """

    quantities: tuple[str, ...]
    process: AgeProcess
    settled: Array
    usual: Schedules | None = None

    def towards_usual(self, recent: Schedules, years: int) -> Schedules:
        if self.usual is None:
            return recent
        return recent.mapped(lambda now, usual: usual + (now - usual) * KEPT**years, self.usual)

    def departures(self, draws: int, rng: np.random.Generator) -> Iterator[dict[str, Array]]:
        """One year after another, by quantity."""
        for lead, errors in enumerate(self.process.errors(draws, rng), 1):
            if lead > CALIBRATED:
                errors = errors * (self.settled + (1 - self.settled) * KEPT ** (lead - CALIBRATED))
            yield dict(zip(self.quantities, errors.swapaxes(0, 1), strict=True))


def moving_biology(
    stock: Stock, average_years: int, shared: Mapping[str, Variation], prior_years: float
) -> MovingBiology:
    """Weights always move. What else the assessment holds constant stays so."""
    departures = {name: past_departures(stock, name, average_years) for name in shared}
    moves = {
        name: (abs(departures[name][-WINDOW:]) > 0).any(axis=0) | name.endswith("weight")
        for name in shared
    }
    names = tuple(name for name in shared if moves[name].any())
    applies = np.array([moves[name] for name in names])
    past = np.stack([departures[name] * moves[name] for name in names], axis=1)
    process = fitted_process(past, [shared[name] for name in names], applies, prior_years)
    spread = np.array([past_spread(stock, name) for name in names])
    return MovingBiology(names, process, ratio(spread, process.long_run_sd, 1.0).clip(max=1))
