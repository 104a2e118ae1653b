"""Files as bytes and as text: the one place that opens, limits and decodes them."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bayes_sr.core.errors import InputError

MAX_BYTES = 50_000_000
_DEPTH = 3
_OUTPUT = ("tables", "exports")  # our own, which an earlier run may have left among the inputs
PACKED: dict[bytes, tuple[str, Callable[..., Any]]] = {
    b"\x1f\x8b": ("gzip", gzip.open),
    b"BZh": ("bzip2", bz2.open),
    b"\xfd7zXZ": ("xz", lzma.open),
}
ZSTD = b"\x28\xb5\x2f\xfd"
BADLY_PACKED = (OSError, EOFError, zlib.error, lzma.LZMAError)
_GENERIC = re.compile(
    r"(?i)(flstock|stock|stk|stf|data|pairs|index|report|fit|run|model|mod|sam|res|results?|output"
    r"|assessment|x|obj|NA|)[\W_]*\d{0,2}"
)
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


def unpacked_name(path: Path) -> str:
    return re.sub(r"(?i)\.(gz|bz2|xz)$", "", path.name)


def is_telling(name: str) -> bool:
    """Whether a name says which stock it is, as "fit" and "run2" do not."""
    return not _GENERIC.fullmatch(name.strip())


def name_of(path: Path) -> str:
    """A title from a file's name, or from the nearest folder's that says more."""
    if path.is_dir():
        return path.resolve().name
    folders = [folder.name for folder in path.resolve().parents[:2]]
    names = [Path(unpacked_name(path)).stem, *folders]
    return next(filter(is_telling, names), names[0])


def unpacked(path: Path, count: int = -1) -> bytes:
    """The bytes of a file, or of what it holds if it is compressed."""
    if (start := read_bytes(path, 6)).startswith(ZSTD):
        raise InputError(f"{path} is compressed with zstd. Unpack it, or use gzip, bzip2 or xz.")
    if not (packing := next((p for mark, p in PACKED.items() if start.startswith(mark)), None)):
        return read_bytes(path, count)
    name, unpack = packing
    try:
        with unpack(io.BytesIO(read_bytes(path))) as file:
            raw = file.read(count if count >= 0 else MAX_BYTES + 1)
    except BADLY_PACKED:
        raise InputError(
            f"{path} is a {name} file that is cut or damaged. Copy it again."
        ) from None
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
