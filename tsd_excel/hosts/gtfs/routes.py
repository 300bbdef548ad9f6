"""A feed's routes, and the one that the planner means."""

from collections.abc import Sequence

from ...immutable import immutable
from ...language import _, listed
from ...line.messages import Level, Message, refusal
from ...sheets.grid import key
from .feed import Feed
from .questions import FeedChoice, FeedQuestionError

# Tram, metro, rail, cable tram, funicular and monorail, then the extended types of railway and tram.
_RAIL_TYPES = frozenset(map(str, (0, 1, 2, 5, 7, 12, *range(100, 200), *range(300, 700), *range(900, 1000))))


@immutable
class Route:
    """A row of routes.txt."""

    id: str
    short_name: str
    long_name: str
    agency_id: str
    is_rail: bool

    @property
    def name(self) -> str:
        return self.long_name or self.short_name or self.id

    def __str__(self) -> str:
        return f"{self.id} ({self.name})"


def read_routes(feed: Feed) -> list[Route]:
    return [
        Route(
            row["route_id"],
            row["route_short_name"],
            row["route_long_name"],
            row["agency_id"],
            row["route_type"] in _RAIL_TYPES,
        )
        for row in feed.rows("routes")
    ]


def find_route(routes: Sequence[Route], wanted: str, notes: list[Message]) -> Route:
    """By id, else by name. Where only one of several namesakes runs on rails, that one is meant."""
    if not routes:
        raise refusal(_("The feed's routes.txt lists no routes."), _("Give the agency's whole GTFS zip."))
    wanted = wanted.strip()
    if not wanted:
        if len(routes) == 1:
            return routes[0]
        raise _which(_("No route was named."), routes)
    named = [r for r in routes if key(r.short_name) == key(wanted)] or [
        r for r in routes if key(r.long_name) == key(wanted)
    ]
    found = [r for r in routes if r.id == wanted] or [r for r in routes if key(r.id) == key(wanted)] or named
    if not found:
        raise _which(_("The feed has no route '{name}'.", name=wanted), routes)
    likely = [route for route in found if route.is_rail] or found
    if len(likely) > 1:
        raise _which(_("Several routes are called '{name}'.", name=wanted), found)
    if others := [route for route in named if route != likely[0]]:
        text = _(
            "'{name}' is taken to be the route {route}. It also names {others}.",
            name=wanted,
            route=str(likely[0]),
            others=listed(map(str, others)),
        )
        level: Level = "warning" if any(route.is_rail for route in others) else "note"
        notes.append(Message(level, text, _("To draft another route, give --route its id.")))
    return likely[0]


def _which(question: str, routes: Sequence[Route]) -> FeedQuestionError:
    choices = [FeedChoice(str(route), route.id) for route in sorted(routes, key=lambda r: not r.is_rail)]
    remedy = _("Give --route one of {routes}.", routes=listed((choice.label for choice in choices), 30))
    return FeedQuestionError.asking(question, choices, remedy)
