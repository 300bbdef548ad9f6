"""A draft workbook from a GTFS feed. What a timetable cannot tell is marked for the planner to fill in."""

import csv
import io
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import groupby, pairwise
from math import asin, cos, radians, sin, sqrt
from pathlib import Path, PurePosixPath
from statistics import median

from ..line.messages import Message, count, listed, refusal
from ..line.problem import MOST_SERVICES, MOST_STATIONS
from ..sheets.forms import Forms, Record
from ..sheets.schema import CURRENT_PLAN, DEMAND, FORMAT, SETTING_FIELDS, STATIONS, TO_FILL, TRAINS
from ..version import FORMAT_VERSION
from .files import opened
from .xlsx import check_unpacked_size

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday")
_TRAIN = "Train"


@dataclass(frozen=True)
class _Call:
    station: str
    minute: float | None  # of departure
    along: float | None  # shape_dist_traveled, in whatever unit


@dataclass(frozen=True)
class _Run:
    calls: tuple[_Call, ...]
    starts: tuple[float, ...]  # minutes after midnight; several if frequencies.txt repeats the trip


def draft_from_feed(path: Path, route: str, hour: int | None, notes: list[Message]) -> Forms:
    with opened(path), ExitStack() as stack:
        feed = _Feed(path, stack)
        route_id, line_name = _route(feed, route)
        stops = {stop["stop_id"]: stop for stop in feed.rows("stops")}
        runs = _runs(feed, route_id, stops)
        order = _order(runs, stops, route)
        return _draft(runs, order, stops, line_name, hour, notes)


class _Feed:
    def __init__(self, path: Path, stack: ExitStack) -> None:
        self.name = path.name
        self.files: dict[str, Path | zipfile.Path] = {file.stem: file for file in path.glob("*.txt")}
        if path.is_file():
            archive = stack.enter_context(zipfile.ZipFile(path))
            check_unpacked_size(archive, path.name, lambda part: not part.endswith("shapes.txt"))
            self.files = {
                PurePosixPath(part).stem: zipfile.Path(archive, part) for part in archive.namelist()
            }

    def rows(self, table: str, optional: bool = False) -> Iterator[dict[str, str]]:
        if table in self.files:
            with io.TextIOWrapper(self.files[table].open("rb"), "utf-8-sig", "replace", newline="") as lines:
                reader = csv.reader(lines, skipinitialspace=True)
                headings = [heading.strip() for heading in next(reader, [])]
                yield from (defaultdict(str, zip(headings, row, strict=False)) for row in reader if row)
        elif not optional:
            raise refusal(
                f"'{self.name}' has no {table}.txt, so it is not a GTFS feed.", "Give the agency's GTFS zip."
            )


def _route(feed: _Feed, wanted: str) -> tuple[str, str]:
    routes = list(feed.rows("routes"))
    for field in ("route_id", "route_short_name", "route_long_name"):
        found = [route for route in routes if route[field].casefold() == wanted.casefold()]
        if len(found) == 1:
            return found[0]["route_id"], found[0]["route_long_name"] or found[0]["route_short_name"]
    choices = listed(
        (f"{r['route_id']} ({r['route_long_name'] or r['route_short_name']})" for r in routes), 30
    )
    raise refusal(
        f"The feed has no route '{wanted}'." if wanted else "No route was named.",
        f"Give --route one of {choices}.",
    )


def _one_days_trips(feed: _Feed, route_id: str) -> set[str]:
    """Those of the busiest weekday. Timetables for other days or seasons must not be added to it."""
    trips: dict[str, set[str]] = defaultdict(set)
    for trip in feed.rows("trips"):
        if trip["route_id"] == route_id:
            trips[trip["service_id"]].add(trip["trip_id"])
    calendar = [row for row in feed.rows("calendar", optional=True) if row["service_id"] in trips]
    days = [
        {
            row["service_id"]
            for row in calendar
            if row[weekday] == "1" and row["start_date"] <= start <= row["end_date"]
        }
        for weekday in _WEEKDAYS
        for start in sorted({row["start_date"] for row in calendar})
    ]
    if not any(days):
        dated: dict[str, set[str]] = defaultdict(set)
        for row in feed.rows("calendar_dates", optional=True):
            if row["service_id"] in trips and row["exception_type"] == "1":
                dated[row["date"]].add(row["service_id"])
        days = list(dated.values()) or [{service} for service in trips]
    return max(({trip for service in day for trip in trips[service]} for day in days), key=len, default=set())


