"""The pieces that a report is made of: sections of text, tables and figures."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayes_sr.core.wording import number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Format = Callable[[Any], str]
Columns = Mapping[str, str | tuple[str, Format]]


@dataclass(frozen=True)
class Picture:
    """``name`` is that of its file. ``doubtful`` marks it as resting on a doubtful fit."""

    name: str
    caption: str
    figure: "Figure"
    doubtful: bool = False

    def finished(self) -> "Figure":
        """The figure with its margins, and with a title if it is doubtful."""
        from bayes_sr.report.margins import arrange  # the terminal's tables need no matplotlib

        if self.doubtful:
            self.figure.suptitle("Doubtful fit: see the warnings", color="#b3261e", size="medium")
        arrange(self.figure)
        return self.figure


@dataclass(frozen=True)
class Grid:
    """A table as text. ``flagged`` marks rows that rest on a doubtful fit."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[bool]
    flagged: Sequence[bool]
    folded: bool = False

    @property
    def wordy(self) -> list[bool]:
        """The columns of sentences, which wrap. Other cells stay on one line."""
        return [max(map(len, cells)) > 28 for cells in zip(*self.rows, strict=True)]


Block = str | Picture | Grid


@dataclass(frozen=True)
class Section:
    """One that is ``folded`` holds checks or detail, and opens on a click.

    A ``leading`` one takes the place of the glance's table and figure, and prints on its own page.
    """

    title: str
    blocks: Sequence[Block]
    folded: bool = False
    leading: bool = False


@dataclass(frozen=True)
class Glance:
    """What a first screen holds: the answer, a small table and the name of a figure.

    ``remark`` is a further sentence, for which the terminal has room.
    """

    answer: str
    table: Grid
    figure: str
    remark: str = ""


def cell(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return number(float(value)) if isinstance(value, float | np.floating) else str(value)


def fixed(decimals: int) -> Format:
    return lambda value: f"{value:z,.{decimals}f}" if np.isfinite(value) else "–"


def mortality(value: float) -> str:
    """An F to three decimals, or to two significant figures if it is small."""
    return number(value, 2) if 0 < value < 0.00995 else fixed(3)(value)


def grid(caption: str, table: pd.DataFrame, columns: Columns, folded: bool = False) -> Grid:
    """Chosen columns, each with a heading and perhaps a format, but for absent or empty ones."""
    specs = {k: (v, cell) if isinstance(v, str) else v for k, v in columns.items() if k in table}
    texts = {name: [show(value) for value in table[name]] for name, (_, show) in specs.items()}
    texts = {name: cells for name, cells in texts.items() if set(cells) - {"", "–"}}
    flagged = table["verdict"] == "doubtful" if "verdict" in table else [False] * len(table)
    return Grid(
        caption,
        [specs[name][0] for name in texts],
        list(zip(*texts.values(), strict=True)),
        [pd.api.types.is_numeric_dtype(table[name]) for name in texts],
        list(flagged),
        folded,
    )
