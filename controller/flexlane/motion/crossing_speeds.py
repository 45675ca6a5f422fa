"""How fast a vehicle goes along a movement, from its gate until control ends."""

from typing import NamedTuple

import numpy as np

from flexlane.compiled import Floats, compiled
from flexlane.junction.layout import Movement
from flexlane.junction.swept_path import SPACING, SweptPath
from flexlane.motion.rules import Rules
from flexlane.motion.vehicle import VehicleType

_CRAWL = 0.5  # m/s; no kink in a lane's shape makes it slower


class Stretch(NamedTuple):
    gate: float  # station
    speed: float  # m/s at the gate, at most
    release: float  # the station at which control may end


def top_speed(kind: VehicleType, rules: Rules) -> float:
    return min(rules.crossing_speed, kind.max_speed)


def crossing_speeds(
    movement: Movement, kind: VehicleType, swept: SweptPath, stretch: Stretch, rules: Rules
) -> Floats:
    """At each step. A turn is taken at one speed, and all leave at one."""
    stations, (gate, speed, release) = swept.stations, stretch
    limits = np.minimum(movement.limits_at(stations), top_speed(kind, rules))
    stride = min(speed, top_speed(kind, rules)) * rules.step
    begin = min(gate, -stride) if gate <= 0 else gate  # the step over the line counts whole
    turning = (stations >= begin) & (stations <= movement.length + kind.length)
    caps = np.minimum(limits.clip(_CRAWL), np.where(turning, _cornering(swept, rules), np.inf))
    caps = np.minimum.accumulate(caps[::-1])[::-1]
    caps[stations < movement.length] = caps[max(swept.pose_at(begin), 0)]
    rates = kind.max_accel * rules.step, kind.max_decel * rules.step
    ends = gate - swept.start, release - swept.start
    return _follow(np.ascontiguousarray(caps), ends, speed, rates, rules.step)


def _cornering(swept: SweptPath, rules: Rules) -> Floats:
    """Per pose: the speed at which a step's turn reaches the lateral limit."""
    limit, curvature = rules.max_lateral_accel, swept.curvature.clip(1e-9)
    speeds: Floats = np.sqrt(limit / curvature).clip(_CRAWL)
    return speeds


@compiled
def _follow(
    caps: Floats,
    ends: tuple[float, float],
    speed: float,
    rates: tuple[float, float],
    step: float,
) -> Floats:
    """`ends` are metres from the first of the `caps`."""
    position, speeds = ends[0], [0.0][:0]
    while len(speeds) < 2 or position < ends[1] or speed < caps[-1]:
        cap = caps[min(max(int(position / SPACING), 0), len(caps) - 1)]
        if speeds:
            speed = max(min(speed + rates[0], cap), speed - rates[1])
            position += speed * step
        else:
            speed = min(speed, cap)
        speeds.append(speed)
    return np.array(speeds)
