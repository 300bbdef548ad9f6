"""The cases of a label under a transfer penalty, when passengers choose their trains.

A through train carries its share of the trips over the peak that end by the horizon. Those that end before
it may be shared by all the groups that run now, and those that end in it only by the through ones.
Trips beyond the horizon count only for a group that alone is through, since the train that goes furthest is
always worth boarding.
"""

from functools import cached_property

import numpy as np

from ....line.problem import Flags, Floats, Ints
from ..arrays import between_starts, onward, with_older, with_younger
from ..direct_trains import Origins, only_direct, taking
from ..labels import Labels
from ..waiting import Waits, on_the_oldest
from .cases import PeakBound, Possible, chosen, with_a_last_case


class ChoiceBound(PeakBound):
    """D and F' are as in direct_trains.py."""

    def aboard(self, labels: Labels, waits: Waits, origins: Origins | None, behind: Floats) -> Floats:
        """The early and the late trips on one train that reach the horizon, if all board the first. What
        the early ones since its start have waited. Its load at the peak from the trips that have ended. And,
        if they board it only when it comes first, from those that end by the horizon and those beyond.
        """
        assert origins
        node = len(origins.waited)
        takes, over = taking(labels, node), self.tables.over[:node]
        near, far = over[:, node : self.horizon + 1].sum(axis=1), over[:, self.horizon + 1 :].sum(axis=1)
        when_first = takes * origins.headways
        figures = (
            self.early[:node] @ waits.share,
            self.late[:node] @ waits.share,
            self.early[:node] @ (takes * origins.waited),
            behind[0],
            near @ when_first,
            far @ when_first,
        )
        return np.stack(figures, axis=1)

    def possible(self, labels: Labels, option: Ints, ended: Floats, aboard: Floats, node: int) -> Possible:
        data, tables, over = self.data, self.tables, self.tables.over[:node]
        early, late, waited, behind, when_first, far = aboard.transpose(1, 0, 2)
        runs, frequency = option > 0, data.frequency.take(option)
        first = labels.started_by(node)[: len(option)]
        trips = np.array([over[:, node : self.horizon].sum(axis=1), over[:, self.horizon]])
        near, last = between_starts(onward(trips), first)
        now = with_older(frequency)  # (service, label) D, for the trips from its start to the next one's

        left = np.where(runs, self.max_load.take(option) - behind, -np.inf)
        room = left - with_younger(near / np.maximum(now, 1))
        order = with_a_last_case(room - with_younger(last / np.maximum(now, 1)))
        trains = frequency.astype(np.int8)  # since the arrays by case are large
        # (case, service, label) D at the horizon
        through = with_older(trains * (order[:-1] >= order[:-1, None]))
        for case in range(len(option)):
            room[case] -= (last[case:] / np.maximum(through[case, case:], 1)).sum(axis=0)
        alone_enough = self._alone_enough[data.most_services - labels.used, now[-1], frequency]
        room = np.where(alone_enough, room, left - when_first)
        room = with_a_last_case(room - far * (through[:, -1] == trains))
        place = np.flatnonzero(room >= tables.least_gain[node])

        label, short = chosen(order, place)
        through = with_older(trains.take(label, axis=-1) * ~short)  # (service, case)
        direct = between_starts(onward(np.array([self.early[:node], self.late[:node]])), first) * (now > 0)
        early_trips, late_trips = direct.take(label, axis=-1)
        late, lost = (late * runs).take(label, axis=-1), data.penalty * (through == 0)
        late_waits = late.max(axis=0) - on_the_oldest(late, ~short) + (late_trips * lost).sum(axis=0)
        # Early trips cost what they would on first trains with the penalty, or what their D allows.
        changing = (early * frequency / tables.most_trains[node]).take(label, axis=-1) * short
        on_first_trains = data.wait_cost * (changing + early_trips * lost).sum(axis=0)
        paid = on_the_oldest(waited, runs) + (ended * early).sum(axis=0) / data.max_frequency[node]
        choosing = (early_trips * tables.direct.least_cost.take(through)).sum(axis=0)
        early_cost = np.maximum(on_first_trains, choosing - data.wait_cost * paid.take(label))
        return Possible(label, short, room.take(place), early_cost + data.wait_cost * late_waits)

    @cached_property
    def _alone_enough(self) -> Flags:
        """(services to come, F, frequency of a group) whether its passengers would let other trains pass,
        even if no other group and only a part of this one took them all the way.

        F' is what runs now and what may still start. A part uses up a service, and the rest has ended.
        """
        data, most_trains = self.data, self.tables.direct.most_trains
        lowest, highest = data.frequency[1], data.frequency[-1]
        to_come, running, frequency = np.indices((data.most_services + 1, most_trains + 1, highest + 1))
        further = running + to_come * highest
        whole = only_direct(frequency, np.minimum(further, most_trains), data.penalty)
        part = only_direct(lowest, np.clip(further - highest - lowest, 1, most_trains), data.penalty)
        return whole & (part | (to_come == 0) | (frequency < 2 * lowest))
