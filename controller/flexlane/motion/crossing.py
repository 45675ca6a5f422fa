"""Ways of crossing the junction, and the time that two of them must keep apart."""

from __future__ import annotations

import math
from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from flexlane.compiled import Floats, Ints, compiled
from flexlane.junction.conflicts import Conflicts, Passage
from flexlane.junction.layout import Movement
from flexlane.junction.swept_path import SPACING
from flexlane.motion.crossing_speeds import Stretch, crossing_speeds, top_speed
from flexlane.motion.following import GONE
from flexlane.motion.rules import SLOTS_PER_STEP, Rules
from flexlane.motion.vehicle import VehicleType

NO_CONFLICT = -10_000  # the headway of two crossings that never meet
_CLOSING_ROOM = 0.7  # m more between two of one lane: no smooth plan closes up to the least gap
_UNKNOWN = -20_000
_REMEMBERED = 20_000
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

    @cached_property
    def passage(self) -> Passage:
        return self.movement, self.type.body

    @cached_property
    def onward_speed(self) -> float:
        """What others may count on once control has ended."""
        return float(self.speeds[-1])

    @cached_property
    def bend(self) -> float:
        """The largest change of speed in a step, m/s."""
        return float(np.abs(np.diff(self.speeds)).max(initial=0.0))

    @cached_property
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
        self._alike: dict[tuple[object, ...], Crossing] = {}
        self._single_use: list[int] = []
        self._listed: list[Crossing] = []
        self._headways = np.full((64, 64), float(_UNKNOWN))

    def gate(self, passage: Passage) -> float:
        gate = self.conflicts.gate(passage)
        return gate - self.rules.tracking_error if gate < 0 else gate

    def get(self, movement: Movement, kind: VehicleType, speed: float = math.inf) -> Crossing:
        """The crossing that passes the gate as fast as the movement allows, up to `speed`."""
        key = movement, kind, speed
        if (crossing := self._known.get(key)) is None:
            if len(self._known) > _REMEMBERED:
                self._known.clear()
            # Drivers who differ only in their top speed mostly cross alike, and share headways.
            kind = replace(kind, max_speed=top_speed(kind, self.rules))
            if (movement, kind, speed) not in self._known:
                gate = self.gate((movement, kind.body))
                made = self._drive(len(self._listed), movement, kind, gate, speed)
                alike = movement, kind.name, kind.body, kind.max_decel, made.speeds.tobytes()
                if alike not in self._alike:
                    self._alike[alike] = self._list(made)
                self._known[movement, kind, speed] = self._alike[alike]
            crossing = self._known[key] = self._known[movement, kind, speed]
        return crossing

    def from_here(
        self,
        movement: Movement,
        kind: VehicleType,
        station: float,
        speed: float,
        held: Container[int],
    ) -> Crossing:
        """For a vehicle with no run-up left: its gate is where it is.

        It takes the index of an earlier such crossing that is not among the `held`.
        """
        index = next((each for each in self._single_use if each not in held), len(self._listed))
        if index == len(self._listed):
            self._single_use.append(index)
        return self._list(self._drive(index, movement, kind, station, speed))

    def _list(self, crossing: Crossing) -> Crossing:
        self._listed[crossing.index : crossing.index + 1] = [crossing]
        if len(self._listed) > (size := len(self._headways)):
            self._headways = np.pad(self._headways, (0, size), constant_values=_UNKNOWN)
        self._headways[crossing.index] = self._headways[:, crossing.index] = _UNKNOWN
        return crossing

    def headways(self, firsts: Sequence[int] | Ints, seconds: Sequence[int] | Ints) -> Floats:
        """Per pair of crossing indices: the least steps between their slots, in that order.

        It is negative where the first passes the shared ground first even when it starts later.
        """
        rows, columns = np.asarray(firsts, dtype=np.int64), np.asarray(seconds, dtype=np.int64)
        table, complete = _look_up(self._headways, rows, columns)
        if not complete:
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

    def _drive(
        self, index: int, movement: Movement, kind: VehicleType, gate: float, speed: float
    ) -> Crossing:
        passage = movement, kind.body
        # To its followers, a plan that ended any sooner than `gone` would stand there for ever.
        clear, gone = self.conflicts.release(passage), kind.length + self.rules.gap + GONE + SPACING
        release = max(clear, gone)
        swept = self.conflicts.swept(passage)
        speeds = crossing_speeds(movement, kind, swept, Stretch(gate, speed, release), self.rules)
        positions = np.cumsum(np.append(gate, speeds[1:] * self.rules.step))
        overhang = self.conflicts.overhang(passage, positions)
        return Crossing(
            index=index,
            movement=movement,
            type=kind,
            gate=gate,
            speeds=speeds,
            positions=positions,
            overhang=overhang if overhang.any() else None,
        )


@compiled
def _look_up(headways: Floats, rows: Ints, columns: Ints) -> tuple[Floats, bool]:
    """A part of the table, and whether all of that part is known."""
    table, complete = np.empty((len(rows), len(columns))), True
    for i in range(len(rows)):
        for j in range(len(columns)):
            table[i, j] = headways[rows[i], columns[j]]
            complete = complete and table[i, j] != _UNKNOWN
    return table, complete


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
    k, beyond = 0, len(positions)
    while k < beyond:
        middle = (k + beyond) // 2
        k, beyond = (middle + 1, beyond) if positions[middle] < station else (k, middle)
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
