"""The record of the vehicles that SUMO drew, routed and inserted."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from xml.etree.ElementTree import Element

from flexlane.motion.vehicle import VehicleType
from flexlane.results.trips import Trip
from flexlane.sumo import xml
from flexlane.sumo.link import Link

_ABSENT = Trip("", "", "", "", None, 0.0, True, math.nan)


class Register:
    def __init__(self, link: Link) -> None:
        self._vehicles, self._drivers = link.api.vehicle, link.drivers
        self._trips: dict[str, Trip] = {}
        self._routes: dict[str, str] = {}

    def add(self, name: str) -> VehicleType:
        """Call as the vehicle departs."""
        vehicles, kind = self._vehicles, self._drivers.of(name).type
        self._routes[name] = " ".join(vehicles.getRoute(name))
        lane = vehicles.getLaneIndex(name)
        self._trips[name] = _ABSENT._replace(type=kind.name, entry_lane=lane if lane >= 0 else None)
        return kind

    def trips(self, wishes: Mapping[str, float], warmup: int) -> list[Trip]:
        """In the order of their wished departures, with those that never got in."""
        return [
            self._trips.get(name, _ABSENT)._replace(
                id=name,
                wished_depart=wishes[name],
                measured=number >= warmup,
            )
            for number, name in enumerate(sorted(wishes, key=wishes.__getitem__))
        ]

    def write(self, path: Path, trips: list[Trip]) -> None:
        xml.write(path, "routes", self._elements(trips))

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
