"""Dates and times as exports write them, a batch at a time.

A cell's shape is its text with every digit as 9. A column has few shapes, so each is parsed once, and then
the digits of all its cells are read as arrays.
"""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Self, cast

import numpy as np

from .....immutable import immutable
from .....line.problem import Floats, Ints
from ....grid import is_blank_word

# Days that are not dates. Dates are 20250813, or negative where the order of day and month is still open.
NO_DATE, NUMBER, UNREADABLE = 0, 1, 2

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<name>{'|'.join(_MONTHS)})[a-z]*\.?"
_DATES = (
    r"(?P<year>9999)[-/.年] ?(?P<month>99?)[-/.月] ?(?P<day>99?)[日号]?",
    r"(?P<first>99?)[-/.](?P<middle>99?)[-/.](?P<last>9999|99)(?![9:])",
    rf"(?P<day>99?)[-/ ]?{_MONTH}[-/, ]*(?P<year>9999|99)(?!9)",
    rf"{_MONTH} ?(?P<day>99?),? (?P<year>9999)",
    r"(?P<year>9999)(?P<month>99)(?P<day>99)(?=[t _-]9)",
)
_CLOCKS = (
    r"(?P<hour>99?)[:：.h时時点](?P<minute>99)(?:[:：.分](?P<second>99)(?:[.,:]9+)?)?[分秒]?",
    r"(?P<hour>99)(?P<minute>99)(?P<second>99)?",
    r"(?P<hour>99?) ?(?:h|hrs?|hours?|[时時点])?",
)
# After a time: the half of the day, a zone, or the end of a range, which counts by its start.
_AFTER = r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?:(?P<utc>z|utc|gmt)|[+]99:?(?:99)?|(?:[-–~至]|to) ?9.*)?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_NUMBER = r"(?P<whole>9{1,15})(?:[.,](?P<fraction>9{1,15})9*)?"
_AS_NINES = bytes.maketrans(b"012345678", b"9" * 9)
_BETWEEN = "\x1f"


@immutable
class Shape:
    """Where the parts of a date or a time stand in a cell, as spans of its bytes."""

    spans: dict[str, tuple[int, int]]
    month: int = 0  # if given by name
    half: str = ""  # a or p
    utc: bool = False

    @property
    def has_date(self) -> bool:
        return "day" in self.spans or "first" in self.spans

    @property
    def has_clock(self) -> bool:
        return "hour" in self.spans

    @property
    def is_number(self) -> bool:
        return "whole" in self.spans


def shape_of(text: str) -> Shape | None:
    """None for what is neither a date, a time nor a number. A blank has no spans."""
    return _parse(text.encode().translate(_AS_NINES))


@lru_cache(maxsize=4096)
def _parse(nines: bytes) -> Shape | None:
    shape = nines.decode()
    if is_blank_word(shape):
        return Shape({})
    clocks = [rf"(?:(?P<before>[上下])午 ?)?{clock}{_AFTER}" for clock in _CLOCKS]
    dated = [f"{_WEEKDAY}{date}" + end for date in _DATES for end in ("", *(f"[t,_ -]*{c}" for c in clocks))]
    for pattern in (_NUMBER, *dated, *clocks):
        if found := re.fullmatch(rf"""[\s="'`]*{pattern}[\s"]*""", shape, re.IGNORECASE):
            parts = {name: text.lower() for name, text in found.groupdict().items() if text}
            return Shape(
                spans={
                    name: (len(shape[: found.start(name)].encode()), len(shape[: found.end(name)].encode()))
                    for name, text in parts.items()
                    if text[0] == "9"
                },
                month=_MONTHS.index(parts["name"]) + 1 if "name" in parts else 0,
                half=parts.get("half") or {"上": "a", "下": "p"}.get(parts.get("before", ""), ""),
                utc="utc" in parts,
            )
    return None


