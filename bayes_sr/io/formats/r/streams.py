"""The numbers and bytes of a serialized R object, in its binary forms and as text."""

import io
import re
import struct
from itertools import islice

import numpy as np

from bayes_sr.core.arrays import Array

_MAX_VALUES = 3_000_000
_ESCAPE = re.compile(rb"\\([0-7]{3}|.)")
_CONTROLS = bytes.maketrans(b"abfnrtv", b"\a\b\f\n\r\t\v")


class Binary:
    """``order`` is ``>`` for R's usual form, and ``<`` for the native one."""

    def __init__(self, raw: bytes, order: str) -> None:
        self.file, self.order = io.BytesIO(raw), order
        self._unpack = struct.Struct(f"{order}i").unpack

    def integer(self) -> int:
        return self._unpack(self.file.read(4))[0]

    def text(self, size: int) -> bytes:
        if size < 0 or len(raw := self.file.read(size)) < size:
            raise EOFError
        return raw

    def skip_bytes(self, count: int) -> None:
        self.text(count)

    def vector(self, code: str, count: int) -> Array:
        """``code`` is i4 or f8."""
        return np.frombuffer(self.text(count * int(code[1])), self.order + code)


def _real(line: bytes) -> float:
    try:
        return float(line)
    except ValueError:
        return np.nan if line.startswith(b"NA") else float.fromhex(line.decode())


def _unescaped(match: re.Match[bytes]) -> bytes:
    return bytes([int(match[1], 8)]) if len(match[1]) == 3 else match[1].translate(_CONTROLS)


class Lines:
    """What ``ascii = TRUE`` writes: one value on each line."""

    def __init__(self, raw: bytes) -> None:
        self.file, self.values = io.BytesIO(raw), 0

    def integer(self) -> int:
        return int(self.file.readline())

    def text(self, size: int) -> bytes:
        escaped = self.file.readline().rstrip(b"\r\n")
        self._count(escaped.count(b"\\"))
        if len(raw := _ESCAPE.sub(_unescaped, escaped)) != size:
            raise EOFError
        return raw

    def _count(self, values: int) -> None:
        self.values += values
        if self.values > _MAX_VALUES:
            raise OverflowError

    def _lines(self, count: int) -> list[bytes]:
        self._count(count)
        if len(lines := list(islice(self.file, count))) < count:
            raise EOFError
        return lines

    def skip_bytes(self, count: int) -> None:
        self._lines(count)

    def vector(self, code: str, count: int) -> Array:
        return np.array([_real(line) for line in self._lines(count)])
