"""A user's scheduler as a way to fill a schedule. It books each vehicle once."""

from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np

from flexlane.continuous.proposals import SLACK, Proposal, Proposals, fault_of, lane_of
from flexlane.network.graph import Lane
from flexlane.right_of_way.holder import Holder
from flexlane.scheduling import Slot
from flexlane.slots.schedule import Entry, Schedule
from flexlane.slots.view import View, lanes_of


class Plugin:
    def __init__(
        self,
        proposals: Proposals,
        view: Callable[[Schedule], View],
        horizon: float,
        booked: set[str],
    ) -> None:
        """`booked` is kept as the vehicles whose slots are the scheduler's own."""
        self._proposals, self._horizon, self._booked = proposals, horizon, booked
        self._view = view
        self._slots = WeakKeyDictionary[Holder, tuple[int, Lane, float]]()

    def fill(self, schedule: Schedule) -> tuple[list[Entry], list[float]]:
        """With those who are booked already. Returns them in order, and their wishes."""

        def booking(entry: Entry) -> float:
            edge, lane, time = self._slots.get(entry.holder, (-1, entry.lane, 0.0))
            entry.lane = lane if lane in entry.crossings else entry.lane
            return time if edge == entry.passage.edge else np.inf

        order = [each for each in schedule.in_order(booking) if booking(each) < np.inf]
        wishes = [booking(each) for each in order]
        schedule.fill(order, wishes)
        return order, wishes

    def __call__(self, schedule: Schedule) -> None:
        order, wishes = self.fill(schedule)
        if not (waiting := {k.holder.name: k for k in schedule.open if k.slot is None}):
            return
        view = self._view(schedule)
        standing = {name: each.holder.speed == 0 for name, each in waiting.items()}
        slots, neglected = self._proposals.ask(view, standing)
        for name in dict.fromkeys([*slots, *(each for each in waiting if each in neglected)]):
            entry, slot = waiting[name], slots.get(name, 0)
            is_own = name in slots and self._is_fit(view, entry, slot)
            entry.lane = lanes_of(entry)[lane_of(slot)] if is_own else entry.lane
            (self._booked.add if is_own else self._booked.discard)(name)
            order.append(entry)
            wishes.append(slot.time if is_own and isinstance(slot, Slot) else 0.0)
            schedule.fill(order, wishes)
            self._slots[entry.holder] = entry.passage.edge, entry.lane, entry.slot or 0.0

    def _is_fit(self, view: View, entry: Entry, slot: Proposal) -> bool:
        request = view.request(entry)
        fault = fault_of(slot, request.lanes, lambda _: entry.soonest, self._horizon)
        if not fault and isinstance(slot, Slot):
            free = view.next_free(request, slot.lane, slot.time)
            fault = self._proposals.conflict(slot, free) * (free > slot.time + SLACK)
        if fault:
            self._proposals.refuse(request.id, fault)
        return not fault
