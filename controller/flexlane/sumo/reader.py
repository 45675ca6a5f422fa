"""Reading one snapshot of a road that SUMO's drivers share."""

from collections.abc import Container, Iterator, Mapping, Sequence

from flexlane.audit.frame import Frame
from flexlane.network.graph import Lane, Network
from flexlane.network.traffic import Driver
from flexlane.sumo.link import Link
from flexlane.traffic.snapshot import (
    HELD_UP,
    LOOK,
    Itinerary,
    Person,
    Place,
    Placement,
    Sensed,
    Snapshot,
)

_PARKING = 1  # among the flags of a stop
_BLINKERS, _WISHES = 0b11, {1: 0b10, -1: 0b100}  # among its signals, and its lane change state
_OVERSHOOT = 1.0  # m by which a vehicle at its stop may be beyond it


class Reader:
    def __init__(self, link: Link, network: Network, step: float, signals: Sequence[str]) -> None:
        """`signals` are those that keep their programs."""
        self._link, self._vehicles, self._network = link, link.api.vehicle, network
        self._every, self._signals = max(int(LOOK / step + 1e-9), 1), signals
        self._drivers: dict[str, Driver] = {}
        self._trips: dict[str, Itinerary] = {}
        self._stops: dict[str, object] = {}  # the next of those who have any, as SUMO gives it
        self._sizes: dict[str, tuple[float, float]] = {}
        self._wishes: dict[tuple[str, Lane], int] = {}  # for the lane on that side

    def read(
        self, frame: Frame, controlled: Container[str], placed: Mapping[str, Placement]
    ) -> Snapshot:
        link, gone = self._link, [*frame.arrived, *self._link.teleported]
        for name in frame.arrived:
            for known in (self._drivers, self._trips, self._stops):
                known.pop(name, None)
        for name in (each for each in frame.departed if each not in frame.arrived):
            self._drivers[name] = link.drivers.of(name)
        changed = (each for each in (*link.appeared, *link.rerouted) if each in self._drivers)
        news = [name for name in changed if not link.drivers.is_human(name)]
        sensed = None
        gone += (frame.ids[row] for row in (frame.poses[3] < 0).nonzero()[0])  # off the road
        if news or frame.step % self._every == 0:
            news += (name for name, stop in self._stops.items() if self._next_stop(name) != stop)
            places = dict(self._places(each for each in frame.ids if each not in controlled))
            lights = link.api.trafficlight.getRedYellowGreenState
            shown = {name: lights(name) for name in self._signals}
            waiting, sides = (link.pending(), link.withheld.names), self._indicating(places)
            sensed = Sensed(places, list(self._persons()), *waiting, shown, sides)
        trips = {name: self._itinerary(name) for name in news}
        trips = {k: trip for k, trip in trips.items() if self._trips.get(k) != trip}
        self._trips.update(trips)
        there = (name for name in placed if name in link.speeds)
        lost = [name for name in there if not self._is_at(name, placed[name].place)]
        gone += (name for name in lost if self._must_start_anew(name, placed[name].place))
        seen = frame.step, frame.ids, frame.poses, self._drivers, sensed
        return Snapshot(*seen, link.appeared, gone, trips, lost)

    def _is_at(self, name: str, place: Place) -> bool:
        """On a route that passes a road twice, SUMO may take it for the other time."""
        return self._link.lane_of(name) == place.lane.id and self._link.edge_of(name) == place.edge

    def _must_start_anew(self, name: str, place: Place) -> bool:
        """From a later lap it might arrive at once. On an earlier one it stays placed until it is
        all in its lane, since SUMO has its tail on the way of that lap."""
        is_in_lane = place.position > self._drivers[name].type.length
        link = self._link
        return link.is_on_another_lap(name, place) and (
            is_in_lane or link.edge_of(name) > place.edge
        )

    def _places(self, names: Iterator[str]) -> Iterator[tuple[str, Place]]:
        link, lanes, humans = self._link, self._network.lanes, self._link.drivers.humans
        for name in names:
            if lane := lanes.get(link.lane_of(name)):  # else it is parked, or being teleported
                edge = 0 if name in humans else link.edge_of(name)
                yield name, Place(lane, link.position_of(name), edge)

    def _indicating(self, places: Mapping[str, Place]) -> dict[str, int]:
        """In a queue, SUMO drops a driver's wish for a step now and then."""
        vehicles, before, self._wishes = self._vehicles, self._wishes, {}
        for name, (lane, *_) in places.items():
            if (name, lane) in before and self._link.speeds[name] < HELD_UP:
                self._wishes[name, lane] = before[name, lane]
            sides = [side for side in _WISHES if 0 <= lane.index + side < len(lane.edge.lanes)]
            for side in sides if sides and vehicles.getSignals(name) & _BLINKERS else ():
                if vehicles.getLaneChangeState(name, side)[0] & _WISHES[side]:
                    self._wishes[name, lane] = side
        return {name: side for (name, _), side in self._wishes.items()}

    def _next_stop(self, name: str) -> object:
        return [
            (each.lane, each.endPos, each.until) for each in self._vehicles.getStops(name, 1)
        ], len(self._link.drivers.stops(name))

    def _itinerary(self, name: str) -> Itinerary:
        vehicles, stops = self._vehicles, self._link.drivers.stops(name)
        route, place = tuple(vehicles.getRoute(name)), None
        self._stops.pop(name, None)
        if stops:
            self._stops[name] = self._next_stop(name)
            if not float(vehicles.getStopParameter(name, 0, "speed") or 0):  # else a waypoint
                place = self._place_of_stop(name, route, *stops[0])
        parks = bool(place and vehicles.getStops(name, 1)[0].stopFlags & _PARKING)
        return Itinerary(route, vehicles.getSpeedFactor(name), place, parks)

    def _place_of_stop(
        self, name: str, route: Sequence[str], edge: str, position: float
    ) -> Place | None:
        """One that names only its edge is made in the first lane that allows the vehicle."""
        kind, vehicles = self._drivers[name].vehicle_class, self._vehicles
        lanes = self._network.edges[edge].lanes
        lane = self._network.lanes.get(vehicles.getStops(name, 1)[0].lane)
        lane = lane or max(lanes, key=lambda each: each.allows(kind))
        first, road = (
            max(vehicles.getRouteIndex(name), 0),
            (lane.owner.origin if lane.owner else lane).edge,
        )
        first += (
            vehicles.getRoadID(name) == edge
            and vehicles.getLanePosition(name) > position + _OVERSHOOT
        )
        return (
            Place(lane, position, route.index(road.id, first)) if road.id in route[first:] else None
        )

    def _persons(self) -> Iterator[Person]:
        if not (crowd := self._link.crowd):
            return
        persons, edges = self._link.api.person, self._network.edges
        crossing = {name: (k.id, at) for k, on in crowd.crossing.items() for name, at in on.items()}
        for name, (x, y, angle, speed) in crowd.poses.items():
            road, (x, y) = crossing.get(name) or (crowd.roads[name], (x, y))
            if road in edges and name in crowd.present:
                if name not in self._sizes:
                    self._sizes[name] = persons.getLength(name), persons.getWidth(name)
                onward = persons.getNextEdge(name) if edges[road].function == "walkingarea" else ""
                yield Person(name, x, y, angle, speed, *self._sizes[name], road, onward)
