"""The cases of a label when everyone boards the first train."""

import numpy as np

from ....line.problem import Floats, Ints
from ..direct_trains import Origins
from ..labels import Labels
from ..waiting import Waits, on_the_oldest
from .cases import PeakBound, Possible, chosen, with_a_last_case


class FirstTrainBound(PeakBound):
    """Whoever is on a short group is set down before the peak, and shared among the trains that go on."""

    def aboard(self, labels: Labels, waits: Waits, origins: Origins | None, behind: Floats) -> Floats:
        """On one train: those who pass the peak, and the early and the late trips that reach its block."""
        return np.array([self.tables.trips, self.early, self.late])[:, : waits.share.shape[1]] @ waits.share

    def possible(self, labels: Labels, option: Ints, ended: Floats, aboard: Floats, node: int) -> Possible:
        data, tables, further = self.data, self.tables, self.tables.most_trains[node]
        passing, early, late = aboard.transpose(1, 0, 2)
        runs, frequency = option > 0, data.frequency.take(option)
        room = with_a_last_case(np.where(runs, self.max_load.take(option) - passing, -np.inf))
        order, in_group = room.copy(), passing * frequency
        set_down = np.einsum("csl,sl->cl", order[:-1] < order[:, None], in_group)  # (case, label)

        # No later train gains more than the room, so the peak needs so many for all who must still board.
        to_board = tables.trips.sum() - in_group.sum(axis=0) + set_down
        has_trains = (
            to_board <= np.minimum(room, self.max_load.max()) * data.max_frequency[self.horizon] + 1e-6
        )
        room -= (set_down + (ended * passing).sum(axis=0)) / further
        place = np.flatnonzero(has_trains & (room >= tables.least_gain[node]))

        label, short = chosen(order, place)
        late = (late * runs).take(label, axis=-1)
        waits = ((early * frequency).take(label, axis=-1) * short).sum(axis=0) / further
        waits += late.max(axis=0) - on_the_oldest(late, ~short)
        return Possible(label, short, room.take(place), data.wait_cost * waits)
