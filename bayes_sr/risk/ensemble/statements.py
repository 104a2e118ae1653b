"""An ensemble in words."""

from collections.abc import Mapping, Sequence

import pandas as pd

from bayes_sr.core.facts import Facts
from bayes_sr.core.findings import Findings
from bayes_sr.core.settings import Settings
from bayes_sr.core.statements import Statement
from bayes_sr.core.wording import listing, number, percent
from bayes_sr.projection.baseline import Baseline
from bayes_sr.risk.ensemble.members import Ensemble, start_variance


def facts_of(ensemble: Ensemble, settings: Settings) -> Facts:
    """The first member's, which has the reference points. Its remarks go under its own name."""
    first, count = ensemble.members[0].stock.facts, len(ensemble.members)
    name = settings.data.name or f"{first.name}: an ensemble of {count} assessments"
    simulated = any(member.stock.facts.simulated for member in ensemble.members)
    return first.updated(name=name, notes=(), warnings=(), simulated=simulated)


def of_ensemble(basis: str, ensemble: Ensemble) -> str:
    return f"{len(ensemble.members)} assessments mixed; {basis}"


def spread(risks: pd.Series, share: float, year: int, opening: str = "The") -> Statement:
    """``risks`` are by member, and ``share`` is that of the variance between them."""
    answer = f"{percent(share)} of the variance of ln SSB in {year} lies between the assessments."
    if risks.notna().all():
        low, high = risks.sort_values(kind="stable").index[[0, -1]]
        answer = (
            f"{opening} members' risks run from {percent(risks[low])} ({low}) to "
            f"{percent(risks[high])} ({high}), and {answer}"
        )
    return Statement("members", answer)


def member_risks(tables: Mapping[str, pd.DataFrame], scenario: str) -> Statement:
    risks, shares = (
        tables[name][tables[name]["scenario"] == scenario]
        for name in ("member_risk", "between_members")
    )
    risks = risks[risks["threshold"] == risks["threshold"].iloc[0]].set_index("member")
    return spread(risks["prob_final"], shares["share"].iloc[-1], shares["year"].iloc[-1])


def conditions(ensemble: Ensemble, baselines: Sequence[Baseline]) -> Findings:
    members, first = ensemble.members, ensemble.members[0]
    notes = [
        "The paths are shared among the assessments by weight: "
        f"{listing([f'{m.name} {percent(m.weight)}' for m in members])}. Each has its own "
        "stock-recruit fit and its own status quo F, and the F that is shown is their weighted "
        "mean. The fits are not checked against wider priors. Where the other conditions give "
        f"ages, years or errors, they are those of {first.name}."
    ]
    if any(member.scale != 1 for member in members):
        notes.append(
            "Each member's SSB is measured against its own threshold. Where SSB is given as a "
            f"weight, it is on the scale of {first.name}: the others' is multiplied by "
            f"{listing([f'{number(1 / m.scale)} ({m.name})' for m in members[1:]])}. Bpa and MSY "
            "Btrigger are on that scale too. Catches are not rescaled."
        )
    if any(baseline.sources.assessment for baseline in baselines):
        notes.append(
            "At the start, ln SSB differs between the members with an s.d. of "
            f"{start_variance(ensemble, baselines) ** 0.5:.2f}. That spread is a part of the error "
            "that past assessments have shown, so each member's own error is made smaller."
        )
    if len({int(member.stock.ages[0]) for member in members}) > 1:
        notes.append("The members count recruits at different ages, so their mixture means little.")
    warnings: dict[str, list[str]] = {}
    for member in members:
        notes += [f"{member.name}: {text}" for text in member.stock.facts.notes]
        for text in dict.fromkeys((*member.stock.facts.warnings, *member.fit.warnings)):
            warnings.setdefault(text, []).append(member.name)
    named = tuple(f"{listing(names)}: {text}" for text, names in warnings.items())
    return Findings(warnings=named, notes=tuple(notes))
