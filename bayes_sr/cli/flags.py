"""A command's flags, from the declarations of its settings."""

from collections.abc import Callable, Mapping
from inspect import Parameter, signature
from typing import Annotated, Any

import typer

from bayes_sr.core.errors import InputError
from bayes_sr.core.options import Usage
from bayes_sr.core.options.described import Option, options_of
from bayes_sr.core.wording import flag_of


def _parameter(option: Option, hidden: bool) -> Parameter:
    """Values stay text, for the settings to check. A list or a table is a flag to repeat."""
    spelling = flag_of(option.name)
    spelling += "" if option.example else f"/--no-{spelling.removeprefix('--')}"
    kind: Any = list[str] if option.is_list or option.is_table else str if option.example else bool
    flag = typer.Option(
        spelling,
        help=option.help,
        metavar=option.example or None,
        rich_help_panel=option.title,
        show_default=False,
        hidden=hidden,
    )
    annotation = Annotated[kind | None, flag]  # type: ignore[valid-type]
    return Parameter(option.name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def with_flags(
    command: Callable[..., None], usage: Usage, *first: Parameter
) -> Callable[..., None]:
    """Let a command's ``**flags`` take its flags, and any ``first`` arguments."""
    parameters = [*first, *signature(command).parameters.values()][:-1]
    absent = {*usage.flagless, *usage.never_used}.difference(usage.retired)
    parameters += [
        _parameter(option, name in usage.retired)
        for name, option in options_of(usage).items()
        if name not in absent
    ]
    command.__signature__ = signature(command).replace(parameters=parameters)  # type: ignore
    command.__annotations__ = {p.name: p.annotation for p in parameters}
    return command


def given(usage: Usage, flags: Mapping[str, Any]) -> dict[str, Any]:
    """The flags that were given, with repeated ones as lists, or as tables of ``NAME=VALUE``."""
    values = {name: value for name, value in flags.items() if value not in (None, [])}
    for name, option in options_of(usage).items():
        if name in values and option.is_list:
            values[name] = ",".join(values[name])
        elif name in values and option.is_table:
            if lacking := [entry for entry in values[name] if "=" not in entry]:
                raise InputError(f"'{lacking[0]}' has no '='. Write it as NAME=VALUE.")
            values[name] = dict(map(str.strip, entry.split("=", 1)) for entry in values[name])  # type: ignore
    return values
