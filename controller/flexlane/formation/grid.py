"""The relative coordinate system (the paper's section 4.1), shared by all arms.

Rows are `row_gap` apart and move at the formation speed. Row 0 is at the stop line at time 0;
higher rows follow it. Every `rows_per_layer`-th row is a layer. Ticks are one cycle apart.
"""

import math
from dataclasses import dataclass

from flexlane.errors import InputError

Cell = tuple[int, int]  # row, lane
Move = tuple[int, int]  # rows back, lanes to the left
Path = tuple[Cell, ...]  # a cell per tick; the vehicle then stays in the last

FOUR_CONNECTED: tuple[Move, ...] = ((0, 0), (-1, 0), (1, 0), (0, -1), (0, 1))
EIGHT_CONNECTED: tuple[Move, ...] = (*FOUR_CONNECTED, (-1, -1), (-1, 1), (1, -1), (1, 1))


class GridError(InputError):
    """The grid does not suit the road or the vehicles."""

    def __init__(self, message: str, remedy: dict[str, float] | None = None) -> None:
        super().__init__(message)
        self.remedy = remedy or {}  # scenario fields to try instead


@dataclass(frozen=True)
class Grid:
    formation_speed: float  # v_F, m/s
    row_gap: float  # d_F, m
    rows_per_layer: int  # d_c / d_F
    cycle_steps: int  # T_F / dt
    step: float  # dt, s
    diagonal: bool  # eight-connected
    min_speed: float = 0.0  # v_min, m/s

    @property
    def layer_steps(self) -> float:
        return self.step_at(self.rows_per_layer, 0.0)

    def position(self, row: int, step: int) -> float:
        return self.formation_speed * step * self.step - row * self.row_gap

    def row_at(self, position: float, step: int) -> float:
        return (self.position(0, step) - position) / self.row_gap

    def step_at(self, row: int, position: float) -> float:
        return round((position + row * self.row_gap) / self.formation_speed / self.step, 6)

    def last_tick(self, row: int, gate: float) -> int:
        """The last tick at which a row has not passed the gate: the deadline for joining it."""
        return math.floor(self.step_at(row, gate) / self.cycle_steps)

    def rows_gained(self, distance: float) -> int:
        """N^y of equation (6): how many rows a vehicle can advance in `distance` metres."""
        cycle = self.formation_speed * self.cycle_steps * self.step
        return math.floor(distance / (cycle + self.row_gap) + 1e-9)


def cell_at(path: Path, tick: int) -> Cell:
    return path[tick] if tick < len(path) else path[-1]


def moves_between(start: Cell, goal: Cell, diagonal: bool) -> int:
    rows, lanes = abs(goal[0] - start[0]), abs(goal[1] - start[1])
    return max(rows, lanes) if diagonal else rows + lanes
