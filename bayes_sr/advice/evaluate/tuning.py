"""Tuning one parameter of the rules to a limit on risk, in the base operating model."""

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd

from bayes_sr.advice.evaluate.rebuilding import Target
from bayes_sr.advice.evaluate.rules.built_in import Rule
from bayes_sr.advice.evaluate.rules.search import Search, search, with_value
from bayes_sr.core.errors import InputError, unknown
from bayes_sr.core.progress import announce, quietly
from bayes_sr.core.settings import Settings

Scorer = Callable[[Sequence[Rule]], pd.DataFrame]  # the performance of rules, in their order


def spans_of(rules: Sequence[Rule], settings: Settings) -> dict[str, tuple[float, float]]:
    """For each rule that has the parameter, the range to search: by default 0 to 3 times it."""
    name, span = settings.evaluate.adjust, settings.evaluate.adjust_range
    if not name:
        if span:
            raise InputError("--adjust-range needs a parameter. Name it, as in --adjust f.")
        return {}
    values = {rule.label: rule.parameters[name] for rule in rules if name in rule.parameters}
    if not values:
        raise unknown("parameter to adjust", name, sorted({p for r in rules for p in r.parameters}))
    if span and span[0] >= span[1]:
        raise InputError("--adjust-range needs two different values. Put the smaller one first.")
    if span:
        return dict.fromkeys(values, (span[0], span[1]))
    if not any(value > 0 for value in values.values()):
        raise InputError(f"No rule has a positive {name} to search around. Give --adjust-range.")
    return {label: (0.0, 3 * value) for label, value in values.items() if value > 0}


def tuned(
    rules: Sequence[Rule], score: Scorer, settings: Settings, target: Target | None
) -> tuple[list[Rule], dict[str, pd.DataFrame], dict[str, Search]]:
    """The tuned rules, the tables of the tuning, and each search by the label of its rule."""
    spans, name = spans_of(rules, settings), str(settings.evaluate.adjust)
    measure: str = settings.evaluate.risk_measure
    level = settings.projection.risk_level
    if target:
        measure, level = "missed", target.risk_level
    trials, rows, tuned_rules, searches = [], [], [], {}

    def risks_at(rule: Rule, values: Sequence[float]) -> list[float]:
        with quietly():
            table = score([with_value(rule, name, value) for value in values])
        scores = table[[measure, f"{measure}_se", "mean_catch"]].set_axis(
            ["risk", "risk_se", "mean_catch"], axis=1
        )
        trials.append(pd.DataFrame({"rule": rule.label, "value": values}).join(scores))
        return table[measure].tolist()

    for rule in (rule for rule in rules if rule.label in spans):
        announce(f"Tuning {name} of {rule.label}")
        searches[rule.label] = outcome = search(partial(risks_at, rule), spans[rule.label], level)
        rows.append((rule.label, name, outcome.value, measure, level, outcome.status))
        if outcome.status == "found":
            tuned_rules.append(with_value(rule, name, outcome.value))
    if not searches:
        return [], {}, {}
    columns = ["rule", "parameter", "value", "measure", "level", "status"]
    tables = {
        "tuning": pd.DataFrame(rows, columns=columns),
        "tuning_trials": pd.concat(trials).sort_values(["rule", "value"], ignore_index=True),
    }
    return tuned_rules, tables, searches
