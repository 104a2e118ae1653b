"""Harvest rules, which turn a view of the stock into a TAC, and limits on the TAC's change."""

import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bayes_sr.advice.evaluate.rules.view import StockView
from bayes_sr.advice.evaluate.settings import RuleOptions
from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError

Function = Callable[..., Array | float]


def constant_f(view: StockView, f: float) -> Array:
    return view.catch_at(f)


def constant_catch(view: StockView, catch: float) -> float:
    return catch


def ices(view: StockView, f: float, btrigger: float, blim: float) -> Array:
    """F falls in proportion to SSB below the trigger. Below Blim, it must also restore Blim."""
    fbar = view.f_triggered(f, btrigger)
    if (below_blim := view.ssb < blim).any():
        fbar = np.minimum(fbar, view.f_leaving(np.where(below_blim, blim, 0.0), f))
    return view.catch_at(fbar)


def escapement(view: StockView, biomass: float, f_max: float = 1.0) -> Array:
    """Take all but the biomass that is to spawn."""
    return view.catch_at(view.f_leaving(biomass, f_max))


BUILT_IN: Mapping[str, Function] = {
    "constant_f": constant_f,
    "constant_catch": constant_catch,
    "ices": ices,
    "escapement": escapement,
    "revised": constant_f,
}
# Capelin and anchovy both open the season on about 70% of a predicted TAC (ICES 1993, 2.2).
INITIAL_SHARES = {"escapement": 0.7, "revised": 0.7}


@dataclass(frozen=True)
class Rule:
    """With ``initial``, that share of a first TAC may be taken before a survey revises it."""

    label: str
    function: Function
    parameters: Mapping[str, float]
    options: RuleOptions
    initial: float | None = None

    def advise(self, view: StockView) -> Array:
        """The function's TAC for each draw, checked."""
        place, draws = f"The rule {self.label}", view.last_tac.size
        try:
            tac = np.asarray(self.function(view, **self.parameters), dtype=float)
        except Exception as error:
            remedy = "Correct it."
            if "truth value" in str(error):
                remedy = "It gets arrays over draws, so use np.where in place of 'if'."
            for frame in traceback.extract_tb(error.__traceback__)[1:2]:  # the function's own
                place += f" ({Path(frame.filename).name}, line {frame.lineno})"
            raise InputError(
                f"{place} failed in {view.year}: {type(error).__name__}: {error}. {remedy}"
            ) from error
        if tac.shape not in ((), (draws,)):
            raise InputError(
                f"{place} gave an array of shape {tac.shape}. Return one TAC, or one for each of "
                f"the {draws} draws."
            )
        if (wrong := ~(np.isfinite(tac) & (tac >= 0))).any():
            raise InputError(
                f"{place} gave a TAC of {tac[wrong][0]:g} in {view.year}. Return finite values "
                "that are not negative."
            )
        return np.broadcast_to(tac, draws)


def limited(tac: Array, last: Array, low: Array, options: RuleOptions) -> Array:
    """The TAC within its limits of change. ``low`` marks an estimated SSB below Blim.

    A closed fishery reopens with no limit, since any share of nothing is nothing.
    """
    floor = 0.0 if options.max_down is None else last * (1 - options.max_down)
    ceiling = np.inf if options.max_up is None else last * (1 + options.max_up)
    within = np.where(last > 0, np.clip(tac, floor, ceiling), tac)
    when_low = {"suspend": tac, "keep": within, "close": np.zeros_like(tac)}
    return np.where(low, when_low[options.below_blim], within)


def bounded(tac: Array, view: StockView, options: RuleOptions) -> Array:
    """The least F and the cap on the catch come after every other limit, and the cap last."""
    if options.f_min:
        tac = np.maximum(tac, view.catch_at(options.f_min))
    return tac if options.max_catch is None else np.minimum(tac, options.max_catch)
