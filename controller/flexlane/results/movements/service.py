"""Level of service, by the Highway Capacity Manual's limits for junctions with signals.

All methods get this one scale, so that the same delay always has the same letter.
"""

from bisect import bisect_left

SERVICE_LEVELS = "ABCDEF"
SERVICE_LIMITS = (10, 20, 35, 55, 80)  # s: the most delay of A to E


def level_of_service(delay: float) -> str:
    return SERVICE_LEVELS[bisect_left(SERVICE_LIMITS, delay)]
