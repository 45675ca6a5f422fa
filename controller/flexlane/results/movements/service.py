"""Level of service, by the Highway Capacity Manual's limits for junctions with signals.

All methods get this one scale, so that the same delay always has the same letter.
"""

from bisect import bisect_left

SERVICE_LEVELS = "ABCDEF"
SERVICE_LIMITS = (10, 20, 35, 55, 80)  # s: the most delay of A to E


def level_of_service(delay: float, load: float | None = None) -> str:
    """By control delay; but a `load`, or volume over capacity, above 1 is always F."""
    return SERVICE_LEVELS[-1 if (load or 0) > 1 else bisect_left(SERVICE_LIMITS, delay)]
