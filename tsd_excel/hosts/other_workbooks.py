"""Reads .xls, .xlsb and .ods, for demand.

python-calamine reads a cell that shows an error as empty, which would pass for no trips. So it gets a copy
in which errors are texts, and .xls goes to xlrd, which tells them apart. It reports no merged ranges for
.xlsb and .ods, so those are collected while the copy is made.
"""

import html
import re
import struct
import zipfile
from collections.abc import Iterator, Sequence
from datetime import date, time, timedelta
from io import BytesIO, StringIO
from pathlib import Path, PurePosixPath
from typing import Any
from xml.etree import ElementTree

import python_calamine
import xlrd

from ..sheets.grid import Cell, Fault, Grid
from .merged import Area, merged_into
from .text_files import EXCEL_ERRORS
from .xlsx import check_cells, encrypted, plain

_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(?![\w-])[^>]*")
_ODS_ERROR = re.compile(rb'<table:table-cell [^>]*value-type="error"[^>]*')
_ODS_VALUE = re.compile(rb' (office|calcext):[\w-]*value[\w-]*="[^"]*"')
# Record types of [MS-XLSB].
_ROW, _TEXT, _ERRORS, _FILLED, _SHEET, _MERGED = 0, 6, (3, 11), range(2, 12), 156, 176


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
    areas = [(top, bottom - 1, left, right - 1) for top, bottom, left, right in sheet.merged_cells]
    return Grid(sheet.name, rows, number_format, merged_into(areas))


def read_xlsb_or_ods(path: Path) -> list[Grid]:
    copy, merged = BytesIO(), dict[str, list[Area]]()
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(copy, "w") as target:
        sheets = _xlsb_sheets(source) if "xl/workbook.bin" in source.namelist() else {}
        for part in source.namelist():
            data = source.read(part)
            if part == "content.xml":
                merged = _survey_ods(data, path.name)
                data = _ODS_ERROR.sub(_as_text_cell, data)
            elif re.fullmatch(r"xl/worksheets/sheet[^/]*\.bin", part):
                data, areas = _survey_xlsb(data, path.name)
                merged[sheets.get(PurePosixPath(part).name, "")] = areas
            target.writestr(part, data)
    copy.seek(0)
    try:
        book = python_calamine.CalamineWorkbook.from_filelike(copy)
    except python_calamine.PasswordError as error:
        raise encrypted(path.name) from error
    return [_calamine_grid(book.get_sheet_by_name(name), merged.get(name, ())) for name in book.sheet_names]


def _survey_ods(content: bytes, name: str) -> dict[str, list[Area]]:
    """Each sheet's merged ranges, if the sheet is within the limit.

    A few bytes can repeat a cell a million times, and python-calamine would make room for them all.
    """
    merged: dict[str, list[Area]] = {}
    areas: list[Area] = []
    top = row = column = width = 0
    for tag in _ODS_TAG.finditer(content):
        times = _ods_count(tag[0], b"-repeated")
        if tag[1] == b"table":
            title = re.search(rb'table:name="([^"]*)"', tag[0])
            areas = merged.setdefault(html.unescape(title[1].decode()) if title else "", [])
            row = width = 0
        elif tag[1] == b"table-row":
            top, row, column = row, row + times, 0
        else:
            left, column = column, column + times
            if b"value-type=" in tag[0]:
                check_cells(row * (width := max(width, column)), name)
            if b"-spanned=" in tag[0]:
                down, across = (_ods_count(tag[0], b"number-%b-spanned" % s) for s in (b"rows", b"columns"))
                areas.append((top, top + down - 1, left, left + across - 1))
    return merged


def _ods_count(tag: bytes, attribute: bytes) -> int:
    found = re.search(attribute + rb'="(\d+)"', tag)
    return int(found[1]) if found else 1


def _as_text_cell(tag: re.Match[bytes]) -> bytes:
    return _ODS_VALUE.sub(b"", tag[0]).replace(b" ", b' office:value-type="string" ', 1)


def _xlsb_sheets(archive: zipfile.ZipFile) -> dict[str, str]:
    """Each sheet's name, by the name of its file."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.bin.rels"))
    files = {link.get("Id"): PurePosixPath(link.get("Target", "")).name for link in links}
    data, sheets = archive.read("xl/workbook.bin"), {}
    for kind, _, content, end in _records(data):
        if kind == _SHEET:  # two numbers, then its link and its name, each after its length
            cut = content + 12 + 2 * int.from_bytes(data[content + 8 : content + 12], "little")
            if file := files.get(data[content + 12 : cut].decode("utf-16-le", "replace")):
                sheets[file] = data[cut + 4 : end].decode("utf-16-le", "replace")
    return sheets


def _survey_xlsb(data: bytes, name: str) -> tuple[bytes, list[Area]]:
    """The sheet with its errors as texts, and its merged ranges. A cell begins with its column and style."""
    pieces, areas, copied, row, height, width = [], list[Area](), 0, 0, 0, 0
    for kind, start, content, end in _records(data):
        if kind == _ROW:
            row = int.from_bytes(data[content : content + 4], "little")
        elif kind == _MERGED:
            areas.append(struct.unpack_from("<4I", data, content))
        elif kind in _FILLED:
            height, width = row + 1, max(width, int.from_bytes(data[content : content + 4], "little") + 1)
        if kind in _ERRORS:
            text = xlrd.error_text_from_code.get(data[content + 8], "#VALUE!")
            cell = data[content : content + 8] + len(text).to_bytes(4, "little") + text.encode("utf-16-le")
            pieces += [data[copied:start], bytes([_TEXT, len(cell)]), cell]
            copied = end
    check_cells(height * width, name)  # before python-calamine makes room for them all
    return b"".join([*pieces, data[copied:]]), areas


def _records(data: bytes) -> Iterator[tuple[int, int, int, int]]:
    """A record is its type, its size and its content. Gives (type, start, content's start, end)."""
    start = 0
    while start < len(data):
        kind, after_kind = _varying(data, start)
        size, content = _varying(data, after_kind)
        yield kind, start, content, content + size
        start = content + size


def _varying(data: bytes, at: int) -> tuple[int, int]:
    """A number with seven bits to the byte, and where it ends."""
    number = shift = 0
    while data[at] & 0x80:
        number, shift, at = number | (data[at] & 0x7F) << shift, shift + 7, at + 1
    return number | data[at] << shift, at + 1


def _calamine_grid(sheet: Any, areas: Sequence[Area]) -> Grid:
    values = sheet.to_python(skip_empty_area=False)

    def number_format(row: int, column: int) -> str:
        return "h:mm" if isinstance(values[row][column], date | time | timedelta) else ""

    rows = [tuple(Fault(v) if v in EXCEL_ERRORS else plain(v) for v in row) for row in values]
    return Grid(sheet.name, rows, number_format, merged_into(areas))
