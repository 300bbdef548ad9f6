"""What every reader of workbooks shares: the sheet that it fills, and the limit on its size."""

import re
from collections import defaultdict
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from typing import Any

from openpyxl.utils.datetime import to_excel

from ...immutable import immutable
from ...language import _
from ...line.messages import InputError, Message, Place, refusal
from ...sheets.grid import MOST_SHEET_CELLS, Cell, Fault, Grid, address
from .formats import shows_date
from .merged import Area, merged_into

Wanted = Callable[[str], bool]  # whether a sheet of this name is to be read

UNNAMED_ERROR = Fault("#ERROR!")
_DAYS_TO_1904 = 1462
_DURATION = re.compile(r"(-?)P(?:0Y)?(?:0M)?(?:([\d.]+)D)?(?:T(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?)?")


def check_cells(cells: int, sheet: str) -> None:
    if cells > MOST_SHEET_CELLS:
        remedy = _("Clear what lies far from the table, or give a long list as CSV.")
        raise refusal(
            _("This sheet is past the limit of {limit:,} cells.", limit=MOST_SHEET_CELLS),
            remedy,
            Place(sheet),
        )


def encrypted(name: str) -> InputError:
    remedy = _(
        "Save a copy without the password or sensitivity label, or use the buttons in the open workbook."
    )
    return refusal(_("'{name}' is encrypted.", name=name), remedy)


def plain(value: Any) -> Cell:
    """A library's value as a cell."""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, date | time | timedelta):
        return float(to_excel(value))
    return None if value == "" else value


@immutable
class Moment:
    """A date or a time as Excel's day number, with a format for a cell that has no fitting one."""

    days: float
    number_format: str


def iso_moment(written: str) -> Moment:
    """From an ISO 8601 date, time or duration. To the millisecond, since files hold 01:59.99999999."""
    written = written.strip()
    if duration := _DURATION.fullmatch(written):
        days, hours, minutes, seconds = (float(part or 0) for part in duration.groups()[1:])
        days = (days + hours / 24 + minutes / 1440 + seconds / 86400) * (-1 if duration[1] else 1)
    elif re.match(r"T?\d\d:", written):
        days = to_excel(time.fromisoformat(written))
    else:
        days = to_excel(datetime.fromisoformat(written).replace(tzinfo=None))
    return Moment(round(days * 86400, 3) / 86400, "h:mm:ss" if days < 2 else "yyyy-mm-dd h:mm")


class Sheet:
    """A grid in the making. Cells may come in any order, and an empty one takes no room."""

    def __init__(self, name: str, from_1904: bool = False) -> None:
        self.name = name
        self.merged: list[Area] = []
        self.hidden: set[int] = set()
        self._from_1904 = from_1904
        self._rows: list[Any] = []  # each a list, or the one empty tuple
        self._formats: dict[int, dict[int, str]] = defaultdict(dict)  # by column, then row
        self._size = 0
        self._doubtful: Place | None = None

    def put(self, row: int, column: int, value: Cell | Moment, number_format: str | None = "") -> None:
        """`number_format` is None where the file has lost it."""
        if value is None or value == "":
            return
        if row < 0 or column < 0:
            raise ValueError("a cell lies outside the sheet")
        if isinstance(value, Moment):
            number_format, value = number_format or value.number_format, value.days
        elif self._from_1904 and number_format and isinstance(value, int | float) and value >= 1:
            value += _DAYS_TO_1904 * shows_date(number_format)
        if isinstance(value, int | float):
            if number_format:
                self._formats[column][row] = number_format
            elif number_format is None and value % 1 and not self._doubtful:
                self._doubtful = Place(self.name, address(row, column), f"{value:.15g}")
        if (lacking := row + 1 - len(self._rows)) > 0:
            self._grow(lacking)
            self._rows += [()] * lacking
        cells = self._rows[row] = self._rows[row] or []
        if (lacking := column + 1 - len(cells)) > 0:
            self._grow(lacking)
            cells += [None] * lacking
        cells[column] = value

    def _grow(self, cells: int) -> None:
        self._size += cells
        check_cells(self._size, self.name)

    def grid(self, notes: list[Message]) -> Grid:
        """Of the hidden rows, it lists those that hold something."""
        if self._doubtful:
            text = _(
                "The file has lost number formats of this sheet, so any time or percentage among them was "
                "read as a plain number, as {value} was here.",
                value=self._doubtful.value,
            )
            remedy = _("Open it in Excel, check the times and percentages, and save it again.")
            notes.append(Message("warning", text, remedy, self._doubtful))
        rows, formats = self._rows, self._formats
        for index, cells in enumerate(rows):
            rows[index] = tuple(cells)
        hidden = frozenset(row for row in self.hidden if 0 <= row < len(rows) and rows[row])
        return Grid(
            self.name,
            rows,
            lambda row, column: formats[column].get(row, ""),
            merged_into(self.merged),
            hidden_rows=lambda: hidden,
        )
