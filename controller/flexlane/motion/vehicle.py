"""Vehicles and their types."""

from dataclasses import dataclass
from functools import cached_property

from flexlane.junction.sweep import Body


@dataclass(frozen=True)
class VehicleType:
    name: str
    length: float  # m
    width: float  # m
    max_speed: float  # v_max, m/s
    max_accel: float  # a_max, m/s²
    max_decel: float  # -a_min, m/s²

    def __hash__(self) -> int:
        return hash((self.name, self.max_speed))  # types are keys in the hottest look-ups

    @cached_property
    def body(self) -> Body:
        return Body(self.length, self.width)


@dataclass(frozen=True)
class Vehicle:
    id: str
    type: VehicleType
    arm: int
    turn: str
