"""Ways of crossing the junction, and the time that two of them must keep apart."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flexlane.compiled import Floats, Ints, compiled
from flexlane.junction.conflicts import Conflicts, Passage
from flexlane.junction.layout import Movement
from flexlane.junction.sweep import SPACING
from flexlane.motion.rules import Rules
from flexlane.motion.vehicle import VehicleType

NO_CONFLICT = -10_000  # the headway of two crossings that never meet
_STOPPING_ROOM = 2.0  # m from the end of control to a place where a vehicle may have to stop
_UNKNOWN = -20_000
_TOLERANCE = 0.005  # m of solver error that must not tip a position into the next pose

# A body on its way: the step of its first position, its positions, and its last speed.
Run = tuple[int, Floats, float]


@dataclass(frozen=True, eq=False)
class Crossing:
    """A vehicle type's speeds along one movement, from the gate until control ends."""

    index: int
    movement: Movement
    type: VehicleType
    gate: float  # station, m
    speeds: Floats
    positions: Floats
    overhang: Floats | None  # per position, if there is any: see Conflicts.overhang

    @property
    def passage(self) -> Passage:
        return self.movement, self.type.body

    @property
    def may_block(self) -> bool:
        """Whether the vehicle may have to stop with its rear still in the junction."""
        return self.movement.exit_room < self.type.length + _STOPPING_ROOM

    @property
    def onward_speed(self) -> float:
        """What others may count on once control has ended."""
        return 0.0 if self.may_block else float(self.speeds[-1])

    @property
    def speed(self) -> float:
        """At the gate."""
        return float(self.speeds[0])


class Crossings:
    """The crossings in use at one junction."""

    def __init__(self, conflicts: Conflicts, rules: Rules) -> None:
        self.conflicts, self.rules = conflicts, rules
        self._known: dict[tuple[Movement, VehicleType, float], Crossing] = {}
        self._standing: dict[tuple[Movement, VehicleType, float], Crossing] = {}
        self._listed: list[Crossing] = []
        self._headways = np.full((64, 64), _UNKNOWN, dtype=np.int64)

    def get(self, movement: Movement, kind: VehicleType, share: float = 1.0) -> Crossing:
        """The crossing that passes the gate at `share` of the speed that the movement allows."""
        key = movement, kind, share
        if key not in self._known:
            gate = self.conflicts.gate((movement, kind.body))
            gate -= self.rules.tracking_error if gate < 0 else 0
            self._known[key] = self._add(self._drive(movement, kind, share, gate))
        return self._known[key]

    def from_rest(self, movement: Movement, kind: VehicleType, station: float) -> Crossing:
        """For a vehicle that stands with no run-up left: its gate is where it stands."""
        key = movement, kind, station
        if key not in self._standing:
            self._standing[key] = self._add(self._drive(movement, kind, 0.0, station))
        return self._standing[key]

    def _add(self, crossing: Crossing) -> Crossing:
        self._listed.append(crossing)
        if len(self._listed) > (size := len(self._headways)):
            self._headways = np.pad(self._headways, (0, size), constant_values=_UNKNOWN)
        return crossing

    def headways(self, firsts: Sequence[int] | Ints, seconds: Sequence[int] | Ints) -> Ints:
        """Per pair of crossing indices: the least steps between their slots, in that order.

        It is negative where the first passes the shared ground first even when it starts later.
        """
        rows, columns = np.asarray(firsts, dtype=np.int64), np.asarray(seconds, dtype=np.int64)
        table: Ints = self._headways[rows[:, None], columns]
        if table.size and table.min() == _UNKNOWN:
            for i, j in np.argwhere(table == _UNKNOWN):
                if self._headways[rows[i], columns[j]] == _UNKNOWN:
                    pair = self._listed[rows[i]], self._listed[columns[j]]
                    self._headways[rows[i], columns[j]] = self._headway(*pair)
            table = self._headways[rows[:, None], columns]
        return table

    def goes_first(self, first: Crossing, ahead: Run, second: Crossing, behind: Run) -> bool:
        """Whether the run `ahead` clears all shared ground in time for the run `behind`."""
        table = self.conflicts.precedence(first.passage, second.passage)
        if table is None:
            return True
        rules = self.rules
        if not _clears(
            ahead, behind, second.gate, table.start, table.near, table.touch,
            rules.step, rules.encroachment_steps, rules.tracking_error,
        ):  # fmt: skip
            return False
        return first.movement.exit_lane != second.movement.exit_lane or _follows_out(
            ahead, behind, (first.movement.length, second.movement.length),
            first.type.length + rules.gap, (first.type.max_decel, second.type.max_decel),
            rules.step, rules.reaction_steps,
        )  # fmt: skip

    def _headway(self, first: Crossing, second: Crossing) -> int:
        if self.conflicts.precedence(first.passage, second.passage) is None:
            return NO_CONFLICT
        ahead = 0, first.positions, first.onward_speed
        low, high = -len(second.positions), 4 * len(first.positions) + self.rules.steps(30)
        while high - low > 1:
            middle = (low + high) // 2
            behind = middle, second.positions, second.onward_speed
            low, high = (
                (low, middle) if self.goes_first(first, ahead, second, behind) else (middle, high)
            )
        if first.movement.entry == second.movement.entry:
            fronts = first.positions - (0 if first.overhang is None else first.overhang)
            clear = second.gate + first.type.length + self.rules.gap
            high = max(high, int(np.argmax(fronts >= clear)) + self.rules.reaction_steps)
        return high

    def _drive(self, movement: Movement, kind: VehicleType, share: float, gate: float) -> Crossing:
        """Speed up to the turn's speed, hold it through the turn, then speed up to leave."""
        rules, passage = self.rules, (movement, kind.body)
        sweep = self.conflicts.sweep(passage)
        # Control ends before the place where SUMO's driver may have to stop, and in time to do so.
        barrier = movement.length + movement.exit_room
        release = min(self.conflicts.release(passage), barrier - _STOPPING_ROOM)
        leaving = min(rules.crossing_speed, kind.max_speed, movement.exit_limit)
        leaving = min(leaving, math.sqrt(kind.max_decel * (barrier - release)))
        stations = sweep.start + SPACING * np.arange(len(sweep.boxes))
        turning = (stations >= gate) & (stations <= movement.length + kind.length)
        curvature = np.where(turning, sweep.curvature, 0)
        ahead = np.maximum.accumulate(curvature[::-1])[::-1]
        allowed = np.sqrt(rules.max_lateral_accel / np.maximum(ahead, 1e-9))
        inside = min(leaving, movement.speed_limit, float(allowed[0]))
        speeds, positions = [inside * share], [gate]
        # Where all leave at one speed, SUMO's drivers never have to slow down on the exit.
        common = leaving if math.isfinite(rules.crossing_speed) else 0.0
        while positions[-1] < release or speeds[-1] < common:
            pose = max(int((positions[-1] - sweep.start) / SPACING), 0)
            cap = inside if positions[-1] < movement.length else leaving
            cap = min(cap, allowed[pose] if pose < len(allowed) else math.inf)
            speeds.append(min(speeds[-1] + kind.max_accel * rules.step, cap))
            positions.append(positions[-1] + speeds[-1] * rules.step)
        overhang = self.conflicts.overhang(passage, np.array(positions))
        return Crossing(
            len(self._listed), movement, kind, gate, np.array(speeds), np.array(positions),
            overhang if overhang.any() else None,
        )  # fmt: skip


