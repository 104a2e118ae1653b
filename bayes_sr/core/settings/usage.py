"""Which settings a command takes, and which of them it has no use for."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any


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

    A key that two sections share belongs to the earlier one. Each option is a keyword and a flag,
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
    from_saved: bool = False  # its defaults are those of the results that it is given

    @property
    def never_used(self) -> set[str]:
        return {name for idle in self.idle if idle.when is None for name in idle.names}
