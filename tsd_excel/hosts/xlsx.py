"""Reads .xlsx and .xlsm with openpyxl, from a copy in memory that holds only the filled cells.

openpyxl would build an object for each of a million formatted but empty rows, and in its quick mode
reports neither merged cells nor formulas that lack a value. One pass over the XML settles all three.
"""

import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from datetime import date, time, timedelta
from io import BytesIO
from typing import IO, Any

from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.datetime import to_excel

from ..line.messages import InputError, Place, refusal
from ..sheets.grid import MOST_BYTES, MOST_SHEET_CELLS, UNCALCULATED, Cell, Fault, Grid
from ..sheets.reading.workbook import Book
from .merged import Area, merged_into

# What openpyxl may be given. It needs some ten seconds and half a gigabyte for this much.
MOST_KEPT_BYTES = 250_000_000
MOST_PART_BYTES = 60_000_000  # of a part other than a sheet, which openpyxl holds whole

_EMPTY_CELL = re.compile(rb'<c r="[^>]*/>')
_EMPTY_ROW = re.compile(rb'<row r="[^>]*(?:/>|></row>)')
_NO_VALUE = re.compile(
    rb"<((?:\w+:)?)c( [^>]*)?><\1f\b(?:[^>]*/>|[^>]*>[^<]*</\1f>)(<\1v ?/>|<\1v></\1v>)?</\1c>"
)
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')


def check_unpacked_size(
    archive: zipfile.ZipFile, name: str, parts: Callable[[str], bool] = lambda part: True
) -> None:
    """The sizes are those that the zip declares, and zipfile never unpacks more than that."""
    size = sum(info.file_size for info in archive.infolist() if parts(info.filename))
    if size > MOST_BYTES:
        text = f"'{name}' unpacks to {size / 1e6:,.0f} MB, past the limit of {MOST_BYTES / 1e6:.0f} MB."
        raise refusal(text, "Copy the tables that are needed into a new file.")


def check_cells(cells: int, sheet: str) -> None:
    if cells > MOST_SHEET_CELLS:
        remedy = "Clear what lies far from the table, or give a long list as CSV."
        raise refusal(f"This sheet is past the limit of {MOST_SHEET_CELLS:,} cells.", remedy, Place(sheet))


def encrypted(name: str) -> InputError:
    remedy = "Save a copy without the password or sensitivity label, or use the buttons in the open workbook."
    return refusal(f"'{name}' is encrypted.", remedy)


def read_xlsx(archive: zipfile.ZipFile, name: str, wanted: Callable[[str], bool]) -> Book:
    check_unpacked_size(archive, name)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about features that openpyxl would drop on saving
        parts = _sheet_parts(archive, name)
        slim, merged = _slimmed(
            archive, name, {part for sheet, part in parts.items() if wanted(sheet)}, set(parts.values())
        )
        reader = ExcelReader(slim, read_only=True, data_only=True, keep_links=False)
        reader.read()
        grids = [_grid(reader.wb[sheet], merged[part]) for sheet, part in parts.items() if wanted(sheet)]
    return Book(grids, [sheet for sheet in parts if not wanted(sheet)])


def _sheet_parts(archive: zipfile.ZipFile, name: str) -> dict[str, str]:
    for info in archive.infolist():
        if _is_shared_part(info.filename) and info.file_size > MOST_PART_BYTES:
            text = (
                f"'{name}' holds {info.file_size / 1e6:,.0f} MB of texts or styles, "
                f"past the limit of {MOST_PART_BYTES / 1e6:.0f} MB."
            )
            raise refusal(text, "Copy the tables that are needed into a new file.")
    reader = ExcelReader(archive.fp, read_only=True, keep_links=False)  # type: ignore[arg-type]
    reader.read_manifest()
    reader.read_workbook()
    return {
        sheet.name: part.target
        for sheet, part in reader.parser.find_sheets()
        if part.Type.endswith("worksheet")
    }


def _is_shared_part(part: str) -> bool:
    return bool(re.fullmatch(r"\[Content_Types\]\.xml|(xl/)?(_rels/)?[^/]+\.(xml|rels)", part))


def _slimmed(
    archive: zipfile.ZipFile, name: str, wanted: set[str], sheets: set[str]
) -> tuple[BytesIO, dict[str, list[bytes]]]:
    buffer, merged = BytesIO(), {part: list[bytes]() for part in wanted}
    with zipfile.ZipFile(buffer, "w") as slim:
        for part in filter(_is_shared_part, set(archive.namelist()) - sheets):
            slim.writestr(part, archive.read(part))
        for part in wanted:
            with archive.open(part) as source, slim.open(part, "w") as target:
                for rows in _whole_rows(source):
                    merged[part] += _MERGED.findall(rows)
                    rows = _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", rows))
                    target.write(
                        _NO_VALUE.sub(_mark_uncalculated, rows) if b"f>" in rows or b"<f " in rows else rows
                    )
                    if buffer.tell() > MOST_KEPT_BYTES:
                        text = f"The cells of '{name}' are past the limit of {MOST_KEPT_BYTES / 1e6:.0f} MB."
                        raise refusal(text, "Save the long list as CSV, which may have 2 million rows.")
    return buffer, merged


def _whole_rows(source: IO[bytes]) -> Iterator[bytes]:
    """The XML in pieces that end where a row does."""
    rest = b""
    while piece := source.read(4_000_000):
        rest += piece
        cut = max(rest.rfind(b"</row>") + 6, rest.rfind(b":row>") + 5, rest.rfind(b"<row "))
        cut = cut if cut > 5 else len(rest)
        yield rest[:cut]
        rest = rest[cut:]
    yield rest


def _mark_uncalculated(cell: re.Match[bytes]) -> bytes:
    prefix, attributes = cell[1], cell[2] or b""
    if b't="str"' in attributes and cell[3]:  # its value is the empty text
        return cell[0]
    attributes = re.sub(rb' t="\w+"', b"", attributes)
    return b'<%bc%b t="e"><%bv>%b</%bv></%bc>' % (
        prefix,
        attributes,
        prefix,
        UNCALCULATED.shown.encode(),
        prefix,
        prefix,
    )


def plain(value: Any) -> Cell:
    """A library's value as a cell."""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, date | time | timedelta):
        return float(to_excel(value))
    return None if value == "" else value


def _grid(sheet: Any, merged: list[bytes]) -> Grid:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows: list[tuple[Cell, ...]] = []
    formats: dict[int, tuple[str, ...]] = {}
    known: dict[tuple[str, ...], tuple[str, ...]] = {}
    cells = 0
    for index, row in enumerate(sheet.iter_rows()):
        rows.append(tuple(Fault(str(c.value)) if c.data_type == "e" else plain(c.value) for c in row))
        if row:
            codes = tuple(c.number_format or "" for c in row)
            formats[index] = known.setdefault(codes, codes)
        check_cells(cells := cells + len(row) + 1, sheet.title)
    areas = merged_into(list(map(_area, merged)))
    return Grid(sheet.title, rows, lambda row, column: formats[row][column], areas)


def _area(reference: bytes) -> Area:
    left, top, right, bottom = ((bound or 1) - 1 for bound in range_boundaries(reference.decode()))
    return top, bottom, left, right
