"""Whether the rows of a matrix are origins or destinations. Read the wrong way, the peak is reversed."""

import re
from collections.abc import Iterator

from ....line.messages import Place
from ...grid import Grid
from ..log import Log
from .query import Choice, Query, QuestionError
from .roles import DESTINATIONS, ORIGINS, is_caption, opposite, roles


def captions_around(grid: Grid, header: int, side: int, end: int) -> Iterator[tuple[Place, int]]:
    """Texts that may name an axis, the corner first. With each, 1 for by the rows or -1 by the columns."""
    yield grid.place(header, side), 1
    for row in range(max(header - 2, 0), header):
        yield from ((grid.place(row, c), 1 if c == side else -1) for c in range(side, len(grid.rows[header])))
    if side:
        yield from ((grid.place(row, side - 1), 1) for row in range(header, end))


def rows_are(captions: list[tuple[Place, int]], query: Query, log: Log) -> str:
    corner = captions[0][0]
    votes: dict[str, Place] = {}
    for place, axis in captions:
        if is_caption(place.value) and (len(roles(place.value)) == 1 or place.cell == corner.cell):
            role, first_part = roles(place.value)[0], re.split(r"[\\/|,;\n]", place.value)[0].lower()
            if mark := re.search(r"(?P<across>→|->|across|column)|↓|down|row", first_part):
                arrow_between = len(roles(first_part)) == 2 and mark["across"] and "↓" not in first_part
                axis = axis if arrow_between else -1 if mark["across"] else 1
            votes.setdefault(role if axis == 1 else opposite(role), place)
    if not query.rows and len(votes) == 2:
        shown = " and ".join(f"'{place.value}' in {place.cell}" for place in votes.values())
        choices = [Choice(f"The rows are {role}", Query(rows=role)) for role in (ORIGINS, DESTINATIONS)]
        remedy = "Correct one of them, or add --rows origins or --rows destinations."
        raise QuestionError.asking(
            f"The captions {shown} disagree on what the rows are.", choices, remedy, corner
        )
    role = query.rows or next(iter(votes), ORIGINS)
    why = (
        "as asked"
        if query.rows
        else f"going by '{votes[role].value}'"
        if votes
        else "since no caption says otherwise"
    )
    remedy = (
        ""
        if query.rows or votes
        else "If they are destinations, type To \\ From in this corner, or add --rows destinations."
    )
    place = corner if query.rows or not votes else votes[role]
    log.add(
        "note",
        f"The rows of the matrix were read as {role} and its columns as {opposite(role)}, {why}.",
        remedy,
        place,
    )
    return role
