"""A junction as the planners see it: movements, each with the path that it follows."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flexlane.compiled import Floats

TURNS = ("right", "straight", "left")
Point = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Path:
    """A centre line. Stations are metres along it: zero at the stop line, negative before."""

    stations: Floats
    points: Floats

    @classmethod
    def along(cls, lanes: Iterable[tuple[float, Sequence[Point]]], start: float) -> Path:
        """Join lanes given as (length, shape). As in SUMO, a length need not match its shape."""
        stations, points = [], []
        for length, shape in lanes:
            corners = np.array(shape, dtype=float)
            run = np.r_[0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T))]
            stations.append(start + run * length / max(run[-1], 1e-9))
            points.append(corners)
            start += length
        every, first = np.unique(np.concatenate(stations).round(6), return_index=True)
        return cls(every, np.concatenate(points)[first])

    def at(self, stations: Floats) -> Floats:
        """The points at `stations`; the path runs straight on beyond its ends."""
        points = np.column_stack([np.interp(stations, self.stations, z) for z in self.points.T])
        for end, inner, beyond in ((0, 1, np.minimum), (-1, -2, np.maximum)):
            slope = (self.points[end] - self.points[inner]) / (
                self.stations[end] - self.stations[inner]
            )
            points += beyond(stations - self.stations[end], 0)[:, None] * slope
        return points


@dataclass(frozen=True, eq=False)
class Movement:
    """One way through the junction, from an entry lane to an exit lane."""

    index: int  # the paper's M, less one
    arm: int  # r, less one
    turn: str  # t; in a user's network, the exit lane
    lane: int  # l, less one: counted from the kerb
    exit_lane: str
    length: float  # m from the stop line to the exit lane
    speed_limit: float  # m/s inside the junction
    exit_limit: float  # m/s on the exit lane
    path: Path
    exit_room: float = math.inf  # m of exit before a vehicle may have to stop

    @property
    def entry(self) -> tuple[int, int]:
        return self.arm, self.lane


@dataclass(frozen=True, eq=False)
class Junction:
    movements: tuple[Movement, ...]

    def movement(self, arm: int, turn: str, lane: int) -> Movement | None:
        return self.options(arm, turn).get(lane)

    def options(self, arm: int, turn: str) -> dict[int, Movement]:
        """The movements, by entry lane, that make this turn from this arm."""
        return self._by_turn.get((arm, turn), {})

    def lane_count(self, arm: int) -> int:
        return self._lane_counts[arm]

    @cached_property
    def _by_turn(self) -> dict[tuple[int, str], dict[int, Movement]]:
        table: dict[tuple[int, str], dict[int, Movement]] = {}
        for movement in self.movements:
            table.setdefault((movement.arm, movement.turn), {})[movement.lane] = movement
        return table

    @cached_property
    def _lane_counts(self) -> dict[int, int]:
        by_lane = sorted(self.movements, key=lambda movement: movement.lane)
        return {movement.arm: movement.lane + 1 for movement in by_lane}


def fixed_lanes(turn: str, lanes: int) -> range:
    """The lanes that serve a turn when lane directions are fixed: right at the kerb."""
    if turn == "right":
        return range(1)
    if turn == "left":
        return range(lanes - 1, lanes)
    return range(1, lanes - 1) if lanes > 2 else range(1)
