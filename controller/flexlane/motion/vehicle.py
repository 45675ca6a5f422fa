"""Vehicles and their types."""

import math
from dataclasses import dataclass
from functools import cached_property

from flexlane.junction.layout import Junction, Movement
from flexlane.junction.swept_path import Body


@dataclass(frozen=True)
class VehicleType:
    name: str
    length: float  # m
    width: float  # m
    max_speed: float  # v_max, m/s
    max_accel: float  # a_max, m/s²
    max_decel: float  # -a_min, m/s²
    carriage: float = math.inf  # m, of a train; see Body

    def __hash__(self) -> int:
        return hash((self.name, self.max_speed))  # types are keys in the hottest look-ups

    @cached_property
    def body(self) -> Body:
        return Body(self.length, self.width, self.carriage)


@dataclass(frozen=True)
class Vehicle:
    id: str
    type: VehicleType
    arm: int
    turn: str
    movements: tuple[Movement, ...] = ()  # those open to it, if not all that make its turn

    def __hash__(self) -> int:
        return hash(self.id)

    def options(self, junction: Junction) -> dict[int, Movement]:
        """By entry lane."""
        if self.movements:
            return {movement.lane: movement for movement in self.movements}
        return junction.options(self.arm, self.turn)
