"""Who crosses when, and which slots that leaves free."""

import copy
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from flexlane.compiled import Floats, Ints, compiled
from flexlane.motion.check import Book
from flexlane.motion.crossing import Crossing, Crossings
from flexlane.motion.plan import Plan
from flexlane.motion.rules import SLOTS_PER_STEP


class Reservations:
    def __init__(self, crossings: Crossings, plans: Iterable[Plan]) -> None:
        self._crossings, self.rules = crossings, crossings.rules
        held = [(plan.crossing.index, plan.slot) for plan in plans if plan.crossing]
        self._indices = np.array([index for index, _ in held], dtype=np.int64)
        self._slots = np.array([slot for _, slot in held], dtype=float)

    @classmethod
    def of(cls, book: Book) -> "Reservations":
        return cls(book.crossings, book)

    def plus(self, more: Collection[tuple[Crossing, float]]) -> "Reservations":
        if not more:
            return self
        grown = copy.copy(self)
        grown._indices = np.append(self._indices, [crossing.index for crossing, _ in more])
        grown._slots = np.append(self._slots, [slot for _, slot in more])
        return grown

    def soonest(self, crossing: Crossing, not_before: float) -> float:
        """The first free slot."""
        opens, closes = self._barred([crossing.index])
        return _soonest(opens[0], closes[0], float(not_before))

    def soonest_table(self, indices: Sequence[int], start: int, steps: int) -> Ints:
        """Per crossing and slot: the first free one from then on. All count from `start`."""
        opens, closes = (
            ((ends - start) * SLOTS_PER_STEP).astype(np.int64) for ends in self._barred(indices)
        )
        return _soonest_table(opens, closes, steps * SLOTS_PER_STEP)

    def _barred(self, indices: Sequence[int]) -> tuple[Floats, Floats]:
        """Per crossing and reservation: the ends of the open interval that is taken."""
        held, headways = self._indices, self._crossings.headways
        rows = np.asarray(indices, dtype=np.int64)
        return _intervals(self._slots, headways(rows, held), headways(held, rows))


@compiled
def _intervals(slots: Floats, before: Floats, after: Floats) -> tuple[Floats, Floats]:
    opens, closes = np.empty(before.shape), np.empty(before.shape)
    for i in range(len(slots)):
        slot = slots[i] * SLOTS_PER_STEP  # the paper's layers may lie between two slots
        for row in range(len(before)):
            opens[row, i] = np.floor(slot) / SLOTS_PER_STEP - before[row, i]
            closes[row, i] = np.ceil(slot) / SLOTS_PER_STEP + after[i, row]
    return opens, closes


@compiled
def _soonest(opens: Floats, closes: Floats, slot: float) -> float:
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
