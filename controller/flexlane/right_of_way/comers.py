"""The vehicles that SUMO drives, and the ways by which they may come to a place."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import NamedTuple

from flexlane.network.graph import Lane, Link
from flexlane.network.traffic import Driver
from flexlane.traffic.snapshot import STANDING

SIGHT_TIME, _LEAST_SIGHT = 10.0, 150.0  # s at the speed limit, and m, that the sensors reach
_SPEEDING = 1.3  # times a speed limit; few drivers go faster


class Driven(NamedTuple):
    name: str
    position: float
    speed: float
    driver: Driver
    automated: bool  # then it stops before a gate, until it is taken over
    due: float | None = None  # s until it departs, if it has yet to
    side: int = 0  # to which it indicates
    can_wait: bool = False  # off the road
    queue: float = math.inf  # the position of the rear of one who stands ahead of it in its lane


@dataclass(frozen=True, eq=False)
class Way:
    """From a lane to a place, with stations from the start of that."""

    lane: Lane
    start: float  # of the lane
    links: tuple[tuple[Link, float], ...]  # each with the station of its line
    limit: float  # m/s, the highest on the way
    side: int = 0  # of the lane change that it ends with, if any

    @cached_property
    def limits(self) -> list[tuple[float, float]]:
        """In m/s, each with the station at which it ends. Only those of the turns are exact."""
        found = list[tuple[float, float]]()
        for link, line in (each for each in self.links if each[0].turn != "straight"):
            own = (
                k
                for each in link.via
                for k in (each.speed, *each.signs, *each.edge.limits.values())
            )
            limit = max(own, default=math.inf)
            found += (line, math.inf), (line + link.length, limit)
        return [*found, (math.inf, math.inf)]

    @property
    def lanes(self) -> Iterator[Lane]:
        yield self.lane
        for link, _ in self.links:
            yield from (*link.via, link.target)


class Comer(NamedTuple):
    driven: Driven
    way: Way
    station: float
    top: float  # m/s that it may reach

    def soonest(self, goal: float, haste: float = _SPEEDING) -> tuple[float, float]:
        """The seconds in which it can be at a station, and its speed then, if it drives at `haste`
        times the limits. It has to slow for turns, and is taken to need no time for that."""
        driven, way, at, top = self
        seconds, speed, accel = driven.due or 0.0, driven.speed, driven.driver.type.max_accel
        haste = max(haste, speed / way.lane.speed)
        for end, limit in way.limits:
            if (metres := min(end, goal) - at) > 0:
                most = min(haste * min(limit, way.limit), top)
                speed = min(speed, most)
                then = min(math.sqrt(speed**2 + 2 * accel * metres), most)
                seconds += (then - speed) ** 2 / (2 * accel * then) + metres / then
                at, speed = at + metres, then
        return seconds, speed


class Comers:
    def __init__(self, is_gate: Callable[[str], bool], attentive: bool, longest: float) -> None:
        """`longest` is the length of any vehicle."""
        self._is_gate, self._is_open = is_gate, cache(self._is_open_)
        self._ways = cache(partial(_ways_to, attentive, longest))
        self.see({})

    def see(self, by_lane: Mapping[Lane, Sequence[Driven]]) -> None:
        self.by_lane, self._coming = by_lane, dict[Link | Lane, list[Comer]]()
        lengths = (each.driver.type.length for own in by_lane.values() for each in own)
        self.longest = max(lengths, default=0.0)

    def to(self, place: Link | Lane) -> list[Comer]:
        if (found := self._coming.get(place)) is None:
            ways, by_lane = self._ways(place), self.by_lane
            found = self._coming[place] = [
                Comer(each, way, way.start + each.position, _top(each, way))
                for way in map(ways.__getitem__, filter(by_lane.__contains__, ways))
                for each in by_lane[way.lane]
                if self._can_take(each, way)
            ]
        return found

    def could_hit(self, lane: Lane, rear: float, front: float) -> bool:
        """Whether a driver is between two stations of a lane, or could not stop before them."""
        for way in (each for each in self._ways(lane).values() if not each.side):
            for each in (k for k in self.by_lane.get(way.lane, ()) if k.due is None):
                low = rear - each.driver.stopping_distance(each.speed) - each.driver.min_gap
                if low < way.start + each.position < front + each.driver.type.length:
                    return True
        return False

    def _can_take(self, driven: Driven, way: Way) -> bool:
        if way.side not in (0, driven.side) and driven.speed < STANDING and driven.due is None:
            return False
        return self._is_open(way, driven.driver.vehicle_class, driven.automated)

    def _is_open_(self, way: Way, kind: str, automated: bool) -> bool:
        if automated and any(self._is_gate(k.node) for k, at in way.links if at > way.start):
            return False
        return all(link.allows(kind) for link, _ in way.links)


def _top(driven: Driven, way: Way) -> float:
    return max(min(driven.driver.type.max_speed, _SPEEDING * way.limit), driven.speed)


def _from_beside(way: Way) -> list[Way]:
    lane = way.lane
    beside = lane.edge.lanes[max(lane.index - 1, 0) : lane.index + 2]
    others = (each for each in beside if each.is_road and each is not lane)
    return [replace(way, lane=each, side=lane.index - each.index) for each in others]


def _beyond(lane: Lane, start: float, end: float) -> Iterator[Way]:
    """The lanes after one, as far as a front can be on them while its tail is before that one."""
    onward = [k.via[0] if k.via else k.target for k in lane.links]
    if link := lane.owner:
        onward = [(*link.via, link.target)[link.via.index(lane) + 1]]
    for each in onward if start + lane.length < end else ():
        yield Way(each, start + lane.length, (), each.speed)
        yield from _beyond(each, start + lane.length, end)


def _ways_to(attentive: bool, longest: float, place: Link | Lane) -> dict[Lane, Way]:
    """The shortest from each lane. One who needs a lane change to get to a link drives so as to be
    able to stop at its line, and if `attentive` sees a vehicle in the junction in good time."""
    found: dict[Lane, Way] = {}
    pending = deque[Way]()

    def back_over(link: Link, after: Way) -> None:
        at = after.start
        links, limit = ((link, at - link.length), *after.links), max(after.limit, link.origin.speed)
        for lane in (*link.via[::-1], link.origin):
            at -= lane.length
            pending.append(Way(lane, at, links, limit, after.side))

    if isinstance(place, Link):
        found[place.target] = Way(place.target, place.length, (), place.target.speed)
        back_over(place, Way(place.target, place.length, (), place.via[0].speed))
        pending += () if attentive else _from_beside(pending[-1])
    else:
        pending += (own := Way(place, 0.0, (), place.speed), *_from_beside(own))
    while pending:
        if (way := pending.popleft()).lane not in found:
            found[way.lane] = way
            is_in_sight = -way.start < max(_LEAST_SIGHT, SIGHT_TIME * way.limit)
            for link in way.lane.feeders if is_in_sight and way.lane.is_road else ():
                back_over(link, way)
    if isinstance(place, Link):
        for way in _beyond(place.target, place.length, place.length + longest):
            found.setdefault(way.lane, way)
    return found
