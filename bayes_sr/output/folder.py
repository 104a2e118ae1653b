"""Writing an output folder so that a failed or interrupted run leaves the earlier output whole."""

import os
import re
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from bayes_sr.core.errors import InputError
from bayes_sr.output.ownership import SAFE, SUBFOLDERS, SUMMARY, earlier_output, refuse_foreign

_STAGING, _LOCK = ".staging-", "lock"
_OLD_FILE_OR_LOCK = re.compile(rf"old\d+|{_LOCK}")


def check_folder(folder: Path) -> None:
    """Refuse a place that cannot take the output, before any work is done."""
    for path in (folder / name for name in SUBFOLDERS):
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


def _abandoned(staging: Path) -> bool:
    """Whether a folder holds only what we stage, and no run is still writing to it."""
    if staging.is_symlink() or not staging.is_dir():
        return False
    names = [p.relative_to(staging).as_posix() for p in staging.rglob("*") if not p.is_dir()]
    if not all(SAFE.fullmatch(name) or _OLD_FILE_OR_LOCK.fullmatch(name) for name in names):
        return False
    try:
        with FileLock(staging / _LOCK, timeout=0):
            return True
    except OSError:  # a Timeout too
        return False


def _swap(folder: Path, staging: Path, new: list[str], stale: list[str]) -> None:
    """Move the staged files into place, or else put everything back."""
    undo: list[tuple[Path, Path]] = []
    try:
        for index, name in enumerate(dict.fromkeys([*stale, *new])):
            target = folder / name
            target.parent.mkdir(exist_ok=True)
            moves = [(target, staging / f"old{index}")] if target.is_file() else []
            if name in new:
                moves.append((staging / name, target))
            for source, place in moves:
                source.replace(place)
                undo.append((place, source))
    except OSError:
        for source, place in reversed(undo):
            source.replace(place)
        raise


def write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write all of the files, or none."""
    if unsafe := [name for name in files if not SAFE.fullmatch(name)]:
        raise InputError(
            f"These results would write '{unsafe[0]}'. Rename that table, in letters, "
            "digits, - and _."
        )
    check_folder(folder)
    refuse_foreign(folder, files)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for left in filter(_abandoned, folder.glob(f"{_STAGING}{'[a-z0-9_]' * 8}")):
            shutil.rmtree(left, ignore_errors=True)
        with (
            tempfile.TemporaryDirectory(prefix=_STAGING, dir=folder) as name,
            FileLock(Path(name, _LOCK)),
        ):
            staging = Path(name)
            for relative, content in files.items():
                (path := staging / relative).parent.mkdir(exist_ok=True)
                path.write_bytes(content)
            with _uninterrupted():
                stale = earlier_output(folder)[:-1] if SUMMARY in files else []
                _swap(folder, staging, list(files), stale)
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror or error}. Free some space, close any "
            "of its files that are open, or choose another --out."
        ) from None