@compiled
def _position(run: Run, at: int, step: float) -> float:
    first, positions, last_speed = run
    beyond = at - first - len(positions) + 1
    if beyond > 0:
        return float(positions[-1] + beyond * step * last_speed)
    return float(positions[at - first]) if at >= first else -np.inf


@compiled
def _clears(
    ahead: Run,
    behind: Run,
    gate: float,
    start: float,
    near: Floats,
    touch: Floats,
    step: float,
    encroachment: int,
    error: float,
) -> bool:
    first, positions, _ = behind
    for k in range(int(np.searchsorted(positions, gate - 0.01)), len(positions)):
        now = _position(ahead, first + k, step) - error - SPACING + _TOLERANCE
        then = _position(ahead, first + k - encroachment, step) - error - SPACING + _TOLERANCE
        low = max(math.floor((positions[k] - error - start + _TOLERANCE) / SPACING), 0)
        high = min(math.ceil((positions[k] + error - start - _TOLERANCE) / SPACING), len(near) - 1)
        for pose in range(low, high + 1):
            if now < near[pose] or then < touch[pose]:
                return False
    return True


@compiled
def _follows_out(
    ahead: Run,
    behind: Run,
    lengths: tuple[float, float],
    spacing: float,
    decels: tuple[float, float],
    step: float,
    reaction: int,
) -> bool:
    """Whether a follower on the exit lane is where SUMO's car following can take it over."""
    entered = behind[0] + int(np.searchsorted(behind[1], lengths[1]))
    for at in range(entered, max(ahead[0] + len(ahead[1]), behind[0] + len(behind[1]))):
        leader, follower = _position(ahead, at - reaction, step), _position(behind, at, step)
        if leader < lengths[0]:
            return False
        leader_speed = (_position(ahead, at, step) - _position(ahead, at - 1, step)) / step
        speed = (_position(behind, at + 1, step) - follower) / step
        closing = speed**2 / (2 * decels[1]) - leader_speed**2 / (2 * max(decels))
        if follower - lengths[1] + spacing + max(closing, 0.0) > leader - lengths[0]:
            return False
    return True
