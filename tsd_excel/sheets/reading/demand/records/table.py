"""Where a list stands on its sheet, and a first look at each of its columns."""

import re
from collections.abc import Mapping
from functools import cached_property

from .....immutable import immutable
from .....language import _, _p
from .....line.messages import Place
from ....grid import Cell, Grid, address, blank, is_blank_word, is_date_or_time, key, text
from ...names import Names
from ...numbers import looks_numeric
from ...tables import HEADER_WITHIN_ROWS
from ..roles import DESTINATIONS, ORIGINS
from .headings import Words
from .stamps import Shape, shape_of

SAMPLE_ROWS = 300
# No count is this long in every row, and few card numbers are shorter.
LONG_NUMBER = re.compile(r"\d{6,}")
_LIKE_A_CARD = re.compile(r"\d{6,}|\d{4}[ -]\d{4}[ -]\d|\*{3}\d|\b(?=[a-f]*\d)[a-f\d]{7,}\b", re.IGNORECASE)
_LIKE_A_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])([0-2]\d|3[01])?")
_SCRAMBLED = re.compile(r"[A-Z\d]{8,}|(?=.*\d)[A-Za-z\d+/=_-]{16,}")
_WITH_ITS_LINE = re.compile(r"(?:.{0,8}?[线線]|line ?\w{1,12}\b)[-_:/ ]*(.+)", re.IGNORECASE)


def station_name(name: str, stations: Names) -> str:
    """Without its line, where one cell holds both: 3号线曹杨路."""
    both = _WITH_ITS_LINE.fullmatch(name) if stations.find(name) is None else None
    return both[1] if both and (stations.find(both[1]) is not None or "号线" in name) else name


def letter(column: int) -> str:
    return address(0, column)[:-1]


def _mostly(flags: list[bool]) -> bool:
    """A total or a note may stand among a column's values."""
    return 2 * sum(flags) > len(flags)


@immutable(eq=False)
class Sample:
    """A column's heading and its first filled cells."""

    table: "Table"
    index: int

    @cached_property
    def heading(self) -> Words:
        header = self.table.header
        return Words(None if header is None else self.table.grid.at(header, self.index))

    @property
    def name(self) -> str:
        """As the planner would give it in an option."""
        return text(self.heading.cell) or letter(self.index)

    @property
    def place(self) -> Place:
        """Without a heading it has no value, as the cell may hold a card number."""
        table = self.table
        row = table.top if table.header is None else table.header
        return Place(table.grid.name, address(row, self.index), text(self.heading.cell)[:200])

    @cached_property
    def rows(self) -> list[int]:
        return [
            row for row in self.table.first_rows if not is_blank_word(self.table.grid.at(row, self.index))
        ]

    @cached_property
    def cells(self) -> list[Cell]:
        return [self.table.grid.at(row, self.index) for row in self.rows]

    @cached_property
    def stations(self) -> list[int]:
        """Those that its cells name."""
        names = self.table.stations
        found = (names.find(station_name(text(cell), names)) for cell in self.cells)
        return [index for index in found if index is not None]

    @cached_property
    def is_numeric(self) -> bool:
        return _mostly(list(map(looks_numeric, self.cells)))

    @property
    def has_long_numbers(self) -> bool:
        return bool(self.cells) and all(
            LONG_NUMBER.search(text(cell).partition(".")[0]) for cell in self.cells
        )

    @cached_property
    def may_hold_cards(self) -> bool:
        """By its cells, whatever its heading. Codes with no long number in them all have one length."""
        if self.has_dates or self.has_clock_times or self.heading.is_temporal:
            return False
        texts = {text(cell).partition(".")[0] for cell in self.cells}
        if len(texts) > 2 and len(set(map(len, texts))) == 1 and all(map(_SCRAMBLED.fullmatch, texts)):
            return True
        return _mostly([bool(_LIKE_A_CARD.search(t)) and not _LIKE_A_DATE.fullmatch(t) for t in texts])

    @property
    def is_varied(self) -> bool:
        """As cards are, and kinds of ticket are not."""
        return 2 * len(set(self.cells)) >= len(self.cells)

    @cached_property
    def is_formatted_as_time(self) -> bool:
        return bool(self.rows) and is_date_or_time(self.table.grid.format_codes(self.rows[0], self.index))

    @cached_property
    def _shapes(self) -> list[Shape]:
        grid, formatted = self.table.grid, self.is_formatted_as_time
        texts = (
            grid.label(row, self.index) if formatted else text(grid.at(row, self.index)) for row in self.rows
        )
        return [shape_of(each) or Shape({}) for each in texts]

    @cached_property
    def has_dates(self) -> bool:
        return _mostly([shape.has_date for shape in self._shapes])

    @cached_property
    def has_clock_times(self) -> bool:
        return _mostly([shape.has_clock for shape in self._shapes])

    @cached_property
    def has_plain_numbers(self) -> bool:
        return _mostly([shape.is_number for shape in self._shapes])

    @property
    def is_unread_text(self) -> bool:
        """It differs from row to row, and is no date, time or number."""
        return len(set(self.cells)) > 1 and self.is_varied and not any(shape.spans for shape in self._shapes)

    def mostly_says(self, *meanings: str) -> bool:
        """Of properties of Words."""
        said = {cell: any(getattr(Words(cell), meaning) for meaning in meanings) for cell in set(self.cells)}
        return _mostly([said[cell] for cell in self.cells])

    @property
    def described(self) -> str:
        """For a question. It never shows a cell."""
        kinds = (
            (self.has_dates and self.has_clock_times, _p("in a column", "dates with times")),
            (self.has_dates, _p("in a column", "dates")),
            (self.has_clock_times, _p("in a column", "times")),
            (len(set(self.stations)) > 1 and not self.is_numeric, _p("in a column", "stations")),
            (self.is_numeric, _p("in a column", "numbers")),
        )
        kind = next((name for holds, name in kinds if holds), _p("in a column", "text"))
        heading = text(self.heading.cell) or _("Column {letter}", letter=letter(self.index))
        return _("{heading} ({kind})", heading=heading, kind=kind)


