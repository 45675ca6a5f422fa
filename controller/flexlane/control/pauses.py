"""Leaving gaps for automated vehicles that give way to a zone's traffic just beyond it.

A signal sends its traffic on in platoons, and those who turn across it further on use the pauses.
A zone would send a steady stream. So a vehicle waits at its own line while the queue that would
give way to it is much longer than the one that it holds up itself.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import pairwise

from flexlane.driving.neighbours import Neighbour
from flexlane.network.area import Area
from flexlane.network.graph import Lane, Link, Network
from flexlane.right_of_way.course import Passage
from flexlane.right_of_way.holder import Holder
from flexlane.right_of_way.lights import Shown

_RANGE = 150.0  # m beyond the zone
_LEAST, _RATIO = 4, 2  # vehicles in their queue, and more of them for each in ours
_QUEUEING, _STUCK = 3.0, 1.0  # m/s
_FULL = 15.0  # m from the start of a lane, which the front of its last vehicle has not passed
_PAUSE = 10.0  # s; whoever comes to the line this soon is held up too
_LONGEST_WAIT = 40.0  # s


class Pauses:
    def __init__(self, network: Network, area: Area) -> None:
        self._edges, self._area = network.edges, area
        # Where no paths cross, as at a ramp meter, there were no pauses before either.
        self._zones = {area.zone_of(link.node) for link in area.links if link.foes}
        self._meetings = lru_cache(4096)(self._meetings_)
        self.see(0.0, {}, Shown())

    def see(self, time: float, lanes: Mapping[Lane, Sequence[Neighbour]], shown: Shown) -> None:
        self._time, self._lanes, self._shown = time, lanes, shown

    def holds(self, holder: Holder, passage: Passage) -> bool:
        is_patient = self._time - holder.since < _LONGEST_WAIT
        if not (passage.zone in self._zones and is_patient and holder.station < passage.line):
            return False
        meetings = self._meetings(holder.itinerary.route[passage.edge + len(passage.links) :])
        queues = (self._queue(foe) for own, foe in meetings if self._shown.obliges(foe, own))
        if not (theirs := max(queues, default=0)):
            return False
        ours = sum(
            each.speed < _QUEUEING or lane.length - each.position < each.speed * _PAUSE
            for lane in passage.entry.edge.lanes
            for each in self._lanes.get(lane, ())
            if each.holder is not holder
        )
        return theirs >= _LEAST + _RATIO * ours

    def _meetings_(self, route: tuple[str, ...]) -> list[tuple[Link, Link]]:
        """The links up to the next zone, each with each that it crosses or joins."""
        area, distance, found = self._area, 0.0, []
        for name, onward in pairwise(route):
            edge = self._edges[name]
            distance += edge.length
            if distance > _RANGE or area.zone_of(edge.target):
                break
            links = (each for lane in edge.lanes for each in lane.links_to(onward))
            found += [
                (k, foe) for k in links for foe in area.foes(k) if foe.origin.edge is not edge
            ]
        return found

    def _queue(self, link: Link) -> int:
        """How many wait for a gap to take a link; none if they are few, or could not use one."""
        slow = self._slow(link)
        has_room = all(each.speed >= _STUCK for each in self._lanes.get(link.target, ())[:1])
        return slow + self._spilled(link.origin, _RANGE) if slow >= _LEAST and has_room else 0

    def _spilled(self, lane: Lane, reach: float) -> int:
        """How many wait farther back to get onto a lane that is full."""
        last = self._lanes.get(lane, ())[:1]
        is_full = any(k.speed < _QUEUEING and k.position < _FULL for k in last)
        if reach < 0 or not (is_full or lane.length < _FULL):
            return 0
        queues = (
            self._slow(link) + self._spilled(link.origin, reach - max(link.origin.length, _FULL))
            for link in lane.feeders
        )
        return max(queues, default=0)

    def _slow(self, link: Link) -> int:
        there = (each for lane in (link.origin, *link.via) for each in self._lanes.get(lane, ()))
        return sum(each.speed < _QUEUEING for each in there if each.holder)
