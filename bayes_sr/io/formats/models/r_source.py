"""Data written as R source text, by ADMB2R or ``dput``. It is parsed, and never evaluated."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError

MAX_TOKENS = 1_000_000
MAX_VALUES = 500_000
_MAX_DEPTH = 40
_CALLS = {"structure", "list", "c", "numeric", "integer", "character", "logical"}
# A vector of plain numbers is one token, and is split only if it is wanted.
_TOKEN = re.compile(
    r"""\s*+(?:(?P<comment>\#[^\n]*)
    |c\((?P<numbers>[^()"'`=]*+)\)
    |(?P<call>[A-Za-z.][\w.]*+)\s*+\(
    |(?P<name>[\w.]++|"[^"\n]*+"|`[^`\n]*+`)\s*+(?:=|<-)
    |(?P<text>"(?:[^"\\]++|\\.)*+"|'[^']*+')
    |(?P<word>[-+]?[\w.][\w.\#:+-]*+)
    |(?P<mark>\S)|\Z)""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class Node:
    """A list with its named ``parts``, or a vector with the ``text`` of its values."""

    text: str = ""
    parts: dict[str, "Node"] = field(default_factory=dict)
    dim: "Node | None" = None

    def values(self) -> Array:
        """The numbers of a vector, with NaN for anything else."""
        if ends := re.fullmatch(r"(\d{1,4}):(\d{1,4})", self.text):
            return np.arange(int(ends[1]), int(ends[2]) + 1, dtype=float)
        return np.array([_number(cell) for cell in self.text.split(",", MAX_VALUES)])


def _number(cell: str) -> float:
    try:
        return float(cell.strip().removesuffix("L"))
    except ValueError:
        return np.nan


def is_r_source(opening: str) -> bool:
    start = r"(?:\s*+#[^\n]*+)*+\s*+(?:[\w.`\"]+\s*<-\s*)?(?:structure\(\s*)?list\("
    return re.match(start, opening) is not None


class _Parser:
    def __init__(self, text: str, source: str) -> None:
        self.text, self.source, self.position = text, source, 0
        self.tokens = self._tokens()

    def _tokens(self) -> Iterator[tuple[str, str]]:
        for match in islice(_TOKEN.finditer(self.text), MAX_TOKENS):
            self.position = match.end()
            if match.lastgroup is None:
                raise self.error("it ends before its last bracket is closed")
            if match.lastgroup != "comment":
                yield match.lastgroup, match[match.lastgroup]
        raise self.error(f"it has more than the limit of {MAX_TOKENS:,} items")

    def error(self, problem: str) -> InputError:
        line = self.text.count("\n", 0, self.position) + 1
        return InputError(
            f"{self.source}, line {line}: this is R source text, but {problem}. Give the .RDAT "
            "file as ASAP wrote it."
        )

    def value(self, kind: str, text: str, depth: int) -> Node:
        if kind in ("numbers", "word", "text"):
            return Node(text)
        if kind != "call":
            raise self.error(f"'{text[:40]}' is out of place")
        if text not in _CALLS:
            raise self.error(f"it calls '{text[:40]}', and no code is run")
        if depth > _MAX_DEPTH:
            raise self.error("its lists are nested too deeply")
        items = list(self._arguments(depth + 1))
        named = {name: node for name, node in items if name}
        if text == "structure" and items:
            return Node(items[0][1].text, items[0][1].parts, named.get(".Dim") or named.get("dim"))
        return Node(",".join(node.text for _, node in items) if text == "c" else "", named)

    def _arguments(self, depth: int) -> Iterator[tuple[str, Node]]:
        while (token := next(self.tokens)) != ("mark", ")"):
            if token == ("mark", ","):
                continue
            name = token[1].strip('"`') if token[0] == "name" else ""
            yield name, self.value(*(next(self.tokens) if token[0] == "name" else token), depth)
            if (token := next(self.tokens)) == ("mark", ")"):
                return
            if token != ("mark", ","):
                raise self.error(f"a comma is missing before '{token[1][:40]}'")


def parse(text: str, source: str) -> Node:
    """The first value in the text."""
    parser = _Parser(text, source)
    token = next(parser.tokens)
    return parser.value(*(next(parser.tokens) if token[0] == "name" else token), 0)
