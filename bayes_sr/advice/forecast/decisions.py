"""From each option to one decision: an F, and the catch that it gives.

A manager cannot know which draw is true, so rules and targets go by the median.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from bayes_sr.advice.forecast.three_years import CLOSED, Decision, Forecast
from bayes_sr.core.arrays import Array
from bayes_sr.core.wording import number, percent
from bayes_sr.projection.controls import solve
from bayes_sr.risk.largest_f import shortfall

REACHED, UNREACHABLE = "ok", "unreachable"
_CLOSELY = 1e-7  # for a median or a quantile of draws, which has corners


@dataclass(frozen=True)
class Rule:
    """F rises from ``floor`` at the ``lower_trigger`` to its target at the ``trigger``."""

    trigger: float
    lower_trigger: float
    floor: float
    year: Literal["intermediate", "advice", "solved"]

    def fbar(self, target: float, ssb: Array) -> float:
        points = [self.lower_trigger, self.trigger], [min(self.floor, target), target]
        return float(np.interp(np.median(ssb), *points))


@dataclass(frozen=True)
class Option:
    """``value`` is an F, a catch, an SSB or a risk, by ``kind``. A rule's is its target F.

    With ``blim``, a rule gives way to the catch that reaches it. A risk is that of being below it.
    """

    name: str
    label: str
    kind: Literal["f", "catch", "tac", "rule", "ssb", "ssb_next", "risk"]
    value: float
    rule: Rule | None = None
    blim: float | None = None


@dataclass(frozen=True)
class Choice:
    """With no ``decision``, the option is out of reach. A ``label`` replaces the option's."""

    decision: Decision | None
    status: str = REACHED
    label: str = ""


def _root(excess: Callable[[float], float], highest: float, forecast: Forecast) -> float:
    tolerance = _CLOSELY if forecast.draws > 1 else 1e-11
    return solve(lambda x: np.array([excess(np.asarray(x).item())]), highest, 0.0, tolerance).item()


def as_catch(forecast: Forecast, decision: Decision) -> Decision:
    """Managers set tonnes, so with several draws an F becomes its median catch."""
    if forecast.draws == 1 or decision.kind in ("catch", "closed"):
        return decision
    return Decision("catch", float(np.median(forecast.advised(decision).catch)))


def _ssb(forecast: Forecast, decision: Decision, kind: str = "ssb_next") -> Array:
    advised = forecast.advised(decision)
    return advised.ssb[:, 0] if kind == "ssb" else forecast.ssb_next(advised)


def _largest_catch(forecast: Forecast) -> float:
    return float(np.median(forecast.advised(Decision("f", forecast.cap)).catch))


def _for_ssb(forecast: Forecast, kind: str, target: float) -> Choice:
    def median(catch: float) -> float:
        return float(np.median(_ssb(forecast, Decision("catch", catch), kind)))

    if (most := median(0.0)) < target:
        fixed = not forecast.assumptions.fleets.fixed[1].free.all()
        least = "only the fixed fleets" if fixed else "no catch"
        return Choice(None, f"{UNREACHABLE}: SSB is {number(most)} even with {least}")
    if (left := median(largest := _largest_catch(forecast))) > target:
        cap = f"F cap of {forecast.cap:g}"
        return Choice(None, f"{UNREACHABLE}: SSB is {number(left)} even at the {cap}")
    return Choice(Decision("catch", _root(lambda c: target - median(c), largest, forecast)))


def _within_risk(forecast: Forecast, level: float, blim: float) -> Choice:
    def excess(catch: float) -> float:
        ratios = _ssb(forecast, Decision("catch", catch))[:, None] / blim
        return shortfall(ratios, "prob_final", level)

    if excess(0.0) > 0:
        return Choice(CLOSED, f"the risk is above {100 * level:g}% even with no catch")
    if excess(largest := _largest_catch(forecast)) <= 0:
        return Choice(Decision("f", forecast.cap), f"the F cap of {forecast.cap:g} binds first")
    return Choice(Decision("catch", _root(excess, largest, forecast) * (1 - 100 * _CLOSELY)))


def _ruled_f(forecast: Forecast, rule: Rule, target: float) -> float:
    def at(fbar: float) -> float:
        return rule.fbar(target, forecast.advised(Decision("f", fbar)).ssb)

    if rule.year == "intermediate":
        return rule.fbar(target, forecast.first.ssb)
    return at(target) if rule.year == "advice" else _root(lambda f: f - at(f), target, forecast)


def _by_rule(forecast: Forecast, option: Option, rule: Rule) -> Choice:
    """ICES advises no catch that leaves SSB below Blim."""
    decision = Decision("f", _ruled_f(forecast, rule, option.value))
    if not option.blim or np.median(_ssb(forecast, as_catch(forecast, decision))) >= option.blim:
        return Choice(decision)
    if to_blim := _for_ssb(forecast, "ssb_next", option.blim).decision:
        return Choice(to_blim, label=f"{option.label}: SSB ({forecast.start.year + 2}) = Blim")
    return Choice(CLOSED, label=f"{option.label}: zero catch")


def _if_reached(forecast: Forecast, decision: Decision) -> Choice:
    advised, cap = forecast.advised(decision), f"F cap of {forecast.cap:g}"
    counted = forecast.assumptions.fleets.in_tac if decision.kind == "tac" else True
    catch = float(np.median((advised.fleet_catch * counted).sum(axis=-1)))
    if decision.kind == "f":
        exceeded = float(np.median(advised.fbar / forecast.f_errors[:, 1:])) > decision.value * (
            1 + 1e-6
        )
    else:
        exceeded = catch > decision.value * (1 + 1e-6)
        if forecast.capped(advised) >= 0.5:
            return Choice(None, f"{UNREACHABLE}: the {cap} takes only {number(catch)}")
    if exceeded:
        return Choice(None, f"{UNREACHABLE}: the fixed fleets alone take {number(catch)}")
    return Choice(decision)


def choose(forecast: Forecast, option: Option) -> Choice:
    if option.rule:
        return _by_rule(forecast, option, option.rule)
    if option.kind == "risk" and option.blim:
        return _within_risk(forecast, option.value, option.blim)
    if option.kind in ("f", "catch", "tac"):
        if not option.value and option.kind != "tac":
            return Choice(CLOSED)
        return _if_reached(forecast, Decision(option.kind, option.value))  # type: ignore[arg-type]
    return _for_ssb(forecast, option.kind, option.value)


def cap_remark(forecast: Forecast, share: float) -> str:
    return f"the F cap of {forecast.cap:g} binds in {percent(share)} of draws"
