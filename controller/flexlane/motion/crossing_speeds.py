"""How fast a vehicle goes along a movement, from its gate until control ends."""

import math
from typing import NamedTuple

import numpy as np

from flexlane.compiled import Floats, compiled
from flexlane.junction.layout import Movement
from flexlane.junction.swept_path import SPACING, SweptPath
from flexlane.motion.rules import Rules
from flexlane.motion.vehicle import VehicleType

_SLOWING = 0.7  # the share of its braking with which a vehicle slows for a bend or a lower limit
_CRAWL = 0.5  # m/s; no kink in a lane's shape makes it slower
_LEAST_JUMP = 1e-3  # radians; less is sampling error


class Stretch(NamedTuple):
    gate: float  # station
    speed: float  # m/s at the gate, at most
    release: float  # the station at which control may end


def top_speed(kind: VehicleType, rules: Rules) -> float:
    if math.isfinite(rules.crossing_speed):
        return min(rules.crossing_speed, kind.max_speed)
    return math.floor(kind.max_speed * 2) / 2 or kind.max_speed


def crossing_speeds(
    movement: Movement, kind: VehicleType, swept: SweptPath, stretch: Stretch, rules: Rules
) -> Floats:
    """At each step. With a `crossing_speed`, a turn is taken at one speed and all leave at one;
    without, a vehicle is everywhere as fast as the limits and its bends allow."""
    stations, (gate, speed, release) = swept.stations, stretch
    steady = math.isfinite(rules.crossing_speed)
    limits = np.minimum(movement.limits_at(stations) * kind.speed_factor, top_speed(kind, rules))
    room = max(movement.length + movement.exit_room - release, 1.0)
    leaving = min(math.sqrt(kind.max_decel * room), kind.leaving_speed)
    stride = min(speed, top_speed(kind, rules)) * rules.step
    begin = min(gate, -stride) if gate <= 0 else gate  # the step over the line counts whole
    last = release + min(leaving, top_speed(kind, rules)) * rules.step  # so does the last step
    end = movement.length + kind.length if steady else last
    turning = (stations >= begin) & (stations <= end)
    caps = np.minimum(limits.clip(_CRAWL), np.where(turning, _cornering(swept, rules), np.inf))
    if steady:
        caps = np.minimum.accumulate(np.minimum(caps, leaving)[::-1])[::-1]
        caps[stations < movement.length] = caps[max(swept.pose_at(begin), 0)]
    else:
        caps[stations >= release] = caps[stations >= release].clip(max=leaving)
        slowing = 2 * _SLOWING * kind.max_decel * stations
        caps = np.sqrt(np.minimum.accumulate((caps**2 + slowing)[::-1])[::-1] - slowing)
    rates = kind.max_accel * rules.step, kind.max_decel * rules.step
    ends = gate - swept.start, release - swept.start
    return _follow(np.ascontiguousarray(caps), ends, speed, rates, rules.step, steady)


def _cornering(swept: SweptPath, rules: Rules) -> Floats:
    """Per pose: the speed at which a step's turn reaches the lateral limit."""
    limit, curvature = rules.max_lateral_accel, swept.curvature.clip(1e-9)
    speeds: Floats = np.sqrt(limit / curvature).clip(_CRAWL)
    if limit == math.inf:
        return speeds
    # A jump falls into one step however short that is: bend * v² + jump / step * v = limit.
    bend, rate = abs(curvature - swept.jumps / (2 * SPACING)) + 1e-9, swept.jumps / rules.step
    over_jumps = 2 * limit / (rate + np.sqrt(rate**2 + 4 * bend * limit))
    over_jumps[swept.jumps <= _LEAST_JUMP] = np.inf
    # The rear of a shorter body comes to a jump sooner.
    for sooner in range(math.ceil(rules.length_error / SPACING) + 1):
        before = speeds[: len(speeds) - sooner]
        np.minimum(before, over_jumps[sooner:], out=before)
    return speeds


@compiled
def _follow(
    caps: Floats,
    ends: tuple[float, float],
    speed: float,
    rates: tuple[float, float],
    step: float,
    steady: bool,
) -> Floats:
    """`ends` are metres from the first of the `caps`."""
    position, speeds = ends[0], [0.0][:0]
    while len(speeds) < 2 or position < ends[1] or (steady and speed < caps[-1]):
        pose = min(max(int(position / SPACING), 0), len(caps) - 1)
        # A step covers many poses, and a slot between steps shifts which.
        span = 0 if steady else math.ceil(min(speed + rates[0], caps[pose]) * step / SPACING)
        cap = min(caps[max(pose - span, 0) : pose + 2 * span + 1])
        if speeds:
            speed = max(min(speed + rates[0], cap), speed - rates[1])
            position += speed * step
        else:
            speed = min(speed, cap)
        speeds.append(speed)
    return np.array(speeds)
