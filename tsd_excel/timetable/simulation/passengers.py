"""Follows the passengers of one cycle from train to train."""

from math import ceil

from ...immutable import immutable
from ...line.assignment import attractive_frequencies
from ..cycle import CHANGE_MIN, Cycle
from .places import SLACK


@immutable
class Rides:
    """What the passengers of one cycle do."""

    waiting_min: float
    loads: list[list[float]]  # (departure, section), the sections in the order of travel


def follow_passengers(cycle: Cycle) -> Rides:
    problem, size = cycle.problem, len(cycle.problem.stations)
    loads = [[0.0] * (size - 1) for _ in cycle.departures]
    waiting_min = 0.0
    for down in (False, True):
        # Both directions are followed with their stations numbered in the order of travel.
        plan = problem.mirror(cycle.plan) if down else cycle.plan
        demand = problem.demand[::-1, ::-1] if down else problem.demand
        taken = attractive_frequencies(size, plan, problem.settings.transfer_penalty_min / 60)
        trains = sorted(
            (
                _Train(d.phase_min % cycle.minutes, d.service, plan[d.service].last, load)
                for d, load in zip(cycle.departures, loads, strict=True)
                if d.down == down
            ),
            key=lambda train: train.phase_min,
        )
        for goal in range(1, size):
            per_min = (demand[:goal, goal] / problem.settings.period_min).tolist()
            waiting_min += _travel(trains, cycle.minutes, per_min, taken[:goal, :, goal].tolist())
    return Rides(waiting_min, loads)


@immutable
class _Train:
    phase_min: float
    service: int
    ends_at: int
    load: list[float]  # (section,)


def _travel(trains: list[_Train], cycle_min: float, per_min: list[float], taken: list[list[float]]) -> float:
    """Adds those bound for one station to the trains' loads, and returns the minutes that they wait."""
    aboard, waiting_min = [0.0] * len(trains), 0.0
    for station, arriving in enumerate(per_min):
        useful = [i for i, train in enumerate(trains) if taken[station][train.service]]
        before = trains[useful[-1]].phase_min - cycle_min
        for i in useful:
            gap, before = trains[i].phase_min - before, trains[i].phase_min
            aboard[i] += arriving * gap
            waiting_min += arriving * gap * gap / 2
        for i, train in enumerate(trains):
            if train.ends_at == station and aboard[i]:
                wait, onward = min((_change_min(train, trains[j], cycle_min), j) for j in useful)
                waiting_min += aboard[i] * wait
                aboard[onward] += aboard[i]
                aboard[i] = 0.0
        for train, people in zip(trains, aboard, strict=True):
            train.load[station] += people
    return waiting_min


def _change_min(left: _Train, onward: _Train, cycle_min: float) -> float:
    wait = onward.phase_min - left.phase_min
    return wait + cycle_min * ceil((CHANGE_MIN - SLACK - wait) / cycle_min)
