"""Work for a second core, in a copy of this process.

Only the command line turns this on. A library cannot know what else its host is running, and a
forked copy of that is not safe.
"""

import multiprocessing
import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from multiprocessing.connection import Connection
from typing import TypeVar

from bayes_sr.core.progress import quietly

_Value = TypeVar("_Value")
_ALLOWED: set[int] = set()  # the processes that may fork


def allow_forking() -> None:
    if sys.platform == "linux" and len(os.sched_getaffinity(0)) > 1:
        _ALLOWED.add(os.getpid())


def _answer(work: Callable[[], object], pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent stops it
    try:
        with quietly(), warnings.catch_warnings(action="error"):
            pipe.send((work(),))
    except BaseException:
        pipe.close()


@contextmanager
def in_background(work: Callable[[], _Value]) -> Iterator[Callable[[], _Value]]:
    """Start ``work``, and give the function that waits for its value.

    If the copy fails or warns, that function does the work itself, so that the user is told as
    usual.
    """
    if os.getpid() not in _ALLOWED:
        yield work
        return
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)
    copy = context.Process(target=_answer, args=(work, theirs), daemon=True)
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        copy.start()  # the other threads are the spinner's and idle pools, which it never uses
    theirs.close()

    def value() -> _Value:
        try:
            return ours.recv()[0]
        except (EOFError, OSError):
            return work()

    try:
        yield value
    finally:
        copy.kill()
        copy.join()
        ours.close()
