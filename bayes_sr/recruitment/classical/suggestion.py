"""Iles' choice of a curve, as a rule: the simplest that is admissible, significant and close."""

from collections.abc import Mapping
from dataclasses import dataclass

from bayes_sr.core.wording import listing
from bayes_sr.recruitment.classical.estimates import estimate_table
from bayes_sr.recruitment.classical.least_squares import CurveFit
from bayes_sr.recruitment.classical.nested import LEVEL, NULLS, compare


@dataclass(frozen=True)
class Suggestion:
    """``supported`` is false if no curve qualified, so that ``curve`` is only the better null."""

    curve: str
    supported: bool
    reasons: Mapping[str, str]


def _insignificant(fit: CurveFit, proportional: CurveFit) -> list[str]:
    """Shape parameters that the data do not call for."""
    if fit.curve.name in ("beverton_holt", "segmented"):
        # Their beta is far from normal, so the F test does what a t test would do badly.
        return ["beta"] if compare(proportional, fit).p_value >= LEVEL else []
    chances = estimate_table(fit).set_index("parameter")["p_value"]
    return [name for name in fit.curve.shape if not chances[name] < LEVEL]


def _fault(fit: CurveFit, fits: Mapping[str, CurveFit]) -> str:
    if fit.objection:
        return f"inadmissible: {fit.objection}"
    if fit.boundary:
        return fit.boundary
    if weak := _insignificant(fit, fits["proportional"]):
        return f"{listing(weak)} {'is' if len(weak) == 1 else 'are'} not significant"
    if compare(fits["constant"], fit).p_value >= LEVEL:
        return "not clearly better than constant recruitment"
    closest = min((f for f in fits.values() if not f.objection), key=lambda f: f.sse)
    if compare(fit, closest).p_value < LEVEL:
        return f"clearly worse than {closest.curve.label}"
    return ""


def suggest(fits: Mapping[str, CurveFit]) -> Suggestion:
    """Choose among fits that include both nulls, and give a reason for every curve."""
    faults = {name: _fault(fit, fits) for name, fit in fits.items()}
    qualified = [name for name, fault in faults.items() if not fault]
    choice = min(qualified or NULLS, key=lambda name: (-fits[name].df, fits[name].sse))
    reasons = dict(faults)
    for name in qualified:
        simpler = fits[choice].df > fits[name].df
        edge = "is simpler" if simpler else "has a smaller sum of squares"
        reasons[name] = f"qualifies, but {fits[choice].curve.label} {edge}"
    reasons[choice] = (
        "admissible, significant and close to the best fit, and none simpler qualifies"
        if qualified
        else f"the better null, as no curve qualifies; {faults[choice]}"
    )
    return Suggestion(choice, bool(qualified), reasons)
