"""A statement about results, in parts that a report can place without reading its words."""

from collections.abc import Iterable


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


def about(topic: str, statements: Iterable[Statement]) -> list[Statement]:
    return [statement for statement in statements if statement.topic == topic]
