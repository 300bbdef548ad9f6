"""Local search by seeded random changes. It proves nothing: it gives a hard search a good plan to beat."""

import numpy as np

from ...line.problem import Floats, Ints
from .judge import Judge
from .track import Plans

SURVIVORS = 96
BROKEN = 1e100  # ranks a plan that breaks a limit after all that do not


class Polisher:
    def __init__(self, judge: Judge) -> None:
        self.judge, self.track = judge, judge.track
        self.random = np.random.default_rng(0)
        self.plans = self.track.encode([])
        self.costs = np.zeros(0)

    def admit(self, plans: Plans, costs: Floats) -> None:
        """Keep the cheapest plans, and only one for each set of routes, so that they stay varied."""
        plans, costs = self.plans.join(plans), np.concatenate([self.costs, costs])
        order = np.argsort(costs, kind="stable")[: np.isfinite(costs).sum()]
        routes = np.sort(plans.first * (self.track.end + 1) + plans.last, axis=1)
        _, cheapest = np.unique(routes[order], axis=0, return_index=True)
        rows = order[np.sort(cheapest)[:SURVIVORS]]
        self.plans, self.costs = plans[rows], costs[rows]

    def start_without_a_plan(self) -> None:
        """From a full-length service and those that are required, whatever limits they break."""
        plans, _ = self.judge.best_single()
        required = [rule for rule in self.track.rules if rule.required]
        for slot, rule in zip(reversed(range(self.track.slots)), required, strict=False):
            plans.first[:, slot], plans.last[:, slot] = rule.first, rule.last
            plans.item[:, slot] = rule.items[1:].argmax() + 1
        self.admit(plans, BROKEN * (1 + self.judge.breach(plans)))

    def breed(self) -> None:
        """One generation. Cheaper plans get more children."""
        parents = (len(self.plans) * self.random.random(self.judge.batch) ** 2).astype(int)
        children = self.plans[parents]
        for share in (1.0, 0.7, 0.4, 0.2):
            self._change(children, np.flatnonzero(self.random.random(len(children)) < share))
        ceiling = self.costs[-1] if len(self.costs) == SURVIVORS else np.inf
        costs = self.judge.costs(children, ceiling)
        if self.costs[0] >= BROKEN:
            costs = np.minimum(costs, BROKEN * (1 + self.judge.breach(children)))
        self.admit(children, costs)

    def _change(self, plans: Plans, rows: Ints) -> None:
        """Change one service in each of these plans, in place. An empty slot is cut from a second service."""
        track, draw, many = self.track, self.random.integers, len(rows)
        slot, other = (rows, draw(track.slots, size=many)), (rows, draw(track.slots, size=many))
        empty = plans.item[slot] == 0
        first, last, item = (
            np.where(empty, c[other], c[slot]) for c in (plans.first, plans.last, plans.item)
        )
        size, frequency = track.size[item], track.frequency[item]
        kind, step = draw(9, size=many), self.random.choice([-3, -2, -1, -1, 1, 1, 2, 3], size=many)
        anywhere = draw(track.end + 1, size=many)

        first = np.select([kind == 0, kind == 1], [first + step, anywhere], first)
        last = np.select([kind == 2, kind == 3], [last + step, anywhere], last)
        new_size = np.where(kind == 4, draw(len(track.available), size=many), size)
        same_places = np.ceil(frequency * track.capacity[item] / track.capacity[1 + new_size]).astype(int)
        frequency = np.where(step > 0, same_places, frequency) + step * ((kind == 5) | (kind == 6))
        frequency = np.where(empty, track.frequency[1] + draw(4, size=many), frequency)
        # The second service gives up the trains that the first one gains.
        given = np.where(empty, frequency * (step > 0), step * (kind == 6))
        lender = plans.item[other]
        plans.item[other] = track.item_of(track.size[lender], track.frequency[lender] - given) * (lender > 0)

        plans.first[slot], plans.last[slot] = np.clip(first, 0, track.end), np.clip(last, 0, track.end)
        plans.item[slot] = track.item_of(new_size, frequency) * (kind != 7)
        gone = (plans.item == 0) | (plans.first >= plans.last)
        plans.first[gone] = plans.last[gone] = plans.item[gone] = 0