def _minute(clock: str) -> float | None:
    return (
        sum(float(part) * 60.0 ** (1 - place) for place, part in enumerate(clock.split(":")))
        if clock.strip()
        else None
    )


def _runs(feed: _Feed, route_id: str, stops: dict[str, dict[str, str]]) -> list[_Run]:
    # Platforms belong to their parent station, or else to the first stop of the same name.
    by_name = {stop["stop_name"]: stop_id for stop_id, stop in reversed(stops.items())}
    station = {
        i: stop["parent_station"] if stop["parent_station"] in stops else by_name[stop["stop_name"]]
        for i, stop in stops.items()
    }
    calls: dict[str, list[tuple[float, _Call]]] = {
        trip: [] for trip in sorted(_one_days_trips(feed, route_id))
    }
    for row in feed.rows("stop_times"):
        if row["trip_id"] in calls:
            along = float(row["shape_dist_traveled"]) if row["shape_dist_traveled"].strip() else None
            call = _Call(
                station[row["stop_id"]], _minute(row["departure_time"] or row["arrival_time"]), along
            )
            calls[row["trip_id"]].append((float(row["stop_sequence"]), call))
    repeats: dict[str, list[float]] = defaultdict(list)
    for row in feed.rows("frequencies", optional=True):
        begin, end = (round(60 * (_minute(row[field]) or 0)) for field in ("start_time", "end_time"))
        repeats[row["trip_id"]] += [second / 60 for second in range(begin, end, int(row["headway_secs"]))]
    runs = []
    for trip, numbered in calls.items():
        in_turn = (call for _, call in sorted(numbered, key=lambda pair: pair[0]))
        ordered = tuple(list(same)[-1] for _, same in groupby(in_turn, lambda call: call.station))
        if len(ordered) > 1:
            runs.append(_Run(ordered, tuple(repeats.get(trip) or [ordered[0].minute or 0.0])))
    return runs


def _order(runs: list[_Run], stops: dict[str, dict[str, str]], route: str) -> list[str]:
    """The one order of stations that every trip keeps to, forward or backward. A trip may skip stations."""
    remedy = (
        "tsd-excel plans one line with two ends. "
        "Type the stations of the part to be planned into a new workbook."
    )
    patterns = sorted(
        dict.fromkeys(tuple(call.station for call in run.calls) for run in runs), key=len, reverse=True
    )
    if not patterns:
        raise refusal(f"The route '{route}' has no trips.", "Choose another route or feed.")
    loop = refusal(f"The route '{route}' runs in a loop.", remedy)
    if any(len(set(pattern)) < len(pattern) for pattern in patterns):
        raise loop
    earlier: dict[str, set[str]] = {station: set() for station in patterns[0]}
    order = list(patterns[0])
    while patterns:
        pattern = max(patterns, key=lambda pattern: sum(station in earlier for station in pattern) > 1)
        patterns.remove(pattern)
        known = [order.index(station) for station in pattern if station in earlier]
        backward = (
            known[0] > known[-1]
            if len(known) > 1
            else bool(known) and (pattern[0] in earlier) == (known[0] == 0)
        )
        for a, b in pairwise(pattern[::-1] if backward else pattern):
            earlier.setdefault(a, set())
            earlier.setdefault(b, set()).add(a)
        try:
            order = list(TopologicalSorter(earlier).static_order())
        except CycleError:
            raise loop from None
    for a, b in pairwise(order):
        if a not in earlier[b]:
            names = f"{stops[a]['stop_name']} and {stops[b]['stop_name']}"
            raise refusal(f"The route '{route}' has branches: no trip serves {names} in turn.", remedy)
    if len(order) > MOST_STATIONS:
        raise refusal(f"The route has {len(order)} stations, past the limit of {MOST_STATIONS}.", remedy)
    return order


def _straight_km(a: dict[str, str], b: dict[str, str]) -> float:
    lat_a, lon_a, lat_b, lon_b = (
        radians(float(stop[field])) for stop in (a, b) for field in ("stop_lat", "stop_lon")
    )
    return (
        2
        * 6371
        * asin(sqrt(sin((lat_b - lat_a) / 2) ** 2 + cos(lat_a) * cos(lat_b) * sin((lon_b - lon_a) / 2) ** 2))
    )


