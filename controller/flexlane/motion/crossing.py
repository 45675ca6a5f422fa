"""Ways of crossing the junction, and the time that two of them must keep apart."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flexlane.compiled import Floats, Ints, compiled
from flexlane.junction.conflicts import Conflicts, Passage
from flexlane.junction.layout import Movement
from flexlane.junction.sweep import SPACING
from flexlane.motion.rules import SLOTS_PER_STEP, Rules
from flexlane.motion.vehicle import VehicleType

NO_CONFLICT = -10_000  # the headway of two crossings that never meet
_STOPPING_ROOM = 2.0  # m from the end of control to a place where a vehicle may have to stop
_CLOSING_ROOM = 0.7  # m more between two of one lane: no smooth plan closes up to the least gap
_UNKNOWN = -20_000
_TOLERANCE = 0.005  # m of solver error that must not tip a position into the next pose

# A body on its way: the step of its first position, its positions, and its last speed.
# Between steps it moves evenly.
Run = tuple[float, Floats, float]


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

    @cached_property
    def bend(self) -> float:
        """The largest change of speed in a step, m/s."""
        return float(np.abs(np.diff(self.speeds)).max(initial=0.0))

    @property
    def speed(self) -> float:
        """At the gate."""
        return float(self.speeds[0])

    def speeds_after(self, slot: float) -> Floats:
        """At the steps after the last whole step up to `slot`."""
        if not (late := slot % 1):
            return self.speeds[1:]
        return late * self.speeds + (1 - late) * np.append(self.speeds[1:], self.speeds[-1])


class Crossings:
    """The crossings in use at one junction."""

    def __init__(self, conflicts: Conflicts, rules: Rules) -> None:
        self.conflicts, self.rules = conflicts, rules
        self._known: dict[tuple[Movement, VehicleType, float], Crossing] = {}
        self._standing: dict[tuple[Movement, VehicleType, float], Crossing] = {}
        self._listed: list[Crossing] = []
        self._headways = np.full((64, 64), float(_UNKNOWN))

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

    def headways(self, firsts: Sequence[int] | Ints, seconds: Sequence[int] | Ints) -> Floats:
        """Per pair of crossing indices: the least steps between their slots, in that order.

        It is negative where the first passes the shared ground first even when it starts later.
        """
        rows, columns = np.asarray(firsts, dtype=np.int64), np.asarray(seconds, dtype=np.int64)
        table: Floats = self._headways[rows[:, None], columns]
        if table.size and table.min() == _UNKNOWN:
            for i, j in np.argwhere(table == _UNKNOWN):
                if self._headways[rows[i], columns[j]] == _UNKNOWN:
                    pair = self._listed[rows[i]], self._listed[columns[j]]
                    self._headways[rows[i], columns[j]] = self._headway(*pair)
            table = self._headways[rows[:, None], columns]
        return table

    def goes_first(
        self, first: Crossing, ahead: Run, second: Crossing, behind: Run, any_slot: bool = False
    ) -> bool:
        """Whether the run `ahead` clears all shared ground in time for the run `behind`.

        With `any_slot`, it must do so wherever the steps fall between their positions.
        """
        table = self.conflicts.precedence(first.passage, second.passage)
        if table is None:
            return True
        rules, error = self.rules, self.rules.tracking_error
        if any_slot:
            error += max(first.bend, second.bend) * rules.step / 8
        tables = table.start, table.near, table.touch
        if not _clears(
            ahead, behind, second.gate, tables, rules.step, rules.encroachment_steps, error
        ):
            return False
        return first.movement.exit_lane != second.movement.exit_lane or _follows_out(
            ahead,
            behind,
            lengths=(first.movement.length, second.movement.length),
            spacing=first.type.length
            + rules.gap
            + (error - rules.tracking_error)
            + _TOLERANCE * any_slot,
            decels=(first.type.max_decel, second.type.max_decel),
            step=rules.step,
            reaction=rules.reaction_steps,
            stride=1 / SLOTS_PER_STEP if any_slot else 1.0,
        )

    def _headway(self, first: Crossing, second: Crossing) -> float:
        if self.conflicts.precedence(first.passage, second.passage) is None:
            return NO_CONFLICT
        ahead = 0.0, first.positions, first.onward_speed
        low = -len(second.positions) * SLOTS_PER_STEP
        high = (4 * len(first.positions) + self.rules.steps(30)) * SLOTS_PER_STEP
        while high - low > 1:
            middle = (low + high) // 2
            behind = middle / SLOTS_PER_STEP, second.positions, second.onward_speed
            clear = self.goes_first(first, ahead, second, behind, any_slot=True)
            low, high = (low, middle) if clear else (middle, high)
        if first.movement.entry == second.movement.entry:
            fronts = first.positions - (0 if first.overhang is None else first.overhang)
            room = second.gate + first.type.length + self.rules.gap + _CLOSING_ROOM
            steps = _time_at((0.0, np.maximum.accumulate(fronts), 0.0), min(room, fronts.max()))
            high = max(high, math.ceil((steps + self.rules.reaction_steps) * SLOTS_PER_STEP))
        return high / SLOTS_PER_STEP

    def _drive(self, movement: Movement, kind: VehicleType, share: float, gate: float) -> Crossing:
        """Speed up to the turn's speed, hold it through the turn, then speed up to leave."""
        rules, passage = self.rules, (movement, kind.body)
        sweep = self.conflicts.sweep(passage)
        # Control ends before the place where SUMO's driver may have to stop, and in time to do so.
        barrier = movement.length + movement.exit_room
        release = min(self.conflicts.release(passage), barrier - _STOPPING_ROOM)
        leaving = min(rules.crossing_speed, kind.max_speed, movement.exit_limit)
        leaving = min(leaving, math.sqrt(kind.max_decel * (barrier - release)))
        turning = (sweep.stations >= gate) & (sweep.stations <= movement.length + kind.length)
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
def _position(run: Run, at: float, step: float) -> float:
    first, positions, last_speed = run
    beyond = at - first - len(positions) + 1
    if beyond >= 0:
        return float(positions[-1] + beyond * step * last_speed)
    if at < first:
        return -np.inf
    k = int(at - first)
    return float(positions[k] + (at - first - k) * (positions[k + 1] - positions[k]))


