"""What the terminal shows: progress, summaries and errors."""

import logging
import shutil
import sys
import textwrap
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import typer
from rich.console import Console
from rich.text import Text

from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.progress import LOGGER
from bayes_sr.core.wording import listing, number

if TYPE_CHECKING:
    from bayes_sr.report.blocks import Glance

LINES = 30  # of a command's answer, with the line that names its output


class _Show(logging.Handler):
    def __init__(self, show: Callable[[str], object]) -> None:
        super().__init__()
        self.show = show

    def emit(self, record: logging.LogRecord) -> None:
        (_to_stderr if record.levelno >= logging.WARNING else self.show)(record.getMessage())


def _to_stderr(text: object, *_: object, **__: object) -> None:
    print(text, file=sys.stderr)


@contextmanager
def working() -> Iterator[Callable[[], AbstractContextManager[None]]]:
    """Show progress on standard error, and turn bad input into one message and exit code 2.

    It gives the function that pauses the spinner, so that an answer can be printed.
    """
    console, status = Console(stderr=True), None

    @contextmanager
    def paused() -> Iterator[None]:
        if status:
            status.stop()
        yield
        if status:
            status.start()

    try:
        with ExitStack() as stack:
            stack.enter_context(warnings.catch_warnings())
            warnings.showwarning = lambda message, *_, **__: _to_stderr(f"Warning: {message}")
            handler = _Show(_to_stderr)
            if console.is_terminal:
                status = spinner = stack.enter_context(console.status("Reading"))
                handler = _Show(lambda message: spinner.update(Text(message)))
            stack.callback(LOGGER.setLevel, LOGGER.level)
            stack.callback(LOGGER.removeHandler, handler)
            LOGGER.addHandler(handler)
            LOGGER.setLevel(logging.INFO)
            yield paused
    except InputError as error:
        _to_stderr(f"Error: {error}")
        raise typer.Exit(2) from None
    except MemoryError:
        _to_stderr(
            "Error: There is not enough memory. Lower --draws, --samples, --chains or --years."
        )
        raise typer.Exit(2) from None


def _wrapped(text: str) -> list[str]:
    width = min(100, shutil.get_terminal_size((100, 24)).columns)
    return textwrap.wrap(text, width, break_on_hyphens=False)


def say(paragraphs: Iterable[str], lead: str = "") -> None:
    for paragraph in paragraphs:
        typer.echo("\n".join(_wrapped(lead + paragraph)) + "\n")


def _aligned(rows: Sequence[Sequence[str]], right: Sequence[bool] | None = None) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    sides = [">" if side else "<" for side in right or [True] * len(widths)]
    return ["  ".join(map("{:{}{}}".format, row, sides, widths)).rstrip() for row in rows]


def show_table(rows: Sequence[Sequence[str]]) -> None:
    """Rows of text in aligned columns. The first row is the header."""
    typer.echo("\n".join(_aligned(rows)) + "\n")


def _answer_lines(name: str, glance: "Glance") -> list[str]:
    table = glance.table
    marks = [" †" if flagged else "" for flagged in table.flagged]
    rows = [(row[0] + mark, *row[1:]) for row, mark in zip(table.rows, marks, strict=False)]
    lines = [*_wrapped(name), "", *_wrapped(glance.answer), ""]
    lines += [*_aligned([table.header, *rows], table.numeric), ""]
    caption = f"{table.caption} † From a doubtful fit." if any(marks) else table.caption
    return [*lines, *_wrapped(caption), ""]


@dataclass
class Screen:
    """One screen for an answer, which may be shown before all its warnings are known."""

    lines: int = 0
    shown: list[str] = field(default_factory=list)

    def _print(self, lines: Sequence[str]) -> None:
        self.lines += len(lines)
        typer.echo("\n".join(lines))

    def _has_room(self, lines: Sequence[str]) -> bool:
        return self.lines + len(lines) < LINES - 2

    def show(self, name: str, glance: "Glance", warnings: Sequence[str]) -> None:
        """What is new. Warnings take what room there is, but the first is always shown."""
        if not self.lines:
            self._print(_answer_lines(name, glance))
        for text in (text for text in warnings if text not in self.shown):
            if self.shown and not self._has_room(_wrapped(f"Warning: {text}")):
                break
            self._print(_wrapped(f"Warning: {text}"))
            self.shown.append(text)

    def close(self, remark: str, warnings: Sequence[str]) -> None:
        """The number of warnings that had no room, or else the remark."""
        gap = [""] if warnings else []
        if left := len(set(warnings) - set(self.shown)):
            self._print([f"Warning: {left} more, in summary.json and under --statements.", ""])
        elif remark and self._has_room(_wrapped(remark)):
            self._print([*gap, *_wrapped(remark), ""])
        elif gap:
            self._print(gap)


def _show_pairs(description: Mapping[str, Any]) -> None:
    lag, paired = description["lag"], description["paired"]
    pairing = "The table gives recruits by year class, so they are already paired."
    if lag is not None:
        pairing = (
            f"Recruits of age {description['recruitment_age']} in year y pair with the SSB of year "
            f"y{f' - {lag}' if lag else ''}."
        )
    holds = (
        f"{description['source']} holds {description['holds']}, for {spans(description['years'])}."
    )
    classes = spans(paired["yearclass"]) or "none"
    say([f"{holds} {pairing} There are {description['pairs']} pairs, of year classes {classes}."])
    rows = [
        [str(year), number(ssb), number(recruits), "" if lag is None else str(year + lag)]
        for year, ssb, recruits in zip(*paired.values(), strict=True)
    ]
    show_table([["year class", "SSB", "recruits", "" if lag is None else "recruited in"], *rows])
    if covariates := description["covariates"]:
        say([f"Possible covariates: {', '.join(covariates)}."])


def show_inspection(description: Mapping[str, Any]) -> None:
    if description["kind"] in ("stock", "pairs"):
        _show_pairs(description)
    else:
        say([f"{description['source']} holds {description['holds']}."])
    if fleets := description.get("fleets"):
        show_table([list(fleets[0]), *([str(value) for value in row.values()] for row in fleets)])
    if "stocks" in description:
        say([f"The stocks are {', '.join(description['stocks'])}."])
    commands = [f"'{command}'" for command in description["commands"]]
    say([f"It can be given to {listing(commands)}." if commands else "No command starts from it."])
    say(description["notes"], "Note: ")
    say(description["warnings"], "Warning: ")
