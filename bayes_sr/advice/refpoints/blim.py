"""Blim from the pairs: each explanation's breakpoint, the cautious choice, and the stock types."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import linregress

from bayes_sr.advice.refpoints.reference_points import Point
from bayes_sr.core.arrays import Array, interval
from bayes_sr.core.wording import verdict_of
from bayes_sr.recruitment.regression import Regression

EXPLANATIONS = {"drift": "with a drifting level", "ssb": "with SSB alone"}
APART = 1.25  # the ratio of two breakpoints that disagree
VAGUE = 2.0  # the ratio of the ends of an interval that locates nothing
NARROW = 3.0  # the ratio of the highest SSB to the lowest, in a narrow range
SPASMODIC = 0.4  # the share of all recruits in the largest tenth of the year classes
TYPES = {
    1: ("Occasional large year classes", "lowest SSB that gave one of the largest tenth"),
    2: ("Wide range of SSB; recruitment has been impaired", "segmented breakpoint"),
    3: ("Wide range of SSB; recruitment rises throughout", "highest SSB"),
    4: ("Recruitment rises as SSB falls", "none from these data"),
    5: ("No sign that recruitment has been impaired", "lowest SSB"),
    6: ("Narrow range of SSB; no sign of impairment", "lowest SSB as Bpa, over 1.4"),
}


@dataclass(frozen=True)
class Breakpoint:
    """That of a segmented curve under one of the ``EXPLANATIONS``, wherever it lies."""

    explanation: str
    value: float
    draws: Array
    doubts: str = ""


def cautious(candidates: Sequence[Breakpoint]) -> Breakpoint:
    return max(candidates, key=lambda candidate: candidate.value)


def within_data(values: Array | float, data: Regression) -> Array:
    return np.clip(values, data.ssb.min(), data.ssb.max())


def spanning_draws(candidates: Sequence[Breakpoint]) -> Array:
    """Draws whose every central interval spans those of all the candidates."""
    if len(candidates) == 1:
        return candidates[0].draws
    levels = np.linspace(0, 1, 2001)
    each = np.array([np.quantile(candidate.draws, levels) for candidate in candidates])
    return np.where(levels < 0.5, each.min(axis=0), each.max(axis=0))


def blim_from(candidates: Sequence[Breakpoint], data: Regression) -> Point:
    """The higher breakpoint, within the SSBs that were observed. The interval spans all."""
    best = cautious(candidates)
    status = "segmented breakpoint"
    if len(candidates) > 1:
        status += f" {EXPLANATIONS[best.explanation]}"
    if best.value <= data.ssb.min() * (1 + 1e-6):
        status = "lowest observed SSB: no impaired recruitment is seen"
    elif best.value >= data.ssb.max() * (1 - 1e-6):
        status = "highest observed SSB: recruitment rises throughout"
    return Point(
        float(within_data(best.value, data)),
        within_data(spanning_draws(candidates), data),
        status=status,
    )


def unidentified(candidates: Sequence[Breakpoint], data: Regression) -> str:
    """Why the data do not locate the breakpoint, or nothing if they do."""
    values = [float(within_data(candidate.value, data)) for candidate in candidates]
    low, high = np.quantile(spanning_draws(candidates), [0.05, 0.95])
    if max(values) > APART * min(values):
        return "explanations disagree"
    if max(values) >= data.ssb.max() * (1 - 1e-6):
        return "above the data"
    if max(values) <= data.ssb.min() * (1 + 1e-6):
        return "below the data"
    return "wide interval" if high > VAGUE * low else ""


def breakpoint_table(candidates: Sequence[Breakpoint], data: Regression) -> pd.DataFrame:
    return pd.DataFrame(
        {"explanation": candidate.explanation, "value": candidate.value}
        | {name: interval(candidate.draws)[name] for name in ("q05", "q95")}
        | {
            "share_below_range": (candidate.draws <= data.ssb.min() * (1 + 1e-6)).mean(),
            "share_above_range": (candidate.draws >= data.ssb.max() * (1 - 1e-6)).mean(),
            "cautious": candidate is cautious(candidates),
            "identified": not unidentified(candidates, data),
            "verdict": verdict_of(candidate.doubts),
        }
        for candidate in candidates
    )


def _likeliest_type(best: Breakpoint, data: Regression, largest: Array) -> int:
    """ICES gives the types in words. These thresholds are ours."""
    impaired = np.quantile(best.draws, 0.1) > data.ssb.min() * (1 + 1e-6)
    trend = linregress(np.log(data.s), data.y)
    if data.recruits[largest].sum() > SPASMODIC * data.recruits.sum():
        return 1
    if impaired:
        return 3 if best.value > np.quantile(data.ssb, 0.9) else 2
    if data.ssb.max() < NARROW * data.ssb.min():
        return 6
    return 4 if trend.slope < 0 and trend.pvalue < 0.01 else 5


def stock_types(candidates: Sequence[Breakpoint], data: Regression) -> pd.DataFrame:
    """The Blim that each of ICES's stock types implies, and the type that the pairs suggest."""
    best, largest = cautious(candidates), np.argsort(data.recruits)[-max(1, len(data) // 10) :]
    low, high, suggested = data.ssb.min(), data.ssb.max(), _likeliest_type(best, data, largest)
    spasmodic, bend = data.ssb[largest].min(), within_data(best.value, data)
    values = np.array([spasmodic, bend, high, np.nan, low, low / 1.4])
    return pd.DataFrame(
        {"type": kind, "description": description, "basis": basis, "blim": float(value)}
        | {"suggested": kind == suggested, "verdict": verdict_of(best.doubts)}
        for (kind, (description, basis)), value in zip(TYPES.items(), values, strict=True)
    )
