"""One zone's schedule: a lane and a slot for each vehicle on its way there.

It is only a wish. Rights of way are given in its order, and vehicles time their approach by it.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from flexlane.compiled import Floats, Ints, compiled
from flexlane.network.graph import Lane
from flexlane.right_of_way.course import Passage
from flexlane.right_of_way.holder import Holder
from flexlane.slots.headways import Headways


@dataclass(eq=False, slots=True)
class Entry:
    """Times are in seconds of the run."""

    holder: Holder
    passage: Passage
    soonest: float  # its slot if it were alone
    crossings: dict[Lane, int]  # by the lanes from which it may cross, its own first
    lane: Lane
    slot: float | None = None

    @property
    def crossing(self) -> int:
        return self.crossings[self.lane]

    @property
    def distance(self) -> float:
        return self.passage.line - self.holder.station

    @property
    def last_slot(self) -> float | None:
        return self.holder.slots.get(self.passage.edge)


class Schedule:
    def __init__(self, headways: Headways, method: "Method") -> None:
        self.headways, self.method = headways, method
        self.firm: list[Entry] = []  # those who hold the right of way, in their order
        self.open: list[Entry] = []  # the others, nearest first
        self.time = 0.0

    def revise(self, time: float, entries: Sequence[Entry], method: "Method | None" = None) -> None:
        self.time = time
        self.firm = [each for each in entries if each.passage.edge in each.holder.turns]
        self.firm.sort(key=lambda each: each.holder.turns[each.passage.edge])
        self.open = [each for each in entries if each.passage.edge not in each.holder.turns]
        self.open.sort(key=lambda each: each.distance)
        if self.open:
            (method or self.method)(self)
        else:
            self.fill([])
        for each in entries:
            if each.slot is None:
                each.holder.slots.pop(each.passage.edge, None)
            else:
                each.holder.slots[each.passage.edge] = each.slot

    def fill(self, order: Sequence[Entry], wishes: Sequence[float] = ()) -> None:
        """Give the firm their slots, and then each of these the first that is free, from its wish
        on. Nobody goes before one who is ahead in its lane and earlier in the order."""
        if entries := [*self.firm, *order]:
            slots = np.array([each.soonest for each in entries])
            own = slots[len(self.firm) : len(self.firm) + len(wishes)]
            np.maximum(own, wishes, out=own)
            lanes = np.array([id(each.lane) for each in entries])
            headways = self.headways.among([each.crossing for each in entries])
            _fill(headways, slots, lanes, len(self.firm))
            for each, slot in zip(entries, slots.tolist(), strict=True):
                each.slot = slot

    def in_order(self, rank: Callable[[Entry], float]) -> list[Entry]:
        """The open entries by rank, except that nobody goes before one ahead in its lane."""
        ranks, last = dict[Entry, float](), dict[Lane, float]()
        for each in self.open:
            ranks[each] = last[each.lane] = max(rank(each), last.get(each.lane, -np.inf))
        return sorted(ranks, key=ranks.__getitem__)

    def sooner(self, holder: Holder) -> Iterator[tuple[Holder, Passage]]:
        """Those without the right of way whose slots come before this one's, where they meet."""
        own = next((each for each in self.open if each.holder is holder), None)
        if not own or own.slot is None:
            return
        others = [
            k for k in self.open if k.slot is not None and k.passage.edge not in k.holder.turns
        ]
        if own in others and len(others) > 1:
            headways, at = self.headways.among([k.crossing for k in others]), others.index(own)
            later = own.slot - np.array([each.slot for each in others])
            first = (later - headways[:, at] > -later - headways[at]) & np.isfinite(headways[at])
            for number in sorted(np.flatnonzero(first).tolist(), key=lambda n: -later[n]):
                yield others[number].holder, others[number].passage


Method = Callable[[Schedule], object]  # it fills in the open entries' lanes and slots


@compiled
def first_free(slot: float, slots: Floats, before: Floats, after: Floats) -> float:
    """From the headways before and after each of the slots that are taken."""
    moved = True
    while moved:
        moved = False
        for i in range(len(slots)):
            if slots[i] - before[i] + 1e-6 < slot < slots[i] + after[i] - 1e-6:
                slot, moved = slots[i] + after[i], True
    return slot


@compiled
def _fill(headways: Floats, slots: Floats, lanes: Ints, firm: int) -> None:
    for j in range(len(slots)):
        for i in range(j):
            if i < firm or lanes[i] == lanes[j]:
                slots[j] = max(slots[j], slots[i] + headways[i, j])
        slots[j] = first_free(slots[j], slots[:j], headways[j, :j].copy(), headways[:j, j].copy())
