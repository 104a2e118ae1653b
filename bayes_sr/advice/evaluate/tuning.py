"""Tuning one parameter of the rules to a limit on risk, in the base operating model."""

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd

from bayes_sr.advice.evaluate.rules.built_in import Rule
from bayes_sr.advice.evaluate.rules.search import Search, search, with_value
from bayes_sr.core.errors import InputError, unknown
from bayes_sr.core.findings import Findings
from bayes_sr.core.progress import announce, quietly
from bayes_sr.core.settings import Settings
from bayes_sr.core.wording import percent

Risks = Callable[[Sequence[Rule]], pd.DataFrame]  # the performance of rules, in their order


def spans_of(rules: Sequence[Rule], settings: Settings) -> dict[str, tuple[float, float]]:
    """For each rule that has the parameter, the range to search: by default 0 to 3 times it."""
    name, given = settings.evaluate.adjust, settings.evaluate.adjust_range
    if not name:
        if given:
            raise InputError("--adjust-range needs a parameter. Name it, as in --adjust f.")
        return {}
    values = {rule.label: rule.parameters[name] for rule in rules if name in rule.parameters}
    if not values:
        raise unknown("parameter to adjust", name, sorted({p for r in rules for p in r.parameters}))
    if given and given[0] >= given[1]:
        raise InputError("--adjust-range needs two different values. Put the smaller one first.")
    if given:
        return dict.fromkeys(values, (given[0], given[1]))
    if not any(value > 0 for value in values.values()):
        raise InputError(f"No rule has a positive {name} to search around. Give --adjust-range.")
    return {label: (0.0, 3 * value) for label, value in values.items() if value > 0}


def _sentence(rule: Rule, found: Search, settings: Settings) -> str:
    name, measure = settings.evaluate.adjust, settings.evaluate.risk_measure.capitalize()
    limit = f"{measure} at or below {percent(settings.projection.risk_level)}"
    if found.status == "found":
        risk = percent(found.tried[found.value])
        return f"{rule.label}: {name} = {found.value:g} just keeps {limit} ({risk})."
    span = f"from {min(found.tried):g} to {max(found.tried):g}"
    if found.status == "always met":
        return f"{rule.label}: every {name} {span} keeps {limit}. Widen --adjust-range."
    return (
        f"{rule.label}: no {name} {span} keeps {limit}; the lowest is "
        f"{percent(min(found.tried.values()))}. Widen --adjust-range or, if the stock starts low, "
        "leave the first years out with --score-years."
    )


def tuned(rules: Sequence[Rule], risks: Risks, settings: Settings) -> tuple[list[Rule], Findings]:
    """The rules that tuning found, and its tables and sentences."""
    spans, name = spans_of(rules, settings), str(settings.evaluate.adjust)
    measure, level = settings.evaluate.risk_measure, settings.projection.risk_level
    trials, answers, new, findings = [], [], [], Findings()

    def risks_at(rule: Rule, values: Sequence[float]) -> list[float]:
        with quietly():
            table = risks([with_value(rule, name, value) for value in values])
        kept = table[[measure, f"{measure}_se", "mean_catch"]].set_axis(
            ["risk", "risk_se", "mean_catch"], axis=1
        )
        trials.append(pd.DataFrame({"rule": rule.label, "value": values}).join(kept))
        return table[measure].tolist()

    for rule in (rule for rule in rules if rule.label in spans):
        announce(f"Tuning {name} of {rule.label}")
        found = search(partial(risks_at, rule), spans[rule.label], level)
        answers.append((rule.label, name, found.value, measure, level, found.status))
        text = (_sentence(rule, found, settings),)
        findings += (
            Findings(statements=text) if found.status == "found" else Findings(warnings=text)
        )
        if found.status == "found":
            new.append(with_value(rule, name, found.value))
    if not answers:
        return [], findings
    columns = ["rule", "parameter", "value", "measure", "level", "status"]
    tables = {
        "tuning": pd.DataFrame(answers, columns=columns),
        "tuning_trials": pd.concat(trials).sort_values(["rule", "value"], ignore_index=True),
    }
    return new, findings + Findings(tables)
