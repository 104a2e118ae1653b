"""Where compiled code is kept between runs."""

import atexit
import hashlib
import os
import shutil
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])
_CONFIG_LOCK = threading.RLock()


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


@contextmanager
def numba_cache() -> Iterator[None]:
    """Send the functions decorated in this block to our cache, leaving other libraries' alone."""
    with _CONFIG_LOCK:
        before = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(cache_folder() / "numba" / source_digest())
        try:
            yield
        finally:
            numba.config.CACHE_DIR = before


def kernel(function: Function) -> Function:
    """Compile a function on first use and keep it on disk."""
    with numba_cache():
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
