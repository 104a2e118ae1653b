"""R's serialization format, versions 2 and 3. Data are kept; code is stepped over and never run."""

from dataclasses import replace

import numpy as np

from bayes_sr.io.formats.r.objects import NOTHING, RObject
from bayes_sr.io.formats.r.streams import Binary, Lines

MAX_ITEMS = 2_000_000  # each takes a few microseconds
_MAX_EXPANDED = 10_000_000  # values of sequences such as 1:n, which take no room in the file

# The codes of R's types, and of the stand-ins that occur only in files.
_SYMBOL, _PAIR, _ENVIRONMENT, _CALL, _CHARACTERS, _LOGICAL, _INTEGER = 1, 2, 4, 6, 9, 10, 13
_REAL, _COMPLEX, _TEXTS, _LIST, _EXPRESSION, _BYTECODE = 14, 15, 16, 19, 20, 21
_POINTER, _WEAK, _RAW, _S4, _COMPACT, _REFERENCE = 22, 23, 24, 25, 238, 255
_CELLS = {_PAIR, 3, 5, _CALL, 17}  # also closures, promises and dots
_PRIMITIVES = {7, 8}
_CONSTANTS = {241, 242, 250, 251, 252, 253, 254}  # NULL, the global environment and the like
_NAMED_ENVIRONMENTS = {247, 248, 249}
_CODE_ATTRIBUTED, _CODE_REPEAT, _CODE_SHARED = {239, 240}, 243, 244
_CODE_CELLS = {_PAIR, _CALL, _CODE_SHARED, *_CODE_ATTRIBUTED}
_HAS_ATTRIBUTES, _HAS_TAG = 1 << 9, 1 << 10


class _Parser:
    def __init__(self, stream: Binary | Lines) -> None:
        self.stream, self.integer = stream, stream.integer
        self.references: list[RObject] = []
        self.items = self.expanded = 0

    def count(self, items: int) -> int:
        if items < 0:
            raise ValueError
        self.items += items
        if self.items > MAX_ITEMS:
            raise OverflowError
        return items

    def length(self) -> int:
        size = self.integer()
        return (self.integer() << 32) + self.integer() % 2**32 if size == -1 else size

    def item(self, flags: int | None = None) -> RObject:
        self.count(1)
        flags = self.integer() if flags is None else flags
        kind = flags & 255
        if kind in _CONSTANTS:
            return NOTHING
        if kind == _REFERENCE:
            return self.references[(flags >> 8 or self.integer()) - 1]
        if kind in _CELLS:
            return self.cells(flags)
        if kind == _COMPACT:
            return self.compact()
        if kind == _SYMBOL:
            self.references.append(RObject("symbol", self.characters()))
            return self.references[-1]
        if kind == _ENVIRONMENT or kind in _NAMED_ENVIRONMENTS:
            self.references.append(NOTHING)
            self.integer()
            for _ in range(4 if kind == _ENVIRONMENT else self.integer()):
                self.item()
            return NOTHING
        name, value = self.contents(kind)
        return RObject(name, value, self.attributes() if flags & _HAS_ATTRIBUTES else {})

    def attributes(self) -> dict[str, RObject]:
        pairs = self.item()
        return dict(zip(pairs.names, pairs.items, strict=False))

    def characters(self, flags: int | None = None) -> str:
        if (self.integer() if flags is None else flags) & 255 != _CHARACTERS:
            raise ValueError
        raw = b"" if (size := self.integer()) == -1 else self.stream.text(size)
        try:
            return raw.decode()
        except UnicodeDecodeError:
            return raw.decode("latin-1")

    def contents(self, kind: int) -> tuple[str, object]:
        stream = self.stream
        if kind in (_LOGICAL, _INTEGER, _REAL):
            values = stream.vector("f8" if kind == _REAL else "i4", self.length())
            return "logical" if kind == _LOGICAL else "numbers", values
        if kind == _TEXTS:
            return "texts", [self.characters() for _ in range(self.count(self.length()))]
        if kind in (_LIST, _EXPRESSION):
            return "list", [self.item() for _ in range(self.length())]
        if kind == _COMPLEX:
            stream.vector("f8", 2 * self.length())
        elif kind == _RAW:
            stream.skip_bytes(self.length())
        elif kind == _CHARACTERS:
            self.characters(kind)
        elif kind in _PRIMITIVES:
            stream.text(self.integer())
        elif kind == _BYTECODE:
            self.integer()
            self.bytecode()
        elif kind in (_POINTER, _WEAK):
            self.references.append(NOTHING)
            for _ in range(2 if kind == _POINTER else 0):
                self.item()
        elif kind != _S4:
            raise ValueError
        return "", ()

    def cells(self, flags: int) -> RObject:
        """A linked list, as a list with names. Functions and calls have this form too."""
        is_data, names, values = flags & 255 == _PAIR, [], []
        while flags & 255 in _CELLS:
            if flags & _HAS_ATTRIBUTES:
                self.item()
            tag = self.item() if flags & _HAS_TAG else NOTHING
            names.append(tag.value if tag.kind == "symbol" else "")
            values.append(self.item())
            flags = self.integer()
        self.item(flags)
        return RObject("list", values, {"names": RObject("texts", names)}) if is_data else NOTHING

    def bytecode(self) -> None:
        self.item()
        for _ in range(self.count(self.integer())):
            if (kind := self.integer()) == _BYTECODE:
                self.bytecode()
            else:
                self.constant(kind)

    def constant(self, kind: int) -> None:
        """In bytecode, calls have a form of their own, which lets them share their parts."""
        while kind in _CODE_CELLS:
            if kind == _CODE_SHARED:
                self.integer()
                kind = self.integer()
            for _ in range(2 if kind in _CODE_ATTRIBUTED else 1):
                self.item()
            self.constant(self.integer())
            kind = self.integer()
        if kind == _CODE_REPEAT:
            self.integer()
        else:
            self.item()

    def compact(self) -> RObject:
        """A vector that R stores as a recipe: a sequence, numbers to become text, or a wrapper."""
        name, state, attributes = str(self.item().items[0].value), self.item(), self.attributes()
        vector = NOTHING
        if name.startswith("wrap_"):
            vector = state.items[0]
        elif name == "deferred_string":
            self.count(len(state.items[0]))
            numbers = state.items[0].numbers.tolist()
            vector = RObject("texts", [f"{n:.15g}" if n == n else "" for n in numbers])
        elif name in ("compact_intseq", "compact_realseq"):
            size, first, step = state.numbers
            if 0 <= size <= _MAX_EXPANDED - self.expanded:
                self.expanded += int(size)
                vector = RObject("numbers", first + step * np.arange(int(size)))
        return replace(vector, attributes=attributes)


def unserialized(raw: bytes) -> RObject:
    """The object in these bytes. Too many parts raise OverflowError, and damage other errors."""
    form, _, body = raw.partition(b"\n")
    order = {b"X": ">", b"B": "<", b"A": ""}[form.rstrip(b"\r")]
    stream = Binary(body, order) if order else Lines(body)
    version, _, _ = (stream.integer() for _ in range(3))
    if version == 3:
        stream.text(stream.integer())  # the name of an encoding
    elif version != 2:
        raise ValueError
    return _Parser(stream).item()
