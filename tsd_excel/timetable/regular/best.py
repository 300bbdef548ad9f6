"""Whether a plan fits a regular timetable, and its best one."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, lru_cache

from ...immutable import immutable
from ...line.pattern import pattern_of
from ...line.problem import Plan, Problem
from ..cycle import Cycle, Departure
from ..programme import UndecidedError
from .approach import too_full_at_peak
from .direction import Direction
from .fleet import Shifts, reversals, shifts, within_fleet
from .long_patterns import annealed
from .sequence import Sequence, all_sequences, count_orders
from .timing import Timing, any_timing, with_least_waiting

# Five trains have 24 orders at most. Each takes about a millisecond to test, and five to time well.
MOST_ORDERS_TESTED, MOST_ORDERS_TIMED = 700, 60
# The joins between periods gain little from more shifts to choose among.
MOST_SHIFTS = 6


@immutable(eq=False)
class BestCycle:
    """With what the optimiser believes of it, which the simulation must confirm."""

    cycle: Cycle
    fits: bool
    waiting_hours: float | None  # in the period; None if a headway is broken, which upsets the changes
    other_shifts: tuple[float, ...]  # minutes by which all down trips may move, for as few trains as now


def fits(problem: Problem, plan: Plan) -> bool | None:
    """For a plan that keeps its own limits. False is proved; None is for no timetable found, and no proof."""
    if len(plan) == 1:
        return True  # evenly spaced, its trains are as the plan has them
    pattern = pattern_of(plan)
    assert pattern is not None
    heavier = bool(problem.section_load.max(axis=1).argmax())
    with suppress(UndecidedError):
        if count_orders(pattern.ratio) <= MOST_ORDERS_TESTED and any(
            too_full_at_peak(problem, plan, down, pattern.cycles_per_hour) for down in (heavier, not heavier)
        ):
            return False
    return _search(problem, plan).fits


def best_cycle(problem: Problem, plan: Plan) -> BestCycle:
    """The frequencies must be whole, and every section must have trains."""
    search = _search(problem, plan)
    up, down = search.best
    direction, shifted = up.sequence.direction, search.shifts(up, down)
    cycle_min, shift = direction.cycle_min, shifted.minutes[0]
    departures = [
        Departure(service, is_down, phase)
        for is_down, phases in ((False, up.phases), (True, down.phases + shift))
        for phase, service in sorted(
            zip((phases % cycle_min).tolist(), direction.service_of.tolist(), strict=True)
        )
    ]
    in_order = all((t.breach[: len(t.sequence.direction.spacings)] < 1e-8).all() for t in (up, down))
    waiting_hours = (up.rank[1] + down.rank[1]) / cycle_min * problem.hours
    return BestCycle(
        Cycle(problem, plan, cycle_min, tuple(departures)),
        fits=up.fits and down.fits and not shifted.lacking[0],
        waiting_hours=waiting_hours if in_order else None,
        other_shifts=tuple(
            ((shifted.minutes[1 : min(shifted.ties, MOST_SHIFTS)] - shift) % cycle_min).tolist()
        ),
    )


class _OneWay:
    """The search in one direction. Sequences are tested only as far as a question needs."""

    def __init__(self, direction: Direction) -> None:
        self.direction, self.orders = direction, count_orders(direction.trips)
        self._timed: dict[Sequence, Timing | None] = {}

    @cached_property
    def _sequences(self) -> list[Sequence]:
        return list(all_sequences(self.direction))

    def _timings(self, hopeless_too: bool = False) -> Iterator[Timing]:
        for sequence in self._sequences:
            if hopeless_too or not sequence.limits.is_plainly_broken:
                if sequence not in self._timed:
                    self._timed[sequence] = any_timing(sequence)
                yield from filter(None, [self._timed[sequence]])

    @property
    def can_try_all(self) -> bool:
        return self.orders <= MOST_ORDERS_TESTED

    @cached_property
    def first_fit(self) -> Timing | None:
        timings = self._timings() if self.can_try_all else [self.best]
        return next((timing for timing in timings if timing.fits), None)

    @cached_property
    def best(self) -> Timing:
        if self.orders > MOST_ORDERS_TIMED:
            found = annealed(self.direction)
            other = self.first_fit if self.can_try_all and not found.fits else None
            return with_least_waiting(other) if other else found
        timings = list(self._timings(hopeless_too=not self.first_fit))
        least = min(timing.weighted_breach for timing in timings)
        timed = (with_least_waiting(timing) for timing in timings if timing.weighted_breach == least)
        return min(timed, key=lambda timing: timing.rank)

    def all_that_fit(self) -> list[Timing]:
        return [timing for timing in (self._timings() if self.can_try_all else [self.best]) if timing.fits]


class _Search:
    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem = problem
        pattern = pattern_of(plan)
        assert pattern is not None
        facing = (problem, plan), (problem.mirrored(), problem.mirror(plan))
        self.ways = [_OneWay(Direction.of(*way, pattern.cycles_per_hour)) for way in facing]
        self.turning = reversals(problem, plan, self.ways[0].direction.service_of)

    def shifts(self, up: Timing, down: Timing) -> Shifts:
        return shifts(self.problem, self.turning, up.phases, down.phases, up.sequence.direction.cycle_min)

    def _lacks_trains(self, up: Timing, down: Timing) -> bool:
        limited = any(self.problem.trains[r.size].available is not None for r in self.turning)
        return limited and bool(self.shifts(up, down).lacking[0])

    @cached_property
    def fits(self) -> bool | None:
        no = False if self.ways[0].can_try_all else None
        heavier_first = sorted(self.ways, key=lambda way: -way.direction.through.sum(axis=(0, 1)).max())
        with suppress(UndecidedError):
            if not all(way.first_fit for way in heavier_first):
                return no
            up, down = (way.first_fit for way in self.ways)
            assert up and down
            return not self._lacks_trains(up, down) or bool(self._within_fleet) or no
        return None

    @cached_property
    def _within_fleet(self) -> tuple[Timing, Timing] | None:
        """The sequences with the least waiting come first.

        With a long pattern the programme would take too long.
        """
        if not self.ways[0].can_try_all:
            return None
        up, down = self.ways
        best = within_fleet(self.problem, self.turning, ([up.best], [down.best]))
        return best or within_fleet(self.problem, self.turning, (up.all_that_fit(), down.all_that_fit()))

    @cached_property
    def best(self) -> tuple[Timing, Timing]:
        up, down = (way.best for way in self.ways)
        if up.fits and down.fits and self._lacks_trains(up, down):
            with suppress(UndecidedError):
                if self._within_fleet:
                    return self._within_fleet
            first_up, first_down = (way.first_fit for way in self.ways)
            if first_up and first_down and not self._lacks_trains(first_up, first_down):
                return first_up, first_down
        return up, down


@lru_cache(maxsize=64)
def _search(problem: Problem, plan: Plan) -> _Search:
    """The search for plans asks about the same plan in each of its passes."""
    return _Search(problem, plan)
