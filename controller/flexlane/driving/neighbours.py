"""Who is in which lane, at one look."""

import math
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from itertools import dropwhile
from typing import NamedTuple

from flexlane.network.graph import Lane, Link
from flexlane.right_of_way.bodies import just_ahead
from flexlane.right_of_way.comers import Driven
from flexlane.right_of_way.course import Ending
from flexlane.right_of_way.holder import Holder
from flexlane.right_of_way.scene import Scene
from flexlane.traffic.snapshot import STANDING, Sensed, Snapshot

_NEAR_STOP = 40.0  # m, and two seconds more, from which SUMO may brake a vehicle for its stop


class Neighbour(NamedTuple):
    position: float
    speed: float
    length: float
    holder: Holder | None
    is_held: bool = False  # whether it is slow only for its slot or its right of way
    driven: Driven | None = None


class Neighbours:
    def __init__(
        self,
        snapshot: Snapshot,
        sensed: Sensed,
        rows: Mapping[str, int],
        holders: Mapping[str, Holder],
        automated: Container[str],
    ) -> None:
        """`rows` are the vehicles' in the snapshot."""
        lanes, speeds = defaultdict[Lane, list[Neighbour]](list), snapshot.poses[3].tolist()
        self.driven = defaultdict[Lane, list[Driven]](list)  # those whom SUMO drives
        self.stopping: set[str] = set()  # those under control who are near their stops
        for name, (lane, position, _) in sensed.places.items():
            if name not in holders:
                driver, speed = snapshot.drivers[name], speeds[rows[name]]
                side = sensed.indicating.get(name, 0)
                own = Driven(name, position, speed, driver, name in automated, side=side)
                self.driven[lane].append(own)
                lanes[lane].append(Neighbour(position, speed, driver.type.length, None, False, own))
        for name, holder in holders.items():
            route, station, speed = holder.course.route, holder.station, speeds[rows[name]]
            if route.ending is Ending.STOP and route.end - station < _NEAR_STOP + 2 * speed:
                self.stopping.add(name)
            (lane, start, *_), length = route.path.at(station), holder.driver.type.length
            is_held = not (holder.is_stalled or name in self.stopping)
            lanes[lane].append(Neighbour(station - start, speed, length, holder, is_held))
        # The last first.
        self.lanes = {lane: sorted(own, key=lambda k: k.position) for lane, own in lanes.items()}
        for lane, drivers in self.driven.items():
            rears = [k.position - k.length for k in self.lanes[lane] if k.speed < STANDING]
            for n, each in enumerate(drivers if rears else ()):
                queue = next((rear for rear in rears if rear > each.position), math.inf)
                drivers[n] = each._replace(queue=queue)

    def followed(self) -> Iterator[Holder]:
        """Those under control who have a driver behind them in their lanes."""
        for own in self.lanes.values():
            ahead = dropwhile(lambda each: not each.driven, own)
            yield from (each.holder for each in ahead if each.holder)

    def wanted(self) -> set[Lane]:
        """The lanes whose very ends a driver waits to change into."""
        return {
            lane.edge.lanes[lane.index + each.side]
            for lane, own in self.driven.items()
            for each in own
            if each.side
            and each.position > lane.length - each.driver.stopping_distance(each.speed) - 1
        }

    def firsts(self, scene: Scene) -> Iterator[str]:
        """The drivers who stand with nobody ahead of them."""
        for first in filter(None, (own[-1].driven for own in self.lanes.values())):
            body = scene.vehicles[scene.rows[first.name]]
            if first.speed < STANDING and just_ahead(body, scene.bodies) < 0:
                yield first.name

    def inside(self) -> Iterator[tuple[str, Link]]:
        """Who is on which link. One under control counts from where drivers see it there, and
        only if it has driven in: SUMO does not note when one came that was put there."""
        for lane, own in self.lanes.items():
            if link := lane.owner:
                yield from ((each.driven.name, link) for each in own if each.driven)
                for holder in (each.holder for each in own if each.holder):
                    entered = holder.course.route.path.entered.get(link.via[0], -math.inf)
                    if lane is link.via[-1] and entered > holder.taken_at:
                        yield holder.name, link

    def has_room(self, lane: Lane, coming: Driven) -> bool:
        """Whether nobody stands where one would depart, on its lane or just before it."""
        lanes, room = self.lanes, coming.driver.min_gap + 1
        start, end = coming.position - coming.driver.type.length - room, coming.position + room
        behind = (k for link in lane.feeders if start < 0 for k in (*link.via, link.origin))
        there = (k for k in lanes.get(lane, ()) if start < k.position < end + k.length)
        firsts = ((each, k) for each in behind for k in lanes.get(each, ())[-1:])
        before = (k for each, k in firsts if k.position > each.length + start)
        return not any(each.speed < STANDING for each in (*there, *before))
