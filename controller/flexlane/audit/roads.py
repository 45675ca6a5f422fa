"""What the audit knows of the roads: which ground is under study, and what a drawing forces.

A network can put two bodies on the same ground though each keeps to its own lane: a bridge has no
height, a lane may be narrower than a bus, or drawn shorter than it is. No driver can avoid that.
"""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flexlane.audit.frame import Place

Points = NDArray[np.complex128]
_ON_CENTRE = 0.15  # m
_SAMPLING = 0.2  # m
_NEAR = 20.0  # m


class Ground(IntEnum):
    ELSEWHERE = 0
    ROAD = 1  # an approach or an exit of a junction under study
    JUNCTION = 2


@dataclass(frozen=True)
class Strip:
    """A lane, a crosswalk or a corner's pavement."""

    shape: Points
    length: float  # m; as in SUMO, it need not be that of the shape
    width: float
    junctions: frozenset[str]  # those at its ends, or the one that it is in
    before: tuple[str, ...]  # the lanes that lead into it
    shares: frozenset[str]  # the lanes with which its traffic has to take turns
    is_plain: bool  # whether traffic merely runs along it
    ground: Ground
    studied: tuple[float, float]  # between which metres along it that holds

    @cached_property
    def _marks(self) -> NDArray[np.float64]:
        run = np.r_[0.0, np.abs(np.diff(self.shape)).cumsum()]
        marks: NDArray[np.float64] = run * self.length / max(run[-1], 1e-9)
        return marks

    def between(self, start: float, end: float) -> Points:
        """Points on its centre line."""
        start, end = max(start, 0.0), min(end, self.length)
        places = np.linspace(start, end, max(math.ceil((end - start) / _SAMPLING), 0) + 1)
        return np.asarray(np.interp(places, self._marks, self.shape), dtype=np.complex128)


class Body(NamedTuple):
    place: Place
    front: complex
    ahead: complex  # of length one
    length: float
    width: float
    is_rigid: bool = True

    def distance_to(self, points: Points) -> float:
        own = (points - self.front) / self.ahead + self.length / 2
        along, across = abs(own.real) - self.length / 2, abs(own.imag) - self.width / 2
        return float(np.hypot(along.clip(0), across.clip(0)).min())


class Roads:
    def __init__(self, strip_of: Callable[[str], Strip | None]) -> None:
        self._strip = cache(strip_of)

    def are_studied(self, *places: Place) -> bool:
        """Whether a meeting of bodies at these places is at a junction under study, or on its
        approaches or exits."""
        grounds = [self._ground(place) for place in places]
        return Ground.JUNCTION in grounds or Ground.ELSEWHERE not in grounds

    def keeps_lane(self, body: Body) -> bool:
        return bool(self._lanes_under(body))

    def forces(self, one: Body, other: Body, gap: float) -> bool:
        """Whether the drawing alone brings two vehicles so near. In one lane they owe a `gap`."""
        mine, theirs = self._lanes_under(one), self._lanes_under(other)
        if not (mine and theirs):  # one may change lane on a bridge
            return self.lie_over_each_other(one.place.lane, other.place.lane, one.front)
        if _are_stacked(mine.values(), theirs.values(), one.front, one.length + other.length):
            return True
        if not all(strip.is_plain for strip in (*mine.values(), *theirs.values())):
            return False
        if any(strip.shares & theirs.keys() for strip in mine.values()):
            return False
        return not (self._follows(one, other, gap) or self._follows(other, one, gap))

    def lie_over_each_other(self, one: str, other: str, place: complex) -> bool:
        """Two lanes, near a place."""
        mine, theirs = self._strip(one), self._strip(other)
        return bool(mine and theirs and _are_stacked([mine], [theirs], place, _NEAR))

    def forces_on_person(self, vehicle: Body, person: Place) -> bool:
        lanes, own = self._lanes_under(vehicle), self._strip(person.lane)
        if not (lanes and own) or person.lane in lanes:
            return False
        strips = own, *lanes.values()
        apart = all(own.junctions.isdisjoint(each.junctions) for each in lanes.values())
        return apart or all(each.is_plain for each in strips)

    def is_in_lane_of(self, body: Body, other: Body, back: float) -> bool:
        """Whether it reaches onto the ground that the other covers along its last metres."""
        lines = [
            k.between(end - back - other.length, end) for _, k, end in self._behind(other, back)
        ]
        return bool(lines) and body.distance_to(np.concatenate(lines)) <= other.width / 2

    def leads_to(self, point: complex, place: Place, metres: float) -> bool:
        """Whether a point lies on a lane, about so many metres before a place."""
        lanes = self._behind(Body(place, point, 1, metres, 0.0), 0.0)
        lines = (k.between(at - metres - 1, at - metres + 1) for _, k, at in lanes if at >= metres)
        return any(abs(each - point).min() < 1 for each in lines)

    def _ground(self, place: Place) -> Ground:
        strip = self._strip(place.lane)
        inside = strip and strip.studied[0] <= place.position <= strip.studied[1]
        return strip.ground if strip and inside else Ground.ELSEWHERE

    def _behind(self, body: Body, more: float) -> Iterator[tuple[tuple[str, ...], Strip, float]]:
        """Each lane within `more` metres behind its rear: the lanes back to there, the last one's
        strip, and how far along that the front is."""
        pending: list[tuple[tuple[str, ...], float]] = [((body.place.lane,), body.place.position)]
        while pending:
            lanes, front = pending.pop()
            if strip := self._strip(lanes[-1]):
                yield lanes, strip, front
                for name in strip.before if front < body.length + more else ():
                    if (earlier := self._strip(name)) and name not in lanes:
                        pending.append(((*lanes, name), front + earlier.length))

    def _lanes_under(self, body: Body) -> dict[str, Strip]:
        """If both its ends are on their centre lines; else none."""
        for lanes, strip, front in self._behind(body, 0.0):
            if len(lanes) == 1 and abs(strip.between(front, front)[0] - body.front) > _ON_CENTRE:
                break
            if front >= body.length or not strip.before:
                rear = max(front - body.length, 0.0)
                aside = ((strip.between(rear, rear)[0] - body.front) / body.ahead).imag
                if abs(aside) <= _ON_CENTRE or not body.is_rigid:
                    return {name: own for name in lanes if (own := self._strip(name))}
        return {}

    def _follows(self, body: Body, leader: Body, gap: float) -> bool:
        return any(
            lanes[-1] == body.place.lane and 0 <= front - body.place.position < leader.length + gap
            for lanes, _, front in self._behind(leader, gap)
        )


def _are_stacked(
    mine: Collection[Strip], theirs: Collection[Strip], place: complex, reach: float
) -> bool:
    """Whether they lie over each other near a place, and meet at no junction."""
    pairs = [(a, b) for a in mine for b in theirs]
    if any(a.junctions & b.junctions for a, b in pairs):
        return False

    def near(strip: Strip) -> Points:
        points = strip.between(0.0, strip.length)
        return points[abs(points - place) < reach]

    return any(
        abs(near(a)[:, None] - near(b)).min(initial=math.inf) < (a.width + b.width) / 2
        for a, b in pairs
    )
