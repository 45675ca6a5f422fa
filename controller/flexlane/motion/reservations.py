"""Who crosses when, and which slots that leaves free."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from flexlane.compiled import Ints, compiled
from flexlane.motion.crossing import Crossing, Crossings
from flexlane.motion.plan import Plan


class Reservations:
    def __init__(self, crossings: Crossings, plans: Iterable[Plan]) -> None:
        self._crossings = crossings
        self._held = {
            plan.vehicle.id: (plan.crossing.index, math.floor(plan.slot), math.ceil(plan.slot))
            for plan in plans
            if plan.crossing
        }
        self._table: Ints | None = None

    def hold(self, vehicle: str, crossing: Crossing, slot: int) -> None:
        self._held[vehicle], self._table = (crossing.index, slot, slot), None

    def release(self, vehicle: str) -> None:
        if self._held.pop(vehicle, None):
            self._table = None

    def soonest(self, crossing: Crossing, not_before: int) -> int:
        """The first free slot."""
        opens, closes = self._barred([crossing.index])
        return _soonest(opens[0], closes[0], not_before)

    def soonest_table(self, indices: Sequence[int], start: int, steps: int) -> Ints:
        """Per crossing and step: the first free slot from then on. All count from `start`."""
        opens, closes = self._barred(indices)
        return _soonest_table(opens - start, closes - start, steps)

    def _barred(self, indices: Sequence[int]) -> tuple[Ints, Ints]:
        """Per crossing and reservation: the ends of the open interval that is taken."""
        if self._table is None:
            self._table = np.array(list(self._held.values()), dtype=np.int64).reshape(-1, 3).T
        held, floors, ceils = self._table
        opens = floors - self._crossings.headways(indices, held)
        return opens, np.ascontiguousarray(ceils + self._crossings.headways(held, indices).T)


@compiled
def _soonest(opens: Ints, closes: Ints, slot: int) -> int:
    for i in np.argsort(opens):
        if opens[i] < slot < closes[i]:
            slot = closes[i]
    return slot


@compiled
def _soonest_table(opens: Ints, closes: Ints, steps: int) -> Ints:
    table = np.zeros((len(opens), steps), dtype=np.int64)
    for row in range(len(opens)):
        for i in range(opens.shape[1]):
            table[row, max(opens[row, i] + 1, 0) : max(closes[row, i], 0)] = -1
        free = steps
        for slot in range(steps - 1, -1, -1):
            free = slot if table[row, slot] == 0 else free
            table[row, slot] = free
    return table
