"""A command's options as its flags, its keywords and its rows in the manual describe them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from inspect import Parameter, cleandoc, signature
from os import PathLike
from types import UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from bayes_sr.core.options import PATHS, Section, Usage
from bayes_sr.core.settings import SECTIONS, Settings, owners_of

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _bare(kind: Any) -> Any:
    """A type without its limits, and without None."""
    while get_origin(kind) in (Annotated, Union, UnionType):
        kind = get_args(kind)[0]
    return kind


@dataclass(frozen=True)
class Option:
    """One setting. ``example`` is the placeholder for its value, which a switch does not have."""

    name: str
    title: str
    kind: Any
    default: Any
    text: str
    example: str
    unset: str

    @property
    def is_table(self) -> bool:
        return get_origin(self.kind) is dict

    @property
    def is_list(self) -> bool:
        return get_origin(self.kind) is tuple and ... in get_args(self.kind)

    @property
    def shown_default(self) -> str:
        if self.unset or self.default in (None, (), {}):
            return self.unset
        if self.kind is bool:
            return "on" if self.default else "off"
        values = self.default if isinstance(self.default, tuple) else [self.default]
        return ",".join(f"{v:g}" if isinstance(v, float) else str(v) for v in values)

    @property
    def help(self) -> str:
        return f"{self.text} Default: {self.shown_default}." if self.shown_default else self.text

    @property
    def accepts(self) -> Any:
        """The type of its keyword, which takes the text of a flag too. None is "not given"."""
        kind: Any = str | PathLike[str] if self.example in PATHS else self.kind
        if get_origin(self.kind) is tuple and _bare(get_args(self.kind)[0]) is str:
            return (
                kind | Iterable[str] | None if self.example in PATHS else str | Iterable[str] | None
            )
        if get_origin(self.kind) is tuple:
            return str | float | Iterable[float] | None
        return (Mapping[str, Any] if self.is_table else kind) | None


def option_of(section: type[Section], name: str) -> Option:
    field = section.model_fields[name]
    kind, extra = _bare(field.annotation), field.json_schema_extra
    assert isinstance(extra, dict), f"Declare {name} with setting()."
    choices = "|".join(get_args(kind)) if get_origin(kind) is Literal else ""
    example = str(extra["example"]) or choices or ("" if kind is bool else "N")
    owner = next(c for c in reversed(section.__mro__) if name in getattr(c, "model_fields", ()))
    text, unset = str(field.description), str(extra["unset"])
    return Option(
        name, vars(owner).get("TITLE", section.TITLE), kind, field.default, text, example, unset
    )


def options_of(usage: Usage) -> dict[str, Option]:
    """Every option that a command accepts, with the default that it has there."""
    options = {"seed": option_of(Settings, "seed")}
    for name, section in owners_of(usage.sections).items():
        option = option_of(SECTIONS[section], name)
        default = usage.defaults.get(section, {}).get(name, option.default)
        options[name] = replace(option, default=default)
    if usage.from_saved:
        options = {k: replace(o, default=None, unset="as saved") for k, o in options.items()}
    return {name: option for name, option in options.items() if name not in usage.foreign}


def _commonest_first(options: Mapping[str, Option], usage: Usage) -> list[Option]:
    names = dict.fromkeys([*usage.common.split(), *options])
    return [options[name] for name in names if name in options]


def takes(usage: Usage) -> Callable[[_Function], _Function]:
    """Spell out a public function's ``**options`` in its signature and its NumPy docstring."""

    def decorate(function: _Function) -> _Function:
        written = signature(function)
        parameters = {k: p for k, p in written.parameters.items() if p.kind != p.VAR_KEYWORD}
        common: list[str] = []
        others = ["Other Parameters\n----------------"]
        for o in _commonest_first(options_of(usage), usage):
            if o.name in parameters:
                continue
            default = None if o.default in ((), {}) else o.default
            parameters[o.name] = Parameter(
                o.name, Parameter.KEYWORD_ONLY, default=default, annotation=o.accepts
            )
            entry = (
                f"{o.name}\n    {'Has no effect here.' if o.name in usage.never_used else o.help}"
            )
            (common if o.name in usage.common.split() else others).append(entry)
        function.__signature__ = written.replace(parameters=list(parameters.values()))  # type: ignore
        function.__annotations__ = {name: p.annotation for name, p in parameters.items()}
        function.__annotations__["return"] = written.return_annotation
        opening, returns, rest = cleandoc(function.__doc__ or "").partition("\n\nReturns\n")
        function.__doc__ = "\n".join([opening, *common]) + returns + "\n".join([rest, "", *others])
        return function

    return decorate
