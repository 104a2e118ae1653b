"""From EqSim's Fmsy and Fp05 to the Bayesian ones, by changing one ingredient at a time."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from bayes_sr.advice.productivity import with_level_of
from bayes_sr.advice.refpoints.long_term_fits import LongTermFit
from bayes_sr.advice.refpoints.reference_points import Point
from bayes_sr.advice.refpoints.stability import Check
from bayes_sr.core.arrays import stream
from bayes_sr.projection.long_term import Scan
from bayes_sr.recruitment.ensemble import take
from bayes_sr.risk.steps import step_table

STEPS = {
    "eqsim": "EqSim's method",
    "blim": "our Blim",
    "curve": "curves and their parameters",
    "productivity": "present productivity",
    "biology": "biology and survival",
    "advice_error": "the error in the advice",
}


def _ingredients(eqsim: Check, ours: Check) -> Iterator[tuple[str, LongTermFit, Scan]]:
    settings, scan = ours.settings, eqsim.method.scan
    if ours.fit.blim.value != eqsim.fit.blim.value:
        yield "blim", replace(eqsim.fit, blim=ours.fit.blim), scan
    drawn = ours.fit.posteriors["average"].ensemble
    if drawn["drift"].values.any():  # first at the mean level of the whole series, as EqSim has it
        members = take(drawn, settings.refpoints.draws, stream(settings.seed, "members"))
        members = with_level_of(members, ours.problem.data, slice(None), settings.seed)
        yield "curve", replace(ours.fit, members=members), scan
    yield "productivity" if drawn["drift"].values.any() else "curve", ours.fit, scan
    yield "biology", ours.fit, replace(scan, sources=ours.method.scan.sources)


def point_steps(eqsim: Check, ours: Check) -> pd.DataFrame:
    def scanned(fit: LongTermFit, scan: Scan) -> Mapping[str, Point]:
        return replace(ours.method, scan=scan).scanned(fit, ours.problem, ours.settings)

    between = ((name, scanned(fit, scan)) for name, fit, scan in _ingredients(eqsim, ours))
    return step_table(
        [("eqsim", eqsim.points), *between, ("advice_error", ours.points)],
        lambda points: {name: float(points[name].row()["value"]) for name in ("fmsy", "fp05")},  # type: ignore[arg-type]
    ).rename(columns={"change": "fmsy_change"})
