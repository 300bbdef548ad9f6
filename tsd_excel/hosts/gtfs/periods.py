"""The periods of a feed that tsd-excel wrote.

A period's trips start well before it and end after it, and it need not hold a whole number of cycles. So
counting starts by the hour would not give its plan back, and each trip states its period and frequency.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from math import gcd

from ...immutable import immutable
from ...language import _, listed
from ...line.messages import refusal
from .trips import HOUR, Planned, Trip


@immutable
class Period:
    """From one second of the service day to another, with the trips of each service."""

    start: float
    end: float
    services: Mapping[Planned, Sequence[Trip]]

    @property
    def span(self) -> str:
        first, last = (f"{s // HOUR:02.0f}:{s % HOUR // 60:02.0f}" for s in (self.start, self.end))
        return _("{first} to {last}", first=first, last=last)

    @property
    def trains_per_hour(self) -> float:
        return sum(service.trains_per_hour for service in self.services)

    @property
    def is_borne_out(self) -> bool:
        """Whether each service has its trips, but for a cycle cut off and a trip at a join, each way."""
        cycles_per_hour = gcd(*(round(service.trains_per_hour) for service in self.services)) or 1
        hours = (self.end - self.start) / HOUR
        return all(
            abs(sum(trip.per_day for trip in trips) / 2 - service.trains_per_hour * hours)
            <= service.trains_per_hour / cycles_per_hour * bool(round(hours * cycles_per_hour, 6) % 1) + 1
            for service, trips in self.services.items()
        )

    def seconds_in(self, hour: int) -> float:
        return max(0.0, min(self.end, (hour + 1) * HOUR) - max(self.start, hour * HOUR))


def choose_period(trips: Iterable[Trip], hour: int | None) -> Period:
    """The one that holds most of the hour, or else the one with the most trains. Of equals, the first."""
    spans: dict[tuple[float, float], dict[Planned, list[Trip]]] = defaultdict(lambda: defaultdict(list))
    for trip in trips:
        if trip.planned:
            spans[trip.planned.start, trip.planned.end][trip.planned].append(trip)
    periods = [Period(*span, spans[span]) for span in sorted(spans)]
    if hour is None:
        return max(periods, key=lambda period: period.trains_per_hour)
    for when in (hour, hour + 24):  # the small hours lie at the end of the day
        if any(period.seconds_in(when) for period in periods):
            return max(periods, key=lambda period: period.seconds_in(when))
    hours = [h for h in range(int(periods[-1].end // HOUR) + 1) if any(p.seconds_in(h) for p in periods)]
    raise refusal(
        _("The feed has no period in hour {hour}.", hour=hour),
        _("Give --hour one of {hours}.", hours=listed(map(str, hours), 30)),
    )
