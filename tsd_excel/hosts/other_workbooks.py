"""Reads .xls, .xlsb and .ods, for demand.

python-calamine reads a cell that shows an error as empty, which would pass for no trips. So it gets a copy
in which errors are texts, and .xls goes to xlrd, which tells them apart.
"""

import re
import zipfile
from collections.abc import Callable, Sequence
from datetime import date, time, timedelta
from io import BytesIO, StringIO
from pathlib import Path
from typing import Any

import python_calamine
import xlrd

from ..sheets.grid import Cell, Fault, Grid
from .text_files import EXCEL_ERRORS
from .xlsx import check_cells, encrypted, plain

_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(?![\w-])[^>]*")
_ODS_ERROR = re.compile(rb'<table:table-cell [^>]*value-type="error"[^>]*')
_ODS_VALUE = re.compile(rb' (office|calcext):[\w-]*value[\w-]*="[^"]*"')
# Record types of [MS-XLSB].
_ROW, _TEXT, _ERRORS, _FILLED = 0, 6, (3, 11), range(2, 12)


def read_xls(path: Path) -> list[Grid]:
    try:
        book = xlrd.open_workbook(str(path), StringIO(), formatting_info=True, ragged_rows=True)
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise encrypted(path.name) from error
        raise
    return [_xls_grid(sheet) for sheet in book.sheets()]


def _xls_grid(sheet: Any) -> Grid:
    def value(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return Fault(xlrd.error_text_from_code.get(cell.value, "#ERROR!"))
        return plain(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    def number_format(row: int, column: int) -> str:
        return "h:mm" if sheet.cell_type(row, column) == xlrd.XL_CELL_DATE else ""

    rows = [tuple(map(value, sheet.row(row))) for row in range(sheet.nrows)]
    areas = [((top, left), (bottom - 1, right - 1)) for top, bottom, left, right in sheet.merged_cells]
    return Grid(sheet.name, rows, number_format, _merged_into(areas))


def _merged_into(areas: Sequence[Any]) -> Callable[[int, int], tuple[int, int] | None]:
    """Takes each merged range's first and last cell."""
    anchors = {
        (row, column): (top, left)
        for (top, left), (bottom, right) in areas[:100_000]
        for row in range(top, min(bottom + 1, top + 1000))
        for column in range(left, min(right + 1, left + 20))
    }
    return lambda row, column: anchors.get((row, column))


def read_xlsb_or_ods(path: Path) -> list[Grid]:
    copy = BytesIO()
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(copy, "w") as target:
        for part in source.namelist():
            data = source.read(part)
            if part == "content.xml":
                _check_ods_extent(data, path.name)
                data = _ODS_ERROR.sub(_as_text_cell, data)
            elif re.fullmatch(r"xl/worksheets/sheet[^/]*\.bin", part):
                data = _xlsb_with_errors_as_text(data, path.name)
            target.writestr(part, data)
    copy.seek(0)
    try:
        book = python_calamine.CalamineWorkbook.from_filelike(copy)
    except python_calamine.PasswordError as error:
        raise encrypted(path.name) from error
    return [_calamine_grid(book.get_sheet_by_name(name)) for name in book.sheet_names]


def _check_ods_extent(content: bytes, name: str) -> None:
    """A few bytes can repeat a cell a million times, and python-calamine would make room for them all."""
    row = column = width = 0
    for tag in _ODS_TAG.finditer(content):
        repeated = re.search(rb'-repeated="(\d+)"', tag[0])
        times = int(repeated[1]) if repeated else 1
        if tag[1] == b"table":
            row = width = 0
        elif tag[1] == b"table-row":
            row, column = row + times, 0
        else:
            column += times
            if b"value-type=" in tag[0]:
                check_cells(row * (width := max(width, column)), name)


def _as_text_cell(tag: re.Match[bytes]) -> bytes:
    return _ODS_VALUE.sub(b"", tag[0]).replace(b" ", b' office:value-type="string" ', 1)


def _xlsb_with_errors_as_text(data: bytes, name: str) -> bytes:
    """A record is its type, its size and its content. A cell's content begins with its column and style."""
    pieces, copied, at, row, height, width = [], 0, 0, 0, 0, 0
    while at < len(data):
        kind, after_kind = _varying(data, at)
        size, content = _varying(data, after_kind)
        if kind == _ROW:
            row = int.from_bytes(data[content : content + 4], "little")
        elif kind in _FILLED:
            height, width = row + 1, max(width, int.from_bytes(data[content : content + 4], "little") + 1)
        if kind in _ERRORS:
            text = xlrd.error_text_from_code.get(data[content + 8], "#VALUE!")
            cell = data[content : content + 8] + len(text).to_bytes(4, "little") + text.encode("utf-16-le")
            pieces += [data[copied:at], bytes([_TEXT, len(cell)]), cell]
            copied = content + size
        at = content + size
    check_cells(height * width, name)  # before python-calamine makes room for them all
    return b"".join([*pieces, data[copied:]])


def _varying(data: bytes, at: int) -> tuple[int, int]:
    """A number with seven bits to the byte, and where it ends."""
    number = shift = 0
    while data[at] & 0x80:
        number, shift, at = number | (data[at] & 0x7F) << shift, shift + 7, at + 1
    return number | data[at] << shift, at + 1


def _calamine_grid(sheet: Any) -> Grid:
    values = sheet.to_python(skip_empty_area=False)

    def number_format(row: int, column: int) -> str:
        return "h:mm" if isinstance(values[row][column], date | time | timedelta) else ""

    rows = [tuple(Fault(v) if v in EXCEL_ERRORS else plain(v) for v in row) for row in values]
    return Grid(sheet.name, rows, number_format, _merged_into(sheet.merged_cell_ranges or []))
