"""Telling, from what sensors show, that a driver is in the lane that it wants.

Near the line, a driver in a wrong lane changes at the first gap. So one that lets a gap beside it
go by is *settled* on that side. Until then, the greens of the lanes there count as its own.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

_WATCH_TIME = 1.2  # s that a gap must last: longer than a slow driver takes to act
_URGENT_TIME, _URGENT = 6.0, 15.0  # s and m from the line within which a driver changes at once
_TIME_GAP, _GAP = 1.3, 3.5  # s and m that a careful driver wants to those in the next lane

Neighbour = tuple[float, float, float]  # station, speed and length


@dataclass(slots=True)
class Settling:
    lane: int
    gap_since: dict[int, float] = field(default_factory=dict)  # by side: -1 is the kerb's
    settled: set[int] = field(default_factory=set)

    def watch(self, side: int, time: float, is_free: bool) -> None:
        if not is_free:
            self.gap_since[side] = math.inf
            return
        since = self.gap_since[side] = min(self.gap_since.get(side, time), time)
        if time - since >= _WATCH_TIME - 1e-6:
            self.settled.add(side)


def is_urgent(station: float, speed: float) -> bool:
    return -station < _URGENT + _URGENT_TIME * speed


def has_gap(driver: Neighbour, others: Iterable[Neighbour], decel: float) -> bool:
    """Whether any driver would find room between the `others` in the next lane."""
    for other in others:
        (front, speed, length), (back, closing, _) = sorted((driver, other), reverse=True)
        braking = max(closing**2 - speed**2, 0.0) / (2 * decel)
        if front - length - back < _GAP + _TIME_GAP * closing + braking:
            return False
    return True
