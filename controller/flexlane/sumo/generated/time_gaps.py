"""The time gap at which SUMO's drivers leave a queue at a given saturation flow.

It depends on their speeds, sizes and dawdling. So queues are released here, for a range of time
gaps at once, by the rule that SUMO's drivers follow (Krauss's).
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from flexlane.compiled import Floats, compiled
from flexlane.motion.vehicle import VehicleType

# The Highway Capacity Manual takes the saturated headway from the fourth vehicle of a queue on.
_STARTERS, _QUEUE = 4, 11
_QUEUES = 60  # of drivers who differ; each time gap is tried on the same ones
_TIME_GAPS = np.array([0.6, 0.9, 1.2, 1.6, 2.2, 3.2, 6.5])  # s; no human keeps a shorter one


@dataclass(frozen=True)
class Queue:
    """Of cars that all make one turn."""

    car: VehicleType
    min_gap: float  # m
    limits: tuple[float, float, float]  # m/s before the junction, in it and beyond it
    length: float  # m through the junction
    step: float
    dawdling: float = 0.0
    speed_deviation: float = 0.0


@lru_cache
def flows(queue: Queue) -> Floats:
    """In vehicles an hour, at each of the time gaps."""
    car, random = queue.car, np.random.default_rng(0)
    count = _QUEUES if queue.dawdling or queue.speed_deviation else 1
    factors = random.normal(1.0, queue.speed_deviation, (count, _QUEUE))
    tops = np.minimum(factors[..., None] * queue.limits, car.max_speed)
    rates, spacing = (car.max_accel, car.max_decel, queue.dawdling), car.length + queue.min_gap
    chances = random.random(10_007)
    headways = [
        _headway(tops, spacing, rates, gap, queue.length, queue.step, chances) for gap in _TIME_GAPS
    ]
    return np.array([3600 / each for each in headways])


def time_gap(queue: Queue, flow: float) -> float:
    """The nearest, if no time gap gives that flow."""
    return round(float(np.interp(1 / flow, 1 / flows(queue), _TIME_GAPS)), 2)


@compiled
def _headway(
    tops: Floats,
    spacing: float,
    rates: tuple[float, float, float],
    time_gap: float,
    length: float,
    step: float,
    chances: Floats,
) -> float:
    """`tops` has each driver's speed before, in and beyond the junction, for each queue."""
    (accel, decel, dawdling), total, drawn = rates, 0.0, 0
    lag, half = decel * (time_gap - step / 2), decel * step / 2
    for queue in range(len(tops)):
        places, speeds = -1.0 - spacing * np.arange(_QUEUE), np.zeros(_QUEUE)
        times, now = np.zeros(_QUEUE), 0.0
        while not times[-1]:
            now += step
            for n in range(_QUEUE - 1, -1, -1):  # each sees its leader as it was
                before, inside, beyond = tops[queue, n]
                slowing = np.sqrt(inside**2 + 2 * decel * max(-places[n], 0.0))
                top = min(before, slowing) if places[n] < 0 else inside
                top = beyond if places[n] > length else top
                speed = min(speeds[n] + accel * step, top)
                if n:
                    gap = places[n - 1] - places[n] - spacing
                    room = 2 * decel * gap + max(speeds[n - 1] - half, 0.0) ** 2
                    speed = min(speed, np.sqrt(lag**2 + max(room, 0.0)) - lag)
                drawn += 1
                speeds[n] = (
                    speed - dawdling * min(speed, accel) * step * chances[drawn % len(chances)]
                )
                places[n] += speeds[n] * step
                if places[n] > 0 and not times[n]:
                    times[n] = now - places[n] / speeds[n]
        total += (times[-1] - times[_STARTERS - 1]) / (_QUEUE - _STARTERS)
    return total / len(tops)
