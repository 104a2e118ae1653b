"""Writing an output folder so that a failed or interrupted run leaves the earlier output whole."""

import json
import os
import re
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from filelock import FileLock

from bayes_sr.core.errors import InputError
from bayes_sr.core.progress import disclose
from bayes_sr.output.ownership import (
    CHECKSUMS,
    SAFE,
    SUBFOLDERS,
    SUMMARY,
    checksum,
    earlier_output,
    edited_files,
    refuse_foreign,
)

_STAGING, _LOCK = ".staging-", "lock"
_JOURNAL = "journal"  # lists the files of a swap, once all of them are staged
_OWN = re.compile(rf"old\d+|{_LOCK}|{_JOURNAL}")


def check_folder(folder: Path) -> None:
    """Refuse a place that cannot take the output, and finish any swap that a kill broke."""
    for path in (folder / name for name in SUBFOLDERS):
        nearest = next(p for p in (path, *path.absolute().parents) if os.path.lexists(p))
        if not nearest.is_dir() or not os.access(nearest, os.W_OK | os.X_OK):
            problem = "is not writable" if nearest.is_dir() else "is not a folder"
            raise InputError(
                f"Cannot write to {folder}: {nearest} {problem}. Choose another --out."
            )
    if any(folder.glob(f"{_STAGING}*/{_JOURNAL}")):
        with _locked(folder):
            _recover(folder)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Wait for any other run that is writing here. Where it can be, the folder itself is locked."""
    with ExitStack() as held:
        try:
            import fcntl

            held.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        except (ImportError, OSError):  # Windows, and some network drives
            held.enter_context(FileLock(folder / f".{_LOCK}"))
        yield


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
    if not all(SAFE.fullmatch(name) or _OWN.fullmatch(name) for name in names):
        return False
    try:
        with FileLock(staging / _LOCK, timeout=0):
            return True
    except OSError:  # a Timeout too
        return False


def _swap(folder: Path, staging: Path, names: list[str]) -> None:
    """Move the staged files into place, and the others named away, or else put everything back.

    A file is replaced in one step, so none is ever absent.
    """
    undo: list[tuple[Path, Path | None]] = []
    try:
        for index, name in enumerate(names):
            target, old = folder / name, staging / f"old{index}"
            target.parent.mkdir(exist_ok=True)
            if existed := target.is_file():
                shutil.copy2(target, old)
            if (staging / name).exists():
                (staging / name).replace(target)
            elif existed:
                target.unlink()
            undo.append((target, old if existed else None))
    except OSError:
        (staging / _JOURNAL).unlink(missing_ok=True)
        for target, before in reversed(undo):
            if before:
                before.replace(target)
            else:
                target.unlink(missing_ok=True)
        raise


def _recover(folder: Path) -> None:
    """Finish the swap of a run that was killed in it, and clear what other killed runs staged."""
    for staging in filter(_abandoned, folder.glob(f"{_STAGING}{'[a-z0-9_]' * 8}")):
        journal: dict[str, list[str]] = {}
        with suppress(FileNotFoundError, ValueError):  # then the swap never began
            journal = json.loads((staging / _JOURNAL).read_bytes())
        if journal:
            waiting = [name for name in journal["new"] if (staging / name).exists()]
            _swap(folder, staging, list(filter(SAFE.fullmatch, [*journal["stale"], *waiting])))
            disclose(
                f"An earlier run was stopped while it wrote to {folder}. Its output is now whole."
            )
        elif any(staging.glob("old*")) and not (folder / SUMMARY).exists():
            disclose(f"{staging} holds output from a run that was stopped. It is left there.")
            continue
        shutil.rmtree(staging, ignore_errors=True)


def _keep_copy(path: Path) -> None:
    names = (path.with_stem(f"{path.stem}.edited{n if n > 1 else ''}") for n in count(1))
    shutil.copy2(path, copy := next(name for name in names if not os.path.lexists(name)))
    disclose(f"{path} was changed after it was written. Your version is kept as {copy}.")


def _with_checksums(files: Mapping[str, bytes], kept: Mapping[str, str]) -> dict[str, bytes]:
    """The summary comes last, with the checksums by which a later run knows an edited file."""
    others = {name: content for name, content in files.items() if name != SUMMARY}
    checksums = {name: checksum(content) for name, content in others.items()} | dict(kept)
    summary = json.loads(files[SUMMARY]) | {CHECKSUMS: checksums}
    return others | {SUMMARY: json.dumps(summary, indent=2).encode()}


def _write(folder: Path, files: Mapping[str, bytes]) -> None:
    """An edited file stays where it is, or if this run has one of that name, is kept beside it."""
    stale, edited = [], {}
    if SUMMARY in files:
        edited = edited_files(folder)
        stale = [name for name in earlier_output(folder) if name not in {*files, *edited}]
        files = _with_checksums(files, {k: v for k, v in edited.items() if k not in files})
    with tempfile.TemporaryDirectory(prefix=_STAGING, dir=folder) as name:
        staging = Path(name)
        for relative, content in files.items():
            (path := staging / relative).parent.mkdir(exist_ok=True)
            path.write_bytes(content)
        with _uninterrupted():
            for relative in edited:
                if relative in files:
                    _keep_copy(folder / relative)
                else:
                    disclose(
                        f"{folder / relative} was changed after it was written, so it is kept."
                    )
            (staging / _JOURNAL).write_text(json.dumps({"new": list(files), "stale": stale}))
            _swap(folder, staging, [*stale, *files])
            (staging / _JOURNAL).unlink()


def write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write all of the files, or none."""
    if unsafe := [name for name in files if not SAFE.fullmatch(name)]:
        raise InputError(
            f"These results would write '{unsafe[0]}'. Rename that table, in letters, "
            "digits, - and _."
        )
    check_folder(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _locked(folder):
            _recover(folder)
            refuse_foreign(folder, files)
            _write(folder, files)
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror or error}. Free some space, close any "
            "of its files that are open, or choose another --out."
        ) from None
