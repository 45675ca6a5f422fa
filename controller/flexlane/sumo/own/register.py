"""The record of the vehicles that SUMO drew, routed and inserted."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from flexlane.motion.vehicle import VehicleType
from flexlane.results.trips import Trip
from flexlane.sumo import xml
from flexlane.sumo.files import COLOURS
from flexlane.sumo.own.passers import Passer
from flexlane.sumo.own.site import Site
from flexlane.sumo.own.survey import Driver, read_driver


class Register:
    def __init__(self, api: Any, site: Site) -> None:
        self._api, self._turns = api, {way.edges: way.turn for way in site.ways.values()}
        self._drivers: dict[str, Driver] = {}
        self._trips: dict[str, Trip] = {}
        self._routes: dict[str, str] = {}

    def add(self, name: str, passer: Passer | None) -> VehicleType:
        """Call as the vehicle departs."""
        vehicles = self._api.vehicle
        type_id, route = vehicles.getTypeID(name), vehicles.getRoute(name)
        if type_id not in self._drivers:
            self._drivers[type_id] = read_driver(self._api, type_id)
        kind, arm, turn, best = self._drivers[type_id].type, "", "", math.nan
        if passer:
            arm, turn = passer.edges[0], self._turns[passer.edges]
            if turn in COLOURS:
                vehicles.setColor(name, (*COLOURS[turn], 255))
            pace = self._free_pace(route[: route.index(arm) + 1], kind)
            best = (passer.origin - vehicles.getDistance(name)) * pace
        self._routes[name] = " ".join(route)
        self._trips[name] = Trip(
            name, type_id, arm, turn, vehicles.getLaneIndex(name), 0.0, True, best
        )
        return kind

    def trips(self, wishes: dict[str, float], warmup: int, planned: dict[str, float]) -> list[Trip]:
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

    def _free_pace(self, edges: list[str], kind: VehicleType) -> float:
        """Seconds per metre at the speed limits."""
        lanes = [f"{edge}_0" for edge in edges]
        lengths = np.array([self._api.lane.getLength(lane) for lane in lanes])
        speeds = np.minimum([self._api.lane.getMaxSpeed(lane) for lane in lanes], kind.max_speed)
        return float((lengths / speeds).sum() / lengths.sum())

    def _elements(self, trips: list[Trip]) -> Iterator[Element]:
        for name, driver in self._drivers.items():
            kind = driver.type
            yield xml.element("vType", {
                "id": name, "vClass": driver.vehicle_class, "length": kind.length,
                "width": kind.width, "maxSpeed": kind.max_speed, "accel": kind.max_accel,
                "decel": kind.max_decel, "minGap": driver.min_gap, "tau": driver.time_gap,
            })  # fmt: skip
        for trip in trips:
            if trip.id in self._routes:
                route = xml.element("route", {"edges": self._routes[trip.id]})
                attributes = {"id": trip.id, "type": trip.type, "depart": trip.wished_depart}
                yield xml.element("vehicle", attributes, route)