@immutable(eq=False)
class Table:
    """A list on a sheet, or in a file."""

    grid: Grid
    stations: Names
    header: int | None
    top: int  # its first row of values

    @cached_property
    def first_rows(self) -> list[int]:
        rows = range(self.top, min(self.top + SAMPLE_ROWS, len(self.grid.rows)))
        return [row for row in rows if not all(map(blank, self.grid.rows[row]))]

    @cached_property
    def columns(self) -> list[Sample]:
        rows = [*self.first_rows, *([] if self.header is None else [self.header])]
        return [Sample(self, c) for c in range(max((len(self.grid.rows[row]) for row in rows), default=0))]

    def end(self, which: str) -> Sample | None:
        """Of origin_id and origin_name, the one in which the stations stand."""
        candidates = [
            column
            for column in self.columns
            if column.heading.end == which
            and self.stations.find(column.heading.cell) is None
            and not column.heading.is_temporal
            and not (column.heading.is_tally and column.is_numeric)
        ]
        return max(candidates, key=lambda c: (len(c.stations), c.heading.is_station), default=None)

    @property
    def is_certain(self) -> bool:
        """Else its headings may be the captions of a matrix, whose rows are wider than they are."""
        if not self.first_rows or self.header is None:
            return False
        first = self.first_rows[0]
        headings, cells = (
            sum(not blank(cell) for cell in self.grid.rows[row]) for row in (self.header, first)
        )
        ends = [column for which in (ORIGINS, DESTINATIONS) if (column := self.end(which))]
        filled = len(ends) < 2 or not any(blank(self.grid.at(first, column.index)) for column in ends)
        return filled and cells <= headings + 2 * (headings > 2)


def find_table(grid: Grid, stations: Names) -> Table | None:
    """By its headings: an origin and a destination, or a card and a station."""
    found = None
    for header, cells in enumerate(grid.rows[:HEADER_WITHIN_ROWS]):
        said = [Words(cell) for cell in cells if isinstance(cell, str) and stations.find(cell) is None]
        table = Table(grid, stations, header, header + 1)
        has_ends = {ORIGINS, DESTINATIONS} <= {words.end for words in said}
        has_taps = any(words.is_card for words in said) and any(words.is_station for words in said)
        if (has_ends and table.end(ORIGINS) and table.end(DESTINATIONS)) or (has_taps and _is_header(table)):
            found = table
            if table.is_certain:
                break
    return found


def unheaded_table(grid: Grid, stations: Names, named: Mapping[str, str]) -> Table | None:
    """A list whose headings are unknown or missing: it begins at the first row that is as wide as most."""
    widths = [sum(not blank(cell) for cell in row) for row in grid.rows[:HEADER_WITHIN_ROWS]]
    filled = sorted(filter(None, widths))
    if not filled:
        return None
    names = {key(name) for name in named.values() if not re.fullmatch("[a-z]{1,2}|none", key(name))}
    headers = (row for row in range(len(widths)) if names and names <= set(map(key, grid.rows[row])))
    if (header := next(headers, None)) is not None:
        return Table(grid, stations, header, header + 1)
    # A record may lack a field or two, while a title has one or two cells.
    usual = filled[len(filled) // 2]
    top = next(row for row, width in enumerate(widths) if width >= min(usual, max(3, usual - 2)))
    headed = Table(grid, stations, top, top + 1)
    return headed if _is_header(headed) else Table(grid, stations, None, top)


def _is_header(table: Table) -> bool:
    """Headings name no station, are no dates or times, do not come again below, and stand over any
    numbers.
    """
    for column in table.columns:
        cell = column.heading.cell
        shape = shape_of(text(cell))
        is_value = bool(shape and shape.spans) and (column.has_dates or column.has_clock_times)
        is_value |= (
            column.is_numeric and looks_numeric(cell) and not any(c.heading.end for c in table.columns)
        )
        repeated = column.cells.count(cell) > len(column.cells) / 4 and len(column.cells) > 3
        if is_value or repeated or table.stations.find(station_name(text(cell), table.stations)) is not None:
            return False
    return True
