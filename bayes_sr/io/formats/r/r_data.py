"""The files that R's ``save`` and ``saveRDS`` write, read without R."""

import io
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

import numpy as np

from bayes_sr.core.errors import InputError
from bayes_sr.io.files import BADLY_PACKED, MAX_BYTES, PACKED, ZSTD, read_bytes, too_large
from bayes_sr.io.formats.r.objects import RObject
from bayes_sr.io.formats.r.serialized import unserialized

_SUFFIXES = {".rdata", ".rda", ".rds"}
_WORKSPACE = re.compile(rb"RD[XAB][23]\r?\n")
_OBJECT = re.compile(rb"X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n")
_MALFORMED = (ValueError, LookupError, TypeError, ArithmeticError, RecursionError)
EXPORT = (
    "In R, save the fit or the stock alone with saveRDS, or run write.csv(as.data.frame(stock), "
    '"flstock.csv") and give that file.'
)


def _unpacked(raw: bytes, count: int) -> bytes:
    """The first bytes. A file that R compressed may have been compressed once more."""
    for _ in range(2):
        if unpack := next((u for mark, (_, u) in PACKED.items() if raw.startswith(mark)), None):
            raw = unpack(io.BytesIO(raw)).read(count)
    return raw


def is_r_data(path: Path) -> bool:
    """By its first bytes. A compressed file with one of R's suffixes needs no more than that."""
    raw = read_bytes(path, 20)
    if raw.startswith((*PACKED, ZSTD)):
        if _SUFFIXES & {suffix.lower() for suffix in path.suffixes}:
            return True
        try:
            raw = _unpacked(read_bytes(path, 2_000_000), 1000)  # bzip2 unpacks whole blocks only
        except BADLY_PACKED:
            return False
    return bool(_WORKSPACE.match(raw) or _OBJECT.match(raw))


@lru_cache(maxsize=1)  # a file may be opened for its kind, for its stock and for its indices
def _workspace(path: Path, packed: bytes) -> RObject:
    if len(raw := _unpacked(packed, MAX_BYTES + 1)) > MAX_BYTES:
        raise too_large(path)
    if header := _WORKSPACE.match(raw):
        return unserialized(raw[header.end() :])
    return RObject("list", [unserialized(raw)], {"names": RObject("texts", [path.stem])})


def read_workspace(path: Path) -> RObject:
    """A file's objects as a list with names. The one that ``saveRDS`` wrote takes the file's."""
    if (packed := read_bytes(path)).startswith(ZSTD):
        raise InputError(
            f'{path} is compressed with zstd. In R, save it again with compress = "gzip".'
        )
    try:
        with np.errstate(all="ignore"):
            return _workspace(path, packed)
    except InputError:
        raise
    except (OverflowError, RecursionError):
        problem = "it has too many parts, or they are nested too deeply"
    except (*BADLY_PACKED, *_MALFORMED, struct.error):
        problem = "it is cut short or damaged"
    raise InputError(f"{path} cannot be read as an R data file: {problem}. {EXPORT}")


@contextmanager
def expecting(source: str, what: str) -> Iterator[None]:
    """An object may lack any part, or have one of any shape. That gives one error."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError:
        raise
    except _MALFORMED:
        raise InputError(
            f"{source} is not laid out as {what}: a part is missing or has the wrong shape. "
            f"{EXPORT}"
        ) from None
