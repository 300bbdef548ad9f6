"""A label does not say which of its groups are through. It has one *case* for each that runs, in which that
is the tightest through group and all with less room are short, and a last case in which all are short. Its
bound is that of its cheapest case. Any order of the groups would be valid; that by room prunes best.
"""

from abc import ABC, abstractmethod

import numpy as np

from ....immutable import immutable
from ....line.problem import Flags, Floats, Ints
from ..arrays import least_of, ranges
from ..direct_trains import Origins
from ..labels import Labels
from ..waiting import Waits
from .tables import PeakTables


@immutable(eq=False)
class Cases:
    """Those of a batch of labels that may still beat the ceiling. Each array is (case,)."""

    label: Ints
    state: Ints  # in the space of PeakTables
    room: Floats  # for the gain
    spent: Floats  # with what the short groups cost their passengers
    bound: Floats

    def __getitem__(self, which: Flags) -> "Cases":
        index = np.flatnonzero(which)
        return Cases(*[array.take(index) for array in vars(self).values()])

    def of_labels(self, some: Ints, labels: int) -> "Cases":
        """For some of so many labels, which are numbered anew."""
        number = np.full(labels, -1)
        number[some] = np.arange(len(some))
        label = number.take(self.label)
        return Cases(label, self.state, self.room, self.spent, self.bound)[label >= 0]


@immutable(eq=False)
class Possible:
    """The cases that have room for the least gain."""

    label: Ints  # (case,)
    short: Flags  # (service, case) true also for those that do not run
    room: Floats  # (case,)
    cost: Floats  # (case,) for the passengers who have set out, above what the label has paid


class PeakBound(ABC):
    """Subclasses know how passengers choose their trains."""

    def __init__(self, tables: PeakTables) -> None:
        assert tables.data.max_load is not None
        self.data, self.tables, self.horizon = tables.data, tables, tables.horizon
        self.max_load = tables.data.max_load
        # (origin,) the trips in either direction that reach the horizon, as the plain table charges them
        self.early, self.late = (
            t[:, self.horizon :].sum(axis=1) for t in (tables.plain.early, tables.plain.late)
        )

    @abstractmethod
    def aboard(self, labels: Labels, waits: Waits, origins: Origins | None, behind: Floats) -> Floats:
        """(service, figure, label) what `possible` needs to know of labels on arrival at a node."""

    @abstractmethod
    def possible(self, labels: Labels, option: Ints, ended: Floats, aboard: Floats, node: int) -> Possible:
        """`option` is of the groups that run, and `ended` the trains an hour that end here.

        All three arrays leave out the places that no label has taken.
        """

    def cases(
        self, labels: Labels, spent: Floats, ended: Floats, arrived: Floats, node: int, ceiling: float
    ) -> Cases:
        """When groups may still start here. `spent` is (label,), and `arrived` is `aboard` by parent."""
        tables, used = self.tables, max(int(labels.used.max()), 1)
        option = labels.running[:used]
        possible = self.possible(
            labels, option, ended[:used], arrived[:used].take(labels.parent, axis=-1), node
        )
        label, option = possible.label, option.take(possible.label, axis=-1)
        twin = tables.through.take(option) + possible.short * (tables.short - tables.through).take(option)
        state, room = tables.space.state_of(twin), np.minimum(possible.room, tables.trips.sum())
        spent = spent.take(label) + possible.cost
        bound = spent + tables.to_go(node, self._offset(labels.used.take(label)) + state, room)
        return Cases(label, state, room, spent, bound)[bound < ceiling]

    def starts(
        self, labels: Labels, cases: Cases, lowest: Ints, highest: Ints, node: int, ceiling: float
    ) -> tuple[Ints, Ints, Floats]:
        """Of each label's range of options, those worth starting: the label, the option and the bound."""
        tables, options = self.tables, len(self.data.size)
        case, option = ranges(lowest.take(cases.label), np.maximum(highest - lowest + 1, 0).take(cases.label))
        state = tables.space.with_option(cases.state.take(case), tables.through.take(option))
        entry = self._offset(labels.used.take(cases.label) + 1).take(case) + state
        bound = cases.spent.take(case) + tables.to_go(node, entry, cases.room.take(case))
        bound += (tables.plain.minute_cost * self.data.turn_min[node]).take(option)
        keep = np.flatnonzero(bound < ceiling)
        found = cases.label.take(case.take(keep)) * options + option.take(keep)
        least = least_of(found, bound.take(keep), len(labels) * options)
        starts = np.flatnonzero(least < np.inf)
        return *np.divmod(starts, options), least.take(starts)

    def _offset(self, used: Ints) -> Ints:
        return self.tables.space.offset.take(self.data.most_services - used)


def with_a_last_case(room: Floats) -> Floats:
    """(case, label) from (service, label)."""
    return np.vstack([room, np.full(room.shape[1], np.inf)])


def chosen(order: Floats, place: Ints) -> tuple[Ints, Flags]:
    """For some places in an `order` by (case, label): their labels, and (service, case) which are short."""
    label = place % order.shape[1]
    return label, order[:-1].take(label, axis=-1) < order.take(place)
