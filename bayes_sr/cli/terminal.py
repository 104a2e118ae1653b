"""What the terminal shows: progress, summaries and errors."""

import logging
import shutil
import sys
import textwrap
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import typer
from rich.console import Console
from rich.text import Text

from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.progress import LOGGER
from bayes_sr.core.wording import listing, number


class _Show(logging.Handler):
    def __init__(self, show: Callable[[str], object]) -> None:
        super().__init__()
        self.show = show

    def emit(self, record: logging.LogRecord) -> None:
        (_aside if record.levelno >= logging.WARNING else self.show)(record.getMessage())


def _aside(text: object, *_: object, **__: object) -> None:
    print(text, file=sys.stderr)


@contextmanager
def working() -> Iterator[None]:
    """Show progress on standard error, and turn bad input into one message and exit code 2."""
    console = Console(stderr=True)
    try:
        with ExitStack() as stack:
            stack.enter_context(warnings.catch_warnings())
            warnings.showwarning = lambda message, *_, **__: _aside(f"Warning: {message}")
            handler = _Show(_aside)
            if console.is_terminal:
                status = stack.enter_context(console.status("Reading"))
                handler = _Show(lambda message: status.update(Text(message)))
            stack.callback(LOGGER.setLevel, LOGGER.level)
            stack.callback(LOGGER.removeHandler, handler)
            LOGGER.addHandler(handler)
            LOGGER.setLevel(logging.INFO)
            yield
    except InputError as error:
        _aside(f"Error: {error}")
        raise typer.Exit(2) from None
    except MemoryError:
        _aside("Error: There is not enough memory. Lower --draws, --samples, --chains or --years.")
        raise typer.Exit(2) from None


def say(paragraphs: Iterable[str], lead: str = "") -> None:
    width = min(100, shutil.get_terminal_size((100, 24)).columns)
    for paragraph in paragraphs:
        typer.echo(textwrap.fill(lead + paragraph, width, break_on_hyphens=False) + "\n")


def show_table(rows: Sequence[Sequence[str]]) -> None:
    """Rows of text in aligned columns. The first row is the header."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        typer.echo("  ".join(c.rjust(w) for c, w in zip(row, widths, strict=True)))
    typer.echo()


def _show_pairs(found: Mapping[str, Any]) -> None:
    lag, paired = found["lag"], found["paired"]
    pairing = "The table gives recruits by year class, so they are already paired."
    if lag is not None:
        pairing = (
            f"Recruits of age {found['recruitment_age']} in year y pair with the SSB of year "
            f"y{f' - {lag}' if lag else ''}."
        )
    holds = f"{found['source']} holds {found['holds']}, for {spans(found['years'])}."
    classes = spans(paired["yearclass"]) or "none"
    say([f"{holds} {pairing} There are {found['pairs']} pairs, of year classes {classes}."])
    rows = [
        [str(year), number(ssb), number(recruits), "" if lag is None else str(year + lag)]
        for year, ssb, recruits in zip(*paired.values(), strict=True)
    ]
    show_table([["year class", "SSB", "recruits", "" if lag is None else "recruited in"], *rows])
    say([f"Possible covariates: {', '.join(found['covariates'])}."] * bool(found["covariates"]))


def show_inspection(found: Mapping[str, Any]) -> None:
    if found["kind"] in ("stock", "pairs"):
        _show_pairs(found)
    else:
        say([f"{found['source']} holds {found['holds']}."])
    if fleets := found.get("fleets"):
        show_table([list(fleets[0]), *([str(value) for value in row.values()] for row in fleets)])
    say([f"The stocks are {', '.join(found['stocks'])}."] if "stocks" in found else [])
    commands = [f"'{command}'" for command in found["commands"]]
    say([f"It can be given to {listing(commands)}." if commands else "No command starts from it."])
    say(found["notes"], "Note: ")
    say(found["warnings"], "Warning: ")
