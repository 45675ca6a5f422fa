"""The fastest that a vehicle can drive behind the vehicles ahead."""

import math

import numpy as np

from flexlane.compiled import Floats, compiled
from flexlane.motion.following import FRONT_CEILING, REACH_CEILING
from flexlane.motion.plan import State
from flexlane.motion.rules import Rules

_SLACK = 0.03  # m/s of rounding in the ceilings


def fastest(
    state: State, ceiling: Floats, station: float, speed: float, rules: Rules, decel: float = 0.0
) -> tuple[Floats, bool]:
    """Speeds that reach `station` soonest, at no more than `speed`, and whether they are safe.

    They end there, or with the ceiling. `decel` is the braking to plan with, if not the hardest.
    """
    kind = state.vehicle.type
    braking = min(kind.max_decel, rules.hardest_braking)
    limits = kind.max_speed, kind.max_accel, decel or kind.max_decel, kind.max_decel, braking
    return _drive(state.position, state.speed, ceiling, station, speed, limits, rules.step)


@compiled
def _stoppable(room: float, decel: float, step: float) -> float:
    """The highest speed for the next step after which a stop fits in `room` metres."""
    if room < decel * step * step / 2:
        return max(room, 0.0) / step
    return math.sqrt(2 * decel * room) - decel * step / 2


@compiled
def _drive(
    position: float,
    speed: float,
    ceiling: Floats,
    station: float,
    end_speed: float,
    limits: tuple[float, float, float, float, float],
    step: float,
) -> tuple[Floats, bool]:
    top, accel, decel, hardest, braking = limits
    steps = ceiling.shape[1] - 1
    reach = ceiling[REACH_CEILING].copy()
    for k in range(steps - 1, -1, -1):  # a vehicle's reach never shrinks
        reach[k] = min(reach[k], reach[k + 1])
    overshoot = max(end_speed - decel * step / 2, 0.0) ** 2 / (2 * decel)
    speeds = np.empty(steps + 1)
    speeds[0], safe = speed, True
    for k in range(1, steps + 1):
        wish = min(speed + accel * step, top, _stoppable(reach[k] - position, braking, step))
        wish = min(wish, max(_stoppable(station + overshoot - position, decel, step), end_speed))
        for later in range(int(wish / (decel * step)) + 1):
            room = ceiling[FRONT_CEILING, min(k + later, steps)] - position
            wish = min(wish, room / ((later + 1) * step) + later * decel * step / 2)
        lowest = max(speed - hardest * step, 0.0)
        safe = safe and (wish >= lowest - _SLACK or lowest == 0)
        speed = max(wish, lowest) if max(wish, lowest) > 1e-3 else 0.0
        position += speed * step
        speeds[k] = speed
        if position >= station - 1e-6 and (end_speed > 0 or speed == 0):
            return speeds[: k + 1], safe
    return speeds, safe
