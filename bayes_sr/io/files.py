"""Files as bytes and as text: the one place that opens, limits and decodes them."""

import codecs
import gzip
import io
import zlib
from pathlib import Path

from bayes_sr.core.errors import InputError

MAX_BYTES = 50_000_000
_DEPTH = 3
_OUTPUT = ("tables", "exports")  # our own, which an earlier run may have left among the inputs
_GZIP = b"\x1f\x8b"
_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def too_large(path: Path) -> InputError:
    remedy = "Export one stock and one iteration."
    if ".sso" in path.suffixes:
        remedy = "Leave the tables at length out of the report, with its detail in starter.ss."
    return InputError(f"{path} holds more than the limit of {MAX_BYTES // 10**6} MB. {remedy}")


def read_bytes(path: Path, count: int = -1) -> bytes:
    try:
        if not path.is_file():
            raise InputError(f"{path}: there is no such file. Check the path.")
        if path.stat().st_size > MAX_BYTES:
            raise too_large(path)
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the file.") from None


def unpacked(path: Path, count: int = -1) -> bytes:
    """The bytes of a file, or of what it holds if it is gzipped."""
    if read_bytes(path, 2) != _GZIP:
        return read_bytes(path, count)
    try:
        if count >= 0:
            return zlib.decompressobj(wbits=31).decompress(read_bytes(path, count + 2**16), count)
        with gzip.open(io.BytesIO(read_bytes(path))) as file:
            raw = file.read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path} is a gzip file that is cut or damaged. Copy it again.") from None
    if len(raw) > MAX_BYTES:
        raise too_large(path)
    return raw


def _decode(raw: bytes, errors: str = "strict") -> str | None:
    encodings = [name for mark, name in _BOMS if raw.startswith(mark)][:1]
    if not encodings and raw[:200].count(0) > len(raw[:200]) / 3:
        encodings = ["utf-16-le" if raw[1:200:2].count(0) > raw[:200:2].count(0) else "utf-16-be"]
    # Digits are the same in all the legacy code pages, so a wrong one can only misspell a name.
    for encoding in encodings or ["utf-8", "cp1252", "latin-1"]:
        try:
            text = raw.decode(encoding, errors)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
            return text.lstrip("\ufeff").rstrip("\x1a")
    return None


def read_text(path: Path) -> str:
    """The text of a file, in whichever encoding it marks or implies."""
    if (text := _decode(unpacked(path))) is None:
        raise InputError(
            f"{path} is not a text file, a workbook or an R data file. Save it as CSV."
        )
    return text


def opening(path: Path) -> str:
    """The first lines of a file, to recognise it by. They are empty unless it is readable text."""
    try:
        return _decode(unpacked(path, 20_000), "ignore") or ""
    except InputError:
        return ""  # the reader that takes the file explains what is wrong with it


def files_in(folder: Path, suffixes: tuple[str, ...] = (), depth: int = _DEPTH) -> list[Path]:
    """The visible files in a folder and its subfolders, the nearest first."""
    return [
        path
        for level in range(depth)
        for path in sorted(folder.glob("*/" * level + "*"))
        if (not suffixes or path.suffix.lower() in suffixes) and path.is_file()
        if not any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
        if not (level and path.parent.name in _OUTPUT and (path.parents[1] / "results.nc").exists())
    ]
