"""The conflict matrix as bit masks, and the layers and lanes that a vehicle can reach."""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache

from flexlane.formation.grid import Cell, Grid, GridError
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
        uses: Iterable[tuple[Movement, VehicleType]],
    ) -> None:
        self._grid = grid
        # These few layers are asked about again and again.
        self.slot = lru_cache(_RECALLED)(self._slot)
        self.cycles_left = lru_cache(_RECALLED)(self._cycles_left)
        self._crossings, self._lanes = crossings, lanes
        self.options = lru_cache(_RECALLED)(self._options)
        every = list(dict.fromkeys(crossings.get(movement, kind) for movement, kind in uses))
        slowest = min(crossing.speed for crossing in every)
        if slowest < grid.formation_speed:
            raise GridError(
                f"the paper's methods cross at formation_speed = {grid.formation_speed:g}, but"
                f" max_lateral_accel and the speed limits allow {slowest:.1f} m/s on the tightest"
                " turn; lower formation_speed to that, or use method continuous or fcfs",
                {"formation_speed": max(math.floor(slowest * 10) / 10, 2.0)},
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

    def _options(self, vehicle: Vehicle) -> dict[int, Crossing]:
        """Only the crossings that the layers know can be part of one."""
        lanes = self._lanes(vehicle).items()
        found = {lane: self._crossings.get(movement, vehicle.type) for lane, movement in lanes}
        return {lane: each for lane, each in found.items() if each.index in self.conflicts}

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

    def lanes_within_reach(self, cell: Cell, tick: int, layer: int) -> int:
        """How many lanes to either side it can get to in a layer; negative if not even its own."""
        cycles = self.cycles_left(layer, tick)
        rows = abs(layer * self._grid.rows_per_layer - cell[0])
        if max(rows, 1) > cycles:
            return -1
        return cycles if self._grid.diagonal else cycles - rows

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
