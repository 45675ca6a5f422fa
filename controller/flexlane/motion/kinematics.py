"""Closed-form bounds on what a vehicle alone on the road can do."""

import math

from flexlane.motion.vehicle import VehicleType


def best_time(kind: VehicleType, distance: float, speed: float, end_speed: float) -> float:
    """The least time to cover `distance`, arriving at no more than `end_speed`."""
    up, down = kind.max_accel, kind.max_decel
    distance = max(distance, 0.0)
    end_speed = min(end_speed, math.sqrt(speed**2 + 2 * up * distance))
    peak = math.sqrt((2 * up * down * distance + down * speed**2 + up * end_speed**2) / (up + down))
    peak = max(min(peak, kind.max_speed), 1e-9)
    cruise = distance - (peak**2 - speed**2) / (2 * up) - (peak**2 - end_speed**2) / (2 * down)
    return (peak - speed) / up + (peak - end_speed) / down + cruise / peak


def least_distance(kind: VehicleType, time: float, speed: float, end_speed: float) -> float:
    """The least distance covered in `time` between two speeds."""
    up, down = kind.max_accel, kind.max_decel
    lowest = max((speed * up + end_speed * down - time * up * down) / (up + down), 0.0)
    return (speed**2 - lowest**2) / (2 * down) + (end_speed**2 - lowest**2) / (2 * up)
