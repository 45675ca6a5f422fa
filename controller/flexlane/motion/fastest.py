"""The fastest that a vehicle can drive behind the vehicles ahead."""

import math

import numpy as np

from flexlane.compiled import Floats, Ints, compiled
from flexlane.motion.following import FRONT_CEILING, REACH_CEILING
from flexlane.motion.plan import State
from flexlane.motion.rules import Rules

_CUT_IN_ROOM = 0.3  # m
_SLACK = 0.03  # m/s of rounding in the ceilings


def fastest(
    state: State, ceiling: Floats, station: float, speed: float, rules: Rules, decel: float = 0.0
) -> tuple[Floats, bool]:
    """Speeds that reach `station` soonest, at no more than `speed`, and whether they are safe.

    They end there, or with the ceiling. `decel` is the braking to plan with, if not the hardest.
    """
    kind = state.vehicle.type
    braking = rules.braking(kind)
    limits = kind.max_speed, kind.max_accel, decel or kind.max_decel, kind.max_decel, braking
    return _drive(state.position, state.speed, ceiling, station, speed, limits, rules.step)


@compiled
def _stoppable(room: float, decel: float, step: float) -> float:
    """The highest speed for the next step after which a stop fits in `room` metres."""
    if room < decel * step * step / 2:
        return max(room, 0.0) / step
    return math.sqrt(2 * decel * room) - decel * step / 2


@compiled
def _arriving(room: float, end_speed: float, decel: float, step: float) -> float:
    """The highest speed for the next step after which slowing to `end_speed` fits in `room`."""
    overshoot = max(end_speed - decel * step / 2, 0.0) ** 2 / (2 * decel)
    return max(_stoppable(room + overshoot, decel, step), end_speed)


@compiled
def _making_room(
    front: Floats, cuts: Ints, k: int, position: float, speed: float, step: float
) -> float:
    """The acceleration that falls back with the least effort before others cut in at `cuts`."""
    accel = np.inf
    for cut in cuts:
        if cut >= k:
            time = (cut - k + 1) * step
            accel = min(accel, 3 * (front[cut] - _CUT_IN_ROOM - position - speed * time) / time**2)
    return accel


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
    front, reach = ceiling[FRONT_CEILING].copy(), ceiling[REACH_CEILING].copy()
    cuts = np.nonzero(front[1:] < front[:-1] - 1e-6)[0] + 1
    for k in range(steps - 1, -1, -1):  # neither a vehicle's position nor its reach ever shrinks
        front[k], reach[k] = min(front[k], front[k + 1]), min(reach[k], reach[k + 1])
    speeds = np.empty(steps + 1)
    speeds[0], safe = speed, True
    for k in range(1, steps + 1):
        wish = min(speed + accel * step, top)
        if decel < hardest:
            early = min(
                _arriving(station - position, end_speed, decel, step),
                speed + step * _making_room(front, cuts, k, position, speed, step),
            )
            wish = min(wish, max(early, speed - decel * step))
        wish = min(wish, _arriving(station - position, end_speed, hardest, step))
        wish = min(wish, _stoppable(reach[k] - position, braking, step))
        for later in range(int(wish / (hardest * step)) + 1):
            room = front[min(k + later, steps)] - position
            wish = min(wish, room / ((later + 1) * step) + later * hardest * step / 2)
        lowest = max(speed - hardest * step, 0.0)
        safe = safe and (wish >= lowest - _SLACK or lowest == 0)
        speed = max(wish, lowest)
        if speed <= 1e-3:  # it comes to rest, if its brakes allow that yet
            speed = lowest if lowest > 1e-7 else 0.0
        position += speed * step
        speeds[k] = speed
        if position >= station - 1e-6 if end_speed else speed == 0 and position > station - 0.01:
            return speeds[: k + 1], safe
    return speeds, safe
