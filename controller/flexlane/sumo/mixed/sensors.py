"""Roadside sensors: the lane, place, speed and size of each vehicle near a zone, and no more."""

import math
from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from flexlane.network.area import Area
from flexlane.network.graph import Lane
from flexlane.network.ways import Way, Ways
from flexlane.sumo.link import Link
from flexlane.sumo.shared.surroundings import Surroundings

SIGHT_TIME = 10.0  # s at the speed limit that the sensors reach upstream
_TRAM_NOTICE = 30.0  # s at the speed limit from which a tram announces itself
_LEAST_SIGHT = 150.0  # m
_BEYOND = 25.0  # m past a zone in which a body's rear may still be in it


class Reading(NamedTuple):
    name: str
    lane: Lane
    station: float
    speed: float
    length: float


class Upstream(NamedTuple):
    """A lane that leads to an arm."""

    start: float  # the station of its start, by the shortest way
    entries: frozenset[int]  # the entry lanes that it leads to without a change or giving way


class Sensors:
    def __init__(
        self, link: Link, around: Surroundings, area: Area, ways: Ways, railed: Container[int]
    ) -> None:
        """`railed` are the arms that trams come by."""
        self._link, self._around, self._position = link, around, link.api.vehicle.getLanePosition
        self.ranges = [
            max(_LEAST_SIGHT, SIGHT_TIME * max(lane.speed for lane in lanes))
            for lanes in ways.entry_lanes
        ]
        self._tram_ranges = [
            reach * (_TRAM_NOTICE / SIGHT_TIME if arm in railed else 1)
            for arm, reach in enumerate(self.ranges)
        ]
        self.upstream = [
            _upstream(area, lanes, reach)
            for lanes, reach in zip(ways.entry_lanes, self._tram_ranges, strict=True)
        ]
        self.speed_limit = max(lane.speed for lanes in self.upstream for lane in lanes)
        self.inside = _inside(list(ways.by_movement.values()))

    def before(self, arm: int) -> list[Reading]:
        """Front first."""
        found = [
            each
            for lane, (start, _) in self.upstream[arm].items()
            for each in self._read(lane, start, (), -self._tram_ranges[arm])
            if each.station >= -self.ranges[arm] or self._link.drivers.of(each.name).is_rail
        ]
        return sorted(found, key=lambda each: -each.station)

    def within(self, known: Container[str]) -> Iterator[Reading]:
        """In the zone or just beyond it, with stations counted from the start of the lane."""
        for lane in self.inside:
            if self._around.on(lane):
                yield from self._read(lane, 0.0, known, -math.inf, _BEYOND * lane.is_road)

    def _read(
        self, lane: Lane, start: float, known: Container[str], low: float, high: float = 0.0
    ) -> Iterator[Reading]:
        for name in self._around.on(lane):
            if name not in known and (station := start + self._position(name)) >= low:
                if high and station > high + _BEYOND:
                    return
                length = self._link.drivers.of(name).type.length
                yield Reading(name, lane, station, self._link.speeds[name], length)


def _upstream(area: Area, entry_lanes: Sequence[Lane], reach: float) -> dict[Lane, Upstream]:
    found = {lane: Upstream(-lane.length, frozenset([n])) for n, lane in enumerate(entry_lanes)}
    own, pending = area.zone_of(entry_lanes[0].edge.target), list(entry_lanes)
    while pending:
        start, entries = found[lane := pending.pop(0)]
        # A driver may change lane to get here, though nobody is taken to be waiting for that.
        steps = [(each, start, frozenset[int]()) for each in lane.edge.lanes if each.is_road]
        for link in lane.feeders if start > -reach else ():
            if area.zone_of(link.node) is not own:
                at, free = start, area.has_right_of_way(link)
                for each in (*link.via[::-1], link.origin):
                    at -= each.length
                    steps.append((each, at, entries if free or each.owner else frozenset()))
        for each, at, leads in steps:
            old = found.get(each, Upstream(-math.inf, frozenset()))
            if each not in entry_lanes and (at > old.start + 1e-6 or not leads <= old.entries):
                found[each] = Upstream(max(at, old.start), old.entries | leads)
                pending += [each] * each.is_road
    return found


def _inside(ways: Sequence[Way]) -> dict[Lane, list[tuple[Way, float]]]:
    """Per lane: the ways that someone on it may be on, each with the station of its start."""
    found: dict[Lane, dict[Way, float]] = {}
    for way in ways:
        for piece in way.pieces:
            if 0 <= piece.start < way.movement.length + _BEYOND:
                own, beyond = piece.lane, piece.start >= way.movement.length - 1e-6
                first = own.owner is way.links[0]
                lanes = [own] if first else list(own.edge.lanes)
                if beyond and own.is_road:  # it may turn off at once
                    lanes += [via for link in own.links for via in link.via[:1]]
                for lane in lanes:
                    start = piece.start + own.length * (lane.edge is not own.edge)
                    if (lane.is_road or lane.owner) and start < way.movement.length + _BEYOND:
                        found.setdefault(lane, {}).setdefault(way, start)
    return {lane: list(starts.items()) for lane, starts in found.items()}
