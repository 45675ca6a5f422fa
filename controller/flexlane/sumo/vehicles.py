"""Asking SUMO what a vehicle is, and where it has to stop."""

import math
from collections.abc import Collection, Iterable
from typing import Any

from flexlane.demand.population import Population
from flexlane.motion.vehicle import VehicleType
from flexlane.network.traffic import RAIL, Driver, Stop

HUMAN_COLOUR = 245, 245, 245
_TRAM_CARRIAGE, _RAIL_CARRIAGE = 8.0, 25.0  # m that are taken to be rigid
_IGNORES_RED = 15  # speed mode
_IGNORING = "jmIgnoreJunctionFoeProb", "jmIgnoreFoeProb"
_STOP_QUEUE = 30.0  # m
_TRIGGERED = 0b110  # the flags of a stop that lasts until a person or a container comes


class Drivers:
    def __init__(self, api: Any) -> None:
        self._api = api
        self.known: dict[str, Driver] = {}
        self.population = Population()
        self.humans: set[str] = set()  # those on the road, cyclists and tram drivers included
        self._without_stops: set[str] = set()

    def meet(self, departed: Iterable[str], arrived: Collection[str]) -> None:
        """Note the humans, and make them what they are."""
        self.humans.difference_update(arrived)
        for name in (each for each in departed if each not in arrived):
            if not self.population.is_automated(name, self.of(name)):
                self.humans.add(name)
                self._api.vehicle.setColor(name, (*HUMAN_COLOUR, 255))
                if self.population.runs_red(name) and not self.of(name).is_rail:
                    self._api.vehicle.setSpeedMode(name, _IGNORES_RED)

    def is_human(self, vehicle: str) -> bool:
        return vehicle in self.humans

    def stops(self, vehicle: str) -> tuple[Stop, ...]:
        if vehicle in self._without_stops:
            return ()
        if not (stops := stops_of(self._api.vehicle, vehicle)):
            self._without_stops.add(vehicle)
        return stops

    def may_stop(self, vehicle: str) -> bool:
        return vehicle not in self._without_stops

    def waits_at_stop(self, vehicle: str) -> bool:
        """For one that stands: whether it is just before its stop, which others must have taken."""
        places = self.stops(vehicle)[:1]
        return any(self._api.vehicle.getDrivingDistance(vehicle, *p) < _STOP_QUEUE for p in places)

    def is_at_stop(self, vehicle: str) -> bool:
        """Whether it makes a stop that ends by the clock, and is not over. After that, it may
        still be parked in."""
        if not self._api.vehicle.isStopped(vehicle):
            return False
        stops, now = self._api.vehicle.getStops(vehicle, 1), self._api.simulation.getTime()
        return any(s.duration > 0 or s.until > now for s in stops)

    def awaits_someone(self, vehicle: str) -> bool:
        """Whether it is at a stop that lasts until a person or a container comes."""
        stops = (
            self._api.vehicle.getStops(vehicle, 1) if self._api.vehicle.isStopped(vehicle) else ()
        )
        return any(each.stopFlags & _TRIGGERED for each in stops)

    def forget(self, vehicles: Iterable[str]) -> None:
        """They have arrived, or have new routes and so perhaps new stops."""
        self._without_stops.difference_update(vehicles)

    def of(self, vehicle: str) -> Driver:
        name, types = self._api.vehicle.getTypeID(vehicle), self._api.vehicletype
        if name not in self.known:
            vehicle_class = types.getVehicleClass(name)
            carriage = _TRAM_CARRIAGE if vehicle_class == "tram" else _RAIL_CARRIAGE
            kind = VehicleType(
                name=name,
                length=types.getLength(name),
                width=types.getWidth(name),
                max_speed=types.getMaxSpeed(name),
                max_accel=types.getAccel(name),
                max_decel=types.getDecel(name),
                carriage=carriage if vehicle_class in RAIL else math.inf,
            )
            gaps = types.getMinGap(name), types.getTau(name)
            ignores = (types.getParameter(name, f"junctionModel.{each}") for each in _IGNORING)
            habits = types.getEmergencyDecel(name), not any(float(k or 0) > 0 for k in ignores)
            self.known[name] = Driver(kind, vehicle_class, *gaps, *habits)
        return self.known[name]


def stops_of(vehicles: Any, name: str) -> tuple[Stop, ...]:
    return tuple(
        (stop.lane.rpartition("_")[0] or vehicles.getStopParameter(name, n, "edge"), stop.endPos)
        for n, stop in enumerate(vehicles.getStops(name, 0))
    )
