"""Leaving gaps for those who give way to a zone's traffic at the junctions just beyond it.

A signal sends its traffic on in platoons, and drivers who turn across it further on use the pauses.
A zone would send a steady stream. So a vehicle waits at its own line while the queue that would
give way to it is much longer than the one that it holds up itself.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from flexlane.network.graph import Lane, Link
from flexlane.network.ways import Ways
from flexlane.sumo.shared.common import Common
from flexlane.sumo.shared.passers import Passer

_RANGE = 150.0  # m beyond the zone
_LEAST, _RATIO = 4, 2  # vehicles in their queue, and more of them for each in ours
_QUEUEING, _STUCK = 3.0, 1.0  # m/s
_FULL = 15.0  # m from the start of a lane, which the front of its last vehicle has not passed
_PAUSE = 10.0  # s; whoever comes to the line this soon is held up too
_LONGEST_WAIT = 40.0  # s
_GOES, _GIVES_WAY = set("GMO"), set("gmos=")  # SUMO's states of a link


class Courtesy:
    def __init__(self, common: Common, ways: Ways) -> None:
        self._common, self._api, self._edges = common, common.link.api, ways.network.edges
        # Where no paths cross, as at a ramp meter, there were no pauses before either.
        nodes = (ways.network.nodes[name] for name in ways.zone.nodes)
        self._had_pauses = any(link.foes for node in nodes for link in node.links)
        self._patience = common.fleet.margins.rules.steps(_LONGEST_WAIT)
        self._passers: Sequence[Passer] = ()
        self._queues: dict[Link, int] = {}

    def look(self, passers: Sequence[Passer]) -> None:
        self._passers = passers
        self._queues.clear()

    def holds(self, passer: Passer, now: int) -> bool:
        if not (self._had_pauses and passer.approach) or now - passer.still_since > self._patience:
            return False
        queues = (
            length
            for own, foe in self._meetings(passer)
            if (length := self._queue(foe)) and self._state(own) in _GOES
        )
        if not (theirs := max(queues, default=0)):
            return False
        entry = passer.approach.entry
        others = (each for each in self._passers if each is not passer and _would_queue(each))
        ours = sum(each.approach.entry is entry for each in others if each.approach)
        return theirs >= _LEAST + _RATIO * ours

    def _meetings(self, passer: Passer) -> Iterator[tuple[Link, Link]]:
        """The links of its route up to the next zone, each with each that it crosses or joins."""
        area, distance = self._common.area, 0.0
        for name, onward in pairwise(passer.route[passer.exit_at :]):
            edge = self._edges[name]
            distance += edge.length
            if distance > _RANGE or area.zone_of(edge.target):
                return
            for link in (each for lane in edge.lanes for each in lane.links_to(onward)):
                yield from ((link, foe) for foe in area.foes(link) if foe.origin.edge is not edge)

    def _state(self, link: Link) -> str:
        rows = self._api.lane.getLinks(link.origin.id)
        return next((str(row[5]) for row in rows if row[0] == link.target.id), "")

    def _queue(self, link: Link) -> int:
        """How many wait for a gap to take a link; none if they are few, or could not use one."""
        if link not in self._queues:
            around, speeds = self._common.surroundings, self._common.link.speeds
            there = (name for lane in (link.origin, *link.via) for name in around.on(lane))
            slow = [name for name in there if speeds[name] < _QUEUEING]
            could_go = (
                len(slow) >= _LEAST
                and self._state(link) in _GIVES_WAY
                and all(speeds[name] >= _STUCK for name in around.on(link.target)[:1])
            )
            turners = sum(self._takes(name, link) for name in slow) if could_go else 0
            self._queues[link] = turners and turners + self._spilled(link.origin, _RANGE)
        return self._queues[link]

    def _spilled(self, lane: Lane, reach: float) -> int:
        """How many wait farther back to get onto the road of a lane, if that lane is full."""
        around, speeds = self._common.surroundings, self._common.link.speeds
        last = around.on(lane)[:1]
        if reach < 0 or not all(speeds[name] < _QUEUEING for name in last):
            return 0
        if min(map(self._api.vehicle.getLanePosition, last), default=lane.length) > _FULL:
            return 0
        links = [link for each in lane.edge.lanes for link in each.feeders]
        waiting = {
            name
            for link in links
            for each in (link.origin, *link.via)
            for name in around.on(each)
            if speeds[name] < _QUEUEING and self._takes(name, link)
        }
        farther = (self._spilled(link.origin, reach - link.origin.length) for link in lane.feeders)
        return len(waiting) + max(farther, default=0)

    def _takes(self, name: str, link: Link) -> bool:
        vehicles = self._api.vehicle
        return (
            link.target.edge.id in vehicles.getRoute(name)[vehicles.getRouteIndex(name) + 1 :][:1]
        )


def _would_queue(passer: Passer) -> bool:
    return passer.speed < _QUEUEING or -passer.station < passer.speed * _PAUSE
