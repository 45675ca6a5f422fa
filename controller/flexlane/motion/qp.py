"""The minimum-energy speed problem, the paper's equation (10).

    minimise    the sum of a(k)²
    subject to  s(k) = distance at each waypoint, given first and last speeds,
                v_min <= v <= v_max and a_min <= a <= a_max

Acceleration is constant between knots about half a second apart, so the unknowns are the speeds
at the knots: some fifty, where the paper has three for each step.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from flexlane.compiled import Floats, Ints, compiled
from flexlane.motion.vehicle import VehicleType

KNOT_SPACING = 0.5  # s
_FINE_KNOTS = 6  # at each end; a long problem spaces the knots between them more widely
_MIDDLE_KNOTS = 32
_WAYPOINT_TOLERANCE = 2e-3  # m


@dataclass(frozen=True)
class SpeedProblem:
    type: VehicleType
    step: float  # dt, s
    start_speed: float
    end_speed: float
    waypoints: tuple[tuple[int, float], ...]  # (step, metres from the start); the last ends it
    floor: tuple[int, int, float] = (0, 0, 0.0)  # (first step, last step, v_min)
    cuts: tuple[tuple[int, float, float], ...] = ()  # (step, c, d): s + c·v <= d

    @property
    def steps(self) -> int:
        return self.waypoints[-1][0]

    @property
    def knots(self) -> Ints:
        return _shape(self.steps, self.step)[0]

    def with_cuts(self, cuts: list[tuple[int, float, float]]) -> SpeedProblem:
        return replace(self, cuts=self.cuts + tuple(cuts))

    def speed_bounds(self) -> tuple[Floats, Floats]:
        """At the knots."""
        knots = self.knots
        lower, upper = np.zeros(len(knots)), np.full(len(knots), float(self.type.max_speed))
        first, last, speed = self.floor
        if speed:
            covered = slice(
                np.searchsorted(knots, first, "right") - 1, np.searchsorted(knots, last) + 1
            )
            lower[covered] = speed
        lower[0] = upper[0] = self.start_speed
        lower[-1] = upper[-1] = self.end_speed
        return lower, upper

    def matrices(self) -> tuple[Floats, Floats, Floats, Floats]:
        """H, A, l and u of: minimise ½·vᵀHv with l <= [I; A]·v <= u."""
        knots, hessian, slopes = _shape(self.steps, self.step)
        marks = np.array([(at, 0.0, distance) for at, distance in self.waypoints] + [*self.cuts])
        rows = _position_rows(knots, marks, self.step)
        lowest = marks[:, 2].copy()
        lowest[len(self.waypoints) :] = -1e6
        low_speeds, top_speeds = self.speed_bounds()
        ones = np.ones(len(slopes))
        lower = np.concatenate([low_speeds, -self.type.max_decel * ones, lowest])
        upper = np.concatenate([top_speeds, self.type.max_accel * ones, marks[:, 2]])
        return hessian, np.concatenate([slopes, rows]), lower, upper


class SolverError(Exception):
    """A solver gave up, or gave an answer that breaks the constraints."""


# Gives the speeds at the knots, or None if it finds the problem infeasible.
Solver = Callable[[SpeedProblem], Floats | None]


def solve(problem: SpeedProblem, solver: Solver) -> Floats | None:
    """The speed at every step, or None if infeasible. No solver's answer is taken on trust."""
    at_knots = solver(problem)
    if at_knots is None:
        return None
    speeds = np.interp(np.arange(problem.steps + 1), problem.knots, at_knots)
    speeds[0], speeds[-1] = problem.start_speed, problem.end_speed
    kind, step = problem.type, problem.step
    _trim(speeds, kind.max_speed, kind.max_accel * step, kind.max_decel * step)
    covered = speeds[1:].cumsum() * step
    on_time = all(
        abs(covered[at - 1] - far) <= _WAYPOINT_TOLERANCE for at, far in problem.waypoints
    )
    if not (on_time and abs(speeds[-1] - problem.end_speed) < 1e-9):
        raise SolverError("its answer misses a waypoint or the last speed")
    return speeds


@lru_cache(maxsize=512)
def _shape(steps: int, step: float) -> tuple[Ints, Floats, Floats]:
    """The knots, the cost matrix and the rows that give each stretch's acceleration."""
    spacing = max(1, min(round(KNOT_SPACING / step), steps // (2 * _FINE_KNOTS)))
    ends = np.arange(0, min(_FINE_KNOTS * spacing, steps // 2) + 1, spacing)
    stretches = min(max((steps - 2 * ends[-1]) // spacing, 1), _MIDDLE_KNOTS)
    middle = np.linspace(ends[-1], steps - ends[-1], stretches + 1).round().astype(np.int64)
    knots = np.unique(np.concatenate([ends, middle, steps - ends]))
    durations = np.diff(knots)[:, None] * step
    slopes = np.diff(np.eye(len(knots)), axis=0) / durations
    hessian = slopes.T @ (slopes * durations)
    hessian[0, 0] += 1  # makes it definite, and changes nothing: the first speed is given
    return knots, hessian, slopes


@compiled
def _position_rows(knots: Ints, marks: Floats, step: float) -> Floats:
    """Per mark (step, c, _): the weights of the knots' speeds in s + c·v at that step."""
    rows = np.zeros((len(marks), len(knots)))
    for row in range(len(marks)):
        at = int(marks[row, 0])
        for i in range(len(knots) - 1):
            width = knots[i + 1] - knots[i]
            count = min(at - knots[i], width)
            later = count * (count + 1) / (2 * width)
            rows[row, i] += (count - later) * step
            rows[row, i + 1] += later * step
            if at <= knots[i + 1]:
                rows[row, i] += marks[row, 1] * (1 - count / width)
                rows[row, i + 1] += marks[row, 1] * count / width
                break
    return rows


@compiled
def _trim(speeds: Floats, top: float, rise: float, fall: float) -> None:
    """Take a solver's last rounding errors out of the bounds."""
    for k in range(len(speeds) - 2, 0, -1):
        speeds[k] = min(max(speeds[k], speeds[k + 1] - rise), speeds[k + 1] + fall)
    for k in range(1, len(speeds)):
        within = min(max(speeds[k], speeds[k - 1] - fall, 0.0), speeds[k - 1] + rise, top)
        if abs(within - speeds[k]) > 1e-7 or k < len(speeds) - 1:
            speeds[k] = within
