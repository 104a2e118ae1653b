"""Delimited text as people save it, and any file that holds one table."""

import csv
import io
import re
from collections import Counter
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from unicodedata import normalize

from bayes_sr.core.errors import InputError, spans
from bayes_sr.io.files import read_text
from bayes_sr.io.tables.cells import is_number, plain
from bayes_sr.io.tables.header import MAX_CELLS, Row, Rows, too_many_cells
from bayes_sr.io.tables.table import Table, table_from_rows
from bayes_sr.io.tables.workbook import is_workbook, one_sheet

MAX_LINES = 2_000_000
_DELIMITERS = "\t;|,"
_COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$)")  # but not a spreadsheet's error value


def _tidy(cell: str) -> str:
    """Names that look alike must be alike."""
    return cell.strip() if cell.isascii() else normalize("NFC", cell.replace("\xa0", " ")).strip()


def split_rows(text: str, delimiter: str, source: str) -> Rows:
    if text.count("\n") > MAX_LINES:
        raise InputError(
            f"{source} has more than the limit of {MAX_LINES:,} lines. Export one stock and one "
            "iteration."
        )
    if (len(text.split()) if delimiter == " " else text.count(delimiter)) > MAX_CELLS:
        raise too_many_cells(source)
    if delimiter == " ":
        text = "\n".join(line.rstrip(" ") for line in text.replace("\t", " ").split("\n"))
    elif delimiter != "\t" and '\t"' in text:
        text = text.replace("\t", " ")  # only blanks may come before a quotation mark
    tidy = str.strip if text.isascii() else _tidy
    reader = csv.reader(io.StringIO(text + "\n\n"), delimiter=delimiter, skipinitialspace=True)
    try:
        # Tuples, unlike lists, are soon left alone by the garbage collector.
        rows = [(reader.line_num, tuple(map(tidy, row))) for row in reader]
    except csv.Error as error:
        raise InputError(
            f"{source}, line {reader.line_num}: {error}. Check the quotation marks."
        ) from None
    if rows[-1][1]:  # the blank lines added above were swallowed by a quoted cell
        raise InputError(
            f"{source}, line {rows[-2][0] + 1 if len(rows) > 1 else 1}: a quotation mark is never "
            "closed. Close it or remove it."
        )
    return [r for r in rows if any(r[1]) and not ("#" in r[1][0] and _COMMENT.match(r[1][0]))]


def delimiter_of(text: str) -> str:
    """The first delimiter that splits most lines. Commas come late: they may be decimal marks."""
    lines = [re.sub(r'"[^"]*"', "", line) for line in text[:100_000].split("\n") if line.strip()]
    for delimiter in ",;":
        pieces = [[piece.strip() for piece in line.split(delimiter)] for line in lines]
        padded = sum(len(row) > 1 and "\t" not in "".join(row) for row in pieces)
        if padded > len(lines) / 2 and f"{delimiter}\t" in text[:100_000].replace(" ", ""):
            return delimiter  # the tabs only line the columns up
    counts = {mark: [line.strip(" ").count(mark) for line in lines] for mark in _DELIMITERS}
    usual = [mark for mark, each in counts.items() if sum(map(bool, each)) > len(lines) / 2]
    if usual[1:] and not counts[usual[0]][0]:  # the first may be in a column of notes
        even = [mark for mark in usual if len(set(counts[mark])) == 1]
        usual = even or usual
    return usual[0] if usual else " "


def _resplit(row: Row, width: int) -> Row:
    """A header or a row of numbers that was typed with another separator than the rest."""
    for delimiter in _DELIMITERS:
        if row[0].count(delimiter) == width - 1:
            cells = tuple(cell.strip(' "') for cell in row[0].split(delimiter))
            if plain(cells[0]) in ("year", "yearclass", "age") or all(map(is_number, cells)):
                return cells
    return row


def _table(text: str, source: str, decimal: str | None) -> Table:
    if stated := re.match(r'"?sep=(.)"?\n', text):
        text, delimiter = text[stated.end() - 1 :], stated[1]
    else:
        delimiter = delimiter_of(text)
    if delimiter == "\t":
        text = text.replace(",\t", "\t").replace(";\t", "\t")
    rows = list(split_rows(text, delimiter, source))
    width = max(Counter(len(row) for _, row in rows[:200]).most_common(1), default=(0, 0))[0]
    mixed = []
    unsplit = [i for i, (_, row) in enumerate(rows) if len(row) == 1] if width > 2 else []
    for index in unsplit[:200]:
        line, row = rows[index]
        if (cells := _resplit(row, width)) is not row:
            rows[index] = line, cells
            mixed.append(line)
    table = table_from_rows(rows, source, decimal, delimiter)
    note = f"{source}, line {spans(mixed)} has another separator than the rest, and is split by it."
    return replace(table, notes=(*table.notes, note)) if mixed else table


@lru_cache(maxsize=1)
def _last_table(text: str, source: str, decimal: str | None) -> Table | str:
    """A file is recognised and then read, and is parsed once for both. Text is a refusal."""
    try:
        return _table(text, source, decimal)
    except InputError as error:
        return str(error)


def read_table(path: Path, decimal: str | None = None, sheet: str | None = None) -> Table:
    """A delimited file with a header row, or one sheet of a workbook."""
    if is_workbook(path):
        return one_sheet(path, decimal, sheet)
    if sheet:
        raise InputError(f"{path} is not a workbook. Leave out --sheet.")
    if isinstance(table := _last_table(read_text(path), str(path), decimal), str):
        raise InputError(table)
    return table


def read_side_table(path: Path, decimal: str | None) -> Table:
    """A table that another program may have written: ``decimal`` only settles a doubt."""
    try:
        return read_table(path)
    except InputError:
        if decimal is None:
            raise
        return read_table(path, decimal)
