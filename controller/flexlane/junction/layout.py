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
        stations, points = list[Floats](), list[Floats]()
        for length, shape in lanes:
            corners = np.array(shape, dtype=float)
            run = np.r_[0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T))]
            stations.append(start + run * length / max(run[-1], 1e-9))
            if points and math.dist(points[-1][-1], corners[0]) > 0.005:
                stations[-1][0] += 1e-4  # a vehicle jumps where two lanes do not meet
            points.append(corners)
            start += length
        every, first = np.unique(np.concatenate(stations).round(6), return_index=True)
        return cls(every, np.concatenate(points)[first])

    def point(self, station: float) -> Floats:
        """As `at`, and quicker for a single station."""
        after = min(max(int(self.stations.searchsorted(station)), 1), len(self.stations) - 1)
        start, end = self.stations.item(after - 1), self.stations.item(after)
        before = self.points[after - 1]
        point: Floats = before + (station - start) / (end - start) * (self.points[after] - before)
        return point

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
    turn: str  # t: right, straight, left or u-turn
    lane: int  # l, less one: counted from the kerb
    exit_lane: str
    length: float  # m from the stop line to the exit lane
    limits: tuple[tuple[float, float], ...]  # a station, and the speed limit from there on
    path: Path

    def limits_at(self, stations: Floats) -> Floats:
        starts, speeds = np.array(self.limits).T
        found: Floats = speeds[(np.searchsorted(starts, stations, "right") - 1).clip(0)]
        return found

    @property
    def entry(self) -> tuple[int, int]:
        return self.arm, self.lane


@dataclass(frozen=True)
class Arm:
    lanes: int
    changes_from: float = -math.inf  # the station from which a lane change may begin


@dataclass(frozen=True, eq=False)
class Junction:
    movements: tuple[Movement, ...]
    arms: tuple[Arm, ...]

    def options(self, arm: int, turn: str) -> dict[int, Movement]:
        """The movements, by entry lane, that make this turn from this arm."""
        return self._by_turn.get((arm, turn), {})

    @cached_property
    def _by_turn(self) -> dict[tuple[int, str], dict[int, Movement]]:
        table: dict[tuple[int, str], dict[int, Movement]] = {}
        for movement in self.movements:
            table.setdefault((movement.arm, movement.turn), {})[movement.lane] = movement
        return table


def fixed_lanes(turn: str, lanes: int) -> range:
    """The lanes that serve a turn when lane directions are fixed: right at the kerb."""
    if turn == "right":
        return range(1)
    if turn == "left":
        return range(lanes - 1, lanes)
    return range(1, lanes - 1) if lanes > 2 else range(1)
