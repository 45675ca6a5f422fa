"""A user's scheduler as a way to fill a schedule. It books each vehicle once."""

from collections.abc import Mapping
from weakref import WeakKeyDictionary

import numpy as np

from flexlane.continuous.proposals import SLACK, Proposals, fault_of
from flexlane.network.graph import Lane
from flexlane.right_of_way.holder import Holder
from flexlane.scheduling import Request, Slot
from flexlane.slots.schedule import Entry, Schedule, first_free


class Plugin:
    def __init__(self, proposals: Proposals, horizon: float, booked: set[str]) -> None:
        """`booked` is kept as the vehicles whose slots are the scheduler's own."""
        self._proposals, self._horizon, self._booked = proposals, horizon, booked
        self._slots = WeakKeyDictionary[Holder, tuple[int, Lane, float]]()

    def __call__(self, schedule: Schedule) -> None:
        def booking(entry: Entry) -> float:
            edge, lane, time = self._slots.get(entry.holder, (-1, entry.lane, 0.0))
            entry.lane = lane if lane in entry.crossings else entry.lane
            return time if edge == entry.passage.edge else np.inf

        order = [each for each in schedule.in_order(booking) if booking(each) < np.inf]
        wishes = [booking(each) for each in order]
        schedule.fill(order, wishes)
        if not (waiting := {k.holder.name: k for k in schedule.open if k.slot is None}):
            return
        view = View(schedule)
        standing = {name: each.holder.speed == 0 for name, each in waiting.items()}
        slots, neglected = self._proposals.ask(view, standing)
        for name, entry in waiting.items():
            if name in slots or name in neglected:
                slot = self._checked(view, entry, slots[name]) if name in slots else None
                entry.lane = _lanes(entry)[slot.lane] if slot else entry.lane
                (self._booked.add if slot else self._booked.discard)(name)
                order.append(entry)
                wishes.append(slot.time if slot else 0.0)
                schedule.fill(order, wishes)
                self._slots[entry.holder] = entry.passage.edge, entry.lane, entry.slot or 0.0

    def _checked(self, view: "View", entry: Entry, slot: Slot) -> Slot | None:
        request = view.request(entry)
        fault = fault_of(slot, request.lanes, lambda _: entry.soonest, self._horizon)
        if (
            not fault
            and (free := view.next_free(request, slot.lane, slot.time)) > slot.time + SLACK
        ):
            fault = self._proposals.conflict(slot, free)
        if fault:
            self._proposals.refuse(request.id, fault)
        return None if fault else slot


class View:
    """The scheduler's `Traffic`."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self.time = schedule, schedule.time
        self._entries = {each.holder.name: each for each in (*schedule.firm, *schedule.open)}
        self.waiting = [self.request(each) for each in schedule.open if each.slot is None]
        booked = (self.request(each) for each in self._entries.values() if each.slot is not None)
        self.booked = sorted(booked, key=lambda each: each.slot.time if each.slot else 0.0)

    def request(self, entry: Entry) -> Request:
        holder, links, lanes = entry.holder, entry.passage.links, _lanes(entry)
        numbers = {lane: number for number, lane in lanes.items()}
        entries = entry.passage.zone.entries
        return Request(
            id=holder.name,
            arm=entries.index(entry.lane.edge) if entry.lane.edge in entries else 0,
            turn=max(links, key=lambda link: len(link.foes)).turn,
            length=holder.driver.type.length,
            distance=entry.distance,
            speed=holder.speed,
            lane=numbers[entry.passage.entry],
            lanes=tuple(sorted(lanes)),
            slot=None if entry.slot is None else Slot(numbers[entry.lane], entry.slot),
        )

    def earliest(self, vehicle: Request, lane: int) -> float:
        self._crossing(vehicle.id, lane)
        return self._entries[vehicle.id].soonest

    def headway(self, first: Request, first_lane: int, second: Request, second_lane: int) -> float:
        pair = [self._crossing(first.id, first_lane), self._crossing(second.id, second_lane)]
        return self._schedule.headways.among(pair).item(0, 1)

    def next_free(
        self, vehicle: Request, lane: int, time: float, also: Mapping[str, Slot] | None = None
    ) -> float:
        taken = {n: (k.crossing, k.slot) for n, k in self._entries.items() if k.slot is not None}
        taken |= {n: (self._crossing(n, slot.lane), slot.time) for n, slot in (also or {}).items()}
        taken.pop(vehicle.id, None)
        crossings = [self._crossing(vehicle.id, lane), *(each for each, _ in taken.values())]
        headways = self._schedule.headways.among(crossings)
        slots = np.array([slot for _, slot in taken.values()], float)
        return first_free(float(time), slots, headways[0, 1:].copy(), headways[1:, 0].copy())

    def _crossing(self, name: str, lane: int) -> int:
        entry = self._entries[name]
        if lane not in (lanes := _lanes(entry)):
            raise ValueError(
                f"{name} may cross from lanes {tuple(sorted(lanes))}, not from {lane!r}"
            )
        return entry.crossings[lanes[lane]]


def _lanes(entry: Entry) -> dict[int, Lane]:
    """Those that are open to it, by their numbers from the kerb."""
    roads = enumerate(each for each in entry.lane.edge.lanes if each.is_road)
    return {number: lane for number, lane in roads if lane in entry.crossings}
