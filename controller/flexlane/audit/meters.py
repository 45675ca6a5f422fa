"""The audit's running measurements of each vehicle by itself."""

import math
from typing import NamedTuple

import numpy as np

from flexlane.compiled import Floats, Ints, compiled

# The columns of the table of meters; a row is a slot.
(
    LENGTH, MAX_SPEED, MAX_ACCEL, MAX_DECEL, PIVOT,  # as in audit.Subject
    LINE_X, LINE_Y, AHEAD_X, AHEAD_Y,  # the stop line: a point on it and the direction of travel
    SPEED, ANGLE, X, Y, STATION, LANE, ACCEL, LAST_STEP,  # at the last step
    FIRST_STEP, LINE_STEP, LINE_LANE, STOPS, LANE_CHANGES, ENERGY, LATERAL, JERK,
    SPEEDING, JOLTING, SWERVING, SKIDDING,  # steps that broke each of a vehicle's own rules
    MEASURED,  # whether its figures are taken though no rule holds for it
    ASKEW,  # m that it has yet to drive until its rear has followed a jump of its front
) = range(31)  # fmt: skip
COLUMNS = 31
STANDING = 0.1  # m/s, SUMO's threshold too
_JUMP = 1.0  # m in one step that its speed does not account for


class Limits(NamedTuple):
    step: float
    lane_width: float  # negative where traffic keeps left; zero where lanes are not audited
    junction_length: float
    speed_slack: float  # m/s by which two steps' speeds may differ beyond the limits
    lateral_slack: float  # m off a lane's centre
    lateral_accel: float
    overspeed: float  # m/s of noise and trim, which do not count against the lateral limit
    steered: float  # as in audit.Criteria


@compiled
def measure(
    step: int,
    slots: Ints,
    poses: Floats,
    watched: Ints,
    meters: Floats,
    offsets: Floats,
    limits: Floats,
) -> Floats:
    """Update the meters by one step. Returns the vehicles' stations.

    `offsets` holds, per slot, a ring of sideways positions one step short of a lane change.
    `limits` holds the fields of `Limits`: Numba is slow to take a named tuple.
    """
    dt, lane_width, junction_length, speed_slack, lateral_slack, lateral_limit = limits[:6]
    overspeed, steered = limits[6:]
    stations = np.empty(len(slots))
    for i in range(len(slots)):
        row, speed, angle = meters[slots[i]], poses[3, i], poses[2, i]
        if np.isnan(row[FIRST_STEP]):
            row[FIRST_STEP], row[SPEED], row[ANGLE] = step, speed, angle
        accel = (speed - row[SPEED]) / dt
        if not np.isnan(row[ACCEL]) and step == row[LAST_STEP] + 1:
            row[JERK] = max(row[JERK], abs(accel - row[ACCEL]) / dt)
        row[ACCEL], row[LAST_STEP] = accel if step == row[LAST_STEP] + 1 else np.nan, step
        if watched[slots[i]]:
            row[SPEEDING] += speed > max(row[MAX_SPEED], row[SPEED]) + 1e-3 or speed < 0
            slack = 1e-3 + speed_slack / dt
            row[JOLTING] += not -row[MAX_DECEL] - slack <= accel <= row[MAX_ACCEL] + slack
        if np.isnan(row[LINE_STEP]):
            row[ENERGY] += accel * accel * dt
            row[STOPS] += speed < STANDING <= row[SPEED]
            dx, dy = poses[0, i] - row[LINE_X], poses[1, i] - row[LINE_Y]
            station = dx * row[AHEAD_X] + dy * row[AHEAD_Y]
            if station > 1e-6:
                row[LINE_STEP] = step - min(station / max(speed * dt, 1e-9), 1.0)
            if lane_width:
                sway = math.sin(math.radians(angle) - math.atan2(row[AHEAD_X], row[AHEAD_Y]))
                offset = dy * row[AHEAD_X] - dx * row[AHEAD_Y] + row[PIVOT] * sway
                ring, swerved = offsets[slots[i]], row[SWERVING]
                # One that is steered need not be on a lane's centre at the line.
                leeway = np.inf if steered else lateral_slack
                _track_lane(row, ring, step, offset, station, lane_width, leeway)
                if not watched[slots[i]]:  # SUMO's drivers change lane in no time
                    row[SWERVING] = swerved
                    ring.fill(offset)
            row[STATION] = row[STATION] if np.isnan(station) else station
        else:
            row[STATION] += speed * dt
        # On the built-in road all are measured all the way, so there the line tells who is inside.
        inside = (
            row[LINE_STEP] <= step - 1 and row[STATION] < junction_length if lane_width else True
        )
        judged = watched[slots[i]] and (inside or steered)
        aside = (poses[0, i] - row[X]) * math.cos(math.radians(angle))
        aside -= (poses[1, i] - row[Y]) * math.sin(math.radians(angle))
        row[SWERVING] += judged and abs(aside) > speed * dt + _JUMP
        askew = _track_jumps(row, poses[0, i], poses[1, i], speed, dt)
        if speed > 0:
            lateral = speed * math.radians(abs((angle - row[ANGLE] + 180) % 360 - 180)) / dt
            if inside and row[MEASURED] and (judged or not askew):
                row[LATERAL] = max(row[LATERAL], lateral)
            own = lateral * max(1 - overspeed / speed, 0.0) ** 2
            row[SKIDDING] += judged and own > lateral_limit
        row[SPEED], row[ANGLE], stations[i] = speed, angle, row[STATION]
    return stations


@compiled
def _track_jumps(row: Floats, x: float, y: float, speed: float, dt: float) -> bool:
    """Whether the body's angle comes from a jump, and not from steering.

    SUMO's drivers change lane in no time. If the rear is still in the junction, only the front
    moves over, so the body swings out and back within its own length.
    """
    if math.hypot(x - row[X], y - row[Y]) > max(speed, row[SPEED]) * dt + _JUMP:
        row[ASKEW] = row[LENGTH] + speed * dt
    askew = bool(row[ASKEW] > 0)
    row[X], row[Y], row[ASKEW] = x, y, row[ASKEW] - speed * dt
    return askew


@compiled
def _track_lane(
    row: Floats, ring: Floats, step: int, offset: float, station: float, width: float, slack: float
) -> None:
    if station > 1e-6:  # at the last step before the line it must have been on a lane's centre
        row[LINE_LANE] = row[LANE]
        row[SWERVING] += abs(ring[(step - 1) % len(ring)] - row[LANE] * width) > 0.02 + slack
        return
    lane = round(offset / width)
    row[LANE_CHANGES] += abs(lane - row[LANE]) if not np.isnan(row[LANE]) else 0
    row[SWERVING] += abs(offset - ring[step % len(ring)]) > abs(width) - 0.005
    row[LANE], ring[step % len(ring)] = lane, offset
