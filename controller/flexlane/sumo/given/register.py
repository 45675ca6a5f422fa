"""The record of the vehicles that SUMO drew, routed and inserted."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from flexlane.motion.vehicle import VehicleType
from flexlane.network.graph import Network
from flexlane.results.trips import Trip
from flexlane.sumo import xml
from flexlane.sumo.gui import COLOURS
from flexlane.sumo.vehicles import Drivers


class Register:
    def __init__(self, api: Any, network: Network) -> None:
        self._vehicles, self._network, self._drivers = api.vehicle, network, Drivers(api)
        self._trips: dict[str, Trip] = {}
        self._routes: dict[str, str] = {}

    def add(self, name: str, passage: tuple[str, str, float] | None) -> VehicleType:
        """Call as the vehicle departs, with its entry edge, turn and distance to the line."""
        vehicles, kind = self._vehicles, self._drivers.of(name).type
        route, (arm, turn, distance) = vehicles.getRoute(name), passage or ("", "", math.nan)
        if turn in COLOURS:
            vehicles.setColor(name, (*COLOURS[turn], 255))
        best = distance * self._free_pace(route[: route.index(arm) + 1], kind) if arm else math.nan
        self._routes[name] = " ".join(route)
        lane = vehicles.getLaneIndex(name)
        self._trips[name] = Trip(
            name, kind.name, arm, turn, lane if lane >= 0 else None, 0.0, True, best
        )
        return kind

    def trips(
        self, wishes: Mapping[str, float], warmup: int, planned: Mapping[str, float]
    ) -> list[Trip]:
        """In the order of their wished departures, with those that never got in."""
        absent = Trip("", "", "", "", None, 0.0, True, math.nan)
        return [
            self._trips.get(name, absent)._replace(
                id=name,
                wished_depart=wishes[name],
                measured=number >= warmup,
                planned_time=planned.get(name),
            )
            for number, name in enumerate(sorted(wishes, key=wishes.__getitem__))
        ]

    def write(self, path: Path, trips: list[Trip]) -> None:
        xml.write(path, "routes", self._elements(trips))

    def _free_pace(self, edges: Sequence[str], kind: VehicleType) -> float:
        """Seconds per metre at the speed limits."""
        lanes = [
            max(self._network.edges[edge].lanes, key=lambda lane: lane.speed) for edge in edges
        ]
        time = sum(lane.length / min(lane.speed, kind.max_speed) for lane in lanes)
        return time / sum(lane.length for lane in lanes)

    def _elements(self, trips: list[Trip]) -> Iterator[Element]:
        for name, driver in self._drivers.known.items():
            kind = driver.type
            attributes = {
                "id": name,
                "vClass": driver.vehicle_class,
                "length": kind.length,
                "width": kind.width,
                "maxSpeed": kind.max_speed,
                "accel": kind.max_accel,
                "decel": kind.max_decel,
                "minGap": driver.min_gap,
                "tau": driver.time_gap,
            }
            yield xml.element("vType", attributes)
        for trip in trips:
            if trip.id in self._routes:
                route = xml.element("route", {"edges": self._routes[trip.id]})
                attributes = {"id": trip.id, "type": trip.type, "depart": trip.wished_depart}
                yield xml.element("vehicle", attributes, route)
