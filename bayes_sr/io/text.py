"""Delimited text as people save it: the one place that decodes, splits and reads numbers."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError

MAX_BYTES = 200_000_000
MISSING = {"", "na", "n/a", "#n/a", "nan", "<na>", "null", "none", "-", "--", "–", "—", ".", "?"}
_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$)")  # but not a spreadsheet's error value
_FOOTERS = ("total", "totals", "sum", "mean", "average")
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ \u00a0\u202f\u2009'\u2019]\d{3})+(?:[.,]\d+)?")


def _number_pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?")


_NUMBER = {"point": _number_pattern(".", ","), "comma": _number_pattern(",", ".")}


def read_text(path: Path) -> str:
    """The text of a file, in whichever encoding it marks or implies."""
    try:
        if not path.is_file():
            raise InputError(f"{path}: there is no such file. Check the path.")
        if path.stat().st_size > MAX_BYTES:
            raise InputError(
                f"{path} is larger than the limit of {MAX_BYTES // 10**6} MB. Export one stock "
                "and one iteration."
            )
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the file.") from None
    encodings = [name for mark, name in _BOMS if raw.startswith(mark)][:1]
    if not encodings and raw[:200].count(0) > len(raw[:200]) / 3:
        encodings = ["utf-16-le" if raw[1:200:2].count(0) > raw[:200:2].count(0) else "utf-16-be"]
    # Digits are the same in all the legacy code pages, so a wrong one can only misspell a name.
    for encoding in encodings or ["utf-8", "cp1252", "latin-1"]:
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return re.sub("\r+\n|\r", "\n", text).lstrip("\ufeff").rstrip("\x1a")
    raise InputError(f"{path} is not a text file. Save it as CSV.")


def plain(name: object) -> str:
    """A name without case, punctuation or a bracketed unit, for matching."""
    return re.sub(r"[\W_]", "", re.sub(r"(?<=\w)\s*[(\[].*[)\]]\s*$", "", str(name).lower()))


def _tidy(cell: str) -> str:
    cell = cell.replace("\u2212", "-")
    return re.sub(r"[^\d.,+-]", "", cell) if _SPACED.fullmatch(cell) else cell


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(_tidy(cell)) for pattern in _NUMBER.values())


@dataclass(frozen=True)
class Table:
    """Cells as text, indexed by line number, with the decimal mark that they use."""

    source: str
    cells: pd.DataFrame
    decimal: str = "point"

    @property
    def header(self) -> list[str]:
        return [str(name) for name in self.cells.columns]

    def find(self, *names: str) -> str | None:
        """The column with the first of these names that occurs."""
        for name in names:
            found = [column for column in self.header if plain(column) == plain(name)]
            if len(found) > 1:
                raise InputError(
                    f"{self.source} has {len(found)} columns called '{name}' "
                    f"({', '.join(found)}). Keep one."
                )
            if found:
                return found[0]
        return None

    def where(self, keep: Array) -> "Table":
        return Table(self.source, self.cells[keep], self.decimal)

    def place(self, row: int, column: str) -> str:
        return f"{self.source}, line {self.cells.index[row]}, column '{column}'"

    def texts(self, column: str) -> Array:
        if self.header.count(column) > 1:
            raise InputError(f"{self.source} has two columns called '{column}'. Keep one.")
        return self.cells[column].to_numpy(dtype=object)

    def numbers(self, column: str) -> Array:
        """A column of numbers, NaN where one is marked as missing."""
        codes, cells = pd.factorize(self.texts(column))
        group = "," if self.decimal == "point" else "."
        values = np.full(len(cells), np.nan)
        for index, cell in enumerate(cells):
            if _NUMBER[self.decimal].fullmatch(text := _tidy(cell)):
                values[index] = float(text.replace(group, "").replace(",", "."))
            elif cell.lower() not in MISSING:
                raise InputError(
                    f"{self.place(int(np.argmax(codes == index)), column)}: '{cell[:40]}' is not a "
                    f"number with a decimal {self.decimal}. Correct it, or write NA if it is "
                    "missing."
                )
        return values[codes]

    def whole_numbers(self, column: str, what: str, largest: int) -> Array:
        """Years or ages, which cannot be missing. A plus group may be written ``6+``."""
        cells = self.cells[[column]].assign(**{column: [c.strip("+ ") for c in self.texts(column)]})
        values = Table(self.source, cells, self.decimal).numbers(column)
        wrong = ~((values >= 0) & (values <= largest) & (values == np.round(values)))
        if wrong.any():
            row = int(np.argmax(wrong))
            raise InputError(
                f"{self.place(row, column)}: '{self.texts(column)[row]}' is not {what}. Give a "
                f"whole number from 0 to {largest}, or remove the row."
            )
        return values.astype(int)

    def refuse_repeats(self, keys: dict[str, Array]) -> None:
        frame = pd.DataFrame(keys, index=self.cells.index)
        if (repeated := frame.duplicated()).any():
            row = frame[repeated].iloc[0]
            first = frame.index[(frame == row).all(axis=1)][0]
            what = ", ".join(f"{key} {value}" for key, value in row.items())
            raise InputError(
                f"{self.source}, line {row.name}: {what} was already given on line {first}. "
                "Keep one of the two."
            )


def _split(text: str, delimiter: str, source: str) -> list[tuple[int, list[str]]]:
    """The rows that hold something, with their line numbers."""
    if delimiter == " ":
        text = re.sub(r"(?m)[ \t]+$", "", text).replace("\t", " ")
    reader = csv.reader(io.StringIO(text + "\n\n"), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise InputError(
            f"{source}, line {reader.line_num}: {error}. Check the quotation marks."
        ) from None
    if rows[-1][1]:  # the blank lines added above were swallowed by a quoted cell
        raise InputError(
            f"{source}, line {rows[-2][0] + 1 if len(rows) > 1 else 1}: a quotation mark is never "
            "closed. Close it or remove it."
        )
    return [(line, row) for line, row in rows if any(row) and not _COMMENT.match(row[0])]


def _delimiter(text: str) -> str:
    """The first delimiter that splits most lines. Commas come late: they may be decimal marks."""
    lines = [re.sub(r'"[^"]*"', "", line) for line in text[:100_000].split("\n") if line.strip()]
    for delimiter in "\t;|,":
        if sum(delimiter in line.strip(" ") for line in lines) > len(lines) / 2:
            return delimiter
    return " "


def _decimal_mark(cells: pd.DataFrame, delimiter: str, source: str) -> str:
    """The mark that the numbers show. A cell such as 1,234 shows neither."""
    votes: Counter[str] = Counter()
    doubtful: dict[str, None] = {}
    for cell in pd.unique(cells.to_numpy().ravel()):
        if "," in cell or (delimiter != "," and "." in cell):
            fits = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(_tidy(cell))]
            if len(fits) == 1:
                votes[fits[0]] += 1
            elif fits and ("," in cell or delimiter == ";"):
                doubtful[cell] = None
    if doubtful and not votes and delimiter == ",":
        points = (c for c in cells.to_numpy().ravel() if "." in c and is_number(c))
        votes["point"] = sum(not _NUMBER["comma"].fullmatch(c) for c in points)
    if doubtful and not votes.total():
        cell = next(iter(doubtful))
        line = cells.index[(cells == cell).any(axis=1)][0]
        raise InputError(
            f"{source}, line {line}: '{cell}' may have a decimal mark or a thousands separator, "
            "and no other number settles it. Give --decimal point or --decimal comma."
        )
    return "comma" if votes["comma"] > votes["point"] else "point"


def _is_footer(row: list[str], above: list[str]) -> bool:
    """Whether a row is a footnote or a row of totals. A stock called Total has several rows."""
    cells = [cell for cell in row if cell]
    totals = plain(cells[0]) in _FOOTERS and cells[0] not in above
    return totals or (len(cells) == 1 and not is_number(cells[0]))


def table_from_rows(rows: Sequence[tuple[int, list[str]]], source: str) -> pd.DataFrame:
    """Find the header below any titles, and line the rows up under it."""
    filled = [sum(map(bool, row)) for _, row in rows]
    numeric = [
        n for (_, row), n in zip(rows[:200], filled, strict=False) if any(map(is_number, row))
    ]
    usual = np.median(numeric) if numeric else 0
    start = next((i for i, n in enumerate(filled) if n >= max(2, usual - 1)), None)
    # Two title cells can pass for the header of a narrow table; the real one then follows them.
    while start is not None and start + 2 < len(rows) and filled[start + 1] >= filled[start]:
        below = rows[start + 1][1]
        if any(is_number(c) or c.lower() in MISSING - {""} or c[:1] in ("(", "[") for c in below):
            break
        start += 1
    if start is None or start + 1 >= len(rows) or not numeric:
        raise InputError(f"{source} holds no table. It needs a header row and rows of numbers.")
    header, body = list(rows[start][1]), list(rows[start + 1 :])
    while len(body) > 1 and _is_footer(body[-1][1], body[-2][1]):
        body.pop()
    if len(body) > 1 and not any(re.match(r"[+-]?[.,]?\d", cell) for cell in body[0][1]):
        body.pop(0)  # units under the headings
    if all(len(row) == len(header) + 1 for _, row in body) and any(row[-1] for _, row in body):
        header.insert(0, "")  # R's write.table gives the row names no heading
    width = len(header)
    needed = max(i for i, name in enumerate(header) if name) + 1
    for line, row in body:
        if any(row[width:]) or len(row) < needed:
            raise InputError(
                f"{source}, line {line} has {len(row)} cells, but the header on line "
                f"{rows[start][0]} has {needed}. Write NA for a missing value, and check for "
                "stray separators."
            )
    cells = pd.DataFrame(
        [(row + [""] * width)[:width] for _, row in body],
        index=[line for line, _ in body],
        columns=header,
        dtype=object,
    )
    return cells.loc[
        :, [bool(name) or (cells.iloc[:, i] != "").any() for i, name in enumerate(header)]
    ]


def read_table(path: Path, decimal: str | None = None) -> Table:
    """A delimited file with a header row."""
    text, source = read_text(path), str(path)
    if stated := re.match(r'"?sep=(.)"?\n', text):
        text, delimiter = text[stated.end() - 1 :], stated[1]
    else:
        delimiter = _delimiter(text)
    cells = table_from_rows(_split(text, delimiter, source), source)
    return Table(source, cells, decimal or _decimal_mark(cells, delimiter, source))


def table_from_frame(frame: pd.DataFrame, source: str) -> Table:
    """A DataFrame, to be checked as a file would be. Its rows count from 1."""
    if any(frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).map(lambda value: "" if pd.isna(value) else str(value).strip())
    cells = cells.set_axis([str(name) for name in frame.columns], axis=1).astype(object)
    return Table(source, cells.set_axis(range(1, len(frame) + 1)))
