"""Tables as CSV and xlsx, in which a user's text stays text."""

import io
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")  # which XML cannot hold


def _as_text(cell: Any) -> Any:
    """Keep a spreadsheet from running text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


def as_csv(table: pd.DataFrame) -> bytes:
    texts = [name for name in table if not pd.api.types.is_numeric_dtype(table[name])]
    risky = [name for name in texts if any(_as_text(c) is not c for c in table[name].unique())]
    safe = table.assign(**{str(name): table[name].map(_as_text) for name in risky})
    return safe.rename(columns=_as_text).to_csv(index=False, lineterminator="\n").encode()


def _format(value: Any) -> str:
    """A Decimal shows all its digits."""
    if isinstance(value, Decimal) and (places := -int(value.as_tuple().exponent)) > 0:
        return f"0.{'0' * places}"
    return (
        "#,##0"
        if abs(value) >= 1e4 or (isinstance(value, Decimal) and abs(value) >= 1e3)
        else "General"
    )


def as_xlsx(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    import openpyxl
    from openpyxl.styles import Alignment, Font

    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row, values in enumerate([list(table), *table.itertuples(index=False)], 1):
            for column, value in enumerate(values, 1):
                cell = sheet.cell(row, column)
                if isinstance(value, str):
                    cell.value, cell.data_type = _CONTROLS.sub(" ", value), "s"
                    widths = sheet.column_dimensions[cell.column_letter]
                    widths.width = min(100, max(widths.width, len(value) + 2 if row > 1 else 0))
                    cell.alignment = Alignment(
                        wrap_text=row == 1 or len(value) > 100, vertical="top"
                    )
                elif pd.notna(value):
                    cell.value, cell.number_format = value, _format(value)
                cell.font = Font(bold=row == 1)
        heading_lines = 1 + max(map(len, table)) // 12
        sheet.row_dimensions[1].height = 15 * heading_lines
        sheet.freeze_panes = "A2"
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
