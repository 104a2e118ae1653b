"""Rules and operating models as they are written: ``label: ices(f=0.5*fsq, max_up=0.25)``."""

import ast
import inspect
import math
import operator
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import ValidationError

from bayes_sr.advice.evaluate.rules.built_in import BUILT_IN, INITIAL_SHARES, Function, Rule
from bayes_sr.advice.evaluate.settings import OperatingOptions, RuleOptions
from bayes_sr.core.errors import InputError, unknown
from bayes_sr.core.options import Section

Points = Mapping[str, float | None]  # the stock's figures by name; None if not given
Kind = TypeVar("Kind", bound=Section)

_OPERATORS: Mapping[type, Any] = {
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Add: operator.add,
    ast.Sub: operator.sub,
}
# The figure that a built-in rule's parameter takes when it is left out.
_DEFAULTS = {
    "f": "fmsy",
    "btrigger": "btrigger",
    "blim": "blim",
    "biomass": "btrigger",
    "catch": "last_catch",
}


def _call(text: str, example: str) -> tuple[str, dict[str, ast.expr]]:
    try:
        node = ast.parse(text.strip(), mode="eval").body
    except (SyntaxError, ValueError):
        node = ast.Constant(None)
    match node:
        case ast.Name(id=name):
            return name, {}
        case ast.Call(func=ast.Name(id=name), args=[], keywords=keywords):
            if len(values := {k.arg: k.value for k in keywords if k.arg}) == len(keywords):
                return name, values
    raise InputError(f"Write it like {example}, naming each value once.")


def _point(name: str, points: Points) -> float:
    if name not in points:
        raise unknown("name", name, points)
    if (value := points[name]) is None:
        raise InputError(f"The stock has no {name}. Give --{name}, or a number in the rule.")
    return value


def _number(node: ast.expr, points: Points) -> float:
    """Arithmetic on numbers and the stock's figures. Nothing is run as Python."""
    match node:
        case ast.Constant(value=int() | float() as value) if abs(value) < 1e300:
            return float(value)
        case ast.Name(id=name):
            return _point(name, points)
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return -_number(operand, points)
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            a, b = _number(left, points), _number(right, points)
            if (b or not isinstance(op, ast.Div)) and math.isfinite(
                c := _OPERATORS[type(op)](a, b)
            ):
                return float(c)
    raise InputError(f"{ast.unparse(node)} is not a number. Write one, or a product like 0.5*fsq.")


def _changed(kind: type[Kind], base: Kind, changes: Mapping[str, ast.expr]) -> Kind:
    values = {name: getattr(base, name) for name in kind.model_fields}
    for name, node in changes.items():
        if name not in values:
            raise unknown("setting", name, values)
        values[name] = ast.unparse(node).strip("'").replace(" ", "")
    try:
        return kind.model_validate(values)
    except ValidationError as errors:
        error = errors.errors()[0]
        reason = error["msg"][0].lower() + error["msg"][1:]
        raise InputError(f"{error['loc'][0]} cannot be {error['input']}: {reason}.") from None


def _parameters(
    function: Function, written: Mapping[str, ast.expr], points: Points
) -> dict[str, float]:
    arguments = list(inspect.signature(function).parameters.values())[1:]
    known = {p.name: p.default for p in arguments if not p.kind.name.startswith("VAR")}
    for name in written:
        if name not in known:
            raise unknown("parameter", name, [*known, "initial", *RuleOptions.model_fields])
    built_in, values = function in BUILT_IN.values(), {}
    for name, default in known.items():
        if name in written:
            values[name] = _number(written[name], points)
        elif built_in and name in _DEFAULTS:
            values[name] = _point(_DEFAULTS[name], points)
        elif default is inspect.Parameter.empty:
            raise InputError(f"It needs a value of {name}. Add one, as in {name}=1.")
        elif isinstance(default, float) or type(default) is int:
            values[name] = default
        if built_in and values[name] < 0:
            raise InputError(f"{name} cannot be negative.")
    return values


def parse_rule(
    text: str, functions: Mapping[str, Function], points: Points, options: RuleOptions
) -> Rule:
    """A built-in rule, or one of the user's ``functions``. ``options`` are the default limits."""
    label, _, call = text.rpartition(":")
    try:
        name, written = _call(call, "ices(f=0.3, btrigger=150000)")
        if name not in (known := {**functions, **BUILT_IN}):
            raise unknown("rule", name, known)
        taken_by_rule = inspect.signature(known[name]).parameters.keys() & {"f_min", "max_catch"}
        limits = {
            key: written.pop(key)
            for key in RuleOptions.model_fields.keys() - taken_by_rule
            if key in written
        }
        for key in limits.keys() & {"f_min", "max_catch"}:  # as in max_catch=2*last_catch
            limits[key] = ast.Constant(_number(limits[key], points))
        initial = INITIAL_SHARES.get(name)
        if "initial" in written and not 0 <= (initial := _number(written.pop("initial"), {})) <= 1:
            raise InputError("initial is a share. Give a value from 0 to 1.")
        parameters = _parameters(known[name], written, points)
        options = _changed(RuleOptions, options, limits)
    except InputError as error:
        raise InputError(f"Rule '{text}': {error}") from None
    return Rule(label.strip() or call.strip(), known[name], parameters, options, initial)


def parse_alternative(text: str, base: OperatingOptions) -> tuple[str, OperatingOptions]:
    """An alternative operating model: its name, and ``base`` with its changes."""
    try:
        name, changes = _call(text, "poor(recruitment_factor=0.7)")
        if not changes:
            raise InputError(f"It changes nothing. Write it like {name}(recruitment_factor=0.7).")
        return name, _changed(OperatingOptions, base, changes)
    except InputError as error:
        raise InputError(f"Alternative '{text}': {error}") from None
