"""A statement about results, in parts that a report can place without reading its words."""

from collections.abc import Iterable, Mapping
from typing import Any


class Statement(str):
    """The ``answer``, which can stand alone as a headline, and then any ``detail``.

    ``topic`` says what it is about, such as ``risk`` or ``productivity``. It is a string because
    users print, search and join ``Results.statements``.
    """

    topic: str
    answer: str
    detail: str

    def __new__(cls, topic: str, answer: str, detail: str = "") -> "Statement":
        statement = super().__new__(cls, f"{answer} {detail}" if detail else answer)
        statement.topic, statement.answer, statement.detail = topic, answer, detail
        return statement

    def __getnewargs__(self) -> tuple[str, str, str]:  # type: ignore[override]
        return self.topic, self.answer, self.detail


def structured(texts: Iterable[str]) -> list[Statement]:
    """Plain text, from a user or from an earlier release, is all answer and has no topic."""
    return [text if isinstance(text, Statement) else Statement("", text) for text in texts]


def about(topic: str, statements: Iterable[str]) -> list[Statement]:
    return [statement for statement in structured(statements) if statement.topic == topic]


def parts_of(statements: Iterable[str]) -> list[tuple[str, str, str]]:
    """What a file keeps as ``statement_parts``, beside the text of the ``statements``."""
    return [(each.topic, each.answer, each.detail) for each in structured(statements)]


def saved_statements(record: Mapping[str, Any]) -> tuple[Statement, ...]:
    if "statement_parts" not in record:
        return tuple(structured(record["statements"]))
    return tuple(Statement(*parts) for parts in record["statement_parts"])
