"""The kinds of value that settings take, and the ways in which each may be written."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from bayes_sr.core.curves import BUILT_IN
from bayes_sr.core.priors import parse_prior
from bayes_sr.core.process import MAX_ORDER, parse_process

_SPAN = re.compile(r"\s*(\d+)\s*[-–:]\s*(\d+)\s*")


def split_items(value: Any) -> Any:
    """Split text at commas outside brackets, and let one number stand for a list of one."""
    if isinstance(value, str):
        return [part.strip() for part in re.split(r",(?![^(]*\))", value) if part.strip()]
    if isinstance(value, int | float):
        return [value]
    return value.tolist() if hasattr(value, "tolist") else value


def _span(value: Any) -> Any:
    if isinstance(value, int) or (isinstance(value, str) and value.strip().isdigit()):
        return int(value), int(value)
    if not isinstance(value, str):
        return value
    if match := _SPAN.fullmatch(value):
        return int(match[1]), int(match[2])
    raise ValueError("write a range with a dash, like 2-4")


def _rising(span: tuple[int, int]) -> tuple[int, int]:
    if span[0] > span[1]:
        raise ValueError("put the smaller number first")
    return span


def distinct(values: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(dict.fromkeys(values))


def _curves(names: tuple[str, ...]) -> tuple[str, ...]:
    plain = [name.lower().replace("-", "_") for name in names]
    return distinct(tuple(c for name in plain for c in (BUILT_IN if name == "all" else [name])))


def _future(value: Any) -> Any:
    if isinstance(value, str) and _SPAN.fullmatch(value):
        return "{}-{}".format(*_rising(_span(value)))
    return [float(item) for item in split_items(value)]


def _flattened(table: Any) -> Any:
    """TOML reads ``ricker.beta = ...`` as a table within a table."""
    if not isinstance(table, Mapping):
        return table
    flat: dict[str, Any] = {}
    for key, value in table.items():
        inner = value.items() if isinstance(value, Mapping) else [("", value)]
        flat |= {f"{key}.{name}".rstrip("."): text for name, text in inner}
    return flat


Span = Annotated[tuple[int, int], BeforeValidator(_span), AfterValidator(_rising)]
Positive = Annotated[float, Field(gt=0)]
Rate = Annotated[float, Field(ge=0)]
Spread = Annotated[float, Field(ge=0, le=3)]
Rates = Annotated[tuple[Rate, ...], BeforeValidator(split_items)]
Levels = Annotated[Rates, AfterValidator(distinct), Field(max_length=500)]
Names = Annotated[tuple[str, ...], BeforeValidator(split_items), AfterValidator(distinct)]
Curves = Annotated[Names, AfterValidator(_curves), Field(min_length=1)]
Processes = Annotated[
    Names,
    AfterValidator(lambda names: distinct(tuple(parse_process(n).name for n in names))),
]
PriorText = Annotated[str, AfterValidator(lambda text: str(parse_prior(text)))]
Priors = Annotated[dict[str, PriorText], BeforeValidator(_flattened)]
_Order = Annotated[int, Field(ge=0, le=MAX_ORDER)]
Orders = Annotated[tuple[_Order, _Order], BeforeValidator(split_items)]
Percentages = Annotated[
    tuple[Annotated[float, Field(gt=0, lt=100)], ...], BeforeValidator(split_items)
]
Future = Annotated[
    str | Annotated[tuple[float, ...], Field(min_length=1)], BeforeValidator(_future)
]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
