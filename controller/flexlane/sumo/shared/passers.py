"""Following the vehicles that SUMO drives towards a zone: where each is, and which way it goes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from flexlane.motion.plan import stopping_distance
from flexlane.motion.vehicle import VehicleType
from flexlane.network.approaches import Approach, trace_approach
from flexlane.network.area import Area
from flexlane.network.graph import Edge, Lane, Network
from flexlane.network.traffic import Driver, Stop
from flexlane.network.ways import Turn, Way, Ways
from flexlane.sumo.link import Link

LINK_RANGE = 1000.0  # m before the line from which one that has left a zone is taken over again
_MOVING = 0.1  # m/s
_JUST_INSIDE = 1e-6  # m; SUMO may have one that stands on the line on the lane beyond it
_CONTINUATION = 200.0  # m beyond the line for which a lane should suit the route


@dataclass(slots=True, eq=False)
class Passer:
    """A vehicle with a zone ahead of it or around it."""

    id: str
    driver: Driver
    route: tuple[str, ...]
    zone: int
    at: int  # the number in its route of the entry edge; negative if it began inside
    turn: Turn | None  # None if its trip ends before the zone
    origin: float  # the odometer's reading at the stop line
    station: float = -math.inf
    speed: float = 0.0
    lane: Lane | None = None
    approach: Approach | None = None  # None inside the zone
    ways: list[Way] = field(default_factory=list)  # its own first; none while in a wrong lane
    content: bool = True  # whether SUMO's driver would stay in this lane
    stop: float | None = None  # the station of a stop that it has to make before it is through
    misses_stop: bool = False  # that stop is on a lane beside its own
    astray: bool = False  # SUMO has put it on a lane that its plan does not have
    off_lane: bool = False  # it has a plan to cross from a lane that does not lead its way
    draws_up: bool = False  # SUMO drives it until it is at its line; see drawing_up.py
    still_since: int = 0  # the last step at which it moved
    lane_since: int = 0  # the step at which it was first seen on its lane
    asks_again: int = 0  # the step from which it may next ask for a plan
    insists_until: int = 0  # the step until which SUMO's driver gives way to nobody who approaches
    kind: VehicleType | None = None  # as it would be planned from this lane
    gate: float | None = None  # see Gates.of
    returns: bool = False  # its route passes one of the zone's junctions twice
    linked: bool = False  # it comes from a zone
    unlocks: bool = False  # it may take the room that is kept at its exit; see reserves.py

    def reach(self, step: float) -> float:
        """Where its front would come to rest if it braked now."""
        return self.station + stopping_distance(self.speed, self.driver.type.max_decel, step)

    @property
    def is_stranded(self) -> bool:
        """Whether it stands in a lane that does not lead its way."""
        return bool(self.speed < 0.5 and self.turn and self.approach and not self.ways)

    @property
    def needs_driver(self) -> bool:
        """Whether SUMO has to drive it through the zone, on claimed ground.

        Off its lanes, SUMO could take one that returns to be on the other visit. And one whose
        trip ends inside has no need of the lanes that lead on.
        """
        slides = bool(self.ways and self.ways[0].slides)
        ends_inside = bool(self.turn) and self.exit_at >= len(self.route)
        if ends_inside and not self.ways:
            entry = self.approach.entry if self.approach else None
            return bool(entry and entry.links_to(self.route[self.at + 1])) or not self.approach
        if slides and (self.returns or ends_inside):
            return True
        return self.stop is not None and self.stop > 0

    @property
    def partings(self) -> tuple[float, ...]:
        """Those ahead of it, and those near the line that its front may have passed."""
        ahead = self.approach.partings if self.approach else ()
        return (*ahead, *(self.ways[0].partings if self.ways else ()))

    @property
    def entry(self) -> str:
        return self.turn.through[0] if self.turn else self.route[self.at]

    @property
    def exit_at(self) -> int:
        return self.at + (len(self.turn.through) - 1 if self.turn else 1)


class Passers:
    def __init__(
        self,
        link: Link,
        network: Network,
        area: Area,
        zones: Sequence[Ways],
        reach: float,
        signalled: bool,
    ) -> None:
        self._signalled = signalled
        self._link, self._vehicles, self._drivers = link, link.api.vehicle, link.drivers
        self._network, self._area, self._zones, self._reach = network, area, zones, reach
        self._zone_of = {node: n for n, ways in enumerate(zones) for node in ways.zone.nodes}
        self.all: dict[str, Passer] = {}
        self.near: list[dict[str, Passer]] = [{} for _ in zones]
        self._far: dict[str, Passer] = {}

    def forget(self, name: str) -> None:
        if passer := self.all.pop(name, None):
            self.near[passer.zone].pop(name, None)
            self._far.pop(name, None)

    def entry_of(self, passer: Passer) -> Edge:
        return self._network.edges[passer.entry]

    def look(self, name: str, now: int, first: int = 0) -> Passer | None:
        """Find the next zone on the vehicle's route, from edge number `first` on."""
        linked = first > 0 and len(self._zones) > 1
        self.forget(name)
        if self._drivers.is_human(name):
            return None
        vehicles, edges = self._vehicles, self._network.edges
        route, first = tuple(vehicles.getRoute(name)), max(first, vehicles.getRouteIndex(name))
        at = next(
            (i for i in range(first, len(route)) if edges[route[i]].target in self._zone_of), None
        )
        if at is None:
            return None
        zone = self._zone_of[edges[route[at]].target]
        turn = self._zones[zone].turn(route, at, self._drivers.stops(name))
        if turn:
            at -= turn.through.index(route[at])
        elif route[at] not in self._zones[zone].arms:
            return None
        passer = self.all[name] = Passer(name, self._drivers.of(name), route, zone, at, turn, 0.0)
        passer.still_since, passer.linked = now, linked
        nodes = [node for edge in route if self._zone_of.get(node := edges[edge].target) == zone]
        passer.returns = len(set(nodes)) < len(nodes)
        self.locate(passer)
        (self.near[zone] if self._is_near(passer, passer.station) else self._far)[name] = passer
        return passer

    def keep(self, passer: Passer) -> bool:
        """Take note of a new route or new stops, if its way through the zone stays as it is."""
        route, stops = tuple(self._vehicles.getRoute(passer.id)), self._drivers.stops(passer.id)
        known, ways = passer.exit_at + 1, self._zones[passer.zone]
        if route[:known] != passer.route[:known] or passer.at < 0:
            return False
        passer.route = route
        self.find_stop(passer)
        return passer.stop is None and ways.turn(route, passer.at, stops) == passer.turn

    def scan(self) -> None:
        """Find who has come near. The reach has a margin, so this need not be done at each step."""
        far = list(self._far.values())
        for passer, reading in zip(far, self._link.odometers(list(self._far)), strict=True):
            if self._is_near(passer, reading - passer.origin):
                self.near[passer.zone][passer.id] = self._far.pop(passer.id)

    def _is_near(self, passer: Passer, station: float) -> bool:
        return station > -max(self._reach, LINK_RANGE * passer.linked)

    def update(self, zone: int, now: int, planned: dict[str, frozenset[str]]) -> None:
        """`planned` has, for the vehicles under control, the lanes on which each may be."""
        near, speeds, lane_of = self.near[zone], self._link.speeds, self._link.lane_of
        for passer, reading in zip(near.values(), self._link.odometers(list(near)), strict=True):
            passer.station, passer.speed = reading - passer.origin, speeds[passer.id]
            if passer.speed > _MOVING:
                passer.still_since = now
            lane = lane_of(passer.id)
            if passer.id in planned:
                passer.astray = lane not in planned[passer.id]
            elif lane != (passer.lane.id if passer.lane else ""):
                self._straighten(passer, self._network.lanes.get(lane))
                self.locate(passer)
                passer.lane_since = now

    def _straighten(self, passer: Passer, lane: Lane | None) -> None:
        """After a change into a lane that only just began, SUMO leaves the rear in the old one."""
        expected = dict(passer.approach.lanes) if passer.approach else {}
        if lane and expected and lane not in expected and lane.edge.id == passer.entry:
            position = self._vehicles.getLanePosition(passer.id)
            if position < passer.driver.type.length and not self._vehicles.isStopped(passer.id):
                # It lays the body out anew only on a move to another lane.
                for each in (*expected.keys() & lane.edge.lanes, lane):
                    self._vehicles.moveTo(passer.id, each.id, position)

    def locate(self, passer: Passer) -> None:
        """Work out its place and its way from the lane that it is on."""
        vehicles, name = self._vehicles, passer.id
        lane = passer.lane = self._network.lanes.get(vehicles.getLaneID(name))
        passer.approach, passer.ways, passer.astray, passer.kind = None, [], False, None
        passer.gate, passer.off_lane = None, False
        if lane is None:  # it is parked, or being teleported
            passer.station, passer.origin = -math.inf, -math.inf
            return
        position, here = vehicles.getLanePosition(name), vehicles.getRouteIndex(name)
        passer.speed = vehicles.getSpeed(name)
        ways = (
            self._zones[passer.zone].ways(passer.turn, passer.driver.vehicle_class)
            if passer.turn
            else []
        )
        if here + bool(lane.owner) > passer.at:
            starts = (
                each.start
                for way in ways
                for each in way.pieces
                if each.lane.edge is lane.edge and each.start >= 0
            )
            passer.station = max(next(starts, 0.0) + position, _JUST_INSIDE)
            passer.ways = [way for way in ways if lane.id in way.lanes] or ways
        else:
            self._trace(passer, lane, position, here + bool(lane.owner), ways)
        passer.origin = vehicles.getDistance(name) - passer.station
        self.find_stop(passer)

    def find_stop(self, passer: Passer) -> None:
        here = self._vehicles.getRouteIndex(passer.id)
        stops: Sequence[Stop] = self._drivers.stops(passer.id)[:1]
        passer.stop, passer.misses_stop = None, False
        if stops and self._road_of(stops[0][0]) in passer.route[here : passer.exit_at]:
            distance = self._vehicles.getDrivingDistance(passer.id, *stops[0])
            passer.stop = passer.station + max(distance, 0.0)
            goal = self._stop_lanes(passer.id)[0]
            lanes = passer.approach.lanes if passer.approach else ()
            passer.misses_stop = any(k.edge is goal.edge and k is not goal for k, _ in lanes)

    def _stop_lanes(self, name: str) -> list[Lane]:
        """A stop that names only its edge is made in the first lane that allows the vehicle."""
        if not (places := self._drivers.stops(name)):
            return []
        kind, network = self._drivers.of(name).vehicle_class, self._network
        return [
            network.lanes.get(stop.lane)
            or max(network.edges[edge].lanes, key=lambda lane: lane.allows(kind))
            for stop, (edge, _) in zip(self._vehicles.getStops(name, 0), places, strict=True)
        ]

    def _road_of(self, edge: str) -> str:
        """For an edge inside a junction, the road that leads to it."""
        link = self._network.edges[edge].lanes[0].owner
        return link.origin.edge.id if link else edge

    def _trace(
        self, passer: Passer, lane: Lane, position: float, here: int, ways: list[Way]
    ) -> None:
        vehicles, entry = self._vehicles, self._network.edges[passer.entry]
        edges = passer.route[here : passer.at + 1]
        preferred = {
            name for link in vehicles.getNextLinks(passer.id) for name in (link[0], link[4])
        }
        # SUMO's own distance would be to the first time that a route meets an edge twice.
        estimate = (
            sum(self._network.edges[edge].length for edge in edges) + bool(lane.owner) * lane.length
        )
        if edges.count(entry.id) == 1 and passer.route[here - bool(lane.owner)] != entry.id:
            estimate = max(
                estimate, position + vehicles.getDrivingDistance(passer.id, entry.id, entry.length)
            )
        approach = passer.approach = trace_approach(
            self._area, lane, edges, preferred, -estimate, passer.driver.vehicle_class
        )
        passer.station = approach.lanes[0][1] + position
        if approach.entry is None:
            return
        preferred |= {each.id for each, _ in approach.lanes}
        best = vehicles.getBestLanes(passer.id)
        passer.content = all(row[3] == 0 for row in best if row[0] == lane.id)
        if self._signalled and lane is approach.entry:  # SUMO's lengths favour a lane with green
            best = [
                (row[0], sum(self._network.lanes[k].length for k in row[5] if k)) for row in best
            ]
            passer.content = lane.id in _suited(best, lane)
        missing = self._missing_stops(passer.id, ways)

        def merit(way: Way) -> tuple[bool, int, float]:
            return way not in missing, len(way.lanes & preferred), way.movement.exit_room

        by_lane = {way.lane_at(0.0): way for way in sorted(ways, key=merit)}
        if own := by_lane.get(approach.entry):
            suited = _suited(best, lane) if lane is approach.entry else set()
            suited -= {k.id for k, way in by_lane.items() if way in missing and own not in missing}
            passer.ways = [own, *_beside(own, by_lane, suited, passer.driver.vehicle_class)]

    def _missing_stops(self, name: str, ways: Sequence[Way]) -> set[Way]:
        """Those that lead past a stop in another lane. SUMO's own choice ends at the next stop."""
        goals = self._stop_lanes(name)
        return {
            way
            for way in ways
            for goal in goals
            if goal.id not in way.lanes
            and any(each.start > 0 and each.lane.edge is goal.edge for each in way.pieces)
        }


def _suited(best: Sequence[tuple[str, float]], lane: Lane) -> set[str]:
    """The lanes from which the route goes on without a change about as far as from any."""
    enough = min(max((row[1] for row in best), default=0.0) - 1, lane.length + _CONTINUATION)
    return {row[0] for row in best if row[1] >= enough}


def _beside(own: Way, by_lane: dict[Lane, Way], suited: set[str], vehicle_class: str) -> list[Way]:
    """The ways from the lanes that it may change to, one after the other."""
    found = []
    for side in (-1, 1):
        lane = own.lane_at(0.0)
        while lane.lets_change(side, vehicle_class) and 0 <= lane.index + side < len(
            lane.edge.lanes
        ):
            lane = lane.edge.lanes[lane.index + side]
            if lane not in by_lane or lane.id not in suited:
                break
            found.append(by_lane[lane])
    return found
