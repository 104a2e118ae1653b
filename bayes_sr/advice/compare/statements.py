"""A comparison in words."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from bayes_sr.advice.compare.cases import Case
from bayes_sr.core.results import Results
from bayes_sr.core.statements import Statement
from bayes_sr.core.wording import doubt_mark, listing, number, percent

STEPS = {
    "start": "starting numbers",
    "biology": "biology",
    "selectivity": "selectivity and status quo F",
    "recruitment": "recruitment",
    "settings": "thresholds and settings",
}
ORDER = (
    "Each step replaces one ingredient of the first result with that of the second, and keeps the "
    "earlier changes. So the steps add up, but the size of each depends on the order. The "
    "starting numbers bring their year and their expected revision with them."
)
_NOTABLE = 0.05  # of the sum of the steps' sizes


def shown(kind: str, value: float) -> str:
    if math.isnan(value):
        return "not reached" if kind == "year" else "–"
    return {"year": f"{value:.0f}", "probability": percent(value)}.get(kind) or number(value)


def change_of(name: str, value: float) -> str:
    return (
        f"{100 * value:+z.1f} points"
        if name == "risk"
        else f"{'-' if value < 0 else '+'}{number(abs(value))}"
    )


def _causes(table: pd.DataFrame, name: str) -> str:
    changes = table.set_index("step")["change" if name == "risk" else f"{name}_change"]
    notable = changes[abs(changes) > _NOTABLE * abs(changes).sum()].sort_values(
        key=abs, ascending=False
    )
    parts = [f"{STEPS[str(step)]} ({change_of(name, value)})" for step, value in notable.items()]
    return f"The change comes from {listing(parts)}." if parts else "No step changes it."


def changes(table: pd.DataFrame, labels: Sequence[str], cases: Sequence[Case]) -> list[Statement]:
    """A forecast leads with its catch, and a projection with its risk."""
    ends, doubt = table.iloc[[0, -1]], doubt_mark((table["verdict"] == "doubtful").any())
    unit = f" {cases[0].facts.biomass_unit}".rstrip()
    forecast = cases[0].assumptions is not None
    starts = [case.baseline.start.year for case in cases]
    years = [
        y + (2 if forecast else c.settings.projection.years - 1)
        for y, c in zip(starts, cases, strict=True)
    ]
    targets = listing(list(dict.fromkeys(case.target for case in cases)))

    def both(texts: Sequence[str], years: Sequence[int]) -> str:
        return listing(
            [f"{t} in {y} ({label})" for t, y, label in zip(texts, years, labels, strict=True)]
        )

    statements = []
    if forecast:
        catches = both(
            [f"{shown('amount', c)}{unit}" for c in ends["catch"]], [y + 1 for y in starts]
        )
        statements.append(f"The catch is {catches}{doubt}. {_causes(table, 'catch')}")
    if ends["risk"].notna().all():
        where = "With that catch" if forecast else f"At {targets}"
        risks = both([percent(p) for p in ends["risk"]], years)
        statements.append(f"{where}, the risk is {risks}{doubt}. {_causes(table, 'risk')}")
    if "recovery" in table and (ends["recovery"] != starts).any():
        back = table["recovery"].fillna(math.inf)
        moves = [
            f"After changing {STEPS[step]}, it is {shown('year', year)}."
            for step, year in table[back != back.shift()][["step", "recovery"]].to_numpy()[1:]
        ]
        statements.append(
            f"For {labels[0]}, the first year above the threshold with 50% probability is "
            f"{shown('year', table['recovery'].iloc[0])}. "
            f"{' '.join(moves) or 'No step changes it.'}"
        )
    return [Statement("change", text) for text in statements]


def summary(tables: Mapping[str, pd.DataFrame]) -> Statement:
    labels = tables["compared"]["result"].tolist()
    changed = tables["changed_settings"]["setting"].unique() if "changed_settings" in tables else []
    differ = (
        f"They differ in {listing(list(changed))}."
        if len(changed)
        else "Their settings are the same."
    )
    return Statement("compared", f"The results {listing(labels)} stand side by side.", differ)


def why_no_steps(compared: Mapping[str, Results]) -> str:
    """Nothing, if there can be steps."""
    results = list(compared.values())
    kinds = {
        ("risk" in r.tables, "catch_options" in r.tables, "ensemble/bayes" in r.datasets)
        for r in results
    }
    opening = "There are no steps from one answer to the other, since they need"
    if len(results) != 2:
        return f"{opening} just two results."
    if len(kinds) > 1 or "reference_points" in results[0].tables:
        return f"{opening} two projections or two forecasts, by one --method."
    if any("members" in r.tables or "stock" not in r.datasets for r in results):
        return f"{opening} one assessment in each result."
    if any(r.command == "forecast" and "advice_sheet" not in r.tables for r in results):
        return f"{opening} forecasts of version 0.3.0 or later. Make the older one again."
    return ""


def warnings(compared: Mapping[str, Results], tables: Mapping[str, pd.DataFrame]) -> list[str]:
    rows = tables["compared"]
    return [
        f"{label} rests on a doubtful fit. {' '.join(compared[label].warnings)}".strip()
        for label in rows["result"][rows["verdict"] == "doubtful"]
    ]
