"""What a run's vehicles will do, as far as that shapes the control of a site."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from flexlane.motion.vehicle import VehicleType
from flexlane.network.graph import Edge

RAIL = ("rail", "rail_urban", "rail_electric", "rail_fast", "tram", "subway", "cable_car")
RIDDEN = ("bicycle", "scooter", "wheelchair")

Stop = tuple[str, float]  # an edge, and the metres along it at which the front stands


@dataclass(frozen=True)
class Driver:
    """One of SUMO's vehicle types."""

    type: VehicleType
    vehicle_class: str = "passenger"
    min_gap: float = 2.5  # m
    time_gap: float = 1.0  # s
    emergency_decel: float = field(default=0.0, compare=False)  # m/s²; zero if it is not known
    attentive: bool = field(default=True, compare=False)  # whether it heeds others in a junction

    @property
    def is_rail(self) -> bool:
        return self.vehicle_class in RAIL

    @property
    def can_be_automated(self) -> bool:
        """Cyclists and trams are never commanded."""
        return not (self.is_rail or self.vehicle_class in RIDDEN)

    def stopping_distance(self, speed: float) -> float:
        """If it begins to brake after its time gap."""
        return speed * (self.time_gap + speed / (2 * self.type.max_decel))


class Journey(NamedTuple):
    route: tuple[str, ...]
    driver: Driver
    stops: tuple[Stop, ...] = ()


class Departure(NamedTuple):
    """Where and when SUMO wishes to put a vehicle on the road."""

    id: str
    time: float  # s
    position: float  # m along the journey's first edge
    speed: float
    journey: Journey
    lane: int = 0


@dataclass
class Traffic:
    journeys: list[Journey] = field(default_factory=list)  # each kind once
    departures: list[Departure] = field(default_factory=list)  # those that SUMO decides
    walked: set[str] = field(default_factory=set)  # the roads that people may walk along

    @cached_property
    def turns(self) -> set[tuple[str, str]]:
        """Every pair of edges that someone drives in a row."""
        return {pair for journey in self.journeys for pair in pairwise(journey.route)}

    @cached_property
    def by_edge(self) -> dict[str, list[Journey]]:
        found: dict[str, list[Journey]] = {}
        for journey in self.journeys:
            for edge in dict.fromkeys(journey.route):
                found.setdefault(edge, []).append(journey)
        return found

    def longest(self, edges: Iterable[Edge]) -> float:
        """Of the rigid bodies that use any of these."""
        users = (each for edge in edges for each in self.by_edge.get(edge.id, ()))
        return max((each.driver.type.body.cab.length for each in users), default=0.0)
