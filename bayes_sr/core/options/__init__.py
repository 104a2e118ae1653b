"""How to declare a setting, the kinds of value that it may take, and a command that uses it."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

SPAN = re.compile(r"\s*(\d+)\s*[-–:]\s*(\d+)\s*")
PATHS = ("FILE", "FILES", "RESULTS")  # a model file gives these relative to itself


class Section(BaseModel):
    """Settings that belong together. ``TITLE`` heads their flags in the help."""

    TITLE: ClassVar[str] = "Options"
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


def setting(default: Any, text: str, example: str = "", unset: str = "", **limits: Any) -> Any:
    """A setting's default, its help, and the placeholder for its value.

    ``unset`` says what an empty default stands for. ``limits`` are pydantic's, such as ``ge=0``.
    """
    extra: dict[str, Any] = {"example": example, "unset": unset}
    return Field(default, description=text, json_schema_extra=extra, **limits)


def keys(*sections: type[Section]) -> set[str]:
    return {key for section in sections for key in section.model_fields}


def split_items(value: Any) -> Any:
    """Split text at commas outside brackets, and let one number stand for a list of one."""
    if isinstance(value, str):
        return [part.strip() for part in re.split(r",(?![^(]*\))", value) if part.strip()]
    if isinstance(value, int | float):
        return [value]
    return value.tolist() if hasattr(value, "tolist") else value


def parse_span(value: Any) -> Any:
    if isinstance(value, int) or (isinstance(value, str) and value.strip().isdigit()):
        return int(value), int(value)
    if not isinstance(value, str):
        return value
    if match := SPAN.fullmatch(value):
        return int(match[1]), int(match[2])
    raise ValueError("write a range with a dash, like 2-4")


def rising(span: tuple[int, int]) -> tuple[int, int]:
    if span[0] > span[1]:
        raise ValueError("put the smaller number first")
    return span


def distinct(values: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(dict.fromkeys(values))


LIST = BeforeValidator(split_items)
Span = Annotated[tuple[int, int], BeforeValidator(parse_span), AfterValidator(rising)]
Positive = Annotated[float, Field(gt=0)]
Rate = Annotated[float, Field(ge=0)]
Spread = Annotated[float, Field(ge=0, le=3)]
Rates = Annotated[tuple[Rate, ...], LIST]
Pair = Annotated[Rates, Field(min_length=2, max_length=2)]
Levels = Annotated[Rates, AfterValidator(distinct), Field(max_length=500)]
Names = Annotated[tuple[str, ...], LIST, AfterValidator(distinct)]


@dataclass(frozen=True)
class Idle:
    """Options that are accepted, with a warning that they have no effect.

    ``when`` takes the settings. Without it they never have any, and are left out of the help.
    """

    names: Collection[str]
    reason: str = ""
    when: Callable[[Any], object] | None = None


@dataclass(frozen=True)
class Usage:
    """A command's options: ``seed`` and the keys of its ``sections``.

    A key that two sections share belongs to the earlier one, and ``section.key`` takes that key
    alone. Each option is a keyword and a flag,
    but ``flagless`` ones are keywords alone, ``retired`` ones are hidden flags, and ``foreign``
    ones are refused. ``unused`` holds those that each ``--method`` refuses. A model file is held to
    none of this, since one file may serve several commands.
    """

    name: str
    summary: str
    sections: tuple[str, ...]
    idle: Sequence[Idle] = ()
    unused: Mapping[str, Collection[str]] = field(default_factory=dict)
    flagless: Collection[str] = ()
    retired: Collection[str] = ()
    foreign: Collection[str] = ()
    defaults: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    common: str = ""  # the options that its docstring names first
    several: bool = False  # it takes more than one input
    from_saved: bool = False  # its defaults are those of the results that it is given

    @property
    def never_used(self) -> set[str]:
        return {name for idle in self.idle if idle.when is None for name in idle.names}
