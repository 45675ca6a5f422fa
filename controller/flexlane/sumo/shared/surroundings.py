"""What lies in a vehicle's way before a zone and beyond it, as SUMO shows it at one step."""

import math
from collections.abc import Container, Iterable, Iterator

from flexlane.control.room import Occupant
from flexlane.network.exits import Exit, waiting_place
from flexlane.network.graph import Lane
from flexlane.network.graph import Link as Connection
from flexlane.sumo.link import Link

_TAIL_EDGES = 5  # that one body can reach back over
_JOINING_RANGE = 40.0  # m
# Seconds that the exit is left to one who waits to join it, after twice that for others.
_JOINING_WAIT = 6.0


class Surroundings:
    """Each lane is read at most once a step."""

    def __init__(self, link: Link) -> None:
        self._lanes, self._vehicles, self._drivers = link.api.lane, link.api.vehicle, link.drivers
        self._names: dict[Lane, tuple[str, ...]] = {}
        self._occupants: dict[str, Occupant] = {}

    def refresh(self) -> None:
        self._names.clear()
        self._occupants.clear()

    def on(self, lane: Lane) -> tuple[str, ...]:
        """Those whose fronts are on a lane, the last first."""
        if (names := self._names.get(lane)) is None:
            names = self._names[lane] = self._lanes.getLastStepVehicleIDs(lane.id)
        return names

    def strangers(
        self, lanes: Iterable[tuple[Lane, float]], station: float, known: Container[str]
    ) -> list[tuple[str, float]]:
        """Those ahead of a station who are not `known`, each with the station of its rear."""
        found = []
        for lane, start in lanes:
            for name in self.on(lane) if start + lane.length > station else ():
                if (
                    name not in known
                    and (front := start + self._vehicles.getLanePosition(name)) > station + 1e-3
                ):
                    found.append((name, front - self._drivers.of(name).type.length))
        return found

    def first_crossed(self, crossed: Iterable[tuple[Lane, float, float]], station: float) -> float:
        """The station of the first junction ahead in which someone is on a lane across the way."""
        return min(
            (
                start
                for lane, start, end in crossed
                if end > station and self._lanes.getLastStepOccupancy(lane.id)
            ),
            default=math.inf,
        )

    def leaving(
        self, links: Iterable[tuple[Connection, float]], station: float, known: Container[str]
    ) -> Iterator[float]:
        """The rears that reach back from links ahead, each given with the station of its start."""
        for link, start in links:
            if start > station and self._lanes.getLastStepOccupancy(link.via[0].id):
                lanes = ((lane, start + beyond) for lane, beyond in link.tail_lanes)
                yield from (k for _, k in self.strangers(lanes, station, known) if k < start)

    def occupants(self, way_out: Exit, known: Container[str], asker: str) -> list[Occupant]:
        found = []
        for lane, (start, limit) in way_out.lanes.items():
            for name in self.on(lane):
                if name not in known and name != asker:
                    each = self._occupant(name, lane)
                    if start + each.front - each.length < limit and (
                        limit == math.inf
                        or self._drivers.is_human(name)
                        or self._came_by(name, way_out)
                    ):
                        found.append(
                            each._replace(front=start + each.front, stop=start + each.stop)
                        )
        return found

    def beside(self, way_out: Exit, within: float, known: Container[str]) -> Iterator[Occupant]:
        """Those on the lanes next to an exit's, with their rears in its first metres."""
        for lane, start in way_out.neighbours:
            for name in self.on(lane) if start < within else ():
                if (
                    name not in known
                    and start + (each := self._occupant(name, lane)).front - each.length < within
                ):
                    yield each._replace(front=start + each.front, stop=math.inf)

    def coming_beside(self, way_out: Exit, known: Container[str]) -> Iterator[Occupant]:
        """Those about to leave the zone beside an exit. They may change into it in that step."""
        for lane, start in way_out.sidings:
            for name in (each for each in self.on(lane) if each not in known):
                each = self._occupant(name, lane)
                yield each._replace(front=start + each.front, stop=math.inf)

    def waiting_to_join(self, way_out: Exit, known: Container[str]) -> Iterator[Occupant]:
        """Those who have long stood beside an exit in a lane that does not lead their way."""
        vehicles = self._vehicles
        for each in self.beside(way_out, _JOINING_RANGE, known):
            name = each.name
            if (
                each.speed == 0
                and not self._drivers.is_human(name)
                and vehicles.getWaitingTime(name) % (3 * _JOINING_WAIT) > 2 * _JOINING_WAIT
            ):
                own = vehicles.getLaneID(name)
                if any(row[0] == own and not row[4] for row in vehicles.getBestLanes(name)):
                    yield each

    def _came_by(self, name: str, way_out: Exit) -> bool:
        """On a road that branches off an exit, others may have come from elsewhere."""
        at = self._vehicles.getRouteIndex(name)
        return not way_out.roads.isdisjoint(self._vehicles.getRoute(name)[: at + 1][-_TAIL_EDGES:])

    def _leads_on(self, name: str, lane: Lane) -> bool:
        onward = self._vehicles.getRoute(name)[self._vehicles.getRouteIndex(name) + 1 :]
        kind = self._drivers.of(name).vehicle_class
        return not onward or any(link.allows(kind) for link in lane.links_to(onward[0]))

    def _occupant(self, name: str, lane: Lane) -> Occupant:
        """With places counted from the start of its lane."""
        if name not in self._occupants:
            vehicles, kind = self._vehicles, self._drivers.of(name).type
            front, stop = vehicles.getLanePosition(name), math.inf
            human = self._drivers.is_human(name)  # it may brake its hardest at any moment
            for place in () if human else self._drivers.stops(name)[:1]:
                stop = front + max(vehicles.getDrivingDistance(name, *place), 0.0)
            if lane.is_road and lane.lacks_turns and not (human or self._leads_on(name, lane)):
                stop = min(stop, waiting_place(lane))
            self._occupants[name] = Occupant(
                front=front,
                length=kind.length,
                speed=vehicles.getSpeed(name),
                accel=-math.inf if human else vehicles.getAcceleration(name),
                decel=kind.max_decel,
                stop=stop,
                name=name,
            )
        return self._occupants[name]
