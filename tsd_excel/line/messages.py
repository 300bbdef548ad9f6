"""What the planner is told, and the errors that carry it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Level = Literal["error", "warning", "note"]


@dataclass(frozen=True)
class Place:
    """Where something stands in the input, and what it says there."""

    sheet: str = ""
    cell: str = ""
    value: str = ""

    def __str__(self) -> str:
        return "!".join(part for part in (self.sheet, self.cell) if part)


NOWHERE = Place()


@dataclass(frozen=True)
class Message:
    level: Level
    text: str
    remedy: str = ""
    place: Place = NOWHERE

    def __str__(self) -> str:
        where = f"{self.place}: " if str(self.place) else ""
        return f"{where}{self.text} {self.remedy}".rstrip()


class InputError(Exception):
    """The input cannot be used. `messages` holds everything that was found wrong with it."""

    def __init__(self, messages: Iterable[Message]) -> None:
        self.messages = tuple(messages)
        super().__init__("\n".join(str(m) for m in self.messages if m.level == "error"))


class DefectError(Exception):
    """The program contradicts itself, so its result must not be shown."""


def refusal(text: str, remedy: str, place: Place = NOWHERE) -> InputError:
    return InputError([Message("error", text, remedy, place)])


def count(number: float, noun: str) -> str:
    """'1 train', '1,200 trains'."""
    return f"{figure(number)} {noun}{'' if figure(number) == '1' else 's'}"


def figure(number: float) -> str:
    """A number for a sentence: whole from 100 up, else to two decimals at most."""
    return f"{number:,.0f}" if abs(number) >= 100 else f"{number:.2f}".rstrip("0").rstrip(".")


def listed(names: Iterable[str], most: int = 8) -> str:
    """'A, B and C', or 'A, B and 5 more'."""
    items = list(names)
    if len(items) > most:
        items = [*items[:most], f"{len(items) - most:,} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
