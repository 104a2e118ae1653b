"""Typer commands assembled from groups of flags."""

from collections.abc import Callable, Mapping
from inspect import Parameter, signature
from typing import Annotated, Any

import typer

from bayes_sr.cli.flags import LISTS, Flag, Group
from bayes_sr.core.errors import InputError
from bayes_sr.core.wording import flag_of


def _parameter(flag: Flag, panel: str) -> Parameter:
    spelling = flag_of(flag.name)
    spelling += "" if flag.value else f"/--no-{spelling.removeprefix('--')}"
    kind: Any = (
        list[str] if "=" in flag.value or flag.name in LISTS else str if flag.value else bool
    )
    option = typer.Option(
        spelling,
        help=flag.help,
        metavar=flag.value or None,
        rich_help_panel=panel,
        show_default=False,
    )
    annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
    return Parameter(flag.name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def with_flags(*groups: Group) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Let a command's ``**options`` take these flags."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        own = [p for p in signature(command).parameters.values() if p.kind != p.VAR_KEYWORD]
        shared = [_parameter(flag, panel) for panel, flags in groups for flag in flags]
        command.__signature__ = signature(command).replace(parameters=own + shared)  # type: ignore
        command.__annotations__ = {p.name: p.annotation for p in own + shared}
        return command

    return decorate


def given(options: Mapping[str, Any]) -> dict[str, Any]:
    """The flags that were given, with repeated ``NAME=VALUE`` flags as tables."""
    values = {name: value for name, value in options.items() if value not in (None, [])}
    for name, value in values.items():
        if name in LISTS:
            values[name] = ",".join(value)
        elif isinstance(value, list):
            if lacking := [entry for entry in value if "=" not in entry]:
                raise InputError(f"'{lacking[0]}' has no '='. Write it as NAME=VALUE.")
            values[name] = dict(map(str.strip, entry.split("=", 1)) for entry in value)  # type: ignore
    return values
