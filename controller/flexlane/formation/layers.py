"""The conflict matrix as bit masks, and the layers and lanes that a vehicle can reach."""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache

from flexlane.errors import InputError
from flexlane.formation.grid import Cell, Grid, moves_between
from flexlane.formation.iga import Place
from flexlane.junction.layout import Movement
from flexlane.motion.crossing import NO_CONFLICT, Crossing, Crossings
from flexlane.motion.vehicle import Vehicle, VehicleType

_RECALLED = 2048


class Layers:
    """A bit stands for one vehicle type on one movement: its crossing's index."""

    def __init__(
        self,
        grid: Grid,
        crossings: Crossings,
        lanes: Callable[[Vehicle], dict[int, Movement]],
        types: Iterable[VehicleType],
    ) -> None:
        self._grid = grid
        # These few layers are asked about again and again.
        self.slot = lru_cache(_RECALLED)(self._slot)
        self.cycles_left = lru_cache(_RECALLED)(self._cycles_left)
        turns = {(each.arm, each.turn) for each in crossings.conflicts.junction.movements}
        self._options = {
            (kind.name, arm, turn): {
                lane: crossings.get(movement, kind)
                for lane, movement in lanes(Vehicle("", kind, arm, turn)).items()
            }
            for kind in types
            for arm, turn in sorted(turns)
        }
        every = [crossing for options in self._options.values() for crossing in options.values()]
        slowest = min(crossing.speed for crossing in every)
        if slowest < grid.formation_speed:
            raise InputError(
                f"the paper's methods cross at formation_speed = {grid.formation_speed:g}, but"
                f" max_lateral_accel allows {slowest:.1f} m/s on the tightest turn; lower"
                " formation_speed to that, or use method continuous or fcfs"
            )
        self.gate = min(crossing.gate for crossing in every)
        self._indices = [crossing.index for crossing in every]
        headways = crossings.headways(self._indices, self._indices).tolist()
        self.conflicts = self._masks(every, headways, NO_CONFLICT + 1000)
        # Pairs that need more time than there is between two layers are kept further apart.
        depth = math.ceil(
            (max(map(max, headways)) - self.gate / slowest / grid.step) / grid.layer_steps
        )
        masks = (self._masks(every, headways, n * grid.layer_steps) for n in range(1, depth + 1))
        self.lingering = [each for each in masks if any(each.values())]

    def options(self, vehicle: Vehicle) -> dict[int, Crossing]:
        return self._options[vehicle.type.name, vehicle.arm, vehicle.turn]

    def goal(self, place: Place) -> Cell:
        return place.layer * self._grid.rows_per_layer, place.lane

    def _cycles_left(self, layer: int, tick: int) -> int:
        return self._grid.last_tick(layer * self._grid.rows_per_layer, self.gate) - tick

    def _slot(self, layer: int, crossing: Crossing) -> float:
        return self._grid.step_at(layer * self._grid.rows_per_layer, crossing.gate)

    def first_layer(self, row: int, tick: int) -> int:
        """The most forward layer within reach of a row, by equation (6)."""
        grid = self._grid
        distance = self.gate - grid.position(row, tick * grid.cycle_steps)
        return -((grid.rows_gained(distance) - row) // grid.rows_per_layer)

    def last_layer(self, row: int, tick: int) -> int:
        """No later layer can be reached by dropping back a row in every cycle."""
        grid = self._grid
        distance = self.gate - grid.position(row, tick * grid.cycle_steps)
        return (row + int(distance / grid.position(1, grid.cycle_steps))) // grid.rows_per_layer

    def reachable(self, cell: Cell, tick: int, place: Place) -> bool:
        cycles = self.cycles_left(place.layer, tick)
        return max(moves_between(cell, self.goal(place), self._grid.diagonal), 1) <= cycles

    def _masks(
        self, every: list[Crossing], headways: list[list[float]], steps: float
    ) -> dict[int, int]:
        """Per crossing, those that cannot pass the stop line `steps` after it."""
        pace = self._grid.formation_speed * self._grid.step
        return {
            first.index: sum(
                1 << second.index
                for second, headway in zip(every, row, strict=True)
                if headway > steps + (second.gate - first.gate) / pace + 1e-6
            )
            for first, row in zip(every, headways, strict=True)
        }
