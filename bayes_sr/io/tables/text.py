"""Delimited text as people save it, and any file that holds one table."""

import csv
import io
import re
from pathlib import Path
from unicodedata import normalize

from bayes_sr.core.errors import InputError
from bayes_sr.io.files import read_text
from bayes_sr.io.tables.table import Rows, Table, table_from_rows
from bayes_sr.io.tables.workbook import is_workbook, one_sheet

_COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$)")  # but not a spreadsheet's error value


def _tidy(cell: str) -> str:
    """Names that look alike must be alike."""
    return cell.strip() if cell.isascii() else normalize("NFC", cell.replace("\xa0", " ")).strip()


def split_rows(text: str, delimiter: str, source: str) -> Rows:
    if delimiter == " ":
        text = re.sub(r"(?m)[ \t]+$", "", text).replace("\t", " ")
    reader = csv.reader(io.StringIO(text + "\n\n"), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, list(map(_tidy, row))) for row in reader]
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


def delimiter_of(text: str) -> str:
    """The first delimiter that splits most lines. Commas come late: they may be decimal marks."""
    lines = [re.sub(r'"[^"]*"', "", line) for line in text[:100_000].split("\n") if line.strip()]
    for delimiter in "\t;|,":
        if sum(delimiter in line.strip(" ") for line in lines) > len(lines) / 2:
            return delimiter
    return " "


def read_table(path: Path, decimal: str | None = None, sheet: str | None = None) -> Table:
    """A delimited file with a header row, or one sheet of a workbook."""
    if is_workbook(path):
        return one_sheet(path, decimal, sheet)
    if sheet:
        raise InputError(f"{path} is not a workbook. Leave out --sheet.")
    text, source = read_text(path), str(path)
    if stated := re.match(r'"?sep=(.)"?\n', text):
        text, delimiter = text[stated.end() - 1 :], stated[1]
    else:
        delimiter = delimiter_of(text)
    return table_from_rows(split_rows(text, delimiter, source), source, decimal, delimiter)
