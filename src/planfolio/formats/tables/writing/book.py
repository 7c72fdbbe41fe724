"""A workbook or a CSV file in the making, in which text stays text."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from numbers import Real
from typing import Any

import xlsxwriter

from planfolio.errors import InputError

LONGEST_TEXT = 32_767
MAX_ROWS = 1_048_575
MAX_COLUMNS = 16_384
INK, PALE = "#1F3A5F", "#DDE5EF"
HEADER = {"bold": True, "font_color": "white", "bg_color": INK, "valign": "top"}
DATE, MOMENT = "yyyy-mm-dd", "yyyy-mm-dd hh:mm"


class _Exact(float):
    """XlsxWriter prints 16 digits, and some numbers need 17."""

    def __format__(self, _: str) -> str:
        return float.__repr__(self)


class Book:
    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        self.file = xlsxwriter.Workbook(self._buffer, {"in_memory": True})
        self._styles: dict[tuple[Any, ...], Any] = {}

    def style(self, **look: Any) -> Any:
        if (key := tuple(look.items())) not in self._styles:
            self._styles[key] = self.file.add_format(look)
        return self._styles[key]

    def sheet(self, title: str) -> Any:
        """A new sheet, under as much of the title as Excel allows."""
        stem = "".join(sign if sign.isprintable() and sign not in "[]:*?/\\'" else " " for sign in title)
        stem = stem.strip()[:31].strip() or "Table"
        name, taken = stem, {"history", *(sheet.name.lower() for sheet in self.file.worksheets())}
        while name.lower() in taken:
            name = f"{stem[:26]} {len(taken)}"
            stem = name[:-1]
        sheet = self.file.add_worksheet(name)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})  # ids
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def write(self, sheet: Any, row: int, column: int, value: Any, style: Any = None) -> None:
        """Never as a formula or a link, which XlsxWriter's own `write` makes of some text."""
        if value is None or value == "":
            return
        if isinstance(value, bool):
            sheet.write_boolean(row, column, value, style)
        elif isinstance(value, Real) and math.isfinite(value):
            sheet.write_number(row, column, value if isinstance(value, int) else _Exact(value), style)
        elif isinstance(value, date) and value.year > 1900:
            shown = MOMENT if isinstance(value, datetime) else DATE
            sheet.write_datetime(row, column, value, self.style(num_format=shown, align="left"))
        elif (text := str(value)).startswith("<r>"):  # XlsxWriter would copy this into the file as markup
            sheet.write_rich_string(row, column, text[:1], self.style(), text[1:LONGEST_TEXT], *filter(None, [style]))
        else:
            sheet.write_string(row, column, text, style)

    def table(self, title: str, titles: Sequence[str], rows: Sequence[Sequence[Any]], styles: Sequence[Any]) -> Any:
        """A sheet with a header that stays in view and filters. `styles` has one, or None, for each column."""
        if len(rows) > MAX_ROWS or len(titles) > MAX_COLUMNS:
            raise InputError(f"The table '{title}' is too large for a workbook. Write .json instead.")
        sheet = self.sheet(title)
        for column, heading in enumerate(titles):
            self.write(sheet, 0, column, heading, self.style(**HEADER))
            longest = max((_width(row[column]) for row in rows[:500]), default=0)
            sheet.set_column(column, column, min(50, max(len(heading) + 4, longest + 2)), styles[column])
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row):
                self.write(sheet, number, column, value, styles[column])
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        if titles and rows:
            sheet.autofilter(0, 0, len(rows), len(titles) - 1)
        return sheet

    def close(self) -> bytes:
        self.file.close()
        return self._buffer.getvalue()


def _width(value: Any) -> int:
    return len(f"{value:,.2f}" if isinstance(value, float) else str(value or ""))


def csv_bytes(rows: Iterable[Sequence[Any]]) -> bytes:
    """With a byte-order mark, without which Excel takes UTF-8 for a legacy code page."""
    text = io.StringIO()
    csv.writer(text).writerows([_csv_cell(value) for value in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _csv_cell(value: Any) -> Any:
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds" if value.second else "minutes")
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value
