"""What a user's scheduler sees of a zone on a shared road."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from flexlane.driving.neighbours import Neighbour
from flexlane.network.area import Zone
from flexlane.network.graph import Edge, Lane
from flexlane.right_of_way.comers import Comers
from flexlane.right_of_way.lights import Shown
from flexlane.scheduling import Human, Request, Slot
from flexlane.slots.schedule import Entry, Schedule, first_free
from flexlane.traffic.snapshot import QUEUEING

_LIGHTS = {"G": "green", "g": "give way", "s": "stop", "y": "yellow", "Y": "yellow"}


class Sight(NamedTuple):
    """At the last look."""

    lanes: Mapping[Lane, Sequence[Neighbour]]  # the last first
    shown: Shown
    comers: Comers


class View:
    """The scheduler's `Traffic`."""

    def __init__(self, schedule: Schedule, zone: Zone, sight: Sight) -> None:
        self._schedule, self._zone, self._sight, self.time = schedule, zone, sight, schedule.time
        self._entries = {each.holder.name: each for each in (*schedule.firm, *schedule.open)}
        self._unbooked = [each for each in schedule.open if each.slot is None]
        self._booked = [each for each in self._entries.values() if each.slot is not None]

    @cached_property
    def waiting(self) -> list[Request]:
        return list(map(self.request, self._unbooked))

    @cached_property
    def booked(self) -> list[Request]:
        return list(map(self.request, sorted(self._booked, key=lambda each: each.slot or 0.0)))

    @cached_property
    def humans(self) -> list[Human]:
        """One who may yet take several lanes shows in the nearest."""
        seen = [
            (driven.name, Human(arm, number, -station, driven.speed, driven.driver.type.length))
            for arm, number, lane in self._entry_lanes()
            for link in lane.links
            for driven, _, station, _ in self._sight.comers.to(link)
            if driven.due is None and not driven.automated and station < link.length
        ]
        nearest = dict(sorted(seen, key=lambda each: -each[1].distance))
        return sorted(nearest.values(), key=lambda each: each.distance)

    @cached_property
    def lights(self) -> dict[tuple[int, int, str], str]:
        shown = self._sight.shown
        return {
            (arm, number, link.turn): _LIGHTS.get(shown.letter(link), "red")
            for arm, number, lane in self._entry_lanes()
            for link in lane.links
            if link.signal in shown.states
        }

    def request(self, entry: Entry) -> Request:
        holder, links, lanes = entry.holder, entry.passage.links, lanes_of(entry)
        numbers, entries = {lane: number for number, lane in lanes.items()}, self._zone.entries
        queue = (k for k in self._sight.lanes.get(links[-1].target, ()) if k.speed < QUEUEING)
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
            type=holder.driver.type.name,
            waited=max(self.time - holder.since, 0.0),
            room=next((max(each.position - each.length, 0.0) for each in queue), math.inf),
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
        if lane not in (lanes := lanes_of(entry)):
            raise ValueError(
                f"{name} may cross from lanes {tuple(sorted(lanes))}, not from {lane!r}"
            )
        return entry.crossings[lanes[lane]]

    def _entry_lanes(self) -> Iterator[tuple[int, int, Lane]]:
        for arm, edge in enumerate(self._zone.entries):
            yield from ((arm, number, lane) for number, lane in _numbered(edge))


def lanes_of(entry: Entry) -> dict[int, Lane]:
    """Those that are open to it, by their numbers."""
    return {number: lane for number, lane in _numbered(entry.lane.edge) if lane in entry.crossings}


def _numbered(edge: Edge) -> Iterator[tuple[int, Lane]]:
    """From the kerb."""
    return enumerate(each for each in edge.lanes if each.is_road)
