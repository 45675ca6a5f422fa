"""A vehicle before a signal, as the safety checks see it and as the order of greens does."""

from collections.abc import Container
from dataclasses import dataclass

from flexlane.junction.conflicts import Passage
from flexlane.junction.swept_path import Body
from flexlane.sumo.mixed.sensors import Reading
from flexlane.windows.ground import Bounds, travel_time
from flexlane.windows.queues import Sighted

SPEEDING = 1.5  # times a speed limit: the most that a human is taken to speed up to
OVERSHOOT = 0.3  # m beyond the line from which a stop is evidently out of reach
_USUAL_ACCEL = 0.7


@dataclass(slots=True)
class Approacher:
    """One without a plan that a green would let in."""

    name: str
    heads: list[int]  # any of these; its own lane's comes first, if it is in an entry lane
    in_lane: bool
    body: Body
    bounds: Bounds
    seen: float  # the step at which it is, or will be, where it is
    station: float
    speed: float
    reach: float
    passages: tuple[Passage, ...] = ()  # of an automated vehicle, whose way is known
    line: float = 0.0  # the station of its stop line
    told: tuple[Passage, ...] = ()  # of a tram, which announces its route
    may_use: Container[int] = ()  # the entry lanes that are open to its kind

    @property
    def can_stop(self) -> bool:
        return self.reach <= self.line + OVERSHOOT


def sighted(reading: Reading, lanes: frozenset[int], bounds: Bounds, can_stop: bool) -> Sighted:
    name, lane, station, speed, length = reading
    top = min(lane.speed, bounds.speed) if speed < 0.75 * lane.speed else speed
    arrival = travel_time(-station, speed, _USUAL_ACCEL * bounds.accel, top)
    return Sighted(name, station, speed, length, lanes, arrival, 0.0, can_stop)
