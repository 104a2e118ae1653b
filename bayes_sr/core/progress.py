"""Messages about what is being done. The command line shows them; Python users may log them."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

LOGGER = logging.getLogger("bayes_sr")
_QUIET = ContextVar("quiet", default=False)
_WAITING: list[str] = []


def announce(message: str) -> None:
    if not _QUIET.get():
        LOGGER.info(message)


def disclose(message: str) -> None:
    """What the user must see even if no one logs progress. It stays on the terminal."""
    LOGGER.warning(message)


def warn_in_results(message: str) -> None:
    """A warning about the installation, which the results now being made will carry."""
    if message not in _WAITING:
        announce(message)
        _WAITING.append(message)


def take_warnings() -> tuple[str, ...]:
    """What :func:`warn_in_results` was given since the last call."""
    messages = tuple(_WAITING)
    _WAITING.clear()
    return messages


@contextmanager
def quietly() -> Iterator[None]:
    """Hold back the messages of a step that is one of many."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)
