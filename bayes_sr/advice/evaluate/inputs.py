"""What an evaluation starts from: the rules, and the user's functions."""

import inspect
from collections.abc import Mapping, Sequence

from bayes_sr.advice.evaluate.rules.built_in import BUILT_IN, Function, Rule
from bayes_sr.advice.evaluate.rules.text import Points, parse_rule
from bayes_sr.advice.evaluate.settings import EvaluateSettings
from bayes_sr.advice.refpoints.eqsim import btrigger_of
from bayes_sr.core.errors import InputError
from bayes_sr.io.model_file import run_python_file
from bayes_sr.projection.baseline import Baseline


def named(item: str | Function, functions: dict[str, Function]) -> str:
    """Text as it is. A function joins ``functions``, and is written by its name there."""
    if not callable(item):
        return item
    name = getattr(item, "__name__", "")
    name = stem = name if name.isidentifier() else "function"
    while name in BUILT_IN or functions.setdefault(name, item) is not item:
        name = f"{stem}_{len(functions) + 1}" if name == stem else f"{name}_"
    return name


def file_functions(files: Sequence[str]) -> dict[str, Function]:
    """The functions that the user's own Python files define."""
    functions: dict[str, Function] = {}
    for file in files:
        names = run_python_file(file, "rule")
        functions |= {name: value for name, value in names.items() if inspect.isfunction(value)}
    if taken := sorted(set(functions) & set(BUILT_IN)):
        raise InputError(f"A rule file defines '{taken[0]}', which is a built-in rule. Rename it.")
    return functions


def points_of(baseline: Baseline, blim: float) -> Points:
    """The figures that rules may name."""
    facts = baseline.stock.facts
    last_catch = float(baseline.stock.catch.sel(year=baseline.start.year - 1))
    points = {"fsq": baseline.fbar, "fmsy": facts.fmsy, "blim": blim, "bpa": facts.bpa}
    return points | {"btrigger": btrigger_of(facts, blim), "last_catch": last_catch}


def default_rules(points: Points) -> tuple[str, ...]:
    target, name = ("fmsy", "Fmsy") if points["fmsy"] else ("0.5*fsq", "half Fsq")
    return (
        "No fishing: constant_f(f=0)",
        "Status quo F: constant_f(f=fsq)",
        "Constant catch: constant_catch(catch=last_catch)",
        f"Constant F at {name}: constant_f(f={target})",
        f"ICES rule at {name}: ices(f={target})",
        f"ICES rule with TAC limits: ices(f={target}, max_up=0.25, max_down=0.2)",
        "Escapement: escapement(biomass=btrigger, f_max=fsq)",
    )


def rules_of(
    evaluation: EvaluateSettings, functions: Mapping[str, Function], points: Points
) -> list[Rule]:
    texts = evaluation.rules or default_rules(points)
    rules = [parse_rule(text, functions, points, evaluation) for text in texts]
    labels = [rule.label for rule in rules]
    if repeated := [label for label in labels if labels.count(label) > 1]:
        raise InputError(f"Two rules are labelled '{repeated[0]}'. Give each its own label.")
    return rules
