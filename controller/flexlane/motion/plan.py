"""A plan says where a vehicle is, at what speed and in which lanes, at every step."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from flexlane.compiled import Floats, compiled
from flexlane.motion.rules import Rules
from flexlane.motion.vehicle import Vehicle

if TYPE_CHECKING:
    from flexlane.motion.crossing import Crossing

# The rows of a track; its columns are steps.
POSITION = 0  # the front bumper's station, m
SPEED = 1  # m/s; as in SUMO, a step advances the position by the speed at its end
FRONT = 2  # sideways position of the front, in lanes from the kerb lane's centre
TAIL = 3  # the same for the rear, which lags in a lane change
LANES = 4  # bit mask of the lanes that the body is in
REACH = 5  # where the front would come to rest if the vehicle braked now
REST = 6  # where the rear would come to rest if it broke down now
REAR = 7  # the station that the rear has cleared
NOSE = 8  # m by which a corner is ahead of the front, while the body is askew in a lane change
HEEL = 9  # likewise behind the rear
ROWS = 10


@dataclass(frozen=True)
class LaneChange:
    start: int  # the last step at which the vehicle is on the old lane's centre
    origin: int
    target: int


@dataclass(frozen=True, eq=False, slots=True)
class Plan:
    """It leads through the junction or, without a crossing, to a stop that lasts for ever."""

    vehicle: Vehicle
    first: int  # the step of the track's first column, which may repeat an earlier plan
    last: int
    begins: int  # the step from which this plan is new
    track: Floats
    changes: tuple[LaneChange, ...]
    lane: int  # the lane in which it ends
    lanes_used: int  # bit mask over the whole track
    crossing: Crossing | None = None
    slot: float = math.inf  # the step at which the front reaches the crossing's gate
    note: object = None  # whatever the method that made it wants to remember

    def value(self, row: int, step: int) -> float:
        column = step - self.first if self.first < step < self.last else -(step >= self.last)
        return self.track.item(row, column)

    def time_at(self, station: float) -> float:
        """The step, with its fraction, at which the front passes a station."""
        return self.first + float(
            np.interp(station, self.track[POSITION], np.arange(self.track.shape[1]))
        )

    def state(self, step: int, drift: float = 0.0) -> State:
        """The state from which a new plan can take over at `step`."""
        step = max(step, self.first)
        waiting = [change for change in self.changes if change.start >= step]
        lane = waiting[0].origin if waiting else self.lane
        position, speed = self.value(POSITION, step) + drift, self.value(SPEED, step)
        return State(self.vehicle, step, position, speed, lane, self)


class State(NamedTuple):
    vehicle: Vehicle
    step: int
    position: float
    speed: float
    lane: int  # during a lane change, the new lane
    past: Plan | None = None

    @property
    def changes(self) -> tuple[LaneChange, ...]:
        """The last lane change that has begun, if any; it cannot be taken back."""
        earlier = self.past.changes if self.past else ()
        return tuple(change for change in earlier if change.start < self.step)[-1:]

    def lanes_lately(self, rules: Rules) -> int:
        """The mask of the lanes in which the following rule binds the vehicle now."""
        mask = 1 << self.lane
        for step in (self.step, self.step - rules.reaction_steps) if self.past else ():
            assert self.past
            mask |= int(self.past.value(LANES, step))
        return mask


def make_plan(
    state: State,
    speeds: Floats,
    changes: tuple[LaneChange, ...],
    rules: Rules,
    crossing: Crossing | None = None,
    slot: float = math.inf,
    note: object = None,
) -> Plan:
    """The plan that leaves `state` with `speeds`, of which the first is the present one."""
    changes, past, kind = state.changes + changes, state.past, state.vehicle.type
    kept = min(state.step - past.first, 2 * rules.reaction_steps + rules.lead_steps) if past else 0
    track = np.empty((ROWS, kept + len(speeds)))
    if past:
        columns = np.arange(state.step - kept, state.step) - past.first
        track[:, :kept] = past.track.take(columns, axis=1, mode="clip")
    new = track[:, kept:]
    new[SPEED] = speeds
    new[FRONT] = changes[0].origin if changes else state.lane
    for change in changes:
        done = (np.arange(len(speeds)) + (state.step - change.start)) / rules.lane_change_steps
        new[FRONT] += (change.target - change.origin) * done.clip(0, 1)
    track[POSITION, kept] = state.position
    track[TAIL, kept] = past.value(TAIL, state.step) if past else state.lane
    braking = rules.braking(kind), max(kind.max_decel, rules.hardest_braking)
    size, tail = (kind.length, kind.width, rules.lane_width), (rules.tail_factor, rules.tail_clear)
    used = _fill(track, kept, rules.step, size, braking, tail)
    if crossing and crossing.overhang is not None:
        new[REAR] -= np.interp(new[POSITION], crossing.positions, crossing.overhang, left=0)
    lane = changes[-1].target if changes else state.lane
    first, last = state.step - kept, state.step + len(speeds) - 1
    return Plan(
        state.vehicle, first, last, state.step, track, changes, lane, used, crossing, slot, note
    )


def braking_plan(state: State, decel: float, rules: Rules) -> Plan:
    """Brake to a stop at once. A lane change that has begun runs to its end."""
    steps = math.ceil(state.speed / (decel * rules.step)) + rules.lane_change_steps
    speeds = state.speed - decel * rules.step * np.arange(steps + 1)
    return make_plan(state, speeds.clip(0), (), rules)


def unforeseen_stop(state: State, rules: Rules) -> Plan:
    """For one that brakes nobody knows how hard. The plan's body covers wherever it may be: the
    front stops as its own brakes allow, and the rear as the best brakes do."""
    plan = braking_plan(state, rules.braking(state.vehicle.type), rules)
    hardest = braking_plan(state, rules.hardest_braking, rules).track
    for row in (REAR, REST):
        plan.track[row] = hardest[row].take(np.arange(plan.track.shape[1]), mode="clip")
    return plan


@compiled
def stopping_distance(speed: float, decel: float, step: float) -> float:
    """Metres to a stop from the next step on; about a centimetre too many at most."""
    return max(speed - decel * step / 2, 0.0) ** 2 / (2 * decel)


@compiled
def _fill(
    track: Floats,
    start: int,
    step: float,
    size: tuple[float, float, float],
    braking: tuple[float, float],
    tail: tuple[float, float],
) -> int:
    """Derive the other rows from speed and front. Returns the mask of all lanes used."""
    (length, width, lane_width), (tail_factor, tail_clear) = size, tail
    for k in range(start, track.shape[1]):
        speed, front = track[SPEED, k], track[FRONT, k]
        if k > start:
            track[POSITION, k] = track[POSITION, k - 1] + speed * step
            pull = min(speed * step / (length * tail_factor), 1.0)
            track[TAIL, k] = track[TAIL, k - 1] + pull * (track[FRONT, k - 1] - track[TAIL, k - 1])
        low = math.floor(min(front + 1e-9, track[TAIL, k] + tail_clear))
        high = math.ceil(max(front - 1e-9, track[TAIL, k] - tail_clear))
        track[LANES, k] = (2 << high) - (1 << low)
        track[REACH, k] = track[POSITION, k] + stopping_distance(speed, braking[0], step)
        track[REAR, k] = track[POSITION, k] - length
        track[REST, k] = track[REAR, k] + stopping_distance(speed, braking[1], step)
        lag = abs(front - track[TAIL, k]) * lane_width
        slant = math.sqrt(lag * lag + length * length)
        track[NOSE, k] = width / 2 * lag / slant
        track[HEEL, k] = max(track[NOSE, k] + length * (length / slant - 1), 0.0)
    used = 0
    for k in range(track.shape[1]):
        used |= int(track[LANES, k])
    return used
