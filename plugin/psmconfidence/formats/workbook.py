"""Write tables as the sheets of an Excel workbook. Equal tables give equal bytes."""

import io
import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from psmconfidence.formats.outputs import Outputs
from psmconfidence.formats.tables.kinds import Column, as_array
from psmconfidence.table.arrays import Ints

MOST_ROWS, MOST_COLUMNS = 1_048_575, 16_384  # below the header
_LONGEST_TEXT = 32_767
_BATCH = 20_000
_NARROWEST, _WIDEST, _PROSE = 8, 45, 120  # characters
_LINE_HEIGHT, _HIGHEST = 15, 409  # points
_NO_DATE = datetime(2000, 1, 1)


@dataclass(frozen=True)
class Sheet:
    rows: Ints
    columns: Callable[[Ints], Mapping[str, Column]]  # of some of the rows


@dataclass(frozen=True)
class Prose:
    title: str
    paragraphs: Sequence[str]
    is_urgent: bool = False  # the workbook opens on it


def write_workbook(outputs: Outputs, path: str, sheets: Mapping[str, Sheet | Prose]) -> None:
    content, scratch = io.BytesIO(), os.path.dirname(outputs.stage(path))
    with outputs.open(path) as file:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        book = xlsxwriter.Workbook(content, options)
        book.set_properties({"created": _NO_DATE})
        bold = book.add_format({"bold": True, "bottom": 1})
        wrapped = book.add_format({"text_wrap": True, "valign": "top"})
        for name, sheet in sheets.items():
            page = book.add_worksheet(name)
            page.freeze_panes(1, 0)
            if isinstance(sheet, Sheet):
                _write_table(page, sheet, bold)
            else:
                _write_prose(page, sheet, bold, wrapped)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError, which `outputs` reports
        file.write(content.getbuffer())


def _write_table(page: Any, sheet: Sheet, bold: Any) -> None:
    for begin in range(0, max(len(sheet.rows), 1), _BATCH):
        columns = sheet.columns(sheet.rows[begin : begin + _BATCH])
        cells = [_values(column) for column in columns.values()]
        if not begin:
            for place, (name, values) in enumerate(zip(columns, cells, strict=True)):
                lengths = [len(value) for value in values[:200] if isinstance(value, str)]
                width = max(_NARROWEST, len(name) + 2, *lengths)  # 2 for the filter's button
                page.set_column(place, place, min(width, _WIDEST) + 2)
                _write_text(page, 0, place, name, bold)
            page.autofilter(0, 0, len(sheet.rows), len(columns) - 1)
        for row, line in enumerate(zip(*cells, strict=True), begin + 1):
            for place, value in enumerate(line):
                if isinstance(value, bool):
                    page.write_boolean(row, place, value)
                elif isinstance(value, str):
                    _write_text(page, row, place, value)
                elif value is not None and math.isfinite(value):
                    page.write_number(row, place, value)
                elif value is not None and math.isinf(value):  # Excel has no such number
                    _write_text(page, row, place, str(value))


def _values(column: Column) -> list[Any]:
    values = as_array(column)
    if values.dtype == np.float32:  # without the digits that widening adds
        values = values.astype(str).astype(float)
    return values.tolist()


def _write_prose(page: Any, prose: Prose, bold: Any, wrapped: Any) -> None:
    page.set_column(0, 0, _PROSE)
    _write_text(page, 0, 0, prose.title, bold)
    for row, text in enumerate(prose.paragraphs, 1):
        page.set_row(row, min(_LINE_HEIGHT * (len(text) // _PROSE + 2), _HIGHEST))
        _write_text(page, row, 0, text, wrapped)
    if prose.is_urgent:
        page.set_tab_color("red")
        page.activate()


def _write_text(page: Any, row: int, place: int, text: str, *style: Any) -> None:
    text = text.encode(errors="backslashreplace").decode()
    if len(text) > _LONGEST_TEXT:
        text = text[: _LONGEST_TEXT - 1] + "\N{HORIZONTAL ELLIPSIS}"
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for markup
        page.write_rich_string(row, place, text[0], text[1], text[2:], *style)
    elif text:
        page.write_string(row, place, text, *style)