@compiled
def _time_at(run: Run, station: float) -> float:
    """The moment, in steps, at which a run first reaches a station; infinite if it never does."""
    first, positions, _ = run
    k = int(np.searchsorted(positions, station))
    if k == 0 or k == len(positions):
        return np.inf if k else first
    return float(first + k - (positions[k] - station) / (positions[k] - positions[k - 1]))


@compiled
def _clears(
    ahead: Run,
    behind: Run,
    gate: float,
    tables: tuple[float, Floats, Floats],
    step: float,
    encroachment: float,
    error: float,
) -> bool:
    """The follower counts as in a pose from the instant that it leaves the pose before."""
    start, near, touch = tables
    first, positions, _ = behind
    lag, k = error + SPACING - _TOLERANCE, 0
    for pose in range(max(math.floor((gate - error - start + _TOLERANCE) / SPACING), 0), len(near)):
        if near[pose] == -np.inf:
            continue
        station = max(start + pose * SPACING - lag, gate - 0.01)
        while k < len(positions) and positions[k] < station:
            k += 1
        if k == len(positions):
            break
        at = first + k
        if k:
            at -= (positions[k] - station) / (positions[k] - positions[k - 1])
        if (
            _position(ahead, at, step) - lag < near[pose]
            or _position(ahead, at - encroachment, step) - lag < touch[pose]
        ):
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
    stride: float,
) -> bool:
    """Whether a follower on the exit lane is where SUMO's car following can take it over."""
    entered = _time_at(behind, lengths[1])
    if entered == np.inf:
        return True
    at = math.ceil(entered / stride) * stride
    while at < max(ahead[0] + len(ahead[1]), behind[0] + len(behind[1])):
        leader, follower = _position(ahead, at - reaction, step), _position(behind, at, step)
        if leader < lengths[0]:
            return False
        leader_speed = (_position(ahead, at, step) - _position(ahead, at - 1, step)) / step
        speed = (_position(behind, at + 1, step) - follower) / step
        closing = speed**2 / (2 * decels[1]) - leader_speed**2 / (2 * max(decels))
        if follower - lengths[1] + spacing + max(closing, 0.0) > leader - lengths[0] + _TOLERANCE:
            return False
        at += stride
    return True
