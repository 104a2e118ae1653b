"""Excel workbooks. Each sheet is read as the rows of a text file would be."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

from bayes_sr.core.errors import InputError, unknown
from bayes_sr.io.files import MAX_BYTES, read_bytes, too_large
from bayes_sr.io.tables.cells import decimal_mark, number_in
from bayes_sr.io.tables.header import Rows
from bayes_sr.io.tables.table import Table, table_from_rows

SUFFIXES = (".xlsx", ".xlsm", ".xls")
MAX_CELLS = 5_000_000
_ZIP, _OLD = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_XML_PER_BYTE = 5  # a sheet's XML is about this much longer than the same table as CSV

Sheet = list[tuple[int, list[Any]]]


def is_workbook(path: Path) -> bool:
    return read_bytes(path, 4) in (_ZIP, _OLD)


def _new_sheets(path: Path) -> Iterator[tuple[str, Iterable[Any]]]:
    import openpyxl

    raw = io.BytesIO(read_bytes(path))
    if sum(part.file_size for part in zipfile.ZipFile(raw).infolist()) > _XML_PER_BYTE * MAX_BYTES:
        raise too_large(path)
    values, formulas = (openpyxl.load_workbook(raw, True, data_only=d) for d in (True, False))

    def rows(name: str) -> Iterator[list[Any]]:
        for book in (values, formulas):
            book[name].reset_dimensions()  # some programs write wrong ones
        for shown, typed in zip(values[name].values, formulas[name].values, strict=True):
            # A formula that was never calculated must not pass for a missing value.
            yield [f if v is None else v for v, f in zip(shown, typed, strict=True)]

    for sheet in values.worksheets:
        if sheet.sheet_state == "visible":
            yield sheet.title, rows(sheet.title)


def _old_sheets(path: Path) -> Iterator[tuple[str, Iterable[Any]]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=read_bytes(path), logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    for sheet in book.sheets():
        if not sheet.visibility:
            yield sheet.name, ([value(cell) for cell in row] for row in sheet.get_rows())


def read_sheets(path: Path) -> dict[str, Sheet]:
    """The visible sheets that hold something."""
    return _last_sheets(path, read_bytes(path))


@lru_cache(maxsize=1)
def _last_sheets(path: Path, raw: bytes) -> dict[str, Sheet]:
    """A workbook is recognised and then read, and is unpacked once for both."""
    sheets, cells = {}, 0
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            for name, rows in (_new_sheets if raw.startswith(_ZIP) else _old_sheets)(path):
                kept: Sheet = []
                for line, row in enumerate(rows, 1):
                    if (cells := cells + len(row)) > MAX_CELLS:
                        raise InputError(
                            f"{path} has more than the limit of {MAX_CELLS:,} cells. Keep only "
                            "the sheets of one stock."
                        )
                    if any(cell not in (None, "") for cell in row):
                        kept.append((line, row))
                if kept:
                    sheets[name] = kept
    except InputError:
        raise
    except Exception:  # the libraries raise errors of many kinds for a damaged file
        raise InputError(
            f"{path} is not an Excel workbook, or is damaged or has a password. Save it again as "
            ".xlsx or CSV."
        ) from None
    if not sheets:
        raise InputError(f"{path} has no visible sheet that holds anything. Check the file.")
    return sheets


def sheet_table(sheet: Sheet, source: str, decimal: str | None) -> Table:
    """Only numbers that were typed as text have a decimal mark to find."""
    typed = ((line, c.strip()) for line, row in sheet for c in row if isinstance(c, str))
    mark = decimal or decimal_mark(typed, "\t", source)

    def text(cell: Any) -> str:
        if isinstance(cell, str) and (value := number_in(cell.strip(), mark)) is not None:
            cell = value if value == value else cell
        if isinstance(cell, float) and cell.is_integer():
            cell = int(cell)
        return "" if cell is None else str(cell).strip()

    width = max(len(row) for _, row in sheet)
    rows: Rows = [(n, [*map(text, row), *[""] * (width - len(row))]) for n, row in sheet]
    return table_from_rows([(n, row) for n, row in rows if any(row)], source, "point", "\t")


def sheet_source(path: Path, name: str) -> str:
    return f"{path} (sheet {name})"


def one_sheet(path: Path, decimal: str | None, name: str | None) -> Table:
    """The sheet of this name, or else the only one that holds a table."""
    sheets = read_sheets(path)
    if name is not None and name not in sheets:
        raise InputError(f"{path}: {unknown('sheet', name, sheets)}")
    tables, errors = {}, []
    for key in [name] if name else sheets:
        try:
            tables[key] = sheet_table(sheets[key], sheet_source(path, key), decimal)
        except InputError as error:
            if "holds no table" not in str(error):  # a sheet of notes is passed over
                raise
            errors.append(error)
    if len(tables) > 1:
        raise InputError(f"{path} has tables on the sheets {', '.join(tables)}. Give --sheet.")
    if not tables:
        raise errors[0]
    return next(iter(tables.values()))
