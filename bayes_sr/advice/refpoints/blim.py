"""Blim from the pairs: the breakpoint under each explanation, ICES's types and other candidates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import stdtr

from bayes_sr.advice.refpoints.reference_points import Point
from bayes_sr.core.arrays import Array, interval
from bayes_sr.core.wording import verdict_of
from bayes_sr.recruitment.ensemble import median_recruitment
from bayes_sr.recruitment.regression import Regression

EXPLANATIONS = {"drift": "with a drifting level", "ssb": "with SSB alone"}
# The prior of ln(breakpoint / highest SSB). ICES's own values of Blim have about this mean and s.d.
PRIOR_MEAN, PRIOR_SD = -1.5, 0.5
RECRUIT_SHARE, B0_SHARE = 0.7, 0.2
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


def pooled(breakpoints: Sequence[Breakpoint]) -> Breakpoint:
    """The explanations with equal weights, since the pairs cannot tell them apart."""
    if len(breakpoints) == 1:
        return breakpoints[0]
    draws = np.concatenate([each.draws for each in breakpoints])
    doubts = "\n".join(each.doubts for each in breakpoints if each.doubts)
    return Breakpoint("pooled", float(np.median(draws)), draws, doubts)


def within_data(values: Array | float, data: Regression) -> Array:
    return np.clip(values, data.ssb.min(), data.ssb.max())


def blim_from(breakpoints: Sequence[Breakpoint], data: Regression) -> Point:
    """The median breakpoint, within the SSBs that were observed."""
    best, status = pooled(breakpoints), "segmented breakpoint"
    if best.value <= data.ssb.min() * (1 + 1e-6):
        status = "lowest observed SSB: no impaired recruitment is seen"
    elif best.value >= data.ssb.max() * (1 - 1e-6):
        status = "highest observed SSB: recruitment rises throughout"
    value = float(within_data(best.value, data))
    return Point(value, best.draws, status=status)


def unidentified(candidates: Sequence[Breakpoint], data: Regression) -> str:
    """Why the data do not locate the breakpoint, or nothing if they do."""
    values = [float(within_data(candidate.value, data)) for candidate in candidates]
    low, high = np.quantile(pooled(candidates).draws, [0.05, 0.95])
    if max(values) > APART * min(values):
        return "explanations disagree"
    if max(values) > np.quantile(data.ssb, 0.9):
        return "at the top of the data"
    if max(values) < np.quantile(data.ssb, 0.1):
        return "at the bottom of the data"
    return "wide interval" if high > VAGUE * low else ""


def breakpoint_table(
    candidates: Sequence[Breakpoint], data: Regression, doubts: str = ""
) -> pd.DataFrame:
    return pd.DataFrame(
        {"explanation": candidate.explanation, "value": candidate.value}
        | {name: interval(candidate.draws)[name] for name in ("q05", "q95")}
        | {
            "share_below_range": (candidate.draws <= data.ssb.min() * (1 + 1e-6)).mean(),
            "share_above_range": (candidate.draws >= data.ssb.max() * (1 - 1e-6)).mean(),
            "cautious": candidate.value == max(each.value for each in candidates),
            "identified": not unidentified(candidates, data),
            "verdict": verdict_of(doubts or candidate.doubts),
        }
        for candidate in candidates
    )


def _likeliest_type(best: Breakpoint, data: Regression, largest: Array) -> int:
    """ICES gives the types in words. These thresholds are ours."""
    impaired = np.quantile(best.draws, 0.1) > data.ssb.min() * (1 + 1e-6)
    r, df = np.corrcoef(np.log(data.s), data.y)[0, 1], len(data) - 2
    falls = stdtr(df, r * np.sqrt(df / max(1 - r**2, 1e-300))) < 0.005  # a two-sided p of 0.01
    if data.recruits[largest].sum() > SPASMODIC * data.recruits.sum():
        return 1
    if impaired:
        return 3 if best.value > np.quantile(data.ssb, 0.9) else 2
    if data.ssb.max() < NARROW * data.ssb.min():
        return 6
    return 4 if falls else 5


def stock_types(candidates: Sequence[Breakpoint], data: Regression) -> pd.DataFrame:
    """The Blim that each of ICES's stock types implies, and the type that the pairs suggest.

    ICES reads the type from the pairs alone, so a drifting level has no say in it.
    """
    best, largest = pooled(candidates), np.argsort(data.recruits)[-max(1, len(data) // 10) :]
    plain = next((each for each in candidates if each.explanation == "ssb"), best)
    low, high, suggested = data.ssb.min(), data.ssb.max(), _likeliest_type(plain, data, largest)
    spasmodic, bend = data.ssb[largest].min(), within_data(best.value, data)
    values = np.array([spasmodic, bend, high, np.nan, low, low / 1.4])
    return pd.DataFrame(
        {"type": kind, "description": description, "basis": basis, "blim": float(value)}
        | {"suggested": kind == suggested, "verdict": verdict_of(best.doubts)}
        for (kind, (description, basis)), value in zip(TYPES.items(), values, strict=True)
    )


def empirical_blim(data: Regression) -> float:
    """The mean of the three lowest SSBs that gave more than the median recruitment."""
    good = np.sort(data.ssb[data.recruits > np.median(data.recruits)])
    return float(good[:3].mean()) if good.size else math.nan


def ssb_for_share(members: xr.Dataset, data: Regression) -> Point:
    """The lowest SSB with ``RECRUIT_SHARE`` of the largest recruitment in the observed range."""
    ssb = data.ssb.max() * np.geomspace(1e-3, 1, 400)
    recruits = median_recruitment(members)(ssb[None])
    draws = ssb[(recruits >= RECRUIT_SHARE * recruits.max(axis=1, keepdims=True)).argmax(axis=1)]
    return Point(float(np.median(draws)), draws)


def candidate_table(
    breakpoints: Sequence[Breakpoint], members: xr.Dataset, b0: Point, data: Regression
) -> pd.DataFrame:
    """Ways of setting Blim. The ``main`` ones are those that a benchmark would weigh up."""
    types = stock_types(breakpoints, data).dropna(subset="blim")
    points = {
        "breakpoint": ("Segmented breakpoint (the default)", blim_from(breakpoints, data), True),
        "empirical": ("Three lowest SSBs with good recruitment", Point(empirical_blim(data)), True),
        "recruitment": (
            f"SSB for {RECRUIT_SHARE:.0%} of the most recruits",
            ssb_for_share(members, data),
            False,
        ),
        "b0": (f"{B0_SHARE:.0%} of B0", Point(B0_SHARE * b0.value, B0_SHARE * b0.draws), False),
    }
    for row in types.to_dict("records"):
        label = (
            f"ICES type {row['type']}{' (suggested)' if row['suggested'] else ''}: {row['basis']}"
        )
        points[f"type_{row['type']}"] = label, Point(row["blim"]), row["suggested"]
    return pd.DataFrame(
        {"candidate": name, "description": label}
        | {key: point.row()[key] for key in ("value", "q05", "q95")}
        | {"main": main}
        for name, (label, point, main) in points.items()
    )
