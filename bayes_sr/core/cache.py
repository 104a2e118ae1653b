"""Where compiled code is kept between runs."""

import atexit
import hashlib
import os
import pickletools
import re
import shutil
import sys
import tempfile
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from bayes_sr.core.dependencies import source_reached
from bayes_sr.core.errors import InputError
from bayes_sr.core.progress import announce

Function = TypeVar("Function", bound=Callable[..., Any])
KEPT_DAYS = 30
_CONFIG_LOCK = threading.RLock()
_ENTRY = re.compile(r"(compiled|numba)/[0-9a-f]{24}|models/bayes_sr_model_[0-9a-f]{24}\.\w+")


@cache
def cache_folder() -> Path:
    """``BAYES_SR_CACHE``, or the user's cache folder, or a temporary one if that is unwritable."""
    home = os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser()
    folder = Path(os.environ.get("BAYES_SR_CACHE") or Path(home) / "bayes-sr").absolute()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        warnings.warn(
            f"Cannot write to the cache folder {folder} ({error.strerror}), so every run compiles "
            "afresh. Set BAYES_SR_CACHE to a writable folder.",
            stacklevel=1,
        )
        folder = Path(tempfile.mkdtemp(prefix="bayes-sr-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def fingerprint(*parts: object) -> str:
    """A short digest of values, and of the contents of any paths among them."""
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part.read_bytes() if isinstance(part, Path) else repr(part).encode())
    return digest.hexdigest()[:24]


@cache
def source_digest() -> str:
    """A digest of the name and the text of every module of the package, its version among them."""
    package = Path(__file__).parents[1]
    files = sorted(package.rglob("*.py"))
    return fingerprint(
        *(part for file in files for part in (file.relative_to(package).parts, file))
    )


def prune(folder: Path) -> None:
    """Delete our entries that no run has used for ``KEPT_DAYS``, and those of earlier releases.

    A run that loses its entry meanwhile only compiles again.
    """
    oldest = time.time() - KEPT_DAYS * 86400
    for path in folder.glob("*/*"):
        if not _ENTRY.fullmatch(path.relative_to(folder).as_posix()):
            continue
        with suppress(OSError):  # another run is deleting it too
            # Earlier releases left no mark of use but the time at which their files were read.
            reads = (file.stat().st_atime for file in (path, *path.rglob("*")) if file.is_file())
            if path.stat().st_mtime > oldest or any(read > oldest for read in reads):
                continue
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink()


_prune_once = cache(prune)


def _is_whole(file: Path) -> bool:
    """Whether a file of numba's holds complete pickles: two in an index, and one in a data file."""
    try:
        with file.open("rb") as stream:
            for _ in range(2 if file.suffix == ".nbi" else 1):
                deque(pickletools.genops(stream), maxlen=0)  # reads to the end, and runs nothing
    except FileNotFoundError:  # numba compiles what is missing
        return True
    except (OSError, ValueError, MemoryError):
        return False
    return True


def _discard_if_damaged(folder: Path) -> None:
    """Delete an entry's machine code if any is cut short, as by a crash or a partial copy."""
    files = list(folder.glob("*/*.nb[ic]"))
    if all(map(_is_whole, files)):
        return
    announce("Compiling again, because a file in the compile cache is damaged")
    try:
        for file in files:
            file.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"The compiled code in {folder} is damaged, and cannot be deleted ({error.strerror}). "
            "Delete that folder, or set BAYES_SR_CACHE to another one."
        ) from None


def cache_entry(source: str, *key: object) -> Path:
    """A file with this source, in a folder that holds all that is compiled from it.

    Its name depends on contents alone, so that every copy of the package finds it. To delete the
    folder is always safe.
    """
    name = fingerprint(source, key, sys.version, numba.__version__)
    path = cache_folder() / "compiled" / name / "source.py"
    _discard_if_damaged(path.parent)
    if not (path.exists() and path.read_bytes() == source.encode()):
        _prune_once(cache_folder())
        path.parent.mkdir(parents=True, exist_ok=True)
        staged = path.with_suffix(f".{os.getpid()}")
        staged.write_bytes(source.encode())
        staged.replace(path)
    with suppress(OSError):  # the entry may be another user's
        os.utime(path.parent)
    return path


@contextmanager
def numba_cache(entry: Path) -> Iterator[None]:
    """Keep the functions decorated in this block by ``entry``, leaving other libraries' alone."""
    with _CONFIG_LOCK:
        before = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(entry.parent)
        try:
            yield
        finally:
            numba.config.CACHE_DIR = before


def compiled_on_disk(function: Callable[..., Any], compiler: Callable[..., Any]) -> Any:
    """Apply a decorator of numba's, with a cache that lasts until the function's code changes."""
    source = Path(function.__code__.co_filename).read_text(encoding="utf-8")
    entry = cache_entry(source, source_reached(function.__module__, function.__name__))
    # Numba files machine code under the path of its source, so it is shown the entry's copy.
    function.__code__ = function.__code__.replace(co_filename=str(entry))
    with numba_cache(entry):
        return compiler(function)


def kernel(function: Function) -> Function:
    """Compile a function on first use and keep it on disk."""
    compiler = numba.njit(cache=True, nogil=True, error_model="numpy")
    return cast(Function, compiled_on_disk(function, compiler))


def vector_kernel(function: Function) -> Function:
    """A kernel that may fuse a product with a sum, which is faster and no less exact."""
    compiler = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
    return cast(Function, compiled_on_disk(function, compiler))


def is_on_disk(compiled: Any) -> bool:
    """Whether a kernel has been compiled before."""
    return any(Path(compiled.py_func.__code__.co_filename).parent.glob("*/*.nbi"))
