"""Partial plans as arrays, and the passengers aboard their trains."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from ...line.problem import Flags, Floats, Ints
from .track import Plans


@dataclass(eq=False)
class Frontier:
    """Plans that are decided up to a node. Services fill the slots in the order in which they start."""

    first: Ints  # (plan, slot) node
    last: Ints  # (plan, slot) node, or OPEN
    item: Ints  # (plan, slot)
    used: Ints  # (plan,) slots filled
    state: Ints  # (plan,) of the lattice
    spent: Floats  # (plan, bound) the cost so far, as each bound counts it
    set_down: Floats  # (plan, bound) passengers who must change at this node, likewise
    bound: Floats  # (plan,) no completion costs less
    parent: Ints  # (plan,) its row of Tallies

    def __len__(self) -> int:
        return len(self.bound)

    def __getitem__(self, rows: Ints | Flags | slice) -> "Frontier":
        if isinstance(rows, slice):
            return Frontier(*(column[rows] for column in vars(self).values()))
        index = np.flatnonzero(rows) if rows.dtype == bool else rows
        return Frontier(*(column.take(index, axis=0) for column in vars(self).values()))

    @classmethod
    def join(cls, parts: list[Self]) -> Self:
        if len(parts) == 1:
            return parts[0]
        return cls(*(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(cls)))

    @property
    def plans(self) -> Plans:
        return Plans(self.first, self.last, self.item)

    def best_first(self, most: int | None = None) -> "Frontier":
        return self[np.argsort(self.bound, kind="stable")[:most]]


@dataclass(frozen=True, eq=False)
class Tallies:
    """The passengers of a frontier. A column follows one group of them, such as those bound for one block.

    Everyone boards the first train, so in each block all trains take on the same number. A tally is that
    number summed along the line: a train carries the tally now less the tally where its service started.
    It is also the group's waiting so far, in waits for one train an hour.

    These arrays are wide, so branching at a node leaves them alone and refers to them by row.
    """

    now: Floats  # (plan, column)
    at_start: Floats  # (plan, slot, column)
    aboard: Floats  # (plan, slot, bound) passengers on the whole service who travel on
