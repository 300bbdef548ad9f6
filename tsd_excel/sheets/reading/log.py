"""Collects what is wrong with the input, so that the planner sees it all at once."""

from ...line.messages import NOWHERE, InputError, Level, Message, Place, count

MOST_PER_SHEET = 40


class Log:
    def __init__(self) -> None:
        self._messages: dict[Message, None] = {}
        self._counts: dict[tuple[str, Level], int] = {}

    def add(self, level: Level, text: str, remedy: str = "", place: Place = NOWHERE) -> None:
        message, kind = Message(level, text, remedy, place), (place.sheet, level)
        if message not in self._messages:
            self._counts[kind] = self._counts.get(kind, 0) + 1
            if self._counts[kind] <= MOST_PER_SHEET:
                self._messages[message] = None

    def error(self, text: str, remedy: str, place: Place = NOWHERE) -> None:
        self.add("error", text, remedy, place)

    @property
    def errors(self) -> int:
        return sum(number for (_, level), number in self._counts.items() if level == "error")

    @property
    def messages(self) -> tuple[Message, ...]:
        unlisted = [
            Message(
                level, f"This sheet has {count(number - MOST_PER_SHEET, 'more ' + level)}.", "", Place(sheet)
            )
            for (sheet, level), number in self._counts.items()
            if number > MOST_PER_SHEET
        ]
        return (*self._messages, *unlisted)

    def stop_on_errors(self) -> None:
        if self.errors:
            raise InputError(self.messages)