class Codes(dict[object, int]):
    """Numbers its keys as they are first asked for."""

    def __missing__(self, key: object) -> int:
        code = self[key] = len(self)
        return code

    def of(self, cells: Sequence[object]) -> Ints:
        return np.fromiter(map(self.__getitem__, cells), np.int32, len(cells))


@immutable(eq=False)
class Stamps:
    """A column as it is written. What its plain numbers mean is settled when all of it is known."""

    day: Ints  # (row,)
    value: Floats  # (row,) seconds after midnight, or the number; NaN for none
    utc: bool = False
    padded: bool = False  # some number begins with 0, as 0800 does

    @classmethod
    def join(cls, batches: Sequence[Self]) -> "Stamps":
        day = np.concatenate([np.zeros(0, np.int32), *(batch.day for batch in batches)])
        value = np.concatenate([np.zeros(0), *(batch.value for batch in batches)])
        return Stamps(day, value, any(b.utc for b in batches), any(b.padded for b in batches))


def read_stamps(texts: Sequence[str]) -> Stamps:
    day, value = np.full(len(texts), UNREADABLE, np.int32), np.full(len(texts), np.nan)
    utc = padded = False
    for nines, rows, cells in _by_shape(texts):
        if (shape := _parse(nines)) is None:
            continue
        digits = np.ascontiguousarray(cells.T) - ord("0")
        parts = {name: _number(digits[left:right]) for name, (left, right) in shape.spans.items()}
        if shape.is_number:
            left, right = shape.spans.get("fraction", (0, 0))
            day[rows] = NUMBER
            value[rows] = parts["whole"] + parts.get("fraction", 0) / 10.0 ** (right - left)
            left, right = shape.spans["whole"]
            padded |= right - left > 2 and bool((cells[:, left] == ord("0")).any())
            continue
        day[rows], utc = _day(shape, parts), utc or shape.utc
        if shape.has_clock:
            hour, minute = parts["hour"], parts.get("minute", 0)
            hour = hour % 12 + 12 * (shape.half == "p") if shape.half else hour
            value[rows] = 3600 * hour + 60 * minute + parts.get("second", 0)
            day[rows[(hour >= 48) | (minute >= 60)]] = UNREADABLE
    return Stamps(day, value, utc, padded)


def _by_shape(texts: Sequence[str]) -> Iterator[tuple[bytes, Ints, Ints]]:
    """Each shape, the rows that have it, and (row, byte) their cells."""
    data, end = _BETWEEN.join([*texts, ""]).encode(), _BETWEEN.encode()
    all_nines, letters = data.translate(_AS_NINES), np.frombuffer(data, np.uint8)
    first = all_nines.partition(end)[0]
    if all_nines == (first + end) * len(texts):  # as in most exports
        yield first, np.arange(len(texts)), letters.reshape(-1, len(first) + 1)[:, :-1]
    elif data.count(end) > len(texts):
        yield from _by_shape([text.replace(_BETWEEN, " ") for text in texts])
    else:
        shapes = Codes()
        codes = shapes.of(all_nines.split(end)[:-1])
        ends = np.flatnonzero(letters == ord(end))
        for nines, code in cast(dict[bytes, int], shapes).items():
            rows = np.flatnonzero(codes == code)
            yield nines, rows, letters[ends[rows, None] + np.arange(-len(nines), 0)]


def _number(digits: Ints) -> Ints:
    """(row,) from (place, row)."""
    number = digits[0].astype(np.int64)
    for digit in digits[1:]:
        number *= 10
        number += digit
    return number


def _day(shape: Shape, parts: dict[str, Ints]) -> Ints | int:
    if "first" in parts:
        return -(1_000_000 * parts["first"] + 10_000 * parts["middle"] + parts["last"])
    if not shape.has_date:
        return NO_DATE
    year = parts["year"] + 2000 * (parts["year"] < 100)
    return 10_000 * year + 100 * parts.get("month", shape.month) + parts["day"]
