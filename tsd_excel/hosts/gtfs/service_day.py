"""Which services run on which date, and which date is an ordinary one."""

from collections import defaultdict
from collections.abc import Container, Mapping
from datetime import date, timedelta
from statistics import median_high, multimode

from ...immutable import immutable
from .feed import Feed

DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MOST_DAYS = 731  # of one row of calendar.txt: some run to the year 9999, and two years show every season


@immutable
class _Weekly:
    """A row of calendar.txt."""

    service: str
    first: date
    last: date
    weekdays: frozenset[int]  # Monday is 0


@immutable
class Calendar:
    """calendar.txt, and the exceptions to it in calendar_dates.txt."""

    weekly: list[_Weekly]
    exceptions: Mapping[date, Mapping[str, bool]]  # whether the service runs

    def services_on(self, day: date) -> set[str]:
        runs = {
            w.service: True for w in self.weekly if w.first <= day <= w.last and day.weekday() in w.weekdays
        }
        return {service for service, running in {**runs, **self.exceptions.get(day, {})}.items() if running}

    def ordinary_day(self, trips: Mapping[str, float]) -> date | None:
        """A weekday with the most usual number of trips, given each service's. None if they never run.

        Trips are compared, and not services, because some feeds give every date a service of its own.
        Among equals it is the first Wednesday, or the nearest day to that.
        """
        periods = {(w.first, w.last) for w in self.weekly if w.service in trips}
        days = set(self.exceptions).union(
            first + timedelta(n)
            for first, last in periods
            for n in range(min((last - first).days + 1, _MOST_DAYS))
        )
        totals = {day: round(sum(trips.get(s, 0) for s in self.services_on(day)), 3) for day in sorted(days)}
        running = [day for day, total in totals.items() if total]
        running = [day for day in running if day.weekday() < 5] or running
        usual = multimode(totals[day] for day in running)
        running = [day for day in running if totals[day] in usual]
        running = [day for day in running if trips.keys().isdisjoint(self.exceptions.get(day, ()))] or running
        if not running:
            return None
        middle = median_high(totals[day] for day in running)
        return min((day for day in running if totals[day] == middle), key=lambda day: abs(day.weekday() - 2))


def read_calendar(feed: Feed, services: Container[str]) -> Calendar:
    weekly = [
        _Weekly(
            row["service_id"],
            row.day("start_date"),
            row.day("end_date"),
            frozenset(n for n, day in enumerate(DAYS) if row.code(day, "", "0", "1") == "1"),
        )
        for row in feed.rows("calendar", services)
    ]
    exceptions: dict[date, dict[str, bool]] = defaultdict(dict)
    for row in feed.rows("calendar_dates", services):
        exceptions[row.day("date")][row["service_id"]] = row.code("exception_type", "1", "2") == "1"
    return Calendar(weekly, dict(exceptions))