def _sections(
    runs: list[_Run], order: list[str], stops: dict[str, dict[str, str]], notes: list[Message]
) -> list[Record]:
    """Medians over all trips in both directions, from departure to departure, so that dwell is included."""
    minutes, along = defaultdict(list), defaultdict(list)
    for a, b in (pair for run in runs for pair in pairwise(run.calls)):
        if a.minute is not None and b.minute is not None:
            minutes[frozenset((a.station, b.station))].append(b.minute - a.minute)
        if a.along is not None and b.along is not None and b.along > a.along:
            along[frozenset((a.station, b.station))].append(b.along - a.along)
    pairs = [frozenset(pair) for pair in pairwise(order)]
    km = [_straight_km(stops[a], stops[b]) for a, b in pairwise(order)]
    if all(along[pair] for pair in pairs):
        # GTFS leaves the unit open. Track is a little longer than the straight line, which tells the unit.
        lengths = [median(along[pair]) for pair in pairs]
        unit = min(
            (1.0, 0.001, 1.609344, 0.0003048), key=lambda unit: abs(unit * sum(lengths) - 1.1 * sum(km))
        )
        km = [unit * length for length in lengths]
    else:
        text = "The feed gives no distances along the track, so those on Stations are straight lines."
        notes.append(Message("warning", text, "Replace them if the line is winding."))
    return [
        {
            "distance_km": round(length, 3) or TO_FILL,
            "run_time_min": round(median(minutes[pair] or [0]), 3) or TO_FILL,
        }
        for pair, length in zip(pairs, km, strict=True)
    ]


def _draft(
    runs: list[_Run],
    order: list[str],
    stops: dict[str, dict[str, str]],
    line_name: str,
    hour: int | None,
    notes: list[Message],
) -> Forms:
    names = [stops[station]["stop_name"] for station in order]
    trips: Counter[tuple[int, int, int]] = (
        Counter()
    )  # (hour, first station, last station), whichever way it runs
    for run in runs:
        ends = sorted(order.index(run.calls[end].station) for end in (0, -1))
        trips.update((int(start // 60), ends[0], ends[1]) for start in run.starts)
    by_hour = Counter(when for when, _, _ in trips.elements())
    hour = by_hour.most_common(1)[0][0] if hour is None else hour
    if hour not in by_hour:
        raise refusal(
            f"No trip starts in hour {hour}.", f"Give --hour a value from {min(by_hour)} to {max(by_hour)}."
        )
    running = Counter({(a, b): n for (when, a, b), n in trips.items() if when == hour})
    plan = [
        {"first": names[a], "last": names[b], "train": _TRAIN, "frequency": n / 2}
        for (a, b), n in running.most_common(MOST_SERVICES)
    ]
    text = (
        f"Current plan holds the trips that start from {hour}:00 to {hour}:59 on the busiest weekday, "
        "averaged over both directions."
    )
    left_out = f" Only the {MOST_SERVICES} most frequent of {len(running)} services fit." * (
        len(running) > MOST_SERVICES
    )
    notes.append(Message("note", text + left_out, "Choose another hour with --hour."))

    stations = []
    for index, (station, section) in enumerate(
        zip(order, [{}, *_sections(runs, order, stops, notes)], strict=True)
    ):
        codes = dict.fromkeys(code for code in (stops[station]["stop_code"], station) if code)
        unique = [
            code
            for code in codes
            if code not in names and sum(code in (s, stops[s]["stop_code"]) for s in order) == 1
        ]
        record = {"name": names[index], "aliases": "; ".join(unique), "notes": "", **section}
        turning = [sum(n for (_, *ends), n in trips.items() if ends[side] == index) for side in (0, 1)]
        if any(turning):
            record |= {
                field: TO_FILL for field, n in zip(("turn_up", "turn_down"), turning, strict=True) if n
            }
            record |= {
                "turn_back_min": TO_FILL,
                "notes": f"Start or end of {count(sum(turning), 'trip')} a day.",
            }
        stations.append(record)
    remedy = f"Fill in each cell marked {TO_FILL}. Clear a turn-back that only serves a depot."
    notes.append(
        Message(
            "warning",
            "A timetable tells no turn-back capacities or times, train sizes, costs or limits.",
            remedy,
        )
    )
    train = {field.name: TO_FILL for field in TRAINS.fields if field.required} | {"name": _TRAIN}
    settings: Record = {field.name: TO_FILL for field in SETTING_FIELDS if field.required}
    settings = {**settings, "period_min": 60, "line_name": line_name, FORMAT.name: FORMAT_VERSION}
    return Forms({STATIONS: stations, TRAINS: [train], CURRENT_PLAN: plan}, settings, names, {DEMAND: None})
