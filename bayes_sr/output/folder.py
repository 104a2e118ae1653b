"""Writing an output folder so that a failed or interrupted run leaves the earlier output whole."""

import json
import os
import re
import signal
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from bayes_sr.core.errors import InputError

SUMMARY = "summary.json"
_OURS = re.compile(r"report\.html|(tables|figures|exports)/[\w-]+\.(csv|png|xlsx)")

Content = bytes | Callable[[Path], None]


def check_folder(folder: Path) -> None:
    """Refuse a place that cannot take the output, before any work is done."""
    for path in (folder / "tables", folder / "figures", folder / "exports"):
        nearest = next(p for p in (path, *path.absolute().parents) if os.path.lexists(p))
        if not nearest.is_dir() or not os.access(nearest, os.W_OK | os.X_OK):
            problem = "is not writable" if nearest.is_dir() else "is not a folder"
            raise InputError(
                f"Cannot write to {folder}: {nearest} {problem}. Choose another --out."
            )


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C and termination back until the block ends."""
    caught: list[int] = []
    main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if main else ()
    before = {n: signal.signal(n, lambda number, _: caught.append(number)) for n in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])


def _earlier_files(folder: Path) -> list[str]:
    """The files that the last run here wrote. Anything else is the user's, and stays."""
    try:
        listed = json.loads((folder / SUMMARY).read_bytes())["files"]
        return [name for name in listed if _OURS.fullmatch(name)]
    except (OSError, ValueError, KeyError, TypeError):
        return []


def _swap(folder: Path, staging: Path, new: list[str], stale: list[str]) -> None:
    """Move the staged files into place, or else put everything back."""
    undo: list[tuple[Path, Path]] = []
    try:
        for index, name in enumerate(dict.fromkeys([*stale, *new])):
            target = folder / name
            target.parent.mkdir(exist_ok=True)
            moves = [(target, staging / f"old{index}")] * target.is_file()
            for source, place in moves + [(staging / name, target)] * (name in new):
                source.replace(place)
                undo.append((place, source))
    except OSError:
        for source, place in reversed(undo):
            source.replace(place)
        raise


def write_folder(folder: Path, files: Mapping[str, Content]) -> None:
    """Write files, given as bytes or as functions that write to a path: all of them, or none."""
    check_folder(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".staging-", dir=folder) as name:
            staging = Path(name)
            for relative, content in files.items():
                (path := staging / relative).parent.mkdir(exist_ok=True)
                if isinstance(content, bytes):
                    path.write_bytes(content)
                else:
                    content(path)
            with _uninterrupted():
                _swap(folder, staging, list(files), _earlier_files(folder) * (SUMMARY in files))
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror or error}. Close any of its files that "
            "are open, or choose another --out."
        ) from None
